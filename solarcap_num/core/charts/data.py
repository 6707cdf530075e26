"""All that a renderer needs to draw a figure. Text is plain, and numbers are in the units shown."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

#: The palette of Okabe and Ito, which colour-blind readers can tell apart
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#222222")
GREY = "#808080"
DASHES = ("solid", "dashed", "dashdot", "dotted", "dashdotdot", "longdash")
MARKERS = ("circle", "square", "up", "down", "diamond", "left", "right", "plus", "dot", "cross")


@dataclass(frozen=True, eq=False)
class Trace:
    """A line, points or both, with a gap at each NaN. An empty one only explains a style.

    `x` holds numbers or words. `colour` is a place in `COLOURS`, which repeat, or "#RRGGBB".
    `line` is one of `DASHES`, and `marker` one of `MARKERS` or "ring"; "" leaves either out.
    `width` and `size` are in points. With `steps`, each value holds until the next x.
    """

    x: ArrayLike
    y: ArrayLike
    label: str = ""
    colour: int | str = 0
    line: str = "solid"
    marker: str = ""
    width: float = 1.4
    size: float = 4
    steps: bool = False


@dataclass(frozen=True)
class ReferenceLine:
    """A grey line across the panel, where the `axis` "x" or "y" has this value."""

    axis: str
    value: float
    label: str = ""
    width: float = 1


@dataclass(frozen=True, eq=False)
class StackedAreas:
    """Areas one above another. Each layer is a label, a colour "#RRGGBB" and its heights."""

    x: np.ndarray
    layers: Sequence[tuple[str, str, np.ndarray]]


@dataclass(frozen=True, eq=False)
class Histogram:
    """Bars between `edges`."""

    counts: np.ndarray
    edges: np.ndarray


@dataclass(frozen=True, eq=False)
class ColouredDots:
    """Points from blue to red, as their `values` rise on a log scale between the `limits`."""

    x: np.ndarray
    y: np.ndarray
    values: np.ndarray
    label: str
    limits: tuple[float, float]


@dataclass(frozen=True, eq=False)
class ShadedMap:
    """Filled contours with a colour bar. `x`, `y` and `values` are 2-D, and of one shape."""

    x: np.ndarray
    y: np.ndarray
    values: np.ndarray
    label: str


@dataclass(frozen=True, eq=False)
class ZoneMap:
    """Cells between edges. `zones[y, x]` is a place in `shades`, each a label and a colour."""

    x_edges: np.ndarray
    y_edges: np.ndarray
    zones: np.ndarray
    shades: Sequence[tuple[str, str]]


@dataclass(frozen=True, eq=False)
class Contour:
    """A black line along which `values[y, x]` equals `level`."""

    x: np.ndarray
    y: np.ndarray
    values: np.ndarray
    level: float
    label: str = ""
    line: str = "solid"


AnySeries = (
    Trace | ReferenceLine | StackedAreas | Histogram | ColouredDots | ShadedMap | ZoneMap | Contour
)


@dataclass(frozen=True)
class Panel:
    """One pair of axes, with its series in the order in which they are drawn.

    `log` is "", "x", "y" or "xy". A log axis hides what is not positive, unless it is linear
    from zero up to its entry in `linear_below`. A limit of None follows the data. With `y_down`,
    y grows downwards. The `legend` lists the series that have a label.
    """

    x_label: str
    y_label: str
    series: Sequence[AnySeries]
    title: str = ""
    log: str = ""
    x_limits: tuple[float | None, float | None] = (None, None)
    y_limits: tuple[float | None, float | None] = (None, None)
    linear_below: tuple[float, float] = (0, 0)
    equal_axes: bool = False
    y_down: bool = False
    legend: bool = True


@dataclass(frozen=True)
class Chart:
    """A figure: panels in rows of up to `columns`. Its file is called after its `name`.

    Above them stand any `formulas`, each a plain caption and its LaTeX.
    """

    name: str
    panels: Sequence[Panel]
    columns: int = 2
    formulas: Sequence[tuple[str, str]] = ()
