"""Setting several files beside their studies, with the free keys that they share."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import PurePath
from typing import Any

from solarcap_num.core.doubts import option
from solarcap_num.core.errors import InputError, located, suggest, warn
from solarcap_num.core.estimation.parameters import Parameter
from solarcap_num.extraction.ranges import axis_range
from solarcap_num.fitting.conditions import (
    Conditions,
    parse_conditions,
    refuse_shared_guesses,
    shows_light,
    study_for,
)
from solarcap_num.fitting.free_keys import SCALE, free_parameters
from solarcap_num.fitting.pairing import AXIS_KEYS, Pairing, pair
from solarcap_num.readers.measurement import Measurement
from solarcap_num.readers.text import readable
from solarcap_num.studies.build import section
from solarcap_num.studies.study import Study

#: The sections that say how a cell is measured, and not what it is
_CONDITIONS = ("light_", "junction_", "signal_")


def pair_all(
    studies: list[Study], files: list[Measurement], between: Any, conditions: Any
) -> list[Pairing]:
    """Pair each file with its own study, or with the one study as turned to that file."""
    names = [data.name for data in files]
    files = [
        replace(data, name=f"{data.name} ({number})") if names.count(data.name) > 1 else data
        for number, data in enumerate(files, 1)
    ]
    said = _conditions_by_file(files, conditions)
    for data in files:
        if data.needs_area and data.area is None and any(other.area for other in files):
            raise InputError(
                f"{data.name} is in {data.unit}, and does not give the cell's area, as other files "
                'do. Add a line such as "Area: 4 cm2" at its top, or give all the files '
                f"one, as in {option('area', 4.0, typed='4 cm2')}."
            )
        if data.needs_area:
            data.known_area()
    if len(studies) == 1:
        refuse_shared_guesses(files, said)
        studies = [study_for(studies[0], *each) for each in zip(files, said, strict=True)]
    elif any(replace(stated, low=None, high=None) != Conditions() for stated in said):
        raise InputError("Each file has its own study, so give its light and bias there.")
    if (
        between not in ((None, None), [None, None])
        and len({next(iter(data.axes)) for data in files}) > 1
    ):
        raise InputError(
            "These files have different axes, so one range cannot serve them all. Give a file its "
            f'own, as in --conditions "{files[0].name}: from LOW, to HIGH".'
        )
    pairings = []
    for number, (study, data, stated) in enumerate(zip(studies, files, said, strict=True), 1):
        lit = shows_light(data)
        if stated.lit is None and lit is not None and lit != bool(section(study.fixed, "light")):
            raise InputError(
                f"{data.name} is a {'lit' if lit else 'dark'} curve, but its study has "
                f"{'no' if lit else 'a'} [light]. Give the studies in the order of the files."
            )
        low, high = axis_range(data, between)
        ends = axis_range(data, (stated.low or low, stated.high or high))
        scale = f"{SCALE}_{number}" if len(files) > 1 else SCALE
        pairings.append(replace(pair(study, data, ends), scale=scale))
    return pairings


def _conditions_by_file(files: list[Measurement], conditions: Any) -> list[Conditions]:
    """A file is known by its name, or by its number from 1."""
    if not isinstance(conditions, Mapping):
        raise InputError('conditions must be a dictionary, such as {"z.csv": "dark, 0.5 V"}.')
    names, texts = [data.name for data in files], [""] * len(files)
    numbers = [str(n + 1) for n in range(len(files))]
    for key, text in conditions.items():
        name = readable(PurePath(key).name) if isinstance(key, str | PathLike) else str(key)
        if name not in names + numbers:
            raise InputError(f"{name} has conditions, but is not fitted. {suggest(name, names)}")
        texts[(names + numbers).index(name) % len(files)] += f", {text}"
    said = []
    for name, text in zip(names, texts, strict=True):
        with located(f"the conditions of {name}"):
            said.append(parse_conditions(text))
    return said


def shared_parameters(
    pairings: list[Pairing], free: str | Sequence[str], bounds: Mapping[str, Any]
) -> list[Parameter]:
    """A key of the cell is in every study. One of the light or the bias acts where it is given."""
    measured = [AXIS_KEYS[name] for pairing in pairings for name in pairing.data.axes]
    studies = [pairing.study for pairing in pairings]
    parameters = free_parameters(studies, free, bounds, measured, [p.scale for p in pairings])
    names = [parameter.name for parameter in parameters]
    for name in dict.fromkeys(name for study in studies for name in study.fixed):
        given = [study.fixed.get(name) for study in studies]
        differs = len({value for value in given if isinstance(value, float)}) > 1
        is_condition = name.startswith(_CONDITIONS)
        if name not in names:
            if differs and not is_condition and not name.startswith("solver_"):
                warn(f"The studies differ in {name}. If they are of one cell, make them agree.")
        elif is_condition and differs:
            raise InputError(
                f"{name} differs between the files, so one value cannot serve them all. Fix it."
            )
        elif not is_condition:
            for pairing, value in zip(pairings, given, strict=True):
                if not isinstance(value, float):
                    raise InputError(
                        f"The study of {pairing.data.name} gives {name} no single number, so it "
                        "cannot share it. Give it one there."
                    )
    return parameters
