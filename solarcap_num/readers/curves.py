"""From a reading's columns to a table of optics, a spectrum, a reflectance or a generation."""

import re

import numpy as np

from solarcap_num.core.checks import POSITIVE, number
from solarcap_num.core.constants import CHARGE
from solarcap_num.core.doubts import option
from solarcap_num.core.errors import InputError
from solarcap_num.core.tables import (
    GenerationTable,
    Optics,
    Reflectance,
    Spectrum,
    alpha_from_k,
    optics_from_k,
)
from solarcap_num.readers.columns import FROM_FORMAT, FROM_HEADER, Labelled
from solarcap_num.readers.inference import STRONGEST_ABSORPTION
from solarcap_num.readers.reading import EV_NM, Reading, Series
from solarcap_num.readers.units import factor_to

_STEP_WIDTH = 1e-6  # of the smallest interval: how far apart the two sides of a step are put
# Totals in W/m².
_ONE_SUN = (700, 1400)  # from part of AM1.5 to all of AM0
_LIKELY_TOTAL = (0.01, 2000)
_SUNS_SURFACE = 6.3e7


def optics_of(reading: Reading) -> Optics:
    """α from its own column or from k, with n wherever a table gives it over the same range."""
    name = reading.name
    absorbing = next((t for t in reading.tables if t.roles_for("optics")[1] != "n"), None)
    refracting = next((t for t in reading.tables if t.match("n")), None)
    if absorbing and absorbing.roles_for("optics")[1] == "eps1":
        along, real, imaginary = reading.take(absorbing, absorbing.roles_for("optics"))
        root = np.sqrt(real.values + 1j * np.abs(imaginary.values))  # −0 would turn k's sign
        wavelength, root = _in_order(reading, along, root)
        reading.notes.append("n + ik = √(ε1 + iε2), and α = 4πk/λ.")
        n = root.real if root.real.all() else None
        return optics_from_k(wavelength, root.imag, n, name)
    if absorbing:
        wavelength, column = _absorption(reading, absorbing)
        optics = optics_from_k if absorbing.roles_for("optics")[1] == "k" else Optics
    if not refracting:
        return optics(wavelength, column, name=name)
    along, index = reading.take(refracting, (refracting.roles_for("optics")[0], "n"))
    own_wavelength, n = _in_order(reading, along, index.values)
    if not absorbing:
        reading.notes.append("It holds n alone, and no absorption.")
        return Optics(own_wavelength, None, n, name)
    if own_wavelength[0] > wavelength[0] or own_wavelength[-1] < wavelength[-1]:
        reading.notes.append("n covers less of the spectrum than the absorption, and was left out.")
        return optics(wavelength, column, name=name)
    return optics(wavelength, column, np.interp(wavelength, own_wavelength, n), name)


def _absorption(reading: Reading, table: Labelled) -> tuple[np.ndarray, np.ndarray]:
    """The wavelengths, and α or k as the table has it."""
    roles = table.roles_for("optics")
    along, held = reading.take(table, roles, _alpha_unit_from_k(reading, table, roles))
    alpha = held.values
    if held.role == "k":
        alpha = alpha_from_k(held.values, along.wavelength)
        reading.notes.append("α = 4πk/λ.")
    if alpha.max() > STRONGEST_ABSORPTION:
        reading.warn(
            f"α reaches {alpha.max():.3g} /cm, more than in any solid. Check what {held.column} "
            "holds, and in which unit."
        )
    return _in_order(reading, along, held.values)


