"""Measurements that no reader takes. They are named, so that none passes for another curve."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solarcap_num.core.errors import InputError
from solarcap_num.readers.columns import Labelled
from solarcap_num.readers.headers import possible_headers
from solarcap_num.readers.labels import is_negated, meanings, unit_in
from solarcap_num.readers.units import factor_to, fold

IMPS = "an IMPS spectrum (the photocurrent under modulated light)"
IMVS = "an IMVS spectrum (the photovoltage under modulated light)"
MODULATED = "an IMVS or IMPS spectrum (the response to modulated light)"
DIELECTRIC = "a dielectric spectrum (the permittivity against frequency)"
SUNS_VOC = "a Suns-Voc curve (the open-circuit voltage against the light's intensity)"
LIFETIME = "a lifetime curve (the carriers' lifetime against their excess density)"
VOLTAGE_DECAY = "an open-circuit voltage decay (the voltage against time)"
PHOTOVOLTAGE = "a photovoltage transient (a small change of the voltage against time)"
PHOTOCURRENT = "a current transient (the current against time)"
CAPACITANCE = "a capacitance transient (the capacitance against time)"
TRANSIENT = "a transient (a signal against time)"

#: How a file's name, a sheet's name or a title speaks of each.
_TITLES = {
    IMPS: r"imps|intensity.modulated photocurrent",
    IMVS: r"imvs|intensity.modulated photovoltage",
    SUNS_VOC: r"(?:suns|(?<!\d)(?<!\d.)sun).?vo?co?",
    LIFETIME: r"qss.?pc",
    VOLTAGE_DECAY: r"ocvd|(?:voltage|voc).decay",
    PHOTOVOLTAGE: r"tpv|photovoltage.transient|transient.photovoltage",
    PHOTOCURRENT: r"tpc|photocurrent.transient|transient.photocurrent",
}
_DECAYS = (VOLTAGE_DECAY, PHOTOVOLTAGE, PHOTOCURRENT)
_TITLE_LINES = 30
# Headings, as `fold` leaves them.
_TIME = (
    r"^\W*(?:(?:elapsed|relative|rel\.?|delay)[ _]?)?(?:time|temps|zeit|delay|seconde?s?)(?![a-z])"
    r"|^t$|^(?:t|x|duree)[ _]*(?:[(\[/]|in |en )? *[munpμ]?s(?:ec)?[)\]]?$"
)
_FREQUENCY = r"freq|^(?:f|nu|ν|w|ω|omega|pulsation)(?![a-z])|hz|rad/s"
_SUNLIGHT = r"suns?(?![a-z])|soleil|irradian|eclairement|illumin|light.intens|intensite.lumin"
_LIGHT = (
    rf"{_SUNLIGHT}|light|lumi|intensit|^[ij]_?[sc]c"  # beside an I–V curve, these may be its own
)
_VOLTAGE = r"volt|tension|potenti|^[uv](?:_?(?:oc|co|ext))?(?![a-z])|[(\[ /]m?v[)\]]?$"
_CHANNEL = r"^(?:ch(?:annel)?|voie)[ _]?[\da-d](?![a-z])"
_LIFETIME = r"(?<![a-z])(?:tau|τ)|life.?time|duree de vie|temps de vie"
_DENSITY = r"carrier|porteur|mcd|injection|exces|densit|(?:δ|delta|^d)[ _]?[np](?![a-z])|cm\^?-3"
_PERMITTIVITY = r"permittivit|dielectri|^(?:re|im)?\W*(?:ε|eps)|^e(?:[12]\b|_?r?')"
_PART = (
    r"'|re[ae]l|imag|(?<![a-z])(?:re|im|mod|mag|amp)(?![a-z])|modul|magnitude|amplitude|\|"
    r"|photo|^[xyr] ?[(\[]"
)
_MONITOR = rf"temperature|temp\b|photodiode|trigger|monitor|reference|{_SUNLIGHT}"
_UNIT = r"(?:[(\[ _/])[munμ]?{}(?:\W?(?:[mu]?w|c?m)[^)\]]*)?[)\]]?$"
_STEADY = 5e-3  # V
_SMALL_SIGNAL = 0.05  # V


class UnsupportedMeasurement(InputError):
    """The file was understood, and holds a measurement that nothing reads."""


class _Unsupported(NamedTuple):
    heading: str
    values: np.ndarray


def is_time(heading: str) -> bool:
    return bool(re.search(_TIME, fold(heading)))


def refuse_unsupported(labelled: Labelled, kinds: Sequence[str], name: str) -> None:
    """Refuse a table by what it holds. `kinds` are those that its headings would also fit."""
    if set(labelled.stated.values()) - {"-"}:
        return
    table = labelled.table
    for labels in filter(None, (labelled.header.labels, *possible_headers(table))):
        curves = [_Unsupported(labels[i], table.numbers[:, i]) for i in table.filled]
        if title := _by_columns(curves, set(kinds)):
            raise _refusal(title, "its columns")
    unitless = "impedance" in kinds and not _has_ohms(labelled)
    timed = "iv" in kinds and any(map(is_time, labelled.header.labels))
    if unitless or timed or not kinds:
        if title := title_in(labelled, name):
            if not kinds or title in ((IMPS, IMVS) if unitless else _DECAYS):
                raise _refusal(title, "its name or title")
        elif unitless and _fades_to_nothing(labelled):
            raise _refusal(MODULATED, "its small values, which have no unit and fall to zero")


def title_in(labelled: Labelled, name: str) -> str | None:
    """The measurement that the file's name or its first lines speak of, if there is just one."""
    lines = [*labelled.table.settings, *labelled.table.above][:_TITLE_LINES]
    for text in (name, " | ".join(line.text[:200] for line in lines)):
        words = fold(re.sub("(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{3})(?=[a-z])", " ", text))  # cellIMPS
        titles = [t for t, p in _TITLES.items() if re.search(rf"(?<![a-z])(?:{p})(?![a-z])", words)]
        if len(titles) == 1 and not re.search(
            r"(?<![a-z])(?<!pseudo.)(?:[ij]-?v|eis)(?![a-z])", words
        ):
            return titles[0]
    return None


