"""Panels for a single case: graded at both faces, and cut wherever a coefficient is not smooth."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solarcap_num.core.depth_function import CheckedFunction, Transformed
from solarcap_num.solvers.features import feature_edges, shared_feature_edges
from solarcap_num.solvers.problem import Problem

_MOST_INTERIOR_PANELS = 400  # of two lengths each: past e^−800 everything has underflowed
_DOPING_HALVINGS = 8  # enough for 100 decades in a panel; a step never gets gentler
_THINNEST = 1e-15  # of the layer: below this, depths near the back are the same float


class Scales(NamedTuple):
    """The shortest lengths (cm) on which δ varies: anywhere, at the junction and at the back."""

    diffusion: float
    front: float
    back: float


def length_scales(case: Problem) -> Scales:
    """The shortest |L(ω)|, which a field shortens, and at each face the shorter of it and 1/α.

    None exceeds H.
    """
    x = np.linspace(0, case.thickness, 1025 if case.is_graded else 1)
    squared, drift = np.abs(case.loss_at(x) / case.diffusivity_at(x)).max(), np.abs(case.drift) / 2
    diffusion = 1 / max(float(drift + np.sqrt(drift**2 + squared)), 1 / float(case.thickness))
    alpha, rear = case.generation.alpha, case.generation.rear
    front, back = (1 / alpha[face].max(initial=1 / diffusion) for face in (~rear, rear))
    return Scales(diffusion, front, back)


def panel_edges(case: Problem, rtol: float, wanted: np.ndarray | None = None) -> np.ndarray:
    """Rising depths from 0 to H, between which every coefficient and δ itself vary gently.

    The depths in `wanted` are among them.
    """
    thickness, scales = float(case.thickness), length_scales(case)
    interior = min(int(np.ceil(thickness / (2 * scales.diffusion))), _MOST_INTERIOR_PANELS)
    widest = thickness / interior
    edges = [
        np.linspace(0, thickness, interior + 1),
        doubling(scales.front, widest, thickness),
        thickness - doubling(scales.back, widest, thickness),
        case.generation.knots(),
        *coefficient_edges([case], rtol),
    ]
    if unknown := case.generation.unknown_part():
        edges.append(feature_edges("light", unknown, thickness, rtol))
    if wanted is not None:
        edges.append(wanted)
        if widest > 2 * scales.diffusion:  # δ there is set within a few L, which must be resolved
            offsets = doubling(scales.diffusion, widest, thickness)
            edges.append((wanted[:, None] + np.append(offsets, -offsets)).ravel())
    return np.unique(np.clip(np.concatenate(edges), 0, thickness))


def _split_by_doping(case: Problem, edges: np.ndarray) -> np.ndarray:
    """Halve the panels across which the doping changes by more than a factor of e."""
    for _ in range(_DOPING_HALVINGS if case.equilibrium else 0):
        steep = np.abs(np.diff(np.log(case.grading_at(edges)))) > 1
        if not steep.any():
            break
        edges = np.union1d(edges, (edges[:-1] + edges[1:])[steep] / 2)
    return edges


def without_slivers(edges: np.ndarray, narrowest: float) -> np.ndarray:
    """Drop every edge that lies within `narrowest` of the next one, but keep both faces."""
    return np.append(0, edges[np.append(np.diff(edges) > narrowest, True)][1:])


def subdivide(edges: np.ndarray, cells: int) -> np.ndarray:
    """The nodes that cut each panel into `cells` equal cells."""
    inner = edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(cells) / cells)
    return np.append(inner, edges[-1])


def coefficient_edges(cases: list[Problem], rtol: float) -> list[np.ndarray]:
    """For cases of one problem, rising depths from 0 to H between which D, τ and N are smooth."""
    thickness = np.array([case.thickness for case in cases], float)
    of_cases = [[np.array([0, width])] for width in thickness]
    dopings = [case.equilibrium and case.equilibrium.doping for case in cases]
    for functions, transform in (
        ([case.diffusivity for case in cases], np.reciprocal),
        ([case.lifetime for case in cases], np.reciprocal),
        (dopings, np.reciprocal),
        (dopings, np.positive),
    ):
        if not (graded := [f for f in functions if isinstance(f, CheckedFunction)]):
            continue
        origin, direction = np.array([f.origin for f in graded], float), graded[0].direction
        whole = Transformed(replace(graded[0], origin=0.0, direction=1.0), transform)
        searches = shared_feature_edges(graded[0].name, whole, origin, direction, thickness, rtol)
        for served, depths in searches:
            for n in served:
                of_cases[n].append(np.clip((depths - origin[n]) * direction, 0, thickness[n]))
    return [
        _split_by_doping(case, np.unique(np.concatenate(edges)))
        for case, edges in zip(cases, of_cases, strict=True)
    ]


def doubling(shortest: float, widest: float, thickness: float) -> np.ndarray:
    """Distances from a face that double from `shortest`/2 until their step reaches `widest`."""
    first = max(shortest / 2, _THINNEST * thickness)
    return first * 2.0 ** np.arange(np.ceil(np.log2(2 * widest / first)))
