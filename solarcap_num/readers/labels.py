"""What a column's label may mean."""

import re
import unicodedata
from collections.abc import Iterator
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from solarcap_num.readers.units import factor_to, fold, parse_unit
from solarcap_num.readers.vocabulary import DERIVED, ROLES

_BEFORE_A_UNIT = re.compile(r"\s(?:in|en)\s|[\s_/,:|]|(?=[(\[{%])", re.I)
_LAST_BRACKETS = re.compile(r"(.+?)\s*[(\[]([^()\[\]]+)[)\]]")
_NEGATED = re.compile(r"^\s*(?:-|minus|moins|neg(?:ative)?(?![a-z])|neg(?=z|im|ph))")
_NUMBERED = re.compile(r"(?<=[^\W\d_])[ _.#]?\d\d?(?=\s*[(\[]|$)|(?<=[)\]])[._]\d+$")
_FACTOR = re.compile(
    r"(?:(?<=[\s)\]_(\[])x|(?<=[^*])[×*](?!\*)|[)\]]\s*[/·]?(?=\s*1(?:e|0[-+^0])))\s*"
    r"(?:10(?:\^|\*\*|(?=[-+]))\(?(?P<power>[-+]?\d\d?)|(?P<number>\d+\.?\d*(?:e[-+]?\d\d?)?))",
    re.I,
)
_LONGEST = 120


class Match(IntEnum):
    """How surely a label names a role."""

    UNIT_ONLY = 1
    PART = 2
    WHOLE = 3
    STATED = 4


class Meaning(NamedTuple):
    """One way to read a label. `unit` is as written, or None; it may not suit the role."""

    role: str
    match: Match
    unit: str | None = None
    negated: bool = False

    @property
    def signed_role(self) -> str:
        return f"-{self.role}" if self.negated else self.role


def conversion(role: str, unit: str) -> tuple[float, str] | None:
    """The factor from `unit` to one of the role's own units, and that unit."""
    if role == "wavelength" and unit in ("A", "a"):
        unit = "Å"
    # In a name such as J_mA_cm2, an underscore stands for the slash.
    for spelling in (unit, unit.replace("_", "/")):
        for wanted in ROLES[role].units:
            if factor := factor_to(spelling, wanted):
                return factor, wanted
    return None


@lru_cache(maxsize=4096)
def meanings(label: str) -> tuple[Meaning, ...]:
    """Each role that `label` may name. Which one it does name depends on the other columns."""
    label = unit_last(unicodedata.normalize("NFKC", label).strip())
    if not label or len(label) > _LONGEST:
        return ()
    if label.startswith("%"):
        label = f"{label[1:]} %"
    if (plain := _without_factor(label)) != label:  # if such a column is used, it is asked about
        return tuple(m._replace(match=Match.UNIT_ONLY) for m in meanings(plain))
    candidates = _meanings(label)
    if not any(map(_has_its_unit, candidates)):  # the unit may stand before a remark
        shorter = (_meanings(head) for head in _without_remarks(label))
        with_units = ([m for m in f if _has_its_unit(m) and len(m.unit or "") > 1] for f in shorter)
        candidates = next(filter(None, with_units), candidates)
    if (
        all(m.match == Match.UNIT_ONLY for m in candidates)
        and (plain := _NUMBERED.sub("", label)) != label
    ):
        numbered = [m._replace(match=min(m.match, Match.PART)) for m in _meanings(plain)]
        candidates = (
            numbered if any(m.match == Match.PART for m in numbered) else candidates or numbered
        )
    fitting = [m for m in candidates if m.match > Match.UNIT_ONLY and _has_its_unit(m)]
    return tuple(fitting or candidates)


def unit_last(label: str) -> str:
    """A label such as "[V]Ucor" in the usual order, "Ucor [V]"."""
    return re.sub(r"^(\[[^\]]+\]|\([^)]+\))\s*([^\W\d][^()\[\]]*)$", r"\2 \1", label)


def _meanings(label: str) -> list[Meaning]:
    candidates = [meaning for role in ROLES if (meaning := _as_role(label, role))]
    if any(meaning.role == "cumulative" for meaning in candidates):
        candidates = [m for m in candidates if m.role != "generation" or _has_its_unit(m)]
    if any(meaning.role == "cs" for meaning in candidates):
        candidates = [m for m in candidates if m.role != "capacitance"]
    return candidates


def _without_factor(label: str) -> str:
    """The label without a factor that stands outside its brackets."""
    text = label.replace("−", "-")
    if not (factor := _FACTOR.search(text)) or not factor_in(label):
        return label
    head = text[: factor.start() + (factor[0][0] in ")]")]
    if head.count("(") + head.count("[") > head.count(")") + head.count("]"):
        return label
    return f"{head.strip()} {text[factor.end() :].strip()}".strip()


