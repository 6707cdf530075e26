"""A layer's operating point, and how it follows from a solver's dark and lit solutions."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from solarcap_num.core.arrays import Numeric, Shape, element, per_case
from solarcap_num.core.constants import CHARGE
from solarcap_num.core.errors import InputError
from solarcap_num.device.junction import Junction, Velocity
from solarcap_num.device.layer import Layer
from solarcap_num.solvers.problem import Problem, Response, Solver

ERROR_GROWTH = 4  # the stored charge is built from all four of the solver's scalars


class State(NamedTuple):
    """The fields broadcast against each other, and are in the units of `Solution`."""

    junction_density: Numeric
    current: Numeric
    stored_charge: Numeric
    voltage: Numeric
    error: Numeric
    response: Response
    problem: Problem
    #: δ(x) of any problem, from that problem, its δ(0) and the depths
    solve_profile: Callable[[Problem, Numeric, np.ndarray], np.ndarray]

    def density(self, x: np.ndarray) -> np.ndarray:
        """δ at depths that broadcast against the cases."""
        return self.solve_profile(self.problem, self.junction_density, x)

    def profile(self, index: Shape, x: np.ndarray) -> np.ndarray:
        """δ of the one case at `index`."""
        return self.solve_profile(
            self.problem.case(index), element(self.junction_density, index), x
        )

    @property
    def larger_parts(self) -> dict[str, Numeric]:
        """For the current and the stored charge, the larger of the light part and the dark part."""
        response, density = self.response, self.junction_density
        current = np.maximum(np.abs(response.flux), np.abs(response.velocity * density))
        charge = np.maximum(np.abs(response.stored), np.abs(response.length * density))
        return {"current": CHARGE * current, "stored_charge": CHARGE * charge}


def density_at_voltage(layer: Layer, voltage: Numeric) -> Numeric:
    """δ(0) = (ni²/N)(e^{V/VT} − 1), in cm⁻³."""
    return layer.equilibrium_density * np.expm1(voltage / layer.material.thermal_voltage)


def numerical_state(
    problem: Problem, layer: Layer, junction: Junction, solver: Solver, rtol: float
) -> State:
    """δ = (lit solution) + δ(0)·(dark solution), with δ(0) set by the junction."""
    response = solver.response(problem, rtol / ERROR_GROWTH)
    thermal, equilibrium = layer.material.thermal_voltage, layer.equilibrium_density
    density: Numeric
    flux: Numeric
    voltage: Numeric
    if isinstance(junction, Velocity):
        shorted = np.isinf(junction.velocity)
        load = np.where(shorted, 0.0, junction.velocity)
        density = ~shorted * response.flux / (load + response.velocity)
        flux = np.where(shorted, response.flux, load * density)
        if not np.iscomplexobj(density) and np.any(density <= -equilibrium):
            raise InputError("light is so negative that it leaves no carriers. Check its sign.")
        voltage = thermal * log1p(density / equilibrium)
    else:
        voltage = junction.voltage
        density = density_at_voltage(layer, voltage)
        flux = response.flux - response.velocity * density
    return State(
        junction_density=density,
        current=CHARGE * flux,
        stored_charge=CHARGE * (response.stored + response.length * density),
        voltage=voltage,
        error=ERROR_GROWTH * response.error,
        response=response,
        problem=problem,
        solve_profile=partial(_density, solver, rtol),
    )


def _density(
    solver: Solver, rtol: float, problem: Problem, junction_density: Numeric, x: np.ndarray
) -> np.ndarray:
    from solarcap_num.solvers.fd import FiniteDifferences

    count, (depths, places) = math.prod(problem.shape), np.unique(x, return_inverse=True)
    cases, places = np.broadcast_arrays(np.arange(count).reshape(problem.shape), places)
    if isinstance(solver, FiniteDifferences) and count * depths.size <= cases.size:
        profiles = solver.profiles(problem, depths, rtol / 2).reshape(2, count, -1)
        dark, lit = profiles[:, cases, places]
    else:
        dark, lit = per_case(
            problem.shape,
            x,
            lambda index, at: solver.profiles(problem.case(index), at, rtol / 2),
        )
    return lit + junction_density * dark


def log1p(z: Numeric) -> Numeric:
    """ln(1 + z). NumPy's own loses the digits of a small complex z; SciPy's keeps them."""
    if np.iscomplexobj(z):
        from scipy import special

        return special.log1p(z)
    return np.log1p(z)
