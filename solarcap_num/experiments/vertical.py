"""`solve_vertical`: a vertical junction, in two dimensions or slice by slice."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.core.arrays import Numeric, Shape, per_case, shape_of, spread
from solarcap_num.core.charts.data import Panel, ShadedMap
from solarcap_num.core.charts.labels import label
from solarcap_num.core.checks import choice, common_shape, instance, representable
from solarcap_num.core.constants import CHARGE
from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.conditions import FrequencyKeys, VerticalSolverKeys
from solarcap_num.core.keys.results import ProfileKeys
from solarcap_num.core.results import ArrayResult
from solarcap_num.device.junction import Junction, Velocity, Voltage
from solarcap_num.device.vertical import VerticalCell
from solarcap_num.experiments.watch import Watch
from solarcap_num.light.sources import AnyLight, sources_in
from solarcap_num.models.lateral.model import MEANS, LateralModel
from solarcap_num.models.lateral.vertical import solve_cases
from solarcap_num.models.layer.superposition import log1p
from solarcap_num.models.method import checked_rtol

DEFAULT_RTOL = 1e-5


@dataclass(frozen=True, eq=False, repr=False)
class VerticalSolution(ArrayResult):
    """The state of one vertical junction, averaged over z, as `solve_vertical` gives it.

    `plot` draws the map of δ(x, z) for a single case, or the current for several.

    Attributes:
        junction_density: The mean excess density δ(0, z) at the junction, in cm⁻³.
        current: The mean current, in A per cm² of junction. It is positive when it is delivered.
        stored_charge: The mean of q∫δ dx over the base that feeds this junction, in C/cm².
        voltage: The voltage that goes with `junction_density`, in V.
        error: The estimated relative error of the worst of these.

    Example:
        >>> cell = sc.VerticalCell(sc.Layer(0.03, 26, 4.5e-6, 1e16), depth=0.02)
        >>> solution = sc.solve_vertical(cell, sc.Light(1000, 1e17), sc.Velocity(3e3), method="exact")
        >>> print(f"{solution.density(x=0.015, z=0.001):.3g} cm⁻³")
        1.39e+13 cm⁻³
    """

    junction_density: Numeric
    current: Numeric
    stored_charge: Numeric
    voltage: Numeric
    error: Numeric
    _cell: VerticalCell
    _on_grid: Callable[[Shape, np.ndarray, np.ndarray], np.ndarray]
    _shape: Shape
    _holds_voltage: bool
    _watch: Watch

    def density(self, x: ArrayLike, z: ArrayLike) -> Numeric:
        """The excess minority density δ(x, z).

        It meets `rtol` at each point, except below 1e-3 of the peak on the same plane x, where the
        error is relative to that level.

        Args:
            x: The distance from the junction, in cm.
            z: The depth from the lit top, in cm. It broadcasts against x and the solution's shape.

        Returns:
            δ, in cm⁻³.
        """
        self._watch.refuse_changes()
        cell, cases = self._cell, self._shape
        x, z = ProfileKeys.x.check(x), ProfileKeys.z.check(z)
        shape = common_shape(x=shape_of(x), z=shape_of(z), solution=cases)
        for name, value, limit in (("x", x, cell.base.thickness), ("z", z, cell.depth)):
            if np.any(value > limit * (1 + 1e-12)):
                raise InputError(
                    f"{name} = {np.max(value):g} cm is outside the cell. Use 0 to {np.min(limit):g} cm."
                )
        if cell.layout == "parallel":
            x = np.minimum(x, cell.base.thickness - x)
        points = np.clip(x, 0, cell.strip.thickness) + 1j * np.minimum(z, cell.depth)

        def solve_case(index: Shape, pairs: np.ndarray) -> np.ndarray:
            (xs, row), (zs, column) = (
                np.unique(part, return_inverse=True) for part in (pairs.real, pairs.imag)
            )
            return self._on_grid(index, xs, zs)[None, row, column]

        if 0 in shape:
            return np.empty(shape)
        return spread(per_case(cases, points, solve_case)[0], shape)

    def capacitance_junction(self, z: ArrayLike) -> Numeric:
        """The local q·dδ(0, z)/dV = q(ni²/N + δ(0, z))/VT, as Dieng et al. define it.

        Args:
            z: The depth from the lit top, in cm.

        Returns:
            The junction capacitance, in F/cm³. It is not a capacitance per area.
        """
        base = self._cell.base
        thermal = base.material.thermal_voltage
        total = base.equilibrium_density + self.density(0, z)
        if self._holds_voltage:  # in reverse bias that sum cancels
            total = spread(
                base.equilibrium_density * np.exp(self.voltage / thermal), np.shape(total)
            )
        return CHARGE * total / thermal

    junction_capacitance = capacitance_junction  # its first name, which programs may use

    def _panel(self) -> Panel:
        """The map of δ(x, z) of a single case, or the current of several."""
        if self._shape:
            return self._curves("current", "velocity", "voltage")
        x, z = map_points(self._cell)
        return density_map(np.asarray(self.density(x, z)), x=x, z=z)


def density_map(density: np.ndarray, **axes: np.ndarray) -> Panel:
    """δ, or its modulus, as shades over two axes in cm. The second one runs downwards."""
    name = label("density")
    if np.iscomplexobj(density):
        density, name = np.abs(density), f"{name}, modulus"
    (across, down), (x_label, y_label) = axes.values(), (label(axis, "µm") for axis in axes)
    return Panel(
        x_label, y_label, [ShadedMap(1e4 * across, 1e4 * down, density, name)], y_down=True
    )


def map_points(cell: VerticalCell) -> tuple[np.ndarray, ...]:
    """The grid of x and z for a map of one cell. It is crowded at the top, where light enters."""
    share = np.linspace(0, 1, 61)
    return np.meshgrid(cell.base.thickness * share, cell.depth * share**3, indexing="ij")


def solve_vertical(
    cell: VerticalCell,
    light: AnyLight,
    junction: Junction,
    model: str = "2d",
    method: str = "fd",
    rtol: float | None = None,
    *,
    frequency: ArrayLike = 0.0,
) -> VerticalSolution:
    """Solve D(δ_xx + δ_zz) − (1/τ + iω)δ + G(z) = 0 in a vertical junction, lit from the top.

    Args:
        cell: The `VerticalCell`.
        light: Any source, with its depth taken as z, or None for the dark.
        junction: The condition at the junction, a `Velocity` or a `Voltage`.
        model: "2d", or "slice", which leaves out δ_zz and with it the top and bottom faces.
        method: "fd", or "exact" for the eigenfunction series or the slice's closed form.
        rtol: The relative error to stay under. It is 1e-5 unless given.
        frequency: ω/2π, in Hz. If any is above zero, G and δ are complex amplitudes of e^{+iωt}.

    Returns:
        A `VerticalSolution`.

    Example:
        >>> cell = sc.VerticalCell(sc.Layer(0.03, 26, 4.5e-6, 1e16), depth=0.02)
        >>> solution = sc.solve_vertical(cell, sc.Light(1000, 1e17), sc.Velocity(3e3))
        >>> print(f"{1e3 * solution.current:.2f} mA/cm² at {solution.voltage:.3f} V")
        3.23 mA/cm² at 0.527 V
    """
    instance("cell", cell, VerticalCell)
    instance("junction", junction, Velocity, Voltage)
    choice("model", model, VerticalSolverKeys.model.words)
    choice("method", method, ("fd", "exact"))
    rtol, frequency = checked_rtol(rtol, DEFAULT_RTOL), FrequencyKeys.frequency.check(frequency)
    lit = LateralModel(cell, light, model, method, rtol)
    shape = common_shape(cases=lit.shape, junction=junction.shape, frequency=shape_of(frequency))
    solved = solve_cases(
        cell, lit.generation, *lit.condition(junction), frequency, model, method, rtol
    )
    rows = np.reshape(
        [[*solution.means, solution.error] for solution in solved.values()], (*shape, 4)
    )
    density, current, charge, error = np.moveaxis(rows, -1, 0)
    if isinstance(junction, Voltage):
        voltage = junction.voltage
    else:
        voltage = lit.thermal * log1p(density / lit.equilibrium)
    means = dict(zip(MEANS, (density, current, charge), strict=True))
    representable("Check the units of the light.", **means, voltage=voltage)
    modulation = [(FrequencyKeys.frequency, frequency)] if np.any(frequency) else []
    return VerticalSolution(
        density[()],
        current[()],
        charge[()],
        spread(voltage, shape),
        error.real[()],
        cell,
        lambda index, x, z: solved[index].on_grid(x, z),
        shape,
        isinstance(junction, Voltage),
        _watch=Watch.of(light, cell.depth, {}),
        _inputs=(junction, *modulation, *sources_in(light), cell),
    )
