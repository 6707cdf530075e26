"""Impedance analysers' own files, read by the `impedance` package."""

import re
import tempfile
from pathlib import Path

import numpy as np

from solarcap_num.errors import InputError
from solarcap_num.readers.dialect import Dialect
from solarcap_num.readers.tables import Table

_SIGNATURES = {
    "Gamry": re.compile(r"\AEXPLAIN.*^ZCURVE", re.S | re.M),
    "BioLogic": re.compile(r"\A(?:EC|BT)-Lab ASCII FILE.*freq/Hz", re.S),
    "ZPlot": re.compile(r'\A"?(?:ZPLOT|ZView|Z60W).*Z\'\'\(b\)', re.S | re.I),
}


def instrument_of(text: str) -> str | None:
    """The maker whose impedance file this is, if any."""
    return next((name for name, signature in _SIGNATURES.items() if signature.match(text)), None)


def instrument_table(text: str, maker: str) -> Table:
    """The spectrum in such a file. Its `lines` count points, since the package gives no lines."""
    try:
        from impedance.preprocessing import readFile
    except ImportError:
        raise InputError(
            f'{maker} files need an extra. Install it with: pip install ".[instruments]"'
        ) from None
    # The package opens a path in one fixed encoding, and stops at decimal commas and empty lines.
    plain = re.sub(r"(?<=\d),(?=\d)", ".", text.rstrip()) if "\t" in text else text.rstrip()
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "spectrum.txt"
        copy.write_text(plain, encoding="ascii", errors="replace")
        try:
            frequency, impedance = readFile(str(copy), maker.lower())
        except (AssertionError, IndexError, UnboundLocalError, ValueError) as error:
            raise InputError(
                f"it starts as a {maker} file, but cannot be read as one ({error!s:.80}). "
                "Export it again, or save its frequency and impedance as CSV."
            ) from None
    numbers = np.column_stack([frequency, impedance.real, impedance.imag])
    numbers[frequency == 0] = np.nan  # rows logged while the cell was resting
    labels = ("frequency (Hz)", "real (ohm)", "imaginary (ohm)")
    return Table(numbers, np.arange(1, len(numbers) + 1), Dialect("\t"), labels=labels)
