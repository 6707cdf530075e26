"""Silicon's laws at the nodes of a grid, with their derivatives.

Each law is given the densities that neutral material of the node's doping would have at the node's
product np. Schenk's narrowing would otherwise diverge where the ions are left unscreened. So every
law is a function of one unknown, the splitting φp − φn, and a node keeps its tangent to each.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload, register_jitable

from solarcap_num.device import silicon_laws
from solarcap_num.solvers.drift_diffusion.compiled import INLINED, helper, kernel

_VALUES = (
    *("shift_n", "shift_p"),  # of the conduction and the valence band into the gap, in kT
    *("resistivity_n", "resistivity_p"),  # 1/D, or 1 where the cells hold the layers' own
    "rate",  # what the laws add to R/(np − ni²)
)
#: One row for each node.
TANGENTS = np.dtype(
    [
        (name, float)
        for name in (
            "doping",  # the net donors, as they are in the cell itself
            "apparent",  # Yan and Cuevas's part of each shift
            "schenk_share",
            "splitting",  # at which the tangents touch
            "steepest",  # of the slopes, with those of 1/D and the rate taken as relative
            *_VALUES,
            *(f"{name}_slope" for name in _VALUES),
        )
    ],
    align=True,
)

#: The excess density (cm⁻³) past which the laws are held. Newton's method may stray there, and
#: with Boltzmann statistics Schenk's narrowing would run away.
MOST_INJECTED = 1e19
_LOWEST_SPLITTING = -100.0
_STEP = 1e-20  # imaginary, in ln np
_MOST_PASSES = 20


class Laws(NamedTuple):
    """Which laws a cell takes, and the numbers that they need."""

    yan_cuevas: bool
    schenk: bool
    richter: bool
    niewelt: bool
    klaassen: bool
    is_mirrored: bool  # the cell is "pn", so the solver's electrons are its holes
    radiative: float  # B at low densities, less what is recycled
    temperature: float
    thermal_voltage: float
    intrinsic_density: float

    def tangents(self, doping: np.ndarray) -> np.ndarray:
        """Rows for nodes that have the solver's net `doping`. They hold nothing until `touch`."""
        rows = np.zeros(doping.size, TANGENTS)
        rows["doping"] = doping = -doping if self.is_mirrored else doping
        share = silicon_laws.apparent_share(doping) if self.schenk else 1.0
        if self.yan_cuevas:
            narrowing = silicon_laws.yan_cuevas(doping, 0.0, 0.0, self.temperature)
            rows["apparent"] = share * narrowing / (2 * self.thermal_voltage)
        rows["schenk_share"] = 1 - share if self.yan_cuevas else self.schenk
        rows["shift_n"] = rows["shift_p"] = rows["apparent"]
        rows["splitting"] = rows["steepest"] = np.inf
        return rows

    def touch(self, rows: np.ndarray, state: np.ndarray, tolerance: float) -> None:
        """Draw anew each tangent that misses its law at `state` by `tolerance`, in value or slope."""
        _touch(rows, state, tuple(self), tolerance)

    def shifts(self, rows: np.ndarray, state: np.ndarray, tolerance: float) -> np.ndarray:
        """The shifts of the two band edges at `state`, in kT, as two rows."""
        self.touch(rows, state, tolerance)
        away = np.cumsum(state[:, 2] - state[:, 1]) - rows["splitting"]
        return np.array([rows[name] + away * rows[f"{name}_slope"] for name in _VALUES[:2]])


# For an infinitesimal imaginary part these are exact, and far quicker than complex arithmetic.
@overload(silicon_laws.power, jit_options=INLINED)
def _power(x, exponent):  # type: ignore[no-untyped-def]
    def stepped(x, exponent):  # type: ignore[no-untyped-def]
        value = math.sqrt(x.real) if exponent == 0.5 else math.exp(exponent * math.log(x.real))
        return complex(value, value * exponent * (x.imag / x.real))

    return stepped


@overload(silicon_laws.log, jit_options=INLINED)
def _log(x):  # type: ignore[no-untyped-def]
    return lambda x: complex(math.log(x.real), x.imag / x.real)


@overload(silicon_laws.at_least, jit_options=INLINED)
def _at_least(x, floor):  # type: ignore[no-untyped-def]
    return lambda x, floor: x if x.real > floor else complex(floor)


