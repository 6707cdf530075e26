"""`cell_profile`: the potential, the field and more, against depth in a cell."""

import dataclasses
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.core.arrays import shape_of
from solarcap_num.core.charts.data import Panel, Trace
from solarcap_num.core.charts.labels import label
from solarcap_num.core.checks import instance
from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.cell import WIDTHS, CellKeys
from solarcap_num.core.keys.conditions import BiasKeys
from solarcap_num.core.keys.results import ProfileKeys
from solarcap_num.core.results import ArrayResult, Variables
from solarcap_num.device.cell import Cell
from solarcap_num.device.stack import Stack
from solarcap_num.light.sources import AnyLight
from solarcap_num.models.choice import USUAL_MODEL, generation_in, model_of


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class CellProfile(ArrayResult):
    """The inside of one cell at one voltage, as `cell_profile` gives it.

    Each array runs along `depth`. `plot` draws the band diagram if the materials have bands, or
    else the field around the junction.

    Attributes:
        depth: The depth x from the front face, in cm. It has a point on each side of an interface
            between two films, one rounding step apart.
        potential: The potential ψ, in V, from 0 at the front face.
        field: The electric field −dψ/dx, in V/cm.
        built_in_voltage: Vbi, in V. Only the depletion model gives it.
        depletion_widths: The depleted widths (emitter, base), in cm. Only that model gives them.
        carriers: Only drift-diffusion gives these: "electrons" and "holes" in cm⁻³;
            "electron_fermi", "hole_fermi" and "intrinsic_level" in eV; and "electron_current" and
            "hole_current" in A/cm². If the materials have bands, there are also "conduction_band"
            and "valence_band". Energies are from the front contact's Fermi level.
        error: The estimated error of the worst. The potential's and the field's are relative to
            their peaks. In drift-diffusion a level's is relative to kT, and a density's to itself.

    Example:
        >>> emitter = sc.Layer(5e-5, 2, 1e-6, 1e19, surface_velocity=1e4)
        >>> cell = sc.Cell(emitter, sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3))
        >>> print(f"{sc.cell_profile(cell).built_in_voltage:.3f} V")
        0.894 V
    """

    depth: np.ndarray
    potential: np.ndarray
    field: np.ndarray
    built_in_voltage: float | None = None
    depletion_widths: tuple[float, float] | None = None
    carriers: dict[str, np.ndarray] = dataclasses.field(default_factory=dict)
    error: float = np.nan

    _keys: ClassVar = {
        "potential": ProfileKeys.potential,
        "field": ProfileKeys.field,
        "built_in_voltage": CellKeys.built_in_voltage,
    }

    def _variables(self) -> Variables:
        carriers = {name: (getattr(ProfileKeys, name), v) for name, v in self.carriers.items()}
        widths = zip(WIDTHS, self.depletion_widths or (), strict=False)
        return self._headline() | carriers | {key.name: (key, width) for key, width in widths}

    def _panel(self) -> Panel:
        """The band diagram, or without bands the field around the junction."""
        if "conduction_band" in self.carriers:
            return self._band_diagram()
        strong = 1e4 * self.depth[np.abs(self.field) >= 0.02 * np.abs(self.field).max()]
        margin = np.ptp(strong) / 2
        limits = (max(strong.min() - margin, 0), strong.max() + margin)
        return dataclasses.replace(self._curves("field", "depth", log=""), x_limits=limits)

    def _band_diagram(self) -> Panel:
        levels = (
            ("conduction_band", 0, "solid"),
            ("electron_fermi", 0, "dashed"),
            ("hole_fermi", 1, "dashed"),
            ("valence_band", 1, "solid"),
        )
        series = []
        for name, colour, line in levels:
            symbol = getattr(ProfileKeys, name).symbol
            series.append(Trace(1e4 * self.depth, self.carriers[name], symbol, colour, line))
        return Panel(label(ProfileKeys.depth.label, "µm"), label("Energy", "eV"), series)


def cell_profile(
    cell: Cell | Stack,
    voltage: ArrayLike = 0.0,
    light: AnyLight = None,
    *,
    model: str = USUAL_MODEL,
    rtol: float | None = None,
) -> CellProfile:
    """The potential, the field and, in drift-diffusion, the carriers against depth in a cell.

    It takes a single case, so none of the inputs may be an array.

    Args:
        cell: The `Cell` or the `Stack`.
        voltage: The terminal voltage, in V. It is positive in forward bias.
        light: Any source, with x measured from the front face, or None for the dark.
        model: For a cell, "depletion" (unless given) or "drift-diffusion". A stack has only the last.
        rtol: The relative error to stay under: 1e-8 unless given, or 1e-3 in drift-diffusion.

    Returns:
        A `CellProfile`.

    Example:
        >>> emitter = sc.Layer(5e-5, 2, 1e-6, 1e19, surface_velocity=1e4)
        >>> cell = sc.Cell(emitter, sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3))
        >>> print(f"{abs(sc.cell_profile(cell, voltage=-1).field).max():.2g} V/cm")
        7.7e+04 V/cm
    """
    instance("cell", cell, Cell, Stack)
    voltage = BiasKeys.voltage.check(voltage)
    generation = generation_in(cell, light)
    if cell.shape or generation.shape or shape_of(voltage):
        raise InputError(
            "cell_profile takes one cell, one voltage and one light. Loop over arrays."
        )
    solver = model_of(cell, generation, model, "fd", rtol)
    profiles, error, built_in, widths = solver.profile(voltage)
    depth, potential, field = (profiles.pop(name) for name in ("depth", "potential", "field"))
    inputs = ((ProfileKeys.depth, depth), (BiasKeys.voltage, voltage))
    return CellProfile(depth, potential, field, built_in, widths, profiles, error, _inputs=inputs)
