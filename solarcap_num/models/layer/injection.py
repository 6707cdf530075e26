"""The warning that the low-injection model is being used outside its range."""

from dataclasses import replace

import numpy as np

from solarcap_num.core.arrays import Numeric, element, index_of
from solarcap_num.core.errors import ConvergenceError, warn
from solarcap_num.light.generation import Generation
from solarcap_num.solvers.mesh import length_scales, panel_edges, subdivide
from solarcap_num.solvers.problem import Problem

LIMIT = 0.1  # of the doping
_CASES_INSPECTED = 4
_SAMPLES = 2049  # of a graded doping
_REMEDY = "Lower the light or the voltage, or raise the doping."


def warn_of_high_injection(
    problem: Problem, density: Numeric, stored: Numeric, doping: Numeric, remedy: str = _REMEDY
) -> None:
    """Warn if δ exceeds a tenth of the local doping anywhere in the layer.

    `density` and `doping` are δ and N at the junction, and `stored` is ∫δ dx.
    """
    at_junction, stored = np.abs(density) / doping, np.abs(stored) / doping
    # These bounds are found case by case, so whatever cannot change them is left out.
    unlit = replace(problem, surface_velocity=0.0, generation=Generation(problem.thickness))
    lightest, heaviest, grading = _doping_range(unlit)
    worst = np.maximum(at_junction, stored / (heaviest * problem.thickness)).max(initial=0)
    if worst <= LIMIT:
        # δ cannot fall from its peak faster than in the dark, which bounds the peak from above.
        steepest = 2 / problem.thickness + 1 / _shortest_length(unlit) + np.abs(problem.drift)
        upper_bound = stored * steepest * grading / lightest
        if upper_bound.max(initial=0) > LIMIT:
            worst = _inspect(problem, density, doping, upper_bound)
    warn_above_limit(worst, remedy)


def peak_bound(problem: Problem, absorbed: Numeric) -> Numeric:
    """An upper bound on δ at short circuit: F·H/D drives all the absorbed flux F across H."""
    if callable(problem.diffusivity) or problem.has_field:
        return np.inf
    return absorbed * problem.thickness / problem.diffusivity


def warn_above_limit(injection: float, remedy: str = _REMEDY) -> None:
    """Warn if `injection`, the highest δ/N found, is too high for the model."""
    if injection > LIMIT:
        warn(
            f"High injection: the excess density reaches at least {injection:.3g} times the "
            f"doping, and the model holds only below {LIMIT}. {remedy}"
        )


def _doping_range(problem: Problem) -> np.ndarray:
    """The least and the greatest N over that at the junction, and the greatest n0 over the least."""
    if problem.equilibrium is None:
        return np.ones(3)
    problem = Problem(1.0, 1.0, 0.0, 0.0, problem.generation, equilibrium=problem.equilibrium)
    rows = []
    for case in problem.cases():
        x = np.linspace(0, case.thickness, _SAMPLES)
        doping, grading = _relative_doping(case, x), case.grading_at(x)
        rows.append((np.min(doping), np.max(doping), np.max(grading) / np.min(grading)))
    return np.transpose(rows).reshape(3, *problem.shape)


def _relative_doping(case: Problem, x: np.ndarray) -> Numeric:
    """N(x)/N(0)."""
    graded = case.equilibrium
    return graded.doping_at(x) / graded.doping_at(0.0) if graded else 1.0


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
            x = subdivide(panel_edges(case, 1e-3), 8)
            dark, lit = FiniteDifferences().profiles(case, x, 1e-3)
        except ConvergenceError:
            return float(bound[index])
        peak = np.max(np.abs(lit + element(at_junction, index) * dark) / _relative_doping(case, x))
        worst = max(worst, peak / element(doping, index))
    return worst
