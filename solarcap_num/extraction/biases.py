"""An impedance that was measured at several biases, as one spectrum for each."""

from collections.abc import Iterable

import numpy as np

from solarcap_num.readers.biases import nominal_biases
from solarcap_num.readers.measurement import Measurement


def by_bias(data: Measurement) -> dict[float, Measurement]:
    """The spectra by their bias in V, rising. Where none is logged, the only key is NaN."""
    if (voltage := data.axes.get("voltage")) is None:
        return {np.nan: data}
    voltage = nominal_biases(data.x, voltage)
    if len(levels := np.unique(voltage)) > len(voltage) / 2:  # it drifts
        return {float(np.median(voltage)): data}
    return {float(bias): data.at_rows(voltage == bias) for bias in levels}


def listed(biases: Iterable[float]) -> str:
    return ", ".join(f"{bias:g}" for bias in biases) + " V"
