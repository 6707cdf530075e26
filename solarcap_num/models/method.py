"""The choice of method, with its tolerance."""

from dataclasses import dataclass

import numpy as np

from solarcap_num.core.checks import choice
from solarcap_num.core.errors import ConvergenceError, InputError
from solarcap_num.core.keys.conditions import SolverKeys
from solarcap_num.solvers.problem import Solver

DEFAULT_RTOL = 1e-8
_SMALLEST_RTOL = 1e-13


@dataclass(frozen=True)
class Method:
    """A solver, or None for the closed forms, and the relative error that it must stay under."""

    solver: Solver | None
    rtol: float


def choose_method(
    name: str, rtol: float | None, order: int | None = None, nodes: int | None = None
) -> Method:
    """Check a public function's `method`, `rtol`, `order` and `nodes`."""
    choice("method", name, SolverKeys.method.words)
    if name != "stencil" and (order is not None or nodes is not None):
        raise InputError(f"order and nodes belong to method 'stencil', not {name!r}. Remove them.")
    # A fixed grid is there to show its error, so it is held to no tolerance unless one is given.
    rtol = np.inf if rtol is None and nodes is not None else checked_rtol(rtol)
    return Method(_solver(name, order, nodes), rtol)


def checked_rtol(rtol: float | None, default: float = DEFAULT_RTOL) -> float:
    """`rtol` as one number that double precision can meet."""
    if rtol is None:
        return default
    if np.ndim(checked := SolverKeys.rtol.check(rtol)):
        raise InputError("rtol must be a single number.")
    rtol = float(checked)
    if rtol < _SMALLEST_RTOL:
        raise ConvergenceError(
            f"rtol = {rtol:g} is below what double precision can give. "
            f"Raise it to {_SMALLEST_RTOL:g} or more."
        )
    return rtol


def _solver(name: str, order: int | None, nodes: int | None) -> Solver | None:
    # Each is imported when it is first used: Numba, SciPy and findiff are all slow to load.
    if name == "fd":
        from solarcap_num.solvers.fd import FiniteDifferences

        return FiniteDifferences()
    if name == "bvp":
        from solarcap_num.solvers.bvp import Collocation

        return Collocation()
    if name == "stencil":
        from solarcap_num.solvers.stencil import Stencil

        return Stencil(nodes=nodes) if order is None else Stencil(order, nodes)
    return None
