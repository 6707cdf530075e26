"""`solve_grain`: one columnar grain in three dimensions, steady or under sinusoidal modulation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.core.arrays import Numeric, shape_of, spread
from solarcap_num.core.charts.data import Panel
from solarcap_num.core.checks import FINITE, common_shape, instance, number
from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.conditions import FrequencyKeys
from solarcap_num.core.keys.results import ProfileKeys
from solarcap_num.device.grain import Grain
from solarcap_num.device.junction import Junction
from solarcap_num.experiments.load_curve import LoadCurveResult
from solarcap_num.experiments.vertical import density_map
from solarcap_num.experiments.watch import Watch
from solarcap_num.light.generation import Generation
from solarcap_num.light.sources import AnyLight, sources_in
from solarcap_num.models.lateral.grain import GrainModel
from solarcap_num.models.lateral.model import MEANS


@dataclass(frozen=True, eq=False, repr=False)
class GrainSolution(LoadCurveResult):
    """The state of a grain, as means over its area, as `solve_grain` gives it.

    It has the load curve of a `Solution`, from `power` to `collection_efficiency`. That curve and
    the capacitances follow the junction's own sort of condition: Sf varies under a `Velocity`, and V
    under a `Voltage`. The two differ, since only a `Voltage` makes δ(0) the same across the grain.

    `plot` draws the map of δ through the axis of a single grain, or the current for several.

    Attributes:
        junction_density: The mean excess density δ(0) at the junction, in cm⁻³.
        current: The mean of qDδ'(0), in A/cm². It is positive when it is delivered.
        stored_charge: The mean of q∫δ dx, in C/cm².
        voltage: The voltage that goes with `junction_density`, in V.
        error: The estimated relative error of the worst result. Where J or Q is the difference of
            a light part and a dark part, it is relative to the larger part.
        capacitance_stored: dQ/dV at fixed light, in F/cm². It is NaN for complex amplitudes.
        capacitance_junction: q·dδ(0)/dV, in F/cm³, likewise. It is not a capacitance per area.

    Example:
        >>> grain = sc.Grain(sc.Layer(0.03, 26, 4.5e-6, 1e16, 1e3), 0.005, 1e3)
        >>> solution = sc.solve_grain(grain, sc.Exponential(8.5e19, 850), sc.Velocity(3e3))
        >>> print(f"{solution.capacitance_stored:.3g} F/cm², {solution.density(x=0):.3g} cm⁻³")
        3.17e-07 F/cm², 1.03e+13 cm⁻³
    """

    capacitance_stored: Numeric
    capacitance_junction: Numeric
    _model: GrainModel
    _junction: Junction
    _frequency: Numeric
    _scales: dict[str, Numeric]

    def density(self, x: ArrayLike, y: ArrayLike = 0.0, z: ArrayLike = 0.0) -> Numeric:
        """The excess minority density δ(x, y, z). The three broadcast against the solution's shape.

        Its error is under 1e-4 of δ itself, or of the larger of its means over the junction and
        over the volume.

        Args:
            x: The depth from the junction, in cm.
            y: The distance from the grain's axis towards one side, in cm, from −g/2 to g/2.
            z: The same towards the next side.

        Returns:
            δ, in cm⁻³.
        """
        self._watch.refuse_changes()
        point = {
            "x": ProfileKeys.x.check(x),
            "y": ProfileKeys.y.check(y),
            "z": number("z", z, FINITE, "cm"),
        }
        shape = common_shape(**{n: shape_of(v) for n, v in point.items()}, solution=self._shape)
        half = self._model.device.width / 2
        for (name, value), limit in zip(
            point.items(), (self._layer.thickness, half, half), strict=True
        ):
            if np.any(np.abs(value) > limit * (1 + 1e-12)):
                raise InputError(
                    f"{name} = {np.max(np.abs(value)):g} cm is outside the grain. Use up to "
                    f"{np.min(limit):g} cm: x is from the junction, and y and z from the axis."
                )
            point[name] = np.minimum(np.abs(value), limit)
        if 0 in shape:
            return np.empty(shape)
        points = np.stack([np.broadcast_to(value, shape) for value in point.values()], axis=-1)
        means = {name: getattr(self, name) for name in MEANS}
        return spread(self._model.density(self._junction, self._frequency, means, points), shape)

    def _terms(self) -> tuple[np.ndarray, np.ndarray, Numeric, Generation]:
        self._watch.refuse_changes()
        load, _ = self._model.condition(self._junction)
        return *self._model.load_terms(self._junction), load, self._model.generation

    def _panel(self) -> Panel:
        if self._shape:
            return self._curves("current", "velocity", "voltage", "boundary_velocity")
        x, y = map_points(self._model.device)
        return density_map(np.asarray(self.density(x, y)), y=y, x=x)


def map_points(grain: Grain) -> tuple[np.ndarray, np.ndarray]:
    """The grid of x and y for a map through one grain's axis. It is crowded at the faces."""
    share = np.sin(np.linspace(0, np.pi / 2, 41)) ** 2
    y, x = np.meshgrid(grain.width * (share - 0.5), grain.base.thickness * share, indexing="ij")
    return x, y


def solve_grain(
    grain: Grain,
    light: AnyLight,
    junction: Junction,
    method: str = "fd",
    rtol: float | None = None,
    frequency: ArrayLike = 0.0,
) -> GrainSolution:
    """Solve D∇²δ − (1/τ + iω)δ + G(x) = 0 in a square column, with D·∂δ/∂n = −Sg·δ at its sides.

    For the small-signal results of a grain, give it to `modulated` or `impedance`.

    Args:
        grain: The `Grain`.
        light: A source such as `Light`, a function G(x) in cm⁻³s⁻¹, or None for the dark.
        junction: A `Velocity`, which holds at each point of the junction, or a `Voltage`.
        method: "fd", with spectral elements across the grain, or "exact" for the double series.
        rtol: The relative error to stay under. It is 1e-6 unless given.
        frequency: ω/2π, in Hz. If any is above zero, G and δ are complex amplitudes of e^{+iωt}.

    Returns:
        A `GrainSolution`.

    Raises:
        InputError: If a voltage other than 0 meets an infinite Sg, which takes an infinite current.

    Example:
        >>> grain = sc.Grain(sc.Layer(0.03, 26, 4.5e-6, 1e16, 1e3), 0.005, [0, 1e3, 1e6])
        >>> solution = sc.solve_grain(grain, sc.Exponential(8.5e19, 850), sc.Velocity(3e3))
        >>> print((1e3 * solution.current).round(3), "mA/cm²")
        [8.037 4.826 0.659] mA/cm²
    """
    instance("grain", grain, Grain)
    frequency = FrequencyKeys.frequency.check(frequency)
    model = GrainModel(grain, light, None, method, rtol)
    estimate = model.steady(junction, frequency)
    model.warn_of_high_injection(junction, frequency)
    shape = np.shape(estimate.error)
    fields = dict.fromkeys(("capacitance_stored", "capacitance_junction"), np.nan) | estimate.values
    modulation = [(FrequencyKeys.frequency, frequency)] if np.any(frequency) else []
    return GrainSolution(
        **{name: spread(value, shape) for name, value in fields.items()},
        error=spread(estimate.error, shape),
        _layer=grain.base,
        _rtol=model.rtol,
        _shape=shape,
        _model=model,
        _junction=junction,
        _frequency=frequency,
        _scales=estimate.scales,
        _watch=Watch.of(light, grain.base.thickness, {"base": grain.base}),
        _inputs=(junction, *modulation, *sources_in(light), grain),
    )
