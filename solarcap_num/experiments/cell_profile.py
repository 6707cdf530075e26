"""`cell_profile`: the potential, the field and more, against depth in a cell."""

import dataclasses
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.arrays import shape_of
from solarcap_num.charts.data import Panel
from solarcap_num.checks import instance
from solarcap_num.device.cell import Cell
from solarcap_num.errors import InputError
from solarcap_num.keys.conditions import BiasKeys
from solarcap_num.keys.devices import CellKeys
from solarcap_num.keys.results import ProfileKeys
from solarcap_num.light.sources import AnyLight, generation_of
from solarcap_num.models.choice import model_of
from solarcap_num.results import Result, Variables


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class CellProfile(Result):
    """One cell at one voltage. Each array runs along `depth`, in cm from the front face.

    Attributes:
        potential: in V, from 0 at the front.
        field: −dφ/dx, in V/cm.
        built_in_voltage, depletion_widths: in V, and in cm as (emitter, base). Depletion model only.
        carriers: drift-diffusion only. "electrons" and "holes" in cm⁻³; "electron_fermi",
            "hole_fermi" and "intrinsic_level" in eV; "electron_current" and "hole_current" in A/cm².
        error: the estimated error of the worst. The potential's and the field's are relative to
            their peaks. In drift-diffusion a level's is relative to kT, and a density's to itself.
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
        return self._headline() | carriers

    def _panel(self) -> Panel:
        """The field, around the junction."""
        strong = 1e4 * self.depth[np.abs(self.field) >= 0.1 * np.abs(self.field).max()]
        margin = np.ptp(strong) / 2
        limits = (max(strong.min() - margin, 0), strong.max() + margin)
        return dataclasses.replace(self._curves("field", "depth", log=""), x_limits=limits)


def cell_profile(
    cell: Cell,
    voltage: ArrayLike = 0.0,
    light: AnyLight = None,
    *,
    model: str = "depletion",
    rtol: float | None = None,
) -> CellProfile:
    """The inside of a single cell at a terminal `voltage` (V). The other arguments are those of `jv`."""
    instance("cell", cell, Cell)
    voltage = BiasKeys.voltage.check(voltage)
    generation = generation_of(light, cell.thickness, cell.base.material)
    if cell.shape or generation.shape or shape_of(voltage):
        raise InputError(
            "cell_profile takes one cell, one voltage and one light. Loop over arrays."
        )
    profiles, error, built_in, widths = model_of(cell, generation, model, "fd", rtol).profile(
        voltage
    )
    depth, potential, field = (profiles.pop(name) for name in ("depth", "potential", "field"))
    inputs = ((ProfileKeys.depth, depth), (BiasKeys.voltage, voltage))
    return CellProfile(depth, potential, field, built_in, widths, profiles, error, _inputs=inputs)
