"""From a beam and its optical tables to G(x), by the Beer–Lambert law along each ray.

Units: cm, s, K, degrees, and nm for wavelengths. A table is a mapping of its columns by name.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .cell import absorbed
from .constants import CHARGE, Array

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


def absorption_column(optics: Table) -> np.ndarray:
    """α in 1/cm at a table's rows. If it came as k, α is twice the wave number's imaginary part."""
    if optics.get("extinction") is None:
        return optics["absorption"]
    return 2 * optics["extinction"] * (2e7 * np.pi / optics["wavelength"])


def absorption(optics: Table, wavelength: Array, temperature: Array) -> np.ndarray:
    """α in 1/cm: ln α is linear between rows, or α itself beside a zero, times any (T/T0)^b."""
    rows, column = optics["wavelength"], absorption_column(optics)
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


def lines(
    spectrum: Table, tables: Iterable[Table], end: float | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Wavelengths and their photon fluxes (cm⁻²s⁻¹), over the range that all the tables cover.

    It is the trapezoid rule in steps of at most 1 nm, which pass through the spectrum's rows and
    any rows of the `tables` that are closer together than that. An `end` replaces the tables'.
    """
    rows = spectrum["wavelength"]
    first, last, nodes = rows[0], rows[-1], [rows]
    for tabulated in (table["wavelength"] for table in tables):
        first, last = max(first, tabulated[0]), min(last, tabulated[-1])
        close = np.diff(tabulated) < 1 - 1e-9
        nodes += [tabulated[:-1][close], tabulated[1:][close]]
    last = last if end is None else min(end, rows[-1])
    ends = np.unique(np.clip(np.concatenate([[first, last], *nodes]), first, last))
    steps = np.append(0, np.cumsum(np.maximum(np.ceil(np.diff(ends) - 1e-9), 1)))
    wavelength = np.interp(np.arange(steps[-1] + 1), steps, ends)
    bands = np.diff(np.concatenate([[first], (wavelength[1:] + wavelength[:-1]) / 2, [last]]))
    power = np.interp(wavelength, rows, spectrum["irradiance"]) * bands / 1e4
    return wavelength, power * wavelength / PHOTON_ENERGY


def without_escape(measured: Table, wavelength: np.ndarray, start: Array) -> np.ndarray:
    """A measured reflectance, which beyond `start` follows its own line over the 150 nm before."""
    rows, column, back = measured["wavelength"], measured["fraction"], np.arange(151.0)
    before = np.interp(per_term(start) - back, rows, column)
    fall, level = np.polyfit(back, before.reshape(-1, back.size).T, 1).reshape(2, *np.shape(start))
    beyond = wavelength - per_term(start)
    line = per_term(level) - per_term(fall) * beyond
    return np.where(beyond > 0, line, np.interp(wavelength, rows, column))


def coating_depth(wavelength: np.ndarray, at_300_nm: Array, urbach_energy: Array) -> np.ndarray:
    """αd of a coating whose α goes as e^{hν/Eu}, with Eu in eV."""
    rise = (
        PHOTON_ENERGY * (300 - wavelength) / (300 * wavelength * CHARGE * per_term(urbach_energy))
    )
    return per_term(at_300_nm) * np.exp(np.minimum(rise, 300))


def facet_cosine(index: np.ndarray, facet_angle: Array) -> np.ndarray:
    """cos θ of a vertical ray under a tilted facet, by Snell's law for vectors."""
    outside = np.cos(np.radians(per_term(facet_angle)))
    return (1 + (np.sqrt(index**2 - 1 + outside**2) - outside) * outside) / index


class Faces(NamedTuple):
    """What a body's faces do to the light inside it. Each has a last axis for the lines.

    `front` and `back` are the internal reflectances of the lit and the far face, and `haze` is the
    diffuse share of the latter. The light enters at `cosine`, or is Lambertian if that is None.
    """

    front: Array = 0.0
    back: Array = 0.0
    haze: Array = 0.0
    cosine: Array | None = 1.0


