"""Tables by name, by path or ready made."""

from collections.abc import Sequence
from functools import cache
from os import PathLike
from pathlib import Path

import numpy as np

from solarcap_num.core.bundled import DATA
from solarcap_num.core.errors import InputError, suggest
from solarcap_num.core.tables import Optics, Spectrum, optics_from_k
from solarcap_num.light.sources import Profile
from solarcap_num.readers.curves import profile_of
from solarcap_num.readers.optical import read_optics, read_spectrum
from solarcap_num.readers.options import Options
from solarcap_num.readers.reading import reading

_TEMPERATURES = {"si-green-2008": 300.0, "si-schinke-2015": 295.0, "gaas-papatryfonos-2021": 300.0}
OPTICS = tuple(_TEMPERATURES)
SPECTRA = ("am0", "am1.5g", "am1.5d")


def find_optics(optics: object) -> Optics:
    """The optical table that `optics` names: a bundled one, a file, or the table itself."""
    if isinstance(optics, Optics):
        return optics
    if isinstance(optics, str) and optics in OPTICS:
        return _bundled_optics(optics)
    return read_optics(_existing_file("optics", optics, OPTICS))


def find_spectrum(spectrum: object) -> Spectrum:
    """The spectrum that `spectrum` names: a bundled one, a file, or the table itself."""
    if isinstance(spectrum, Spectrum):
        return spectrum
    if isinstance(spectrum, str) and spectrum.lower() in SPECTRA:
        return _bundled_spectrum(spectrum.lower())
    return read_spectrum(_existing_file("spectrum", spectrum, SPECTRA))


def read_profile(
    path: str | PathLike[str],
    *,
    columns: str | Sequence[str] | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    table: int | None = None,
) -> Profile:
    """Read a generation rate against depth, or a cumulative one, as in PC1D's .gen files.

    Args:
        path: The file.
        columns: What each column holds, with its unit, as in `read_optics`.
        decimal: The decimal mark, "." or ",", if the file leaves it in doubt.
        sheet: The sheet of a workbook, by name or by number.
        table: The number of the table, if the file holds several.

    Returns:
        A `Profile`, in cm and cm⁻³s⁻¹.

    Example:
        >>> from pathlib import Path
        >>> rows = ["depth (um),generation (cm-3 s-1)", "0,1e20", "10,1e19", "100,1e17"]
        >>> _ = Path("generation.csv").write_text("\\n".join(rows))
        >>> print(sc.read_profile("generation.csv").depth)
        [0.    0.001 0.01 ]
    """
    with reading(path, ["profile"], Options(columns, decimal, sheet, table)) as opened:
        return Profile(**vars(profile_of(opened)))


def _existing_file(field: str, path: object, bundled: tuple[str, ...]) -> Path:
    if isinstance(path, str | PathLike) and Path(path).is_file():
        return Path(path)
    raise InputError(
        f"{field} {str(path)!r:.200} is neither a file nor a bundled table. "
        f"{suggest(path, bundled)}"
    )


@cache
def _bundled_optics(name: str) -> Optics:
    wavelength, n, k = _columns(DATA / "optics" / f"{name}.csv")
    exponent = None
    if name.startswith("si-"):
        rows, column = _columns(DATA / "optics" / "si-temperature-coefficients.csv")
        exponent = np.asarray(np.interp(wavelength, rows, column))
    return optics_from_k(wavelength, k, n, name, exponent, _TEMPERATURES[name])


@cache
def _bundled_spectrum(name: str) -> Spectrum:
    wavelength, *columns = _columns(DATA / "spectra" / "astm-g173.csv")
    return Spectrum(wavelength, columns[SPECTRA.index(name)], name)


def _columns(path: Path) -> np.ndarray:
    return np.loadtxt(path, delimiter=",", skiprows=3, unpack=True, encoding="utf-8")
