"""Matplotlib, imported whatever backend the environment names."""

import os
import sys
from contextlib import suppress

from solarcap_num.core.errors import InputError


def import_matplotlib() -> None:
    """Import it even if MPLBACKEND names an absent backend, as one inherited from Jupyter may.

    Matplotlib itself would refuse, though a figure in a file needs no backend.
    """
    if "matplotlib" in sys.modules:
        return
    backend = os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib as mpl
    except UnicodeDecodeError:
        raise InputError("Matplotlib cannot read your matplotlibrc. Save it as UTF-8.") from None
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        with suppress(ValueError):
            mpl.rcParams["backend"] = backend
