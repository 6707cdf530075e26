"""Lines and points in the usual styles, from plain arrays."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.core.charts.data import DASHES, GREY, MARKERS, Chart, Panel, Trace

MOST_CURVES = 6
EXACT = "_exact"  # after a quantity's name: the same, by the independent route
_MOST_RINGS = 25


def evenly(size: int, most: int = MOST_CURVES) -> list[int]:
    """Up to `most` indices from 0 to `size` − 1, ends included."""
    return np.linspace(0, size - 1, min(size, most)).round().astype(int).tolist()


def curve(x: ArrayLike, y: ArrayLike, label: str = "", n: int = 0) -> Trace:
    """The `n`th line of a panel. A few points get markers, without which one would not show."""
    marker = MARKERS[n % 8] if np.size(x) < 12 else ""
    return Trace(x, y, label, n, DASHES[n % len(DASHES)], marker)


def without_dark_zero(voltage: np.ndarray, values: np.ndarray) -> np.ndarray:
    """`values` with a gap for a dark current at 0 V, whose rounding would stretch a log scale."""
    at_zero = np.abs(voltage) < 1e-9
    others = values[~at_zero & (values > 0)]
    return (
        np.where(at_zero & (values < 0.1 * others.min()), np.nan, values) if others.size else values
    )


def rings(x: ArrayLike, y: ArrayLike, label: str = "", colour: int | str = 0) -> Trace:
    """Open points, through which a line can be seen."""
    return Trace(x, y, label, colour, line="", marker="ring", size=3.5)


def compared(
    x: np.ndarray, y: np.ndarray, exact: tuple[np.ndarray, np.ndarray], label: str, n: int
) -> list[Trace]:
    """The `exact` (x, y) as a line, and the numerical solution as points on it.

    A few points are enough, but all are kept where there is no exact value.
    """
    known = np.flatnonzero(~np.isnan(y))
    chosen = np.union1d(known[evenly(known.size, _MOST_RINGS)], np.flatnonzero(np.isnan(exact[1])))
    return [Trace(*exact, label, n, width=1), rings(x[chosen], y[chosen], colour=n)]


def comparison_legend(reference: str = "closed form") -> list[Trace]:
    """The legend's entries for what `compared` gives."""
    return [Trace([], [], reference, GREY, width=1), rings([], [], "numerical", GREY)]


def curves_chart(
    name: str,
    x_label: str,
    y_label: str,
    curves: Mapping[str, tuple[ArrayLike, ArrayLike]],
    log: str = "",
    title: str = "",
    equal_axes: bool = False,
) -> Chart:
    """A chart of one panel, from the (x, y) of each curve by its label."""
    pairs = ([np.ravel(values) for values in np.broadcast_arrays(*xy)] for xy in curves.values())
    series = [
        curve(x, y, text, n) for n, (text, (x, y)) in enumerate(zip(curves, pairs, strict=True))
    ]
    return Chart(name, [Panel(x_label, y_label, series, title, log, equal_axes=equal_axes)])
