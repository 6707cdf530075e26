"""What the results of the extractions share: units, standard errors and the curve that was read."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Self

import numpy as np

from solarcap_num.core.charts.data import Panel, Trace
from solarcap_num.core.charts.labels import label
from solarcap_num.core.charts.traces import rings
from solarcap_num.core.errors import InputError
from solarcap_num.core.results import Result, aligned
from solarcap_num.core.wording import pretty

if TYPE_CHECKING:
    import xarray as xr


class Caption(NamedTuple):
    """A quantity in words, and its unit. That is None if it follows from the user's own unit."""

    title: str
    unit: str | None

    @property
    def attributes(self) -> dict[str, str]:
        units = {} if self.unit is None else {"units": self.unit or "1"}
        return {"long_name": self.title} | units


VOLTAGE, CURRENT = Caption("Voltage V", "V"), Caption("Current I", None)


class Extraction(Result):
    """The base of a frozen dataclass. The curve is no field, so `asdict` and == see only numbers."""

    __slots__ = ("_drawn", "_points")  # which keeps them out of `vars` too

    _captions: ClassVar[Mapping[str, Caption]]
    #: The name of the horizontal axis, then its caption and that of the vertical one
    _axes: ClassVar[tuple[str, Caption, Caption]]
    _points: tuple[np.ndarray, np.ndarray, np.ndarray]
    _drawn: Panel

    def to_xarray(self) -> "xr.Dataset":
        """Each value, any standard error as NAME_error, and the `measured` and `model` curves.

        The curves hold the points that were used, and a delivered current is positive. What is in
        the unit that the user gave has no attribute "units".
        """
        import xarray as xr

        self._require_curve()
        (name, across, up), (x, measured, model) = self._axes, np.array(self._points)
        data = xr.Dataset(coords={name: ("point", x, across.attributes)})
        for field, caption in self._captions.items():
            data[field] = (), getattr(self, field), caption.attributes
            if field in self._errors:
                of_error = caption._replace(title=f"Standard error of: {caption.title}")
                data[f"{field}_error"] = (), self._errors[field], of_error.attributes
        data["measured"] = "point", measured, up.attributes
        data["model"] = "point", model, up.attributes
        return data

    def _in_brief(self) -> list[str]:
        rows = {}
        for name, (_, unit) in self._captions.items():
            error = f" ± {self._errors[name]:.2g}" if name in self._errors else ""
            rows[name] = f"{getattr(self, name):.5g}{error} {pretty(unit or '')}"
        return ["", *aligned(rows)]

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {n: getattr(self, n) for n in Extraction.__slots__ if hasattr(self, n)}

    def __setstate__(self, state: Mapping[str, object]) -> None:
        for name, value in state.items():
            object.__setattr__(self, name, value)

    @property
    def _errors(self) -> Mapping[str, float]:
        return getattr(self, "errors", {})

    def _read_from(
        self,
        x: np.ndarray,
        y: np.ndarray,
        model: Callable[[np.ndarray], np.ndarray],
        marks: Sequence[tuple[str, float, float]] = (),
        log: bool = False,
    ) -> Self:
        """Keep the points and the `model` of them. Each of the `marks` is a label, an x and a y."""
        reach = np.append(x, [mark[1] for mark in marks])
        fine = np.linspace(reach.min(), reach.max(), 200)
        shown = np.abs if log else np.asarray
        series = [rings(x, shown(y), "measured"), Trace(fine, shown(model(fine)), "fit", 1)]
        for n, (text, across, up) in enumerate(marks):
            series.append(Trace([across], [up], text, n + 2, "", "diamond", size=6))
        x_label, y_label = (label(*caption) for caption in self._axes[1:])
        y_label = f"|{y_label}|" if log and y.min() < 0 else y_label
        drawn = Panel(x_label, y_label, series, log="y" if log else "")
        self.__setstate__({"_points": (x, y, model(x)), "_drawn": drawn})
        return self

    def _panel(self) -> Panel:
        self._require_curve()
        return self._drawn

    def _require_curve(self) -> None:
        if not hasattr(self, "_points"):
            raise InputError(
                f"This {type(self).__name__} was built from numbers alone, and has no curve. Use "
                "the one that the extraction returned."
            )
