"""From a beam and its optical tables to G(x), by the Beer–Lambert law.

Units: cm, s, K, degrees, and nm for wavelengths. A table is a mapping of its columns by name.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from .cell import absorbed
from .constants import Array

Table: TypeAlias = Mapping[str, np.ndarray]

PHOTON_ENERGY = 6.62607015e-34 * 2.99792458e17  # hc in J·nm
_NOTHING = np.zeros(0)


class GenerationRate(NamedTuple):
    """G in cm⁻³s⁻¹ across a `thickness`: Σ rate·e^{−αs}, plus a table that is linear between rows.

    The terms lie on the last axis, and s is measured from the far face for a `rear` term.
    """

    thickness: Array
    rate: np.ndarray = _NOTHING
    alpha: np.ndarray = _NOTHING
    rear: np.ndarray = np.zeros(0, bool)
    depth: np.ndarray = _NOTHING
    tabulated: np.ndarray = _NOTHING

    @property
    def terms(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self.rate, self.alpha, self.rear

    def at(self, x: Array) -> np.ndarray:
        """G at depths that broadcast against the cases."""
        distance = np.where(self.rear, per_term(self.thickness - x), per_term(x))
        total = np.sum(self.rate * np.exp(-self.alpha * distance), axis=-1)
        return total + (np.interp(x, self.depth, self.tabulated, 0, 0) if self.depth.size else 0)

    def between(self, start: Array, width: Array) -> "GenerationRate":
        """The part of this `width` from `start`, which becomes x = 0. A table takes one case."""
        passed = np.where(self.rear, per_term(self.thickness - start - width), per_term(start))
        return self._replace(
            thickness=width,
            rate=self.rate * np.exp(-self.alpha * np.maximum(passed, 0)),
            depth=self.depth - start if self.depth.size else self.depth,
        )

    def mirrored(self) -> "GenerationRate":
        """The same light with x measured from the other face, as in an emitter."""
        depth = self.thickness - self.depth[::-1] if self.depth.size else self.depth
        return self._replace(rear=~self.rear, depth=depth, tabulated=self.tabulated[::-1])

    def total(self) -> np.ndarray:
        """∫G dx, in cm⁻²s⁻¹."""
        total = absorbed(self.thickness, self.rate, self.alpha)
        if not self.depth.size:
            return total
        x = np.clip(self.depth, 0, self.thickness)
        return total + np.trapezoid(np.interp(x, self.depth, self.tabulated), x)


def per_term(value: Array) -> np.ndarray:
    """`value` with a last axis, along which it meets the terms or the lines of a spectrum."""
    return np.asarray(value)[..., None]


def absorption(optics: Table, wavelength: Array, temperature: Array) -> np.ndarray:
    """α in 1/cm: ln α is linear between rows, or α itself beside a zero, times any (T/T0)^b."""
    rows, column = optics["wavelength"], optics["absorption"]
    linear = np.interp(wavelength, rows, column)
    logarithmic = np.exp(np.interp(wavelength, rows, np.log(np.where(column > 0, column, 1))))
    alpha = np.where(np.interp(wavelength, rows, 1.0 * (column == 0)) > 0, linear, logarithmic)
    if optics.get("temperature_exponent") is None:
        return alpha
    exponent = np.interp(wavelength, rows, optics["temperature_exponent"])
    return alpha * (temperature / optics["temperature"]) ** exponent


def fresnel(optics: Table, wavelength: Array, alpha: Array, angle: Array) -> np.ndarray:
    """The mean of the two polarisations' reflectances, for a bare face of index n + iαλ/4π."""
    real = np.interp(wavelength, optics["wavelength"], optics["refractive_index"])
    index = real + 1j * alpha * wavelength / (4e7 * np.pi)
    incident = np.cos(np.radians(angle))
    refracted = np.sqrt(1 - (np.sin(np.radians(angle)) / index) ** 2)  # Snell's law
    s = (incident - index * refracted) / (incident + index * refracted)
    p = (index * incident - refracted) / (index * incident + refracted)
    return (np.abs(s) ** 2 + np.abs(p) ** 2) / 2


def irradiance(spectrum: Table) -> float:
    """The power of a whole spectrum in W/cm², from its column in W/m²/nm."""
    return float(np.trapezoid(spectrum["irradiance"], spectrum["wavelength"])) / 1e4


def lines(spectrum: Table, tables: Iterable[Table]) -> tuple[np.ndarray, np.ndarray]:
    """Wavelengths and their photon fluxes (cm⁻²s⁻¹), over the range that all the tables cover.

    It is the trapezoid rule in steps of at most 1 nm, which pass through the spectrum's rows and
    any rows of the `tables` that are closer together than that.
    """
    rows = spectrum["wavelength"]
    first, last, nodes = rows[0], rows[-1], [rows]
    for own in (table["wavelength"] for table in tables):
        first, last = max(first, own[0]), min(last, own[-1])
        close = np.diff(own) < 1 - 1e-9
        nodes += [own[:-1][close], own[1:][close]]
    ends = np.unique(np.clip(np.concatenate([[first, last], *nodes]), first, last))
    steps = np.append(0, np.cumsum(np.maximum(np.ceil(np.diff(ends) - 1e-9), 1)))
    wavelength = np.interp(np.arange(steps[-1] + 1), steps, ends)
    bands = np.diff(np.concatenate([[first], (wavelength[1:] + wavelength[:-1]) / 2, [last]]))
    power = np.interp(wavelength, rows, spectrum["irradiance"]) * bands / 1e4
    return wavelength, power * wavelength / PHOTON_ENERGY


def beer_lambert(
    thickness: Array, entering: Array, alpha: np.ndarray, side: str, back_reflectance: Array
) -> GenerationRate:
    """G of lines whose flux `entering` (cm⁻²s⁻¹) passes the "front", the "rear" or "both" faces."""
    direct = alpha * entering
    returning = direct * np.exp(-alpha * per_term(thickness)) * per_term(back_reflectance)
    by_face = {
        "front": {False: direct, True: returning},
        "rear": {True: direct, False: returning},
        "both": {False: direct + returning, True: direct + returning},
    }[side]
    if side != "both" and not np.any(back_reflectance):
        by_face = {side == "rear": direct}
    rate = np.concatenate(np.broadcast_arrays(*by_face.values()), axis=-1)
    rear = np.repeat(list(by_face), alpha.shape[-1])
    return GenerationRate(thickness, rate, np.tile(alpha, len(by_face)), rear)