def _without_remarks(label: str) -> Iterator[str]:
    """The label without its last words, where those neither scale it nor go on with its unit."""
    for cut in list(re.finditer(r"[,\s]+|(?=[(\[])", label))[:0:-1][:6]:
        head, remark = label[: cut.start()], label[cut.end() :].strip("()[] ")
        first = re.split(r"[\s)\]]", remark)[0]
        goes_on = re.match(r"[/*·]|p[ea]r\b|sr\b", remark) or parse_unit(first)
        if not (goes_on or is_derived(remark)) and head.count("(") == head.count(")"):
            yield head


def unit_in(label: str, role: str) -> str | None:
    """The unit of `role` that a label gives, whatever its name."""
    units = (unit for _, unit in _splits(label) if unit and conversion(role, unit))
    # The letter in "Sample A" is no unit.
    return next((u for u in units if len(u) > 1 or not u.isalpha() or label[-1] in ")]"), None)


def factor_in(label: str) -> float | None:
    """The factor in a label such as "alpha (1/cm) x 1e4"."""
    if not (written := _FACTOR.search(fold(re.sub("(?<=10)(?=[⁻¹²³⁴-⁹])", "^", label)))):
        return None
    factor = float(written["number"] or f"1e{written['power']}")
    return None if factor in (0, 1) else factor


def is_negated(label: str) -> bool:
    return bool(_NEGATED.match(fold(label)))


def is_bare_unit(label: str) -> bool:
    """Whether a label is a unit and no more, such as nm, or nm2 in a second curve."""
    return bool(label and (parse_unit(label) or parse_unit(_NUMBERED.sub("", label))))


def names_other_unit(label: str, role: str) -> bool:
    """Whether the label's brackets hold a unit that `role` cannot have."""
    bracketed = _LAST_BRACKETS.fullmatch(label)
    return bool(bracketed and parse_unit(bracketed[2]) and not conversion(role, bracketed[2]))


def has_wrong_unit(meaning: Meaning) -> bool:
    return meaning.unit is not None and not _has_its_unit(meaning)


def _has_its_unit(meaning: Meaning) -> bool:
    return meaning.unit is not None and conversion(meaning.role, meaning.unit) is not None


def _as_role(label: str, role: str) -> Meaning | None:
    negated = is_negated(label)
    whole = _match(label, role)
    if whole == Match.WHOLE and not re.search("[%°]", label):
        return Meaning(role, whole, None, negated)
    by_unit, is_longest = None, True
    for name, unit in _splits(label):
        if conversion(role, unit) or (role == "sigma" and parse_unit(unit)):
            if match := _match(name, role):
                return Meaning(role, match, unit, negated)
            is_ampere = role == "wavelength" and unit in ("A", "a")
            if is_longest and ROLES[role].told_by_unit and not is_ampere and not is_derived(name):
                by_unit = Meaning(role, Match.UNIT_ONLY, unit, negated)
        is_longest = is_longest and not parse_unit(unit)  # the nm in W/m2/nm is no unit of its own
    # Brackets that hold no known unit must not be passed over: they may hold an unknown one.
    if bracketed := _LAST_BRACKETS.fullmatch(label):
        if match := _match(bracketed[1], role):
            return Meaning(role, match, bracketed[2], negated)
    elif whole:
        return Meaning(role, whole, None, negated)
    return by_unit


def _splits(label: str) -> Iterator[tuple[str, str]]:
    """Each way to cut a label into a name and a unit, the longest unit first."""
    if not label.startswith("-"):
        yield "", label.strip("()[] ")
    for cut in _BEFORE_A_UNIT.finditer(label, 1):
        name, unit = label[: cut.start()], label[cut.end() :].strip()
        if name.count("(") == name.count(")") and name.count("[") == name.count("]"):
            if unit[:1] in "([{" and unit[-1:] in ")]}":
                unit = unit[1:-1].strip()
            yield name, unit
            if cut[0] in ("/", "_"):  # alpha/cm
                yield name, f"/{unit}"
    if inner := re.fullmatch(r"(.+?)[(\[]([^()\[\]]+)[)\]](.+)", label):  # alpha (1/cm) at 300 K
        yield inner[1] + inner[3], inner[2]


def is_derived(name: str) -> bool:
    return bool(re.search(DERIVED, fold(name)))


def _match(name: str, role: str) -> Match | None:
    folded = fold(name)
    compact = re.sub(r"[^\w']|_", "", _NEGATED.sub("", folded))
    words = ROLES[role].words.split()
    if compact in (role, *ROLES[role].names.split(), *words) and not re.search(r"\^|^1/", folded):
        return Match.WHOLE
    if any(word in compact.replace("'", "") for word in words) and not is_derived(name):
        return Match.PART
    return None