def _refusal(title: str, evidence: str) -> InputError:
    return UnsupportedMeasurement(
        f"it holds {title}, to judge by {evidence}. Such a measurement is not supported: it cannot "
        "be read or fitted. If the file holds something else, say what each column is with the "
        "option columns."
    )


def _headed(curves: list[_Unsupported], pattern: str) -> list[_Unsupported]:
    return [curve for curve in curves if re.search(pattern, fold(curve.heading))]


def _by_columns(curves: list[_Unsupported], kinds: set[str]) -> str | None:
    if frequencies := [c for c in _headed(curves, _FREQUENCY) if _span(c.values) > 1]:
        others = [c for c in curves if c is not frequencies[0]]
        if title := _against_frequency(frequencies[0], others, kinds):
            return title
    if kinds - {"iv", "cv"}:
        return None
    lifetime = _headed(curves, _LIFETIME) and _headed(curves, _DENSITY)
    by_photoconductance = lifetime and _headed(curves, "impli|conduct")
    if kinds and not _headed(curves, r"^[uv]_?(?:oc|co)(?![a-z])"):
        lights = [c for c in _headed(curves, _SUNLIGHT) if not unit_in(c.heading, "current")]
    else:
        lights = _headed(curves, _LIGHT)
    if not by_photoconductance and any(
        _follows_logarithm(voltage.values, light.values)
        for light in lights
        for voltage in _headed(curves, _VOLTAGE)
        if voltage is not light
    ):
        return SUNS_VOC
    if (lifetime or _headed(curves, "photo.?conductan")) and not kinds:
        return LIFETIME
    times = [c for c in _headed(curves, _TIME) if c.heading != "T" and _rises(c.values)]
    if not times or frequencies:
        return None
    return _against_time([c for c in curves if c is not times[0]], kinds, times[0] is curves[0])


def _against_frequency(
    frequency: _Unsupported, curves: list[_Unsupported], kinds: set[str]
) -> str | None:
    if _headed(curves, _PERMITTIVITY) and kinds <= {"optics"}:
        # An optical table may call its wavelength w, but does not cover so many decades.
        is_colour = unit_in(frequency.heading, "wavelength") or unit_in(frequency.heading, "energy")
        if not is_colour and (_holds(frequency, "frequency") or _span(frequency.values) >= 100):
            return DIELECTRIC
    if kinds - {"impedance", "iv"} or _headed(curves, r"ohm|ω|^\W*z|\(z\)"):
        return None
    parts = _headed(curves, _PART)
    if "impedance" in kinds:  # any other amplitude is that of the drive
        parts = [c for c in parts if any(_holds(c, r) for r in ("real", "imaginary", "modulus"))]
    if len(parts) + len(_headed(curves, "phas")) < 2:
        return None
    currents = _headed(parts, _UNIT.format("a") + "|photocur|photocour")
    voltages = _headed(parts, _UNIT.format("v") + "|photovolt|phototension")
    if bool(currents) != bool(voltages):
        return IMPS if currents else IMVS
    if _headed(parts, r"^\W*[hq] ?'|\([hq]\)"):
        return MODULATED
    for part in _headed(parts, r"^\W*y ?''(?!.*(?:s|mho)\b)"):
        lag = np.nanmedian(part.values) * (1 if is_negated(part.heading) else -1)
        if lag > 0:  # a cell's admittance leads
            return IMPS
    return None