class Streams(NamedTuple):
    """The light in a body for each photon that enters, with a first axis for the directions.

    `down` leaves the lit face and `up` the far one, and both fall off at `alpha`, which is α/cos θ.
    `escaped` and `transmitted` are summed over the directions.
    """

    alpha: np.ndarray
    down: np.ndarray
    up: np.ndarray
    escaped: np.ndarray
    transmitted: np.ndarray


def lambert_directions() -> tuple[np.ndarray, np.ndarray]:
    """Six cosines µ = s³ and their shares of a diffuse flux, by Gauss's rule for the weight s².

    The rule comes from the recurrence of the Jacobi polynomials, after Golub and Welsch.
    """
    k = np.arange(6.0)
    beside = k * (k + 2) / ((k + 1) * np.sqrt((2 * k + 1) * (2 * k + 3)))
    nodes, vectors = np.linalg.eigh(np.diag(1 / ((k + 1) * (k + 2))) + np.diag(beside[1:], -1))
    cosines = ((1 + nodes) / 2) ** 3
    return cosines, 2 * cosines * vectors[0] ** 2


def streams(thickness: Array, alpha: np.ndarray, faces: Faces) -> Streams:
    """Balance the flux at each face. Light that was scattered once is scattered at every face."""
    width = per_term(thickness)
    alpha, width, front, back, haze = np.broadcast_arrays(alpha, width, *faces[:3])
    front = np.where((alpha * width < 1e-300) & (front * back == 1), 0, front)  # it has to leave
    groups: list[tuple[np.ndarray, ...]] = []
    if faces.cosine is not None:
        slant = alpha / faces.cosine
        once, mirror = np.exp(-slant * width), back * (1 - haze)
        kept = front * mirror
        down = 1 / (
            (1 - front) + front * (1 - back + back * haze) - kept * np.expm1(-2 * slant * width)
        )
        groups.append((slant[None], down[None], (down * once * mirror)[None]))
    if faces.cosine is None or haze.any():
        axes = groups[0][0].ndim - 1 if groups else alpha.ndim
        cosines, shares = (v.reshape(-1, *[1] * axes) for v in lambert_directions())
        slant = alpha / cosines
        taken = -np.sum(shares * np.expm1(-slant * width), axis=0)  # in one diffuse pass
        taken_twice = taken * (2 - taken)
        if faces.cosine is None:
            mirrored = -np.sum(shares * np.expm1(-2 * slant * width), axis=0)
            taken_twice = haze * taken_twice + (1 - haze) * mirrored
        leak = (1 - front) + front * (1 - back) + front * back * taken_twice
        passed = np.sum(shares * np.exp(-slant * width), axis=0)
        if faces.cosine is None:
            down = shares / leak
            up = down * back * (haze * passed + (1 - haze) * np.exp(-slant * width))
        else:
            up = shares * (down * once * back * haze) / leak
            down = up * passed * front
        groups.append((slant, down, up))
    whole = [np.broadcast_arrays(*group) for group in groups]
    slant, down, up = (np.concatenate(part) for part in zip(*whole, strict=True))
    arriving = [np.sum(flux * np.exp(-slant * width), axis=0) for flux in (up, down)]
    return Streams(slant, down, up, (1 - front) * arriving[0], (1 - back) * arriving[1])


