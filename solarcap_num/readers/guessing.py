"""The option to suggest for a table that is not recognised: one that suits its numbers."""

from collections.abc import Iterator, Sequence

import numpy as np

from solarcap_num.core.doubts import option
from solarcap_num.core.errors import InputError
from solarcap_num.readers.columns import Labelled
from solarcap_num.readers.labels import Match, names_other_unit, unit_in
from solarcap_num.readers.options import columns_text
from solarcap_num.readers.tables import Table
from solarcap_num.readers.unsupported import is_time
from solarcap_num.readers.vocabulary import KINDS

_LIKELIEST_FIRST = (
    "profile",
    "optics",
    "impedance",
    "cv",
    "iv",
    "qe",
    "reflectance",
    "spectrum",
    "doping",
    "cf",
)
_BODE_MISFIT = 0.3  # rad: the relation is exact only where the slope is steady
_LOSSES = ("rp", "rs", "conductance", "susceptance", "dissipation")
#: For each role: the least that its numbers may be, and between what their largest size lies.
_SIZES = {
    "depth": (0, 0, 1e7),
    "energy": (0.01, 0.3, 100),
    "voltage": (-2e3, 0.02, 2e3),
    "generation": (0, 1e12, np.inf),
    "doping": (-np.inf, 1e14, 1e28),
    "cumulative": (0, 1e10, np.inf),
    "alpha": (0, 100, 1e10),
    "n": (1e-3, 0.1, 10),
    "k": (0, 0, 10),
    "eps2": (0, 0, 1e4),
    "reflectance": (0, 0, 100),
    "eqe": (-10, 0, 200),
    "iqe": (-10, 0, 200),
    "irradiance": (0, 0, np.inf),
    "modulus": (0, 0, np.inf),
    "phase": (-360, 0, 360),
    "capacitance": (0, 0, 1e-5),
    "cs": (0, 0, 1e-5),
}


def unrecognised(labelled: Labelled, kinds: Sequence[str], other: str | None) -> InputError:
    """The error for a table that is none of `kinds`, though it may be of an `other`."""
    table, other = labelled.table, None if other == "cf" else other  # that has its own advice
    any_kind = len(kinds) == len(KINDS)
    wanted = "any known table" if any_kind else " or ".join(KINDS[kind].title for kind in kinds)
    groups = (roles for kind in kinds for roles in (KINDS[kind].along, *KINDS[kind].holds))
    names = ", ".join(dict.fromkeys(role for roles in groups for role in roles))
    if other:
        cause = f"it holds {KINDS[other].title}, not {wanted}. If that is wrong, name"
    elif labelled.match("frequency") and max(map(labelled.match, ("capacitance", "cs"))):
        cause = "a capacitance against frequency needs Rp, G or D beside Cp, or Rs or D beside Cs. "
        cause += "If it has one, name"
        kinds = [kind for kind in kinds if kind == "impedance"]
    elif labelled.header.labels:
        headings = ", ".join(repr(labelled.header.labels[i][:40]) for i in table.filled[:12])
        cause = f"its columns of plain numbers ({headings}) are not those of {wanted}. Name"
    else:
        cause = f"no header says what each of its {len(table.filled)} columns holds. Name"
    scored = [] if other else _guesses(labelled, kinds)
    guesses = [guess for _, guess in sorted(scored, key=lambda pair: pair[0], reverse=True)]
    if not guesses:
        how = "with the option columns"
    elif guesses[0].keys() != set(range(len(guesses[0]))):
        how = "by number, as in " + labelled.hint(*guesses)
    elif labelled.stated:
        how = "as in " + labelled.hint(*guesses)
    else:
        in_order = ", ".join(guesses[0][i] for i in sorted(guesses[0]))
        how = "in order, as in " + option("columns", in_order, *map(columns_text, guesses[1:]))
    return InputError(
        f"{cause} the columns " + how + f". The names are {names}, and - skips a column."
    )


def is_polar(table: Table) -> bool:
    """Whether three columns are likelier f, |Z| and a phase than f, Re Z and Im Z.

    Bode's relation decides: the phase of a circuit is about (π/2)·d ln|Z|/d ln f.
    """
    rows = table.numbers[:, table.filled]
    if rows.shape[1] != 3:
        return False
    rows = rows[(rows[:, :2] > 0).all(axis=1) & ~np.isnan(rows[:, 2])]
    frequency, first, second = rows[np.unique(rows[:, 0], return_index=True)[1]].T
    if len(frequency) < 5 or np.abs(second).max() > 180:
        return False

    def misfit(modulus: np.ndarray, phase: np.ndarray) -> float:
        slope = np.gradient(np.log(modulus), np.log(frequency))
        return float(np.mean(np.abs(np.abs(phase) - np.pi / 2 * np.abs(slope))))

    polar = min(misfit(first, np.radians(second)), misfit(first, second))
    return polar < min(misfit(np.hypot(first, second), np.arctan2(second, first)) / 2, _BODE_MISFIT)


def _guesses(
    labelled: Labelled, kinds: Sequence[str]
) -> Iterator[tuple[tuple[int, bool], dict[int, str]]]:
    """Each way to give roles to columns, after how many have their names and whether all are used."""
    named = {c.position for c in labelled.columns if c.meaning.match > Match.UNIT_ONLY}
    for kind in sorted(kinds, key=_LIKELIEST_FIRST.index):
        holds = (("n", "k"), *KINDS[kind].holds) if kind == "optics" else KINDS[kind].holds
        if kind == "impedance" and is_polar(labelled.table):
            holds = (("modulus", "phase"), *holds)
        for roles in ((along, *held) for along in KINDS[kind].along for held in holds):
            guess: dict[int, str] = {}
            for column in sorted(labelled.columns, key=lambda c: -c.meaning.match):
                if (role := column.meaning.role) in roles and role not in guess.values():
                    guess.setdefault(column.position, role)
            known = len(guess)
            for role in [role for role in roles if role not in guess.values()]:
                free = [i for i in labelled.table.filled if i not in {*guess, *named}]
                free = [i for i in free if i not in labelled.stated][: None if known else 1]
                place = next((i for i in free if _suits(labelled, i, role)), None)
                if place is not None:
                    guess[place] = role
            if len(guess) == len(roles) > known:
                for i, role in guess.items():  # a cell is a capacitor, whose Im Z is negative
                    if (
                        role in ("imaginary", "phase")
                        and np.nanmedian(labelled.table.numbers[:, i]) > 0
                    ):
                        guess[i] = f"-{role}"
                stated = {i: labelled.stated.get(i, role) for i, role in guess.items()}
                yield (known, len(guess) == len(labelled.table.filled)), stated


def _suits(labelled: Labelled, position: int, role: str) -> bool:
    label = labelled.as_role(position, role).label
    if role in _LOSSES:  # any numbers could be these
        return unit_in(label, role) is not None
    if names_other_unit(label, role) or is_time(label):
        return False
    values = labelled.table.numbers[:, position]
    least, top = np.nanmin(values), np.nanmax(np.abs(values))
    if role == "wavelength":
        in_nm = (1, 1e3, 0.1, 1e9)
        return top < 200 * least and any(100 <= least * f <= 1200 and top * f >= 300 for f in in_nm)
    if role == "frequency":
        return least >= 0 and top > 30 * least
    floor, low, high = _SIZES.get(role, (-np.inf, 0, 1e12))
    return bool(least >= floor and low <= top <= high)
