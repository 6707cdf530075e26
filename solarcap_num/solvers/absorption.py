"""∫G dx over a layer, by quadrature where G is not made of exponentials."""

from dataclasses import replace

import numpy as np

from solarcap_num.light.generation import Generation
from solarcap_num.solvers.features import feature_edges

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def absorbed(generation: Generation, rtol: float) -> np.ndarray:
    """The pairs generated per cm² and second, for every case."""
    thickness = np.asarray(generation.thickness)[..., None]
    depth = np.maximum(generation.alpha * thickness, 1e-300)
    total = np.sum(generation.rate * thickness * (-np.expm1(-depth) / depth), axis=-1)
    if not generation.curves:
        return total
    curves = replace(generation, rate=np.zeros(0), alpha=np.zeros(0), rear=np.zeros(0, bool))
    sums = [_by_quadrature(curves.case(index), rtol) for index in np.ndindex(curves.shape)]
    return total + np.reshape(sums, curves.shape)


def _by_quadrature(case: Generation, rtol: float) -> float:
    edges = np.union1d([0, case.thickness], case.knots())
    if case.thickness and (unknown := case.unknown_part()):
        edges = np.union1d(edges, feature_edges("light", unknown, float(case.thickness), rtol))
    half = np.diff(edges)[:, None] / 2
    return float(np.sum(half * _WEIGHTS * case(edges[:-1, None] + half * (1 + _POINTS))))
