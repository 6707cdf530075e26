"""Nyquist and Bode plots of the responses to modulated light."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from solarcap_num.charts.data import Chart
from solarcap_num.charts.panels import (
    bode_panels,
    family_panel,
    nyquist_panel,
    swept,
    with_closed_form,
)

_SYMBOLS = {"imps": "IMPS", "imvs": "IMVS", "large_signal_ratio": "Vph/Jph"}
_FAMILIES = ("light_angle", "light_side", "light_wavelength")


def charts(groups: Mapping[str, xr.Dataset]) -> Iterator[Chart]:
    results = with_closed_form(groups)
    for quantity in filter(results.__contains__, _SYMBOLS):
        name = quantity.replace("_", "-")
        if "signal_frequency" in (axes := swept(results)):
            spectrum = results, quantity, "signal_frequency", _SYMBOLS[quantity], _FAMILIES
            yield Chart(f"{name}-nyquist", [nyquist_panel(*spectrum)])
            yield Chart(f"{name}-bode", bode_panels(*spectrum))
        elif axes:
            yield Chart(name, [family_panel(results, quantity, axes[-1], transform=np.abs)])
