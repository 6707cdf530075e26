"""A data file, drawn as it was read."""

import numpy as np

from solarcap_num.charts.data import Chart, Panel, Trace
from solarcap_num.charts.labels import label, spans_decades
from solarcap_num.readers.measurement import Measurement
from solarcap_num.tables import GenerationTable, Optics, Reflectance, Spectrum

_AXES = {"frequency": "signal_frequency", "wavelength": "light_wavelength", "voltage": "voltage"}
_OPTICAL = {
    "absorption": label("light_alpha"),
    "refractive_index": "Refractive index n",
    "fraction": label("light_reflectance"),
    "irradiance": "Irradiance (W/m²/nm)",
}
_MOST_MARKERS = 500


def chart(
    read: Optics | Reflectance | Spectrum | GenerationTable | Measurement, name: str
) -> Chart:
    """What a reader gave from the file `name`."""

    def panel(x: np.ndarray, y: np.ndarray, x_label: str, y_label: str, log: bool = False) -> Panel:
        log = log and y.min() >= 0 and spans_decades(y[y > 0], 2.5)
        scales = "x" * (x_label == label("signal_frequency")) + "y" * bool(log)
        trace = Trace(x, y, marker="dot" * (len(x) <= _MOST_MARKERS))
        return Panel(x_label, y_label, [trace], name, scales)

    if isinstance(read, GenerationTable):
        x_label, y_label = label("depth", "µm"), "Generation (cm⁻³s⁻¹)"
        return Chart(name, [panel(read.depth * 1e4, read.rate, x_label, y_label, True)])
    if not isinstance(read, Measurement):
        panels = [
            panel(read.wavelength, values, label("light_wavelength"), text, key == "absorption")
            for key, text in _OPTICAL.items()
            if (values := getattr(read, key, None)) is not None
        ]
        return Chart(name, panels)
    x, y, along = read.x, read.values, label(_AXES[next(iter(read.axes))])
    if read.kind == "impedance":
        parts = {"Re Z": y.real, "−Im Z": -y.imag}
        return Chart(name, [panel(x, v, along, label(p, read.unit)) for p, v in parts.items()])
    # The file's current or capacitance need not be per area, as the keys' are.
    text = read.quantity if read.kind == "qe" else read.quantity.capitalize()
    in_the_dark = read.kind != "qe" and abs(y[abs(x).argmin()]) < 0.01 * y.max()
    return Chart(name, [panel(x, y, along, label(text, read.unit), in_the_dark)])
