"""The wavelengths at which a spectrum is summed, and the photons that each stands for."""

from functools import lru_cache

import numpy as np

from solarcap_num.core.constants import PHOTON_ENERGY_NM
from solarcap_num.core.errors import InputError, warn
from solarcap_num.core.tables import Optics, Reflectance, Spectrum
from solarcap_num.light.absorbers import Absorber

_STEP = 1.0  # nm
_ROUNDING = 1e-9  # of a step
_WIDEST_RANGE = 1e5  # nm
_NEGLIGIBLE_SHARE = 1e-3  # of a spectrum's photons
_TRIAL_THICKNESSES = np.geomspace(1e-5, 1, 6)  # cm
_TRIAL_PIECES = 8


def spectral_lines(
    spectrum: Spectrum, absorbers: tuple[Absorber, ...], reflectance: Reflectance | None
) -> tuple[np.ndarray, np.ndarray]:
    """Wavelengths (nm) at most a step apart, and their fluxes (cm⁻²s⁻¹) by the trapezoid rule.

    They span the range that all the tables cover, but go on past a table that may end early. They
    include the spectrum's rows, and those of the other tables that lie less than a step apart.
    """
    wavelength, flux, doubts = _checked_lines(spectrum, absorbers, reflectance)
    for doubt in doubts:
        warn(doubt)
    return wavelength, flux


@lru_cache(maxsize=8)
def line_absorption(
    spectrum: Spectrum, absorber: Absorber, reflectance: Reflectance | None
) -> np.ndarray:
    """α in 1/cm at each of the `spectral_lines` of one table, at its own temperature."""
    alpha = np.asarray(absorber.optics.alpha(_checked_lines(spectrum, (absorber,), reflectance)[0]))
    alpha.flags.writeable = False  # every beam with these tables shares it
    return alpha


@lru_cache(maxsize=8)
def _checked_lines(
    spectrum: Spectrum, absorbers: tuple[Absorber, ...], reflectance: Reflectance | None
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    optics = list(dict.fromkeys(absorber.optics for absorber in absorbers))
    tables: list[Optics | Reflectance] = [*optics, reflectance] if reflectance else [*optics]
    names = " and ".join(table.name for table in tables)
    rows = [spectrum.wavelength, *(table.wavelength for table in tables)]
    first = max(row[0] for row in rows)
    last = min(
        spectrum.wavelength[-1],
        reflectance.wavelength[-1] if reflectance else np.inf,
        max(table.wavelength[-1] for table in optics),
        *(one.optics.wavelength[-1] for one in absorbers if not one.may_end_early),
    )
    if last - first <= _ROUNDING * _STEP:
        raise InputError(f"{spectrum.name} lies outside {names}. Check their units.")
    if last - first > _WIDEST_RANGE:
        raise InputError(
            f"{spectrum.name} and {names} span {first:g} to {last:g} nm, which is too wide to sum "
            f"in steps of {_STEP:g} nm. Check their units, or cut them to what is absorbed."
        )
    nodes = _between(first, last, rows[0], *map(_close_rows, rows[1:]))
    wavelength = _cut(nodes, np.ceil(np.diff(nodes) / _STEP - _ROUNDING).astype(int))

    doubts = []
    if (lost := _share_left_out(spectrum, absorbers, first, last)) > _NEGLIGIBLE_SHARE:
        doubts.append(
            f"Only {first:g} to {last:g} nm is covered by {names}, so {lost:.1%} of the photons "
            f"in {spectrum.name} are left out, though some would be absorbed. Give a wider table."
        )
    finer = _cut(_between(first, last, wavelength, *rows), _TRIAL_PIECES)
    error = max(_error(spectrum, table, reflectance, wavelength, finer) for table in optics)
    if error > _NEGLIGIBLE_SHARE:
        doubts.append(
            f"Steps of {_STEP:g} nm are too coarse for {spectrum.name} with {names}: the photons "
            f"absorbed may be off by {error:.1%}. Give the spectrum closer rows, such as every "
            "0.1 nm, where it is narrow or a table is steep."
        )
    return wavelength, _flux(spectrum, wavelength), doubts


def _close_rows(rows: np.ndarray) -> np.ndarray:
    close = np.diff(rows) < _STEP * (1 - _ROUNDING)
    return rows[np.append(close, False) | np.append(False, close)]


def _between(first: float, last: float, *rows: np.ndarray) -> np.ndarray:
    """The two ends, and the distinct rows between them, rising."""
    return np.unique(np.clip(np.concatenate([[first, last], *rows]), first, last))


def _cut(nodes: np.ndarray, pieces: np.ndarray | int) -> np.ndarray:
    """The nodes, with each interval cut into its number of equal pieces."""
    counts = np.broadcast_to(pieces, nodes.size - 1)
    interval = np.repeat(np.arange(counts.size), counts)
    piece = np.arange(interval.size) - (np.cumsum(counts) - counts)[interval]
    starts = nodes[interval] + np.diff(nodes)[interval] * piece / counts[interval]
    return np.unique(np.append(starts, nodes[-1]))  # rounding may merge the pieces of a sliver


def _flux(spectrum: Spectrum, wavelength: np.ndarray) -> np.ndarray:
    irradiance = np.interp(wavelength, spectrum.wavelength, spectrum.irradiance)
    return Spectrum(wavelength, irradiance).line_power * wavelength / PHOTON_ENERGY_NM


def _error(
    spectrum: Spectrum, optics: Optics, reflectance: Reflectance | None, *grids: np.ndarray
) -> float:
    """How far the photons absorbed on a grid are from those on a finer one, within the table."""
    first, last = grids[0][0], min(grids[0][-1], optics.wavelength[-1])
    if last <= first:
        return 0.0
    coarse, fine = (
        _absorbed(spectrum, optics, reflectance, _between(first, last, grid)) for grid in grids
    )
    return float(np.max(np.abs(coarse - fine) / np.maximum(fine, 1e-250)))


def _absorbed(
    spectrum: Spectrum, optics: Optics, reflectance: Reflectance | None, wavelength: np.ndarray
) -> np.ndarray:
    """The photons that each of the trial thicknesses absorbs, summed on this grid."""
    entering = _flux(spectrum, wavelength) * (1 - reflectance.at(wavelength) if reflectance else 1)
    alpha = optics.alpha(wavelength)
    return np.array([-np.expm1(-alpha * depth) @ entering for depth in _TRIAL_THICKNESSES])


def _share_left_out(
    spectrum: Spectrum, absorbers: tuple[Absorber, ...], first: float, last: float
) -> float:
    """The share of the photons outside the range, apart from those past the band edge."""
    rows = spectrum.wavelength

    def photons(start: float, end: float) -> float:
        if start >= end:
            return 0.0
        return float(_flux(spectrum, _cut(_between(start, end, rows), _TRIAL_PIECES)).sum())

    cut_short = any(absorber.absorbs_beyond(last) for absorber in absorbers)
    lost = photons(rows[0], first) + (photons(last, rows[-1]) if cut_short else 0.0)
    return lost and lost / photons(rows[0], rows[-1])
