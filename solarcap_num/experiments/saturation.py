"""`saturation_currents`: J0 of a cell's emitter and of its base."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from solarcap_num.core.arrays import Numeric, spread
from solarcap_num.core.charts.data import Panel
from solarcap_num.core.checks import instance
from solarcap_num.core.keys.devices import LayerKeys
from solarcap_num.core.keys.key import Key
from solarcap_num.core.results import ArrayResult
from solarcap_num.device.cell import Cell
from solarcap_num.light.generation import Generation
from solarcap_num.models.choice import model_of
from solarcap_num.models.depletion.model import DepletionModel
from solarcap_num.models.drift_diffusion.saturation import saturation

_BIAS = 1e-12  # in VT
_THICKNESS = LayerKeys.thickness.but(name="emitter_thickness")


@dataclass(frozen=True, eq=False, repr=False)
class SaturationCurrents(ArrayResult):
    """What `saturation_currents` gives. `plot` draws the emitter's.

    Attributes:
        emitter: J0 of the emitter with the front surface, in A/cm².
        base: J0 of the base with the back surface, in A/cm².
        error: The estimated relative error of the worse.

    Example:
        >>> emitter = sc.Layer(5e-5, 2, 1e-6, 1e19, surface_velocity=1e4)
        >>> cell = sc.Cell(emitter, sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3))
        >>> print(f"{1e12 * sc.saturation_currents(cell).base:.1f} pA/cm²")
        3.6 pA/cm²
    """

    emitter: Numeric
    base: Numeric
    error: Numeric

    _keys: ClassVar = {
        "emitter": Key("Emitter's saturation current", "J0e", "A/cm^2", "With the front surface."),
        "base": Key("Base's saturation current", "J0b", "A/cm^2", "With the back surface."),
    }

    def _panel(self) -> Panel:
        return self._curves("emitter", _THICKNESS.name)


def saturation_currents(
    cell: Cell, rtol: float | None = None, *, model: str = "drift-diffusion", method: str = "fd"
) -> SaturationCurrents:
    """The saturation current of each doped layer, in the dark as V → 0.

        J0 = q·(S·δ + ∫w·R dx)/(exp(Vj/VT) − 1)

    Vj is the splitting of the quasi-Fermi levels at the layer's junction side. The weight w, with
    1/w = 1 + (εE²/(kT·(n + p)))², is 1 in neutral material and leaves out the depleted region. So
    this is the J0 of a diode with ideality 1, and it holds while the layer is in low injection.
    In the depletion model, w is 1 outside the depleted region and 0 inside it.

    Args:
        cell: The `Cell`, with any laws of silicon.
        rtol: The relative error to stay under. It is the model's own default unless given.
        model: "drift-diffusion" or "depletion".
        method: How the depletion model solves its layers, as in `jv`.

    Returns:
        A `SaturationCurrents`.

    Example:
        >>> emitter = sc.Layer(5e-5, 2, 1e-6, 1e19, surface_velocity=1e4)
        >>> base = sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3)
        >>> j0 = sc.saturation_currents(sc.Cell(emitter, base, narrowing="yan-cuevas"))
        >>> print(f"{1e15 * j0.emitter:.0f} fA/cm²")
        122 fA/cm²
    """
    instance("cell", cell, Cell)
    inputs = (_THICKNESS, cell.emitter.thickness), cell
    bare = replace(cell, series_resistance=0.0, depletion_recombination="none")
    solved = bare if model == "depletion" else cell
    solver = model_of(solved, Generation(cell.thickness), model, method, rtol)
    if not isinstance(solver, DepletionModel):
        return SaturationCurrents(*saturation(cell, rtol), _inputs=inputs)
    estimate = solver.currents(_BIAS * cell.base.material.thermal_voltage)
    currents = (estimate.values[f"{layer}_dark"] / np.expm1(_BIAS) for layer in ("emitter", "base"))
    return SaturationCurrents(
        *(spread(v, cell.shape) for v in (*currents, estimate.error)), _inputs=inputs
    )
