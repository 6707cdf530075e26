"""`capacitance`: the stored and the junction capacitance, by differentiating a solution."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from solarcap_num.analytic import layer as forms
from solarcap_num.core.arrays import Numeric, is_complex, spread
from solarcap_num.core.charts.data import Panel
from solarcap_num.core.constants import CHARGE
from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.results import ResultKeys
from solarcap_num.core.results import ArrayResult
from solarcap_num.device.junction import Junction
from solarcap_num.device.layer import Layer
from solarcap_num.experiments.steady import Solution, solution_by
from solarcap_num.light.sources import AnyLight
from solarcap_num.models.method import Method, choose_method
from solarcap_num.models.slope import central_slope

_DIFFERENCE_ERROR = 2e-12


@dataclass(frozen=True, eq=False, repr=False)
class Capacitance(ArrayResult):
    """Two of the things that are called the capacitance, as `capacitance` gives them.

    Read them as in a study: `capacitance_stored` and `capacitance_junction`. The fields `stored`
    and `junction` are the same numbers, under the names that `to_xarray` gives them.

    For what a meter reads, see `impedance`. `plot` draws `stored` against the input that varies.

    Attributes:
        stored: dQ/dV at fixed light, in F/cm².
        junction: q·dδ(0)/dV, in F/cm³. It is not a capacitance per area.
        voltage: The operating voltage, in V.
        error: The estimated relative error of the worse of the two.

    Example:
        >>> base = sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3)
        >>> result = sc.capacitance(base, None, sc.Voltage([0.5, 0.55]))
        >>> print(result.to_xarray()["stored"].dims)
        ('voltage',)
    """

    stored: Numeric
    junction: Numeric
    voltage: Numeric
    error: Numeric

    _keys: ClassVar = {
        "stored": ResultKeys.capacitance_stored,
        "junction": ResultKeys.capacitance_junction,
    }

    @property
    def capacitance_stored(self) -> Numeric:
        """dQ/dV at fixed light, in F/cm²."""
        return self.stored

    @property
    def capacitance_junction(self) -> Numeric:
        """q·dδ(0)/dV, in F/cm³."""
        return self.junction

    def _panel(self) -> Panel:
        return self._curves("stored", "velocity", "voltage")


def capacitance(
    layer: Layer,
    light: AnyLight,
    junction: Junction,
    method: str = "fd",
    rtol: float | None = None,
    *,
    order: int | None = None,
    nodes: int | None = None,
) -> Capacitance:
    """The stored capacitance dQ/dV, and q·dδ(0)/dV, of a layer at its operating point.

    Under a `Velocity`, (dQ/dSf)/(dV/dSf) is dQ/dV at the voltage that the load sets.

    Args:
        layer: The `Layer`, whose diffusivity must be real.
        light: A source such as `Light`, a function G(x) in cm⁻³s⁻¹, or None for the dark.
        junction: The condition at the junction, a `Velocity` or a `Voltage`.
        method: "fd" (finite differences), "stencil", "bvp", or "exact" for the closed form.
        rtol: The relative error to stay under. It is 1e-8 unless given.
        order: For "stencil" only, its order: 2, 4 or 6 (the default).
        nodes: For "stencil" only, a fixed number of nodes. Unless `rtol` is given too, the error
            is then reported but not held to a bound.

    Returns:
        A `Capacitance`.

    Example:
        >>> base = sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3)
        >>> print(f"{sc.capacitance(base, None, sc.Voltage(0.55)).capacitance_stored:.3g} F/cm²")
        1.05e-06 F/cm²
    """
    chosen = choose_method(method, rtol, order, nodes)
    return differentiate(solution_by(chosen, layer, light, junction), layer, chosen)


def differentiate(solution: Solution, layer: Layer, method: Method) -> Capacitance:
    """The capacitances of a static solution.

    Q(V) is a constant (the light's charge, less the equilibrium charge) plus a part that follows
    the total density n = n0 + δ(0) at the junction. Only that part is differenced. The constant
    would swamp it at short circuit under strong light, and in reverse bias.
    """
    if is_complex(layer.diffusivity):
        raise InputError(
            "A static capacitance needs a real diffusivity. For a complex one use impedance."
        )
    voltage, equilibrium = solution.voltage, layer.equilibrium_density
    junction: Numeric
    if method.solver is None:
        junction = forms.junction_capacitance(voltage, equilibrium, layer.material.temperature)
        error = solution.error
    else:
        thermal = layer.material.thermal_voltage
        junction = CHARGE * central_slope(
            lambda v: equilibrium * np.exp(v / thermal), voltage, thermal
        )
        error = np.maximum(solution.error, _DIFFERENCE_ERROR)
    stored = junction * solution._state.response.length
    stored, junction, error = (spread(v, np.shape(voltage)) for v in (stored, junction, error))
    return Capacitance(stored, junction, voltage, error, _inputs=solution._inputs)
