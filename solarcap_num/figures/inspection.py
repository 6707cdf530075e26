"""A data file, drawn as it was read."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from solarcap_num.figures.saving import save_figure
from solarcap_num.figures.style import house_style, label, panels, set_log, spans_decades
from solarcap_num.readers.measurement import Measurement
from solarcap_num.tables import GenerationTable, Optics, Reflectance, Spectrum

AXIS_LABELS = {
    "voltage": "Voltage (V)",
    "frequency": "Frequency (Hz)",
    "wavelength": "Wavelength (nm)",
}
QUANTITY_NAMES = {
    "current": "Current",
    "capacitance": "Capacitance",
    "eqe": "External quantum efficiency",
    "iqe": "Internal quantum efficiency",
}
_MOST_MARKERS = 500

Readable = Optics | Reflectance | Spectrum | GenerationTable | Measurement


class _Curve(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    x_label: str
    y_label: str
    may_be_log: bool = False


def save_plot(result: Readable, name: str, path: Path) -> None:
    """Draw what a reader gave, in the format that `path` ends in."""
    curves = _curves(result)
    with house_style():
        figure, axes = panels(len(curves))
        for panel, curve in zip(np.atleast_1d(axes), curves, strict=True):
            panel.plot(curve.x, curve.y, marker="." if len(curve.x) <= _MOST_MARKERS else "")
            panel.set(xlabel=curve.x_label, ylabel=curve.y_label, title=name)
            if curve.x_label == AXIS_LABELS["frequency"]:
                set_log(panel, "x")
            if curve.may_be_log and curve.y.min() >= 0 and spans_decades(curve.y[curve.y > 0], 2.5):
                panel.lines[0].set_ydata(np.where(curve.y > 0, curve.y, np.nan))
                set_log(panel, "y")
        save_figure(figure, path, path.suffix[1:].lower())


def _curves(result: Readable) -> list[_Curve]:
    if isinstance(result, GenerationTable):
        return [_Curve(result.depth * 1e4, result.rate, "Depth (µm)", "Generation (cm⁻³s⁻¹)", True)]
    if isinstance(result, Measurement):
        along = AXIS_LABELS[next(iter(result.axes))]
        if result.kind == "impedance":
            return [
                _Curve(result.x, result.values.real, along, label("Re Z", result.unit)),
                _Curve(result.x, -result.values.imag, along, label("−Im Z", result.unit)),
            ]
        name = label(QUANTITY_NAMES[result.quantity], result.unit)
        in_the_dark = (
            result.kind != "qe"
            and abs(result.values[abs(result.x).argmin()]) < 0.01 * result.values.max()
        )
        return [_Curve(result.x, result.values, along, name, in_the_dark)]
    columns = (
        ("absorption", "Absorption coefficient α (1/cm)"),
        ("refractive_index", "Refractive index n"),
        ("fraction", "Reflectance"),
        ("irradiance", "Irradiance (W/m²/nm)"),
    )
    return [
        _Curve(result.wavelength, values, AXIS_LABELS["wavelength"], name, key == "absorption")
        for key, name in columns
        if (values := getattr(result, key, None)) is not None
    ]
