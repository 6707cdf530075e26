"""Nyquist and Bode plots of the responses to modulated light."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from solarcap_num.figures.curves import family_figure, swept
from solarcap_num.figures.spectra import FREQUENCY, bode, nyquist
from solarcap_num.studies.store.run_file import RunFile

_SYMBOLS = {"imps": "IMPS", "imvs": "IMVS", "large_signal_ratio": "Vph/Jph"}
_FAMILIES = ("light_angle", "light_side", "light_wavelength")


def figures(run: RunFile) -> Iterator[tuple[str, Figure]]:
    results = run.results
    for quantity in filter(results.__contains__, _SYMBOLS):
        name = quantity.replace("_", "-")
        if FREQUENCY in swept(results):
            yield f"{name}-nyquist", nyquist(results, quantity, _SYMBOLS[quantity], _FAMILIES)
            yield f"{name}-bode", bode(results, quantity, _SYMBOLS[quantity], _FAMILIES)
        elif axes := swept(results):
            yield name, family_figure(results, quantity, axes[-1], transform=np.abs)
