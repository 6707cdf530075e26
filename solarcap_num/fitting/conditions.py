"""One study for several files: the kind, light, bias and frequency that each file is given."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from solarcap_num.core.errors import InputError, collected_warnings, located
from solarcap_num.core.keys.light import BeamKeys, LightKeys
from solarcap_num.core.units import to_number
from solarcap_num.core.wording import pretty
from solarcap_num.fitting.pairing import AXIS_KEYS, Pairing, cell_kind_for
from solarcap_num.readers.biases import is_steady
from solarcap_num.readers.measurement import Measurement
from solarcap_num.readers.signs import delivered, is_dark
from solarcap_num.readers.vocabulary import AXIS_UNITS
from solarcap_num.studies.build import section
from solarcap_num.studies.formulas.definitions import resolved
from solarcap_num.studies.spec import tables as table_files
from solarcap_num.studies.spec.toml import dump_toml, parse_toml
from solarcap_num.studies.spec.values import TableName
from solarcap_num.studies.study import Study, parse_study

#: What is held steady in a small-signal measurement: its section in a study, and an example
_HELD = {"impedance": ("voltage", "junction", "0.5 V"), "cv": ("frequency", "signal", "10 kHz")}
_HELD["cf"] = _HELD["impedance"]
_NEAR_SHORT_CIRCUIT = 0.1  # V
_PLAINLY_LIT = 5e-3  # a photocurrent, as a share of the largest current, that is no meter's offset
_SAME_LIGHT = 0.05


@dataclass
class Conditions:
    """What the user says of one file. None is what they leave unsaid."""

    lit: bool | None = None
    suns: float | None = None
    voltage: float | None = None
    frequency: float | None = None
    low: str | None = None
    high: str | None = None


def parse_conditions(text: object) -> Conditions:
    """Read a list such as "dark, 0.5 V, to 100 kHz"."""
    said: dict[str, Any] = {}
    for phrase in filter(None, map(str.strip, str(text).split(","))):
        word, _, rest = phrase.partition(" ")
        new: dict[str, Any]
        if phrase.lower() in ("dark", "lit"):
            new = {"lit": phrase.lower() == "lit"}
        elif word in ("from", "to"):
            new = {"low" if word == "from" else "high": rest}
        elif suns := re.fullmatch(r"(.+?) *suns?", phrase):
            new = {"lit": True, "suns": to_number(suns[1], "")}
        elif phrase.endswith("V"):
            new = {"voltage": to_number(phrase, "V")}
        elif phrase.endswith("Hz"):
            new = {"frequency": to_number(phrase, "Hz")}
        else:
            raise InputError(
                f'{phrase!r} is not a condition. Give "dark", "lit", "0.5 suns", "0.4 V", '
                '"10 kHz", "from 0.1 V" or "to 1 MHz", with commas between them.'
            )
        if said.keys() & new.keys():
            raise InputError(f"{phrase!r} repeats or contradicts another condition. Remove one.")
        said |= new
    return Conditions(**said)


def study_for(study: Study, data: Measurement, said: Conditions) -> Study:
    """The study's cell, in the kind that gives this file's curve and under the file's conditions."""
    if not study.kind.takes("emitter"):
        raise InputError(
            f"A study of the kind {study.fixed['kind']} cannot be turned to other measurements. "
            "Use the kind impedance, jv or quantum-efficiency, or give one study for each file."
        )
    raw = parse_toml(study.text)
    light = raw.get("light", {})
    measuring = ("light", "junction", "signal", "results")
    raw = {name: keys for name, keys in raw.items() if name not in measuring}
    raw["kind"] = cell_kind_for(data)
    held = _HELD.get(data.kind)
    for name in ("voltage", "frequency"):
        if getattr(said, name) is not None and not (held and held[0] == name):
            raise InputError(
                f"{data.name} cannot be given a {name}. Remove it, or for a range write "
                '"from" or "to" before it.'
            )
    if "wavelength" in data.axes:
        if said.lit:
            raise InputError(f"{data.name} is fitted with no bias light. Remove that condition.")
        beam = {name: value for name, value in light.items() if name in BeamKeys.entries()}
        probe = light if data.kind in study.kind.fits else beam
        raw["light"] = probe | {"wavelength": data.x[0]}
    else:
        raw["junction"] = {"voltage": 0.0}  # the data's points replace the swept axis
        if held:
            raw["signal"] = {"frequency": 1.0}
            raw[held[1]] = {held[0]: _held_value(study, data, said)}
        if "qe" in study.kind.fits:  # its beam is a probe, and no lamp
            light = {k: v for k, v in light.items() if said.suns and k in BeamKeys.entries()}
        if _is_lit(data, said, bool(light)):
            raw["light"] = light | ({} if said.suns is None else {"suns": said.suns})

    def load(key: str, table: TableName) -> Any:
        return study.tables.get(key) or table_files.from_folder(Path.cwd())(key, table)

    with located(f"the study, as kind {raw['kind']} for {data.name}"), collected_warnings():
        return parse_study(dump_toml(raw), load)


