"""The warning that the low-injection model is being used outside its range."""

from typing import cast

import numpy as np

from solarcap_num.arrays import Numeric, element, index_of
from solarcap_num.constants import CHARGE
from solarcap_num.device.layer import Layer
from solarcap_num.errors import ConvergenceError, warn
from solarcap_num.models.layer.state import State
from solarcap_num.solvers.mesh import length_scales, panel_edges, subdivide
from solarcap_num.solvers.problem import Problem

LIMIT = 0.1  # of the doping
_CASES_INSPECTED = 4
_REMEDY = "Lower the light or the voltage, or raise the doping."


def warn_of_high_injection(
    problem: Problem, state: State, doping: Numeric, remedy: str = _REMEDY
) -> None:
    """Warn if δ exceeds a tenth of the doping anywhere in the layer, not only at the junction."""
    stored = np.abs(state.stored_charge) / (CHARGE * doping)
    lower_bound = np.maximum(np.abs(state.junction_density) / doping, stored / problem.thickness)
    worst = lower_bound.max(initial=0)
    if worst <= LIMIT:
        # δ cannot fall from its peak faster than in the dark, which bounds the peak from above.
        upper_bound = stored * (2 / problem.thickness + 1 / _shortest_length(problem))
        if upper_bound.max(initial=0) > LIMIT:
            worst = _inspect(problem, state.junction_density, doping, upper_bound)
    warn_above_limit(worst, remedy)


def uniform_doping(layer: Layer) -> Numeric:
    """The doping in cm⁻³, once `equilibrium_density` has refused a graded one."""
    return cast(Numeric, layer.doping)


def peak_bound(problem: Problem, absorbed: Numeric) -> Numeric:
    """An upper bound on δ at short circuit: F·H/D drives all the absorbed flux F across H."""
    return (
        np.inf
        if callable(problem.diffusivity)
        else absorbed * problem.thickness / problem.diffusivity
    )


def warn_above_limit(injection: float, remedy: str = _REMEDY) -> None:
    """Warn if `injection`, the highest δ/N found, is too high for the model."""
    if injection > LIMIT:
        warn(
            f"High injection: the excess density reaches at least {injection:.3g} times the "
            f"doping, and the model holds only below {LIMIT}. {remedy}"
        )


def _shortest_length(problem: Problem) -> Numeric:
    if callable(problem.diffusivity) or callable(problem.lifetime):
        return np.reshape([length_scales(c).diffusion for c in problem.cases()], problem.shape)
    return np.sqrt(np.abs(problem.diffusivity / (1 / problem.lifetime + problem.modulation)))


def _inspect(problem: Problem, at_junction: Numeric, doping: Numeric, bound: np.ndarray) -> float:
    """The peak of δ/N among the cases whose upper bound is highest."""
    from solarcap_num.solvers.fd import FiniteDifferences

    worst = 0.0
    for flat in np.argsort(bound, axis=None)[::-1][:_CASES_INSPECTED]:
        index = index_of(flat, bound.shape)
        if bound[index] <= LIMIT or worst > LIMIT:
            break
        case = problem.case(index)
        try:
            dark, lit = FiniteDifferences().profiles(
                case, subdivide(panel_edges(case, 1e-3), 8), 1e-3
            )
        except ConvergenceError:
            return float(bound[index])
        peak = np.abs(lit + element(at_junction, index) * dark).max()
        worst = max(worst, peak / element(doping, index))
    return worst
