"""Divided differences of the exponential, which hold all the cancellation in the closed forms."""

from itertools import combinations
from math import factorial

import numpy as np
from numpy.typing import ArrayLike

_CLUSTER_WIDTH = 1.0
_TAYLOR_TERMS = 18  # 1/18! is below rounding for nodes within _CLUSTER_WIDTH of their mean


def exp_difference(*nodes: ArrayLike) -> np.ndarray:
    """The divided difference exp[z0, …, zk], for real or complex nodes that may coincide.

    By the Hermite–Genocchi formula it is the integral of exp(Σ tᵢzᵢ) over the simplex Σ tᵢ = 1.
    So nested integrals of exponentials reduce to it, with no special case where two rates meet.
    """
    stacked = np.stack(np.broadcast_arrays(*nodes)) * 1.0
    return _difference(stacked.reshape(len(nodes), -1)).reshape(stacked.shape[1:])


def _difference(nodes: np.ndarray) -> np.ndarray:
    if len(nodes) == 1:
        return np.exp(nodes[0])
    if len(nodes) == 2 and np.isrealobj(nodes):  # the commonest case has a quicker form
        gap = np.maximum(np.abs(nodes[1] - nodes[0]), 1e-300)
        return np.exp(nodes.max(axis=0)) * (-np.expm1(-gap) / gap)
    pairs = list(combinations(range(len(nodes)), 2))
    gaps = np.stack([np.abs(nodes[a] - nodes[b]) for a, b in pairs])
    clustered = gaps.max(axis=0) <= _CLUSTER_WIDTH
    widest = np.where(clustered, -1, gaps.argmax(axis=0))

    result = np.empty_like(nodes[0])
    if clustered.any():
        result[clustered] = _taylor_series(nodes[:, clustered])
    # The recurrence loses least when it divides by the widest gap.
    for pair, (a, b) in enumerate(pairs):
        chosen = widest == pair
        if chosen.any():
            z = nodes[:, chosen]
            rise = _difference(np.delete(z, a, axis=0)) - _difference(np.delete(z, b, axis=0))
            result[chosen] = rise / (z[b] - z[a])
    return result


def _taylor_series(nodes: np.ndarray) -> np.ndarray:
    """e^c Σ hₙ(z − c)/(n + k)!, where hₙ is the complete symmetric polynomial of degree n."""
    centre = nodes.mean(axis=0)
    symmetric = [np.ones_like(centre)] + [np.zeros_like(centre)] * _TAYLOR_TERMS
    for offset in nodes - centre:
        for degree in range(1, _TAYLOR_TERMS + 1):
            symmetric[degree] = symmetric[degree] + offset * symmetric[degree - 1]
    order = len(nodes) - 1
    return np.exp(centre) * sum(h / float(factorial(n + order)) for n, h in enumerate(symmetric))