def _against_time(curves: list[_Unsupported], kinds: set[str], time_is_first: bool) -> str | None:
    """An I–V or C–V sweep may log its time too, but then its voltage is swept."""
    curves = [c for c in curves if not re.search(_MONITOR, fold(c.heading))] or curves
    voltage = next(map(_volts, _headed(curves, f"{_VOLTAGE}|{_CHANNEL}")), None)
    current = next((_numbers(c.values) for c in curves if _holds(c, "current")), None)
    capacitance = any(_holds(curve, "capacitance") for curve in curves)
    if voltage is not None:
        alone = current is None and not capacitance and not kinds
        if alone and len(_headed(curves, _CHANNEL)) > 1:
            return TRANSIENT
        # A trigger, a lamp's switch or a setting takes two values at most.
        signals = sum(len(np.unique(_numbers(curve.values))) > 2 for curve in curves)
        is_open = current is not None and _is_off(current) and voltage.min() > -_SMALL_SIGNAL
        if (alone and signals == 1) or is_open:
            return PHOTOVOLTAGE if np.ptp(voltage) < _SMALL_SIGNAL else VOLTAGE_DECAY
        held = np.abs(voltage[:, None] - voltage[[0, len(voltage) // 2, -1]]).min(axis=1) < _STEADY
        if len(voltage) < 6 or held.mean() < 0.9:
            discharges = current is not None and _relaxes(np.abs(current))
            decays = (discharges or (alone and time_is_first)) and _relaxes(voltage)
            return TRANSIENT if decays else None
    if capacitance or current is not None:
        return CAPACITANCE if capacitance else PHOTOCURRENT
    return TRANSIENT if len(curves) == 1 and not kinds else None


def _holds(curve: _Unsupported, role: str) -> bool:
    named = any(meaning.role == role for meaning in meanings(curve.heading))
    return named or (role == "current" and fold(curve.heading).startswith("jext"))


def _volts(curve: _Unsupported) -> np.ndarray:
    return _numbers(curve.values) * (factor_to(unit_in(curve.heading, "voltage") or "V", "V") or 1)


def _numbers(values: np.ndarray) -> np.ndarray:
    return values[~np.isnan(values)]


def _span(values: np.ndarray) -> float:
    """The ratio of the largest value to the smallest, among those above zero."""
    positive = values[values > 0]
    return float(positive.max() / positive.min()) if positive.size else 0.0


def _rises(values: np.ndarray) -> bool:
    steps = np.diff(_numbers(values))
    return bool(steps.any() and (steps >= 0).all())


def _relaxes(voltage: np.ndarray) -> bool:
    """Whether it falls by ever smaller steps, as a sweep does not."""
    peak = int(voltage.argmax())
    first, middle, last = voltage[[peak, (peak + len(voltage)) // 2, -1]]
    return bool(first - middle > 2 * abs(middle - last))


def _is_off(current: np.ndarray) -> bool:
    """Whether the circuit is open: the current stays at zero or at an offset, or is noise."""
    size = np.abs(current)
    wavers = np.mean(np.diff(np.sign(current)) != 0) > 0.3 and size.max() < 10 * np.median(size)
    return len(current) > 5 and bool(
        not size[len(size) // 3 :].any() or not np.ptp(current) or wavers
    )


def _follows_logarithm(voltage: np.ndarray, light: np.ndarray) -> bool:
    lit = (light > 0) & ~np.isnan(voltage)
    if lit.sum() < 3 or _span(light[lit]) < 3 or not np.ptp(voltage[lit]):
        return False
    return bool(abs(np.corrcoef(voltage[lit], np.log(light[lit]))[0, 1]) > 0.8)


def _has_ohms(labelled: Labelled) -> bool:
    """Whether a unit, or the name of a column, says that the table is an impedance."""
    roles = labelled.roles_for("impedance")[1:]
    columns = [c for c in labelled.columns if c.meaning.role in roles and c.meaning.role != "phase"]
    return roles[0] not in ("real", "modulus") or any(c.meaning.unit for c in columns)


def _fades_to_nothing(labelled: Labelled) -> bool:
    """An impedance under 1 Ω would show the resistance of its leads at high frequency."""
    parts = [c for c in labelled.columns if c.meaning.role == "real" and "z" not in fold(c.label)]
    sizes = [np.abs(_numbers(labelled.table.numbers[:, c.position])) for c in parts]
    return any(100 * size.min() < size.max() < 1 for size in sizes)
