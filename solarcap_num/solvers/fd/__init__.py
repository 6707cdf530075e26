"""Conservative finite differences: the three-point scheme, on cells too fine to leave an error.

A uniform layer has 2²⁶ equal cells or more, and cyclic reduction takes one step a doubling.
A graded one has a few cells between the points of each panel, extrapolated to zero width.
"""

import math
from dataclasses import replace

import numpy as np

from solarcap_num.core.arrays import anywhere, index_of, is_complex, relative, uniform
from solarcap_num.solvers.fd import exponential
from solarcap_num.solvers.fd.general import Sweep
from solarcap_num.solvers.problem import Problem, Response
from solarcap_num.solvers.refinement import not_converged

_NUDGE = 2.0**-48
_MOST_RIPPLES = 100  # for moments, which need a panel for every two
_DECAYED = 30  # decay lengths, beyond which a wave no longer counts


class FiniteDifferences:
    """The `fd` method."""

    def response(self, problem: Problem, rtol: float) -> Response:
        ripples = _ripples(problem)
        results = _scalars(problem, rtol, ripples)
        if ripples:
            # A resonance magnifies rounding, as it does any small change of D.
            nudged = replace(problem, diffusivity=uniform(problem.diffusivity) * (1 + _NUDGE))
            moved = results[:, :4] - _scalars(nudged, rtol, ripples)[:, :4]
            results[:, 4] += 4 * relative(moved, results[:, :4]).max(axis=1)
        if anywhere(~np.isfinite(results)) or anywhere(results[:, 4].real > rtol):
            solved = (results[:, 4].real <= rtol) & np.isfinite(results).all(axis=1)
            raise not_converged("fd", problem.case(index_of(solved.argmin(), problem.shape)))
        velocity, length, flux, stored, error = results.T.reshape(5, *problem.shape)
        return Response(velocity, length, flux, stored, error.real)

    def profiles(self, case: Problem, x: np.ndarray, rtol: float) -> np.ndarray:
        """`case` may hold many cases, whose axes then stand between the two rows and x."""
        return Sweep(case, rtol).profiles(x).swapaxes(0, 1).reshape(2, *case.shape, x.size)


def _scalars(problem: Problem, rtol: float, ripples: float) -> np.ndarray:
    is_direct = ripples > _MOST_RIPPLES or problem.generation.rear.size <= exponential.MOST_TERMS
    if (is_direct and problem.is_uniform_and_exponential) or not math.prod(problem.shape):
        return exponential.scalars(problem)
    return Sweep(problem, rtol).scalars()


def _ripples(problem: Problem) -> float:
    """The most radians through which δ turns, if a complex D makes it turn faster than it decays."""
    if not is_complex(problem.diffusivity):
        return 0.0
    loss = problem.modulation + (0.0 if callable(problem.lifetime) else 1 / problem.lifetime)
    kappa = np.sqrt(loss / uniform(problem.diffusivity))
    reach = np.minimum(problem.thickness, relative(_DECAYED, kappa.real))
    turn = np.abs(kappa.imag)
    return float(np.max(turn * reach * (turn > kappa.real), initial=0))