def _alpha_unit_from_k(reading: Reading, table: Labelled, roles: tuple[str, ...]) -> dict[str, str]:
    """A column of k beside α settles the unit of α."""
    if roles[1] != "alpha" or not table.match("k") or table.column("alpha").meaning.unit:
        return {}
    along, k, alpha = (
        table.table.numbers[:, table.column(r).position] for r in (roles[0], "k", "alpha")
    )
    both = (along > 0) & (k > 0) & (alpha > 0)
    if not both.any():
        return {}
    colour = reading.convert(table.column(roles[0]), along[both], table.table.lines[both])
    ratio = np.median(alpha_from_k(k[both], colour.wavelength) / alpha[both])
    factors = {"1/cm": 1, "1/m": 1e-2, "1/um": 1e4, "1/nm": 1e7}
    unit = next((unit for unit, factor in factors.items() if abs(ratio / factor - 1) < 0.2), None)
    return {"alpha": unit} if unit else {}


def reflectance_of(reading: Reading) -> Reflectance:
    along, fraction = _take(reading)
    return Reflectance(*_in_order(reading, along, fraction.values), reading.name)


def spectrum_of(reading: Reading, total: float | str | None = None) -> Spectrum:
    """Power per line or per eV, or a photon flux, is turned into power per nm that has the same total."""
    table = reading.tables[0]
    roles = table.roles_for("spectrum")
    is_shape = total is not None and roles[0] == "wavelength"
    along, power = reading.take(table, roles, {"irradiance": "W/m2/nm"} if is_shape else {})
    values = power.values
    if power.unit == "W/m^2/eV":
        values = values * EV_NM / along.wavelength**2
    elif power.unit == "cm^-2/s/nm":  # photons
        values = values * 1e4 * CHARGE * EV_NM / along.wavelength
    wavelength, values = _in_order(reading, along, values)
    if power.unit == "W/m^2":
        values = values / Spectrum(wavelength, np.full(len(values), 1e4)).line_power
        reading.notes.append("Each row is the power of one line, not a power per nm.")
        if power.source == FROM_HEADER and not np.allclose(np.diff(wavelength), 1):
            per_nm = {power.column.position: f"irradiance ({power.given}/nm)"}
            reading.warn(
                f"{power.column} was read as the power of each line. If it is per nm, add "
                + reading.hint(per_nm)
                + "."
            )
    unscaled = Spectrum(wavelength, values).power * 1e4
    if total is None:
        _check_total(
            reading, unscaled, any_scale=power.source == FROM_FORMAT and power.unit == "W/m^2"
        )
    elif not unscaled:
        raise InputError(f"{power.column} is 0 throughout, so it cannot be scaled. Check the file.")
    else:
        values = values * (_watts_per_square_metre(reading, total) / unscaled)
        reading.notes.append(f"It was scaled from its own total, {unscaled:.6g}.")
    spectrum = Spectrum(wavelength, values, reading.name)
    reading.notes.append(f"{spectrum.power * 1e4:.2f} W/m² in all.")
    return spectrum


def _check_total(reading: Reading, total: float, any_scale: bool) -> None:
    """PC1D rescales a spectrum to an intensity that is given apart, so its files have `any_scale`."""
    low, high = _ONE_SUN if any_scale else _LIKELY_TOTAL
    if low <= total <= high:
        return
    cause = "PC1D's spectra come at any scale." if any_scale else "Check its unit."
    message = (
        f"it totals {total:.4g} W/m², where one sun is 1000. {cause} To set or confirm the total in "
        "W/m², add one, as in " + option("total", 1000) + "."
    )
    if total > _SUNS_SURFACE or (any_scale and not 10 <= total <= _LIKELY_TOTAL[1]):
        raise InputError(message)
    reading.warn(message)


def _watts_per_square_metre(reading: Reading, total: float | str) -> float:
    if isinstance(total, str):
        parts = re.fullmatch(r"\s*(\d+\.?\d*(?:e[-+]?\d+)?)\s*(.*)", total, re.I)
        if not parts or not (factor := factor_to(parts[2] or "W/m2", "W/m2")):
            raise InputError(f'total must be in W/m², or as "100 mW/cm2"; got {total!r:.60}.')
        if parts[2]:
            return float(number("total", float(parts[1]) * factor, POSITIVE, "W/m²"))
        total = float(parts[1])
    if np.ndim(watts := number("total", total, POSITIVE, "W/m²")):
        raise InputError("total must be one number, in W/m².")
    if watts < 1:
        reading.warn(
            f"total is in W/m², where one sun is 1000. To confirm {watts:g} or correct it, give "
            "its unit too."
        )
    return float(watts)


