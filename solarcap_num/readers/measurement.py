"""Measured curves: I–V, C–V, C–f, impedance, quantum efficiency and reflectance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from solarcap_num.core.charts.data import COLOURS, DASHES, Panel, Trace
from solarcap_num.core.charts.labels import label, spans_decades
from solarcap_num.core.charts.traces import without_dark_zero
from solarcap_num.core.checks import POSITIVE, choice, number
from solarcap_num.core.doubts import option
from solarcap_num.core.errors import InputError, collected_warnings, warn
from solarcap_num.core.results import Result
from solarcap_num.core.wording import pretty
from solarcap_num.readers.measured import points_of
from solarcap_num.readers.options import Options
from solarcap_num.readers.reading import Reading, reading
from solarcap_num.readers.vocabulary import AXIS_UNITS, MEASUREMENTS

if TYPE_CHECKING:
    import xarray as xr

#: For a unit of the whole cell: the same per area, and the power of the area that converts it.
_PER_AREA = {"A": ("A/cm^2", -1), "F": ("F/cm^2", -1), "ohm": ("ohm*cm^2", 1)}
_AXIS_KEYS = {
    "frequency": "signal_frequency",
    "wavelength": "light_wavelength",
    "voltage": "voltage",
}
_ELECTRICAL = ("impedance", "cv", "qe", "iv")
_MOST_MARKERS = 500
_MOST_CURVES = 24


@dataclass(frozen=True, eq=False, repr=False)
class Measurement(Result):
    """A measured curve, with the file's own order of rows and signs.

    Its plot is the curve as it was read, or the Nyquist plot of an impedance.

    Attributes:
        kind: "iv", "cv", "cf" (capacitance against frequency), "impedance", "qe" or "reflectance".
        axes: "voltage" (V), "frequency" (Hz) or "wavelength" (nm) at each point, the swept one first.
        quantity: "current", "capacitance", "impedance" (complex), "eqe", "iqe" or "reflectance".
        values: the quantity at each point, in `unit`.
        unit: "A", "F" or "ohm"; the same per area, as "A/cm^2"; or "" for a fraction.
        sigma: each value's standard deviation, in `unit`, if the file has a column of them.
        area: that of the cell, in cm², if it is known.
        temperature: that of the cell, in K, if it is known.
        name: that of the file, for messages and titles.
        warnings: those that were given as it was read, which a saved fit keeps.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("cv.csv").write_text("V (V),C (nF)\\n-2,17\\n-1,21\\n0,32")
        >>> sc.read_measurement("cv.csv", area=0.5).per_area()
        Measurement of 3 points from cv.csv
          voltage      -2 to 0 V
          capacitance  3.4e-08 to 6.4e-08 F/cm²
          area         0.5 cm²
    """

    kind: str
    axes: dict[str, np.ndarray]
    quantity: str
    values: np.ndarray
    unit: str
    sigma: np.ndarray | None = None
    area: float | None = None
    temperature: float | None = None
    name: str = "the measurement"
    warnings: tuple[str, ...] = ()

    @property
    def x(self) -> np.ndarray:
        """The swept axis."""
        return next(iter(self.axes.values()))

    @property
    def needs_area(self) -> bool:
        """Whether the values are those of the whole cell."""
        return self.unit in _PER_AREA

    def known_area(self) -> float:
        """The area in cm², or an InputError that asks for it."""
        if self.area is None:
            raise InputError(
                f"{self.name} is in {self.unit}, and does not give the cell's area. Add it, as in "
                + option("area", 0.02, typed="2 mm2")
                + "."
            )
        return self.area

    def per_area(self) -> "Measurement":
        """The same in A/cm², F/cm² or Ω·cm²."""
        if not self.needs_area:
            return self
        unit, power = _PER_AREA[self.unit]
        factor = self.known_area() ** power
        sigma = None if self.sigma is None else self.sigma * factor
        return replace(self, values=self.values * factor, sigma=sigma, unit=unit)

    def between(self, low: float = -np.inf, high: float = np.inf) -> Self:
        """The points whose `x` is from `low` to `high`."""
        slack = 1e-12 * np.abs(self.x)  # a unit conversion may round a point to just outside
        kept = (self.x + slack >= low) & (self.x - slack <= high)
        if not kept.any():
            raise InputError(
                f"{self.name} has no points from {low:g} to {high:g}: its {next(iter(self.axes))} "
                f"runs from {self.x.min():g} to {self.x.max():g}. Widen the range."
            )
        return self.at_rows(kept)

    def at_rows(self, kept: np.ndarray) -> Self:
        """The points that a mask or a list of indices selects."""
        return replace(
            self,
            axes={name: axis[kept] for name, axis in self.axes.items()},
            values=self.values[kept],
            sigma=None if self.sigma is None else self.sigma[kept],
        )

    def to_xarray(self) -> "xr.Dataset":
        """The values and any `sigma`, with units, along "point", since an axis may repeat itself."""
        import xarray as xr

        def column(values: np.ndarray, unit: str, title: str) -> tuple[Any, ...]:
            return "point", np.array(values), {"units": unit or "1", "long_name": title}

        columns = {self.quantity: column(self.values, self.unit, self._title)}
        if self.sigma is not None:
            columns["sigma"] = column(self.sigma, self.unit, "Standard deviation")
        axes = {k: column(v, AXIS_UNITS[k], k.capitalize()) for k, v in self.axes.items()}
        known = {"area_cm2": self.area, "temperature_K": self.temperature}
        stated = {name: value for name, value in known.items() if value is not None}
        return xr.Dataset(columns, axes, {"name": self.name, "kind": self.kind, **stated})

    def _in_brief(self) -> list[str]:
        rows = {name: (axis, AXIS_UNITS[name]) for name, axis in self.axes.items()}
        if np.iscomplexobj(self.values):
            rows[f"|{self.quantity}|"] = np.abs(self.values), self.unit
        else:
            rows[self.quantity] = self.values, self.unit
        for name, value, unit in (
            ("area", self.area, "cm^2"),
            ("temperature", self.temperature, "K"),
        ):
            if value is not None:
                rows[name] = np.array([value]), unit
        lines = [f"{np.size(self.x):,} points from {self.name}"]
        for name, (values, unit) in rows.items():
            ends = dict.fromkeys(f"{v:.5g}" for v in np.sort(values)[:: max(len(values) - 1, 1)])
            lines.append(f"{name:11}  {' to '.join(ends)} {pretty(unit)}".rstrip())
        return lines

    @property
    def _title(self) -> str:
        """Not the label of a key: a file's current or capacitance need not be per area."""
        return self.quantity.upper() if self.kind == "qe" else self.quantity.capitalize()

    def _panel(self) -> Panel:
        if self.kind != "impedance":
            return self._panels()[0]
        labels = label("Re Z", self.unit), label("−Im Z", self.unit)
        nyquist = points_panel(self.values.real, -self.values.imag, *labels, self.name)
        return replace(self._by_bias(nyquist), equal_axes=True)

    def _by_bias(self, panel: Panel) -> Panel:
        """A panel of an impedance, with a curve for each bias."""
        bias, (whole,) = self.axes.get("voltage", np.zeros(1)), panel.series
        if not 1 < len(levels := np.unique(bias)) <= min(len(bias) / 2, _MOST_CURVES):
            return panel
        assert isinstance(whole, Trace)
        x, y = np.asarray(whole.x), np.asarray(whole.y)
        traces = [
            replace(
                whole,
                x=x[bias == v],
                y=y[bias == v],
                label=f"{v:g} V",
                colour=i,
                line=DASHES[i // len(COLOURS)],
            )
            for i, v in enumerate(levels)
        ]
        return replace(panel, series=traces)

    def _panels(self) -> list[Panel]:
        """The values against the swept axis, as `solarcap inspect` draws them."""
        x, y, along = self.x, self.values, label(_AXIS_KEYS[next(iter(self.axes))])
        if self.kind == "impedance":
            parts = {"Re Z": y.real, "−Im Z": -y.imag}
            return [
                self._by_bias(points_panel(x, v, along, label(p, self.unit), self.name))
                for p, v in parts.items()
            ]
        text = self.quantity if self.kind == "qe" else self._title
        in_the_dark = self.kind in ("iv", "cv") and abs(y[abs(x).argmin()]) < 0.01 * y.max()
        return [points_panel(x, y, along, label(text, self.unit), self.name, in_the_dark)]


def points_panel(
    x: np.ndarray, y: np.ndarray, x_label: str, y_label: str, title: str, log: bool = False
) -> Panel:
    """The rows of a file as they were read. With `log`, values that span decades get a log scale."""
    log = log and y.min() >= 0 and spans_decades(y[y > 0], 2.5)
    scales = ("x" if x_label == label("signal_frequency") else "") + ("y" if log else "")
    y = without_dark_zero(x, y) if log and x_label.endswith("(V)") else y
    trace = Trace(x, y, marker="dot" if len(x) <= _MOST_MARKERS else "")
    return Panel(x_label, y_label, [trace], title, scales)


def read_measurement(
    path: str | PathLike[str],
    *,
    kind: str | Sequence[str] = _ELECTRICAL,
    area: float | None = None,
    columns: str | Sequence[str] | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    table: int | None = None,
) -> Measurement:
    """Read an I–V, C–V or C–f curve, an impedance spectrum, a quantum efficiency or a reflectance.

    An impedance may be given as Re and Im, as modulus and phase, or as an LCR meter's C with Rp,
    G or D, for which Z = 1/(G + iωC). It may also have its bias, and a C–V curve its frequency.
    Sweeps at several biases, in one table or in a table or a sheet each, are one measurement.

    Args:
        path: a text file or a workbook.
        kind: "iv", "cv", "impedance", "qe", "reflectance" or "cf", for a file that holds several
            or has no header. Unless it is given, the first four are preferred.
        area: that of the cell, in cm², in place of any in the file, with a warning if they differ.
        columns: what the columns hold, as "voltage (V), -, current (mA)" or "3=current (mA)".
        decimal: the decimal mark, "." or ",". The other one may then mark thousands.
        sheet: a workbook's sheet, by name or by number from 1.
        table: which of several tables in the file, from 1.

    Returns:
        A `Measurement`, in the package's units.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("cv.csv").write_text("V (V),C (nF)\\n-2,17\\n-1,21\\n0,32")
        >>> data = sc.read_measurement("cv.csv")
        >>> data.kind, data.unit, data.x.tolist()
        ('cv', 'F', [-2.0, -1.0, 0.0])
    """
    kind = MEASUREMENTS if kind is _ELECTRICAL else kind
    kinds: list[Any] = list(kind) if isinstance(kind, list | tuple) and kind else [kind]
    for each in kinds:
        choice("kind", each, MEASUREMENTS)
    if area is not None:
        if np.ndim(checked := number("area", area, POSITIVE, "cm²")):
            raise InputError("area must be one number, in cm².")
        area = float(checked)
    options = Options(columns, decimal, sheet, table)
    with collected_warnings() as messages, reading(path, kinds, options) as opened:
        measurement = measurement_of(opened, area)
    for message in messages:
        warn(message)
    return replace(measurement, warnings=tuple(messages))


def measurement_of(reading: Reading, area: float | None = None) -> Measurement:
    return Measurement(reading.kind, name=reading.name, **vars(points_of(reading, area)))