def _question(data: Measurement, problem: str, *answers: str) -> InputError:
    options = " or ".join(f'--conditions "{data.name}: {answer}"' for answer in answers)
    return InputError(
        f"{problem} Add {options} (in Python, conditions={{{data.name!r}: {answers[0]!r}}})."
    )


def _held_value(study: Study, data: Measurement, said: Conditions) -> float:
    """A spectrum's bias or a C–V curve's frequency: the user's, the file's, or else the study's."""
    name, _, example = _HELD[data.kind]
    logged, given = data.axes.get(name), getattr(said, name)
    if given is not None and logged is not None and not is_steady(name, logged):
        raise InputError(f"{data.name} has its own {name}, which varies. Remove that condition.")
    if given is None and logged is not None:
        given = float(np.median(logged))
    if given is None and study.kind.signal == "voltage":
        given = study.single(AXIS_KEYS[name])
    if given is None:
        raise _question(data, f"At which {name} was {data.name} measured?", example)
    return given


def shows_light(data: Measurement) -> bool | None:
    """Whether a curve was measured under light, or None if it does not tell."""
    if data.kind != "iv":
        return None
    voltage, current, _ = delivered(data.x, data.values)
    if current[voltage >= 0].max(initial=0) > _PLAINLY_LIT * np.abs(current).max():
        return True
    reaches_zero = (voltage[voltage >= 0] <= _NEAR_SHORT_CIRCUIT).any()
    return False if reaches_zero and is_dark(voltage, current) else None


def _is_lit(data: Measurement, said: Conditions, has_light: bool) -> bool:
    lit = shows_light(data) if said.lit is None else said.lit
    if lit is None and has_light:
        problem = f"Was {data.name} measured in the dark, or under the study's light?"
        raise _question(data, problem, "dark", "lit")
    if lit and not has_light and said.suns is None:
        problem = f"{data.name} was measured under light, but the study has no lamp in [light]."
        raise _question(data, problem, "1 sun")
    return bool(lit)


def refuse_shared_guesses(files: list[Measurement], said: list[Conditions]) -> None:
    """The study's one bias, or its one light, cannot be assumed for several different curves."""
    pairs = list(zip(files, said, strict=True))
    spectra = [data for data, _ in pairs if data.kind in ("impedance", "cf")]
    for data, stated in pairs:
        unknown = stated.voltage is None and "voltage" not in data.axes
        if data in spectra and unknown and len(spectra) > 1:
            problem = f"There are several spectra. At which voltage was {data.name} measured?"
            raise _question(data, problem, "0.5 V")
    lit = [data for data, stated in pairs if stated.suns is None and shows_light(data)]
    currents = [_photocurrent(data.per_area()) for data in lit]
    if lit and min(currents) < (1 - _SAME_LIGHT) * max(currents):
        weak, strong = lit[int(np.argmin(currents))], lit[int(np.argmax(currents))]
        problem = f"{weak.name} has less photocurrent than {strong.name}. Under what light was it?"
        raise _question(weak, problem, "0.5 suns")


def _photocurrent(data: Measurement) -> float:
    voltage, current, _ = delivered(data.x, data.values)
    return float(current[np.abs(voltage).argmin()])


def described(pairing: Pairing) -> str:
    """The light, and the bias or frequency, with which a file's curve is computed."""
    keys = resolved(pairing.keys)
    light = section(keys, "light")

    def shown(value: Any, unit: str | None) -> str:
        if isinstance(value, float | np.ndarray):
            ends = dict.fromkeys(f"{end:.4g}" for end in (np.min(value), np.max(value)))
            return f"{' to '.join(ends)} {pretty(unit or '')}".strip()
        name = None if callable(value) else getattr(value, "name", None)
        return value if isinstance(value, str) else name or "as in the study"

    stated = {name: shown(light[name], key.unit) for name, key in LightKeys.walk() if name in light}
    if "light_optics" in keys:
        stated.setdefault("reflectance", "0")
    lamp = ", ".join(f"{name} {value}" for name, value in stated.items())
    if pairing.data.kind == "reflectance":
        return f"probed with {lamp}"
    if pairing.data.kind == "qe":
        return f"at 0 V with no bias light, probed with {lamp}"
    held = [
        shown(keys[AXIS_KEYS[name]], AXIS_UNITS[name])
        for name in ("voltage", "frequency")
        if AXIS_KEYS[name] in keys
    ]
    return f"at {' and '.join(held)}, " + (f"under light ({lamp})" if light else "in the dark")