def generation_rate(
    thickness: Array, entering: Array, inside: Streams, side: str
) -> GenerationRate:
    """G of lines whose flux `entering` (cm⁻²s⁻¹) passes the "front", the "rear" or "both" faces."""
    by_face = {
        "front": {False: inside.down, True: inside.up},
        "rear": {True: inside.down, False: inside.up},
        "both": dict.fromkeys((False, True), inside.down + inside.up),
    }[side]
    if side != "both" and not inside.up.any():
        by_face = {side == "rear": inside.down}
    rates = [
        a * f * entering
        for flux in by_face.values()
        for a, f in zip(inside.alpha, flux, strict=True)
    ]
    rate, alpha = np.concatenate(rates, -1), np.concatenate([*inside.alpha] * len(by_face), -1)
    return GenerationRate(
        thickness, rate, alpha, np.repeat(list(by_face), rate.shape[-1] // len(by_face))
    )


class OpticalFilm(NamedTuple):
    """A layer as light meets it: its thickness, optical table, temperature and any band gap (eV)."""

    thickness: Array
    optics: Table
    temperature: Array
    band_gap: Array | None = None

    @property
    def end(self) -> float:
        """The last wavelength of its table."""
        return float(self.optics["wavelength"][-1])

    @property
    def is_clear_beyond(self) -> bool:
        """Whether its table ends past the band edge: at 0.1 /cm or less, or below the gap."""
        if self.band_gap is not None and np.all(self.end * self.band_gap * CHARGE >= PHOTON_ENERGY):
            return True
        return bool(absorption_column(self.optics)[-1] <= 0.1)

    def alpha(self, wavelength: np.ndarray) -> np.ndarray:
        """α at each line, and 0 beyond the table."""
        alpha = absorption(self.optics, wavelength, per_term(self.temperature))
        return alpha * (wavelength <= self.end * (1 + 1e-12))


def last_wavelength(films: Sequence[OpticalFilm], indexed: Iterable[int] = ()) -> float:
    """Where a spectrum's sum stops: at the first table to end that still absorbs, or whose n is
    needed (the films `indexed`), or else at the last table to end."""
    binding = [film for film in films if not film.is_clear_beyond] + [films[n] for n in indexed]
    return min((film.end for film in binding), default=max(film.end for film in films))


def mean_absorption(films: Sequence[OpticalFilm], wavelength: np.ndarray) -> np.ndarray:
    """The α of one body that is as thick and as opaque as the films, and so has their `streams`."""
    depth = sum(film.alpha(wavelength) * per_term(film.thickness) for film in films)
    return depth / per_term(sum(film.thickness for film in films))


def film_rates(
    films: Sequence[OpticalFilm],
    wavelength: np.ndarray,
    entering: Array,
    inside: Streams,
    rear: bool,
) -> list[GenerationRate]:
    """G in each film, from its own front, of lines whose flux `entering` passes one face.

    `inside` are the streams of the `mean_absorption`. Each is followed from film to film.
    """
    mean = mean_absorption(films, wavelength)
    terms: list[list[tuple[np.ndarray, np.ndarray, bool]]] = [[] for _ in films]
    for fluxes, backwards in ((inside.down, rear), (inside.up, not rear)):
        if fluxes is inside.up and not fluxes.any():
            continue
        for slant, share in zip(inside.alpha, fluxes, strict=True):
            flux, path = entering * share, slant / np.maximum(mean, 1e-300)
            for n in range(len(films))[:: -1 if backwards else 1]:
                alpha = films[n].alpha(wavelength) * path
                terms[n].append((alpha * flux, alpha, backwards))
                flux = flux * np.exp(-alpha * per_term(films[n].thickness))
    return [_gathered(film.thickness, of_film) for film, of_film in zip(films, terms, strict=True)]


def added(first: GenerationRate, second: GenerationRate) -> GenerationRate:
    """The sum of two beams' G in one layer."""
    return _gathered(first.thickness, [first.terms, second.terms])


def end_to_end(rates: Sequence[GenerationRate], x: np.ndarray) -> np.ndarray:
    """G at depths x in films that lie in a row, for one case. An interface is in the deeper film."""
    total, start = np.zeros(np.shape(x)), 0.0
    for rate in rates:
        total = np.where(x >= start, rate.at(np.clip(x - start, 0, rate.thickness)), total)
        start += float(rate.thickness)
    return total


def _gathered(
    thickness: Array, terms: Sequence[tuple[np.ndarray, np.ndarray, Any]]
) -> GenerationRate:
    cases = np.broadcast_shapes(*(column.shape[:-1] for term in terms for column in term[:2]))
    sizes = [np.broadcast_shapes(rate.shape, alpha.shape)[-1:] for rate, alpha, _ in terms]
    rate, alpha, rear = (
        np.concatenate(
            [
                np.broadcast_to(term[n], lead + size)
                for term, size in zip(terms, sizes, strict=True)
            ],
            axis=-1,
        )
        for n, lead in enumerate((cases, cases, ()))
    )
    return GenerationRate(thickness, rate, alpha, rear)
