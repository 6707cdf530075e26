"""Two-column CSV files of optical data, in the package's units."""

import csv
from os import PathLike
from pathlib import Path

import numpy as np

from solarcap_num.errors import InputError
from solarcap_num.light.sources import Profile
from solarcap_num.light.tables import Optics, Reflectance, Spectrum


def read_optics(path: str | PathLike[str]) -> Optics:
    """A CSV file of wavelength (nm) and α (1/cm)."""
    wavelength, alpha = _two_columns(Path(path))
    return Optics(wavelength, alpha, name=Path(path).name)


def read_spectrum(path: str | PathLike[str]) -> Spectrum:
    """A CSV file of wavelength (nm) and spectral irradiance (W/m²/nm)."""
    wavelength, irradiance = _two_columns(Path(path))
    return Spectrum(wavelength, irradiance, Path(path).name)


def read_reflectance(path: str | PathLike[str]) -> Reflectance:
    """A CSV file of wavelength (nm) and the reflected fraction."""
    wavelength, fraction = _two_columns(Path(path))
    return Reflectance(wavelength, fraction, Path(path).name)


def read_profile(path: str | PathLike[str]) -> Profile:
    """A CSV file of depth (cm) and generation rate (cm⁻³s⁻¹)."""
    depth, rate = _two_columns(Path(path))
    return Profile(depth, rate)


def _two_columns(path: Path) -> np.ndarray:
    try:
        lines = path.read_text(encoding="utf-8-sig").splitlines()
    except (OSError, UnicodeError) as error:
        raise InputError(f"Cannot read {path}: {error}. Check the path.") from None
    rows: list[tuple[float, float]] = []
    for line, cells in enumerate(csv.reader(lines), 1):
        try:
            first, second = map(float, cells)
            rows.append((first, second))
        except ValueError:
            if rows and cells:
                raise InputError(f"{path}, line {line}: give two numbers in each row.") from None
    return np.array(sorted(rows)).reshape(-1, 2).T
