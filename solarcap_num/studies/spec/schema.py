"""From the tables of a study file to its checked keys, with one clear message if that fails."""

import re
from contextlib import nullcontext
from functools import partial
from typing import Any

from solarcap_num.core.errors import InputError, located, suggest
from solarcap_num.core.keys.conditions import SamplingKeys, SolverKeys
from solarcap_num.core.keys.devices import MaterialKeys
from solarcap_num.core.keys.key import NAME, Key, Keys, Subsection
from solarcap_num.core.keys.light import BeamKeys, LightKeys
from solarcap_num.light.sources import Profile
from solarcap_num.studies.spec.values import check_keys, many, parse

MOST_NAMED = 50  # films in a stack, or traps in a film


class StudyKeys(Keys):
    """What every kind of study has. Each kind adds its own sections."""

    kind = Key("Kind", "", None, "What is simulated.", default="static", form="text")
    title = Key("Title", "", None, "For the summary and the report.", default="", form="text")
    parameters = Key(
        "Parameters", "", None, "Your own numbers, lists and ranges, for formulas.", form="section"
    )
    results = Key("Results", "", None, "Your own quantities, as formulas.", form="section")
    material = Subsection(MaterialKeys)
    solver = Subsection(SolverKeys)
    sampling = Subsection(SamplingKeys, optional=True)


def checked_keys(keys: type[StudyKeys], raw: dict[str, Any]) -> dict[str, Any]:
    """Every key that has a value, by its `section_key` name, in the order of the file."""
    _refuse_unknown(keys, keys, raw, "")  # first, since a misspelt key is also a missing one
    return _section(keys, raw, "")


def _section(keys: type[Keys], raw: Any, where: str) -> dict[str, Any]:
    """The keys of the section at the dotted path `where`, which is empty or ends in a dot."""
    if not isinstance(raw, dict):
        raise InputError(f"{where[:-1]} must be a section, headed [{where[:-1]}].")
    entries, prefix = keys.entries(), where.replace(".", "_")
    place = partial(located, where[:-1]) if where else nullcontext
    if issubclass(keys, BeamKeys):
        with place():
            if "depth" in raw:
                check_keys(raw, ("depth", "rate"))
                depth, rate = many(LightKeys.depth, raw["depth"]), many(LightKeys.rate, raw["rate"])
                return {prefix + "profile": Profile(depth, rate)}
        raw = _with_implied_light(raw)
    raw = keys.with_implied(raw)
    values: dict[str, Any] = {}
    given = dict(raw)
    for name in [*raw, *(name for name in entries if name not in raw)]:
        entry = entries[name]
        if isinstance(entry, Subsection) and not entry.applies(raw):
            if name in raw:
                reason = f"needs [{entry.needs}]"
                if entry.unless in raw:
                    reason = f"does not go with [{entry.unless}]"
                raise InputError(f"[{where}{name}] {reason}. Remove it.")
            continue
        if name not in raw and entry.required:
            raise InputError(f"{where}{name} is missing. Add it.")
        if isinstance(entry, Subsection):
            if name in raw or not entry.optional:
                if entry.each:
                    values[prefix + name] = tuple(raw[name])
                for path, inner in _members(entry, raw.get(name, {}), where + name).items():
                    values |= _section(entry.keys, inner, path + ".")
        elif name in raw:
            with located(where + name):
                values[prefix + name] = given[name] = parse(entry, raw[name])
        elif keys.fills_defaults and entry.default is not None:
            values[prefix + name] = entry.default
    with place():
        keys.check_together(given)
    return values


def _members(entry: Subsection, raw: Any, path: str) -> dict[str, Any]:
    """The sections that an entry stands for, by their dotted paths: itself, or each named one."""
    if not entry.each:
        return {path: raw}
    is_named = isinstance(raw, dict) and all(isinstance(one, dict) for one in raw.values())
    if not (is_named and raw):
        raise InputError(
            f"{path}: give each {entry.each} a section with a name of your own, as in [{path}.first]."
        )
    if len(raw) > MOST_NAMED:
        raise InputError(f"[{path}] has over {MOST_NAMED} {entry.each}s. Use fewer.")
    for name in raw:
        if not re.fullmatch(NAME, name):
            raise InputError(
                f"{path}: {name!r:.40} cannot name a {entry.each}. Use up to 30 plain letters and "
                "digits, with a letter first, as in iZnO or layer2."
            )
    return {f"{path}.{name}": one for name, one in raw.items()}


def _with_implied_light(raw: dict[str, Any]) -> dict[str, Any]:
    """The tables that go without saying are named, so that the run file copies them."""
    other_sources = {"wavelength", "rate", "exponentials", "profile", "generation"}
    if "suns" in raw and not raw.keys() & other_sources:
        raw = {**raw, "spectrum": raw.get("spectrum", LightKeys.spectrum.default)}
    if raw.keys() & {"wavelength", "spectrum"}:
        raw = {**raw, "optics": raw.get("optics", LightKeys.optics.default)}
    return raw


def _refuse_unknown(study: type[Keys], keys: type[Keys], raw: Any, where: str) -> None:
    for name in raw if isinstance(raw, dict) else ():
        if isinstance(entry := keys.entries().get(name), Subsection):
            for path, inner in _members(entry, raw[name], where + name).items():
                _refuse_unknown(study, entry.keys, inner, path + ".")
        elif entry is None:
            homes = (
                f"It belongs in [{outer}{home}{'.NAME' if section.each else ''}]."
                for outer, owner in ((where, keys), ("", study))
                for home, section in owner.entries().items()
                if isinstance(section, Subsection) and name in section.keys.entries()
            )
            hint = next(homes, "") or suggest(name, keys.entries())
            raise InputError(f"unknown key {where + name!r:.80}. {hint}")
