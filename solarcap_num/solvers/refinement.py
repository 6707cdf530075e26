"""What the solvers share in judging and reporting convergence."""

from typing import NamedTuple

import numpy as np

from solarcap_num.core.arrays import relative
from solarcap_num.core.errors import ConvergenceError
from solarcap_num.solvers.problem import Problem

_TAIL = 1e-4  # below this share of its peak, a profile is judged against that share


class Level(NamedTuple):
    """One mesh's answer: the dark and the lit solution at every node, and their four scalars."""

    nodal: np.ndarray
    scalars: np.ndarray


def scalar_change(new: np.ndarray, old: np.ndarray) -> float:
    """The largest relative change among a case's scalars, and in the capacitive part of the first."""
    capacitive = relative(new[0].imag - old[0].imag, new[0].imag)
    return float(np.append(relative(new - old, new), capacitive).max())


def profile_changes(new: np.ndarray, old: np.ndarray, peak: np.ndarray) -> np.ndarray:
    """The changes in rows of δ(x): relative to each value, except far down the tails."""
    return relative(new - old, np.maximum(np.abs(new), _TAIL * peak))


def profile_change(new: np.ndarray, old: np.ndarray) -> float:
    """The largest of the `profile_changes`, in rows that hold their own peaks."""
    return float(profile_changes(new, old, np.abs(new).max(-1, keepdims=True)).max())


def not_converged(method: str, case: Problem, remedy: str = "Raise rtol.") -> ConvergenceError:
    """The error to raise for a case that could not be solved to the tolerance."""
    return ConvergenceError(f"Method {method!r} could not reach rtol for {case}. {remedy}")
