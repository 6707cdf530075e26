"""Nyquist and Bode plots of a complex quantity."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from solarcap_num.figures.curves import draw_family, family, set_title
from solarcap_num.figures.style import label, legend, panels

FREQUENCY = "signal_frequency"


def nyquist(results: xr.Dataset, quantity: str, symbol: str, preferred: Sequence[str]) -> Figure:
    """−Im against Re, on equal axes, so that a semicircle looks like one."""
    figure, axes = panels()
    members, held = family(results[[quantity]], FREQUENCY, preferred)
    for name, member in members:
        axes.plot(member[quantity].real, -member[quantity].imag, label=name)
    unit = results[quantity].attrs["units"]
    axes.set(xlabel=label(f"Re {symbol}", unit), ylabel=label(f"−Im {symbol}", unit))
    axes.locator_params(nbins=5)
    axes.set_aspect("equal", adjustable="datalim")
    set_title(axes, held)
    legend(axes)
    return figure


def bode(results: xr.Dataset, quantity: str, symbol: str, preferred: Sequence[str]) -> Figure:
    """The modulus and the phase against frequency."""
    figure, (modulus, phase) = panels(2)
    draw_family(modulus, results, quantity, FREQUENCY, preferred, transform=np.abs, labelled=False)
    draw_family(phase, results, quantity, FREQUENCY, preferred, transform=_phase, log="x")
    modulus.set_ylabel(label(f"|{symbol}|", results[quantity].attrs["units"]))
    phase.set_ylabel(f"Phase of {symbol} (degrees)")
    return figure


def _phase(values: np.ndarray) -> np.ndarray:
    return np.degrees(np.unwrap(np.angle(values)))