for _name in (
    *("schenk", "_band_shift", "klaassen", "_mobility", "_repulsion"),
    *("richter", "richter_dopants", "niewelt", "radiative_share"),
):
    register_jitable(**INLINED)(getattr(silicon_laws, _name))


@helper
def _evaluate(row: Any, exponent: float, laws: Any) -> None:
    """Fill a row where np = ni²·e^exponent. The splitting there follows from the narrowing."""
    _, _, richter, niewelt, klaassen, is_mirrored, radiative, temperature, thermal, ni = laws
    doping, product = row["doping"], ni * ni * math.exp(exponent)
    root = math.sqrt(doping * doping + 4 * product)
    many, rise = (abs(doping) + root) / 2, _STEP * product / root
    majority, minority = complex(many, rise), complex(product / many, rise)
    densities: Any = (majority, minority) if doping > 0 else (minority, majority)
    n, p = densities

    shift_n = shift_p = complex(row["apparent"])
    if row["schenk_share"]:
        down, up = silicon_laws.schenk(doping, n, p, temperature)
        scale = row["schenk_share"] / thermal
        shift_n, shift_p = shift_n + scale * down, shift_p + scale * up
    for_n: Any = 1 + 0j
    for_p: Any = 1 + 0j
    rate: Any = 0j
    if klaassen:
        electrons, holes = silicon_laws.klaassen(doping, n, p, temperature)
        for_n, for_p = 1 / (thermal * electrons), 1 / (thermal * holes)
    if richter:
        rate = silicon_laws.richter(doping, n, p, temperature)
    if niewelt:
        rate = silicon_laws.niewelt(doping, n, p, temperature)
    if radiative:
        rate += radiative * silicon_laws.radiative_share(doping, n, p, temperature)
    if is_mirrored:
        shift_n, shift_p, for_n, for_p = shift_p, shift_n, for_p, for_n

    narrowing = shift_n + shift_p
    unit = 1 / (_STEP - narrowing.imag)
    row["splitting"] = exponent - narrowing.real
    row["shift_n"], row["shift_n_slope"] = shift_n.real, unit * shift_n.imag
    row["shift_p"], row["shift_p_slope"] = shift_p.real, unit * shift_p.imag
    row["resistivity_n"], row["resistivity_n_slope"] = for_n.real, unit * for_n.imag
    row["resistivity_p"], row["resistivity_p_slope"] = for_p.real, unit * for_p.imag
    row["rate"], row["rate_slope"] = rate.real, unit * rate.imag
    relative = max(abs(for_n.imag / for_n.real), abs(for_p.imag / for_p.real))
    relative = max(relative, abs(rate.imag) / (rate.real + 1e-300))
    row["steepest"] = unit * max(abs(shift_n.imag) + abs(shift_p.imag), relative)


@helper
def _is_near(row: Any, splitting: float, tolerance: float) -> bool:
    """No law grows faster than the minority density, which bounds how far it leaves its tangent."""
    away = splitting - row["splitting"]
    return row["steepest"] * (math.exp(away) if away > 0.5 else abs(away)) < tolerance


@kernel
def _touch(rows: np.ndarray, state: np.ndarray, laws: Any, tolerance: float) -> None:
    running, ni = 0.0, laws[-1]
    for i in range(rows.size):
        running += state[i, 2] - state[i, 1]
        row, splitting = rows[i], max(running, _LOWEST_SPLITTING)
        if _is_near(row, splitting, tolerance):
            continue
        before = rows[max(i - 1, 0)]
        is_nearer = abs(splitting - before["splitting"]) < abs(splitting - row["splitting"])
        if is_nearer and before["doping"] == row["doping"]:
            rows[i] = before
        highest = math.log((abs(row["doping"]) + MOST_INJECTED) * MOST_INJECTED / (ni * ni))
        for _pass in range(_MOST_PASSES):  # Newton's method, for the narrowing and np together
            if _is_near(row, splitting, tolerance):
                break
            away = min(max(splitting - row["splitting"], -1.0), 1.0)
            exponent = splitting + row["shift_n"] + row["shift_p"]
            exponent += away * (row["shift_n_slope"] + row["shift_p_slope"])
            _evaluate(row, min(exponent, highest), laws)
            if exponent >= highest and splitting >= row["splitting"]:
                row["shift_n_slope"] = row["shift_p_slope"] = row["rate_slope"] = 0.0
                row["resistivity_n_slope"] = row["resistivity_p_slope"] = 0.0
                row["steepest"] = math.inf
                break
