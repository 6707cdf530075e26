"""An impedance from any pair of columns that an analyser or an LCR meter writes."""

import re

import numpy as np

from solarcap_num.core.errors import InputError
from solarcap_num.readers.columns import FROM_FORMAT
from solarcap_num.readers.guessing import is_polar
from solarcap_num.readers.labels import Match, meanings
from solarcap_num.readers.reading import Reading, Series
from solarcap_num.readers.units import fold

_SMALL_LOSS = 0.1  # below this D, Cs and Cp = Cs/(1 + D²) agree to 1 %
_RATIOS = ("phase", "dissipation")


def impedance_of(
    reading: Reading, frequency: np.ndarray, first: Series, second: Series
) -> tuple[np.ndarray, str]:
    """Z at each frequency in Hz, and its unit."""
    per_area = {"cm" in series.unit for series in (first, second) if series.role not in _RATIOS}
    if len(per_area) > 1 or "cm^3" in first.unit:
        raise InputError(f"{first.column} and {second.column} differ in their units. Correct one.")
    with np.errstate(all="ignore"):
        if first.role in ("real", "modulus"):
            impedance = _from_parts(reading, first, second)
        elif first.role == "conductance":
            impedance = 1 / (first.values + 1j * second.values)
        else:
            impedance = _from_capacitance(reading, 2 * np.pi * frequency, first, second)
    if (bad := ~np.isfinite(impedance)).any():
        raise InputError(
            f"line {first.lines[bad][0]}: {first.column} and {second.column} give no finite "
            "impedance. Correct or remove that row."
        )
    return impedance, "ohm*cm^2" if per_area.pop() else "ohm"


def parallel_capacitance(reading: Reading, cs: Series, others: dict[str, Series]) -> np.ndarray:
    """Cp = Cs/(1 + D²), which is Im Y/ω, where the `others` give D, or Rs and the frequency."""
    as_it_is = "To take it as it is, add " + reading.hint({cs.column.position: "capacitance"}) + "."
    if "dissipation" in others:
        loss = others["dissipation"].values
    elif {"rs", "frequency"} <= others.keys():
        impedance, _ = impedance_of(reading, others["frequency"].hertz, cs, others["rs"])
        loss = impedance.real / impedance.imag
    else:
        reading.warn(
            f"{cs.column} is a series capacitance, and stands for Cp only where D is small. "
            "Log D too, or Rs and the frequency. " + as_it_is
        )
        return cs.values
    reading.notes.append("The capacitance is Cp = Cs/(1 + D²).")
    if (most := np.abs(loss).max()) > _SMALL_LOSS:
        reading.warn(f"{cs.column} was turned into Cp, and D reaches {most:.2g}. " + as_it_is)
    return cs.values / (1 + loss**2)


def _from_parts(reading: Reading, first: Series, second: Series) -> np.ndarray:
    if second.role == "phase":
        phase = np.radians(second.values) if second.unit == "deg" else second.values
        impedance = first.values * np.exp(1j * phase)
    else:
        impedance = first.values + 1j * second.values
        labelled = reading.tables[0]
        if not (labelled.header.labels or second.column.meaning.unit) and is_polar(labelled.table):
            polar = {first.column.position: "modulus", second.column.position: "phase"}
            reading.warn(
                f"{first.column} and {second.column} were read as Re Z and Im Z, but vary as a "
                f"modulus and a phase do. If they are those, add " + reading.hint(polar) + "."
            )
    # Many programs write −Im Z under the name Z''.
    vouched_for = second.column.meaning.match == Match.STATED or second.source == FROM_FORMAT
    if np.mean(impedance.imag > 0) > 0.75 and not vouched_for:
        signs = "+-" if second.column.meaning.negated else "-+"
        raise InputError(
            f"by {second.column}, the cell is an inductor at most frequencies, so its sign is in "
            f"doubt. To reverse it, add "
            + reading.hint(*({second.column.position: sign + second.role} for sign in signs))
            + ". To keep it, give the other sign there."
        )
    return impedance


def _from_capacitance(
    reading: Reading, omega: np.ndarray, capacitance: Series, loss: Series
) -> np.ndarray:
    """A meter gives one impedance as either of two circuits: C beside Rp, or C behind Rs."""
    c, r = capacitance.column, loss.column
    stated = Match.STATED in (c.meaning.match, r.meaning.match)
    says_parallel = re.search(r"^c_?p|parall", fold(c.label))
    undecided = capacitance.role == "capacitance" and not (says_parallel or stated)
    either = (
        "For the parallel circuit, add "
        + reading.hint({c.position: "cp"})
        + ". For the series one, "
        "add " + reading.hint({c.position: "cs"}) + "."
    )
    if undecided and loss.role == "rp" and any(m.role == "rs" for m in meanings(r.label)):
        raise InputError(f"{c} and {r} may be in parallel or in series. " + either)
    if loss.role == "rs" and capacitance.role == "capacitance" and says_parallel and not stated:
        raise InputError(
            f"{c} and {r} are of different circuits. Export Cp with Rp, or Cs with Rs."
        )
    if undecided and loss.role == "dissipation" and np.abs(loss.values).max() > _SMALL_LOSS:
        reading.warn(f"{c} was taken as Cp, and D is large enough for that to matter. " + either)
    susceptance = omega * capacitance.values
    if loss.role == "rs" or capacitance.role == "cs":
        reading.notes.append("Z = Rs + 1/(iωCs), and D = ωCsRs.")
        return (loss.values if loss.role == "rs" else loss.values / susceptance) - 1j / susceptance
    reading.notes.append("Z = 1/Y, where Y = G + iωCp, and G = 1/Rp = ωCpD.")
    conductance = {"rp": 1 / loss.values, "dissipation": susceptance * loss.values}
    return 1 / (conductance.get(loss.role, loss.values) + 1j * susceptance)