def profile_of(reading: Reading) -> GenerationTable:
    along, held = _take(reading)
    depth, rate = _in_order(reading, along, held.values)
    if held.role == "cumulative":
        if (np.diff(rate) < 0).any():
            raise InputError(
                f"a cumulative generation cannot fall, but {held.column} does, after "
                f"{depth[np.diff(rate).argmin()] * 1e4:g} um. If it is a rate, add "
                + reading.hint({held.column.position: "generation (1/cm3/s)"})
                + "."
            )
        if depth[0] > 0:
            depth, rate = np.append(0, depth), np.append(0, rate)
        elif rate[0] > 1e-6 * rate[-1]:
            reading.warn(
                f"the {rate[0]:g} pairs/cm²/s of its first row have no depth, and were left out."
            )
        depth, rate = _differentiate(depth, rate)
        reading.notes.append(
            "G is the slope of the cumulative column, and keeps every interval's pairs."
        )
    reading.notes.append(f"q∫G dx = {CHARGE * np.trapezoid(rate, depth) * 1e3:.2f} mA/cm².")
    return GenerationTable(depth, rate)


def _differentiate(depth: np.ndarray, total: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A rate that is continuous, never negative, and has exactly the integral `total`.

    Each interval gains a middle point, whose height makes up the interval's integral.
    """
    mean = np.diff(total) / np.diff(depth)
    ceiling = 2 * np.minimum(np.append(mean[0], mean), np.append(mean, mean[-1]))
    ends = np.clip(np.gradient(total, depth, edge_order=2 if len(mean) > 1 else 1), 0, ceiling)
    middles = np.maximum(2 * mean - (ends[:-1] + ends[1:]) / 2, 0)
    between = np.arange(1, len(depth))
    halfway = (depth[:-1] + depth[1:]) / 2
    return np.insert(depth, between, halfway), np.insert(ends, between, middles)


def _take(reading: Reading) -> list[Series]:
    return reading.take(reading.tables[0], reading.tables[0].roles_for(reading.kind))


def _in_order(reading: Reading, along: Series, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows by rising abscissa. Two neighbours at one abscissa are kept, as a step."""
    x, lines = along.wavelength, along.lines
    if x[0] > x[-1]:
        x, values, lines = x[::-1], values[::-1], lines[::-1]
    backward = lines[1:][np.diff(x) < 0]
    smaller, larger = np.minimum(x[1:], x[:-1]), np.maximum(x[1:], x[:-1])
    if backward.size and (slipped := (smaller > 0) & (smaller < larger / 100)).any():
        raise InputError(
            f"the {along.role} jumps a hundredfold between lines {lines[:-1][slipped][0]} and "
            f"{lines[1:][slipped][0]}. Remove any mark between thousands, or sort the rows."
        )
    order = np.argsort(x, kind="stable")
    x, values, lines = x[order], values[order], lines[order]
    new = np.append(True, (np.diff(x) > 0) | (np.diff(values) != 0))
    x, values, lines = x[new], values[new], lines[new]
    repeats = np.flatnonzero(np.diff(x) == 0)
    if repeats.size:
        pair = f"lines {min(lines[repeats[0] :][:2])} and {max(lines[repeats[0] :][:2])}"
        clash = f"{pair} give different values at the same {along.role}"
        if backward.size or (np.diff(repeats) == 1).any() or repeats.size > len(x) / 4:
            raise InputError(f"{clash}. Keep one row for each.")
        x[repeats + 1] += _STEP_WIDTH * np.diff(np.unique(x)).min()
        reading.warn(f"{clash}, which was read as a step.")
    elif backward.size:
        reading.warn(
            f"the {along.role} is out of order at line {backward[0]}. The rows were sorted."
        )
    return x, values
