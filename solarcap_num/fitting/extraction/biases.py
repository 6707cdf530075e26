"""An impedance that was measured at several biases, as one spectrum for each."""

from collections.abc import Iterable

import numpy as np

from solarcap_num.fitting.ranges import is_steady
from solarcap_num.readers.measurement import Measurement


def by_bias(data: Measurement) -> dict[float, Measurement]:
    """The spectra by their bias in V, rising. Where none is logged, the only key is NaN."""
    if (voltage := data.axes.get("voltage")) is None:
        return {np.nan: data}
    levels = np.unique(voltage)
    steps = [n for n in range(1, levels.size) if not is_steady("voltage", levels[n - 1 : n + 1])]
    return {
        round(float(np.median(near)), 4) + 0.0: data.at_rows(np.isin(voltage, near))
        for near in np.split(levels, steps)
    }


def listed(biases: Iterable[float]) -> str:
    return ", ".join(f"{bias:g}" for bias in biases) + " V"
