"""Units as headers write them.

Pint cannot serve here: headers come in any letter case (MA/CM2) and run together (Wm-2nm-1).
"""

import re
import unicodedata
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

from solarcap_num.core.units import spelt

_PREFIXES = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "c": 1e-2, "k": 1e3}
_PREFIXES |= {"mega": 1e6, "g": 1e9, "": 1.0}
_SYMBOLS = ("ohm", "rad", "deg", "hz", "ev", "m", "v", "a", "f", "w", "s")
_FACTOR = re.compile(
    rf"[ .*·_-]*(?P<prefix>{'|'.join(_PREFIXES)})(?P<symbol>{'|'.join(_SYMBOLS)})"
    r"(?:(?:\^|\*\*)?(?P<power>[-+]?\d)(?!\d))?"
)
_WORDS = {
    r"(?<![a-z])cc(?![a-z])": "cm3",
    r"atom(?:e?s)?|(?<![a-z])at\.?(?= ?(?:/|cm))": "",
    r"photons?|pairs?|paires?|carriers?|#|fraction|[(){}\[\]$]": "",
    r"angstr(?:o|oe)ms?": "1e-10m",
    r"microns?": "um",
    r"micro|μ": "u",
    r"nano": "n",
    r"pico": "p",
    r"milli": "m",
    r"centi": "c",
    r"kilo": "k",
    r"met(?:er|re)s?": "m",
    r"volts?": "v",
    r"amp(?:ere)?s?": "a",
    r"farads?": "f",
    r"hertz": "hz",
    r"watts?": "w",
    r"siemens|mhos?": "s",
    r"ohms|ω": "ohm",
    r"sec(?:onde?s?)?": "s",
    r"radians?": "rad",
    r"degree?s?|°": "deg",
    r"percent|pourcent|pct": "%",
    r"sqr?\.? ?(mm|um|c?m)": r"\g<1>2",
}
_WHOLE = {"": 1.0, "1": 1.0, "-": 1.0, "0-1": 1.0, "%": 0.01}
_MILLI_OR_MEGA = re.compile(r"(?<![A-Za-z])(?:MHZ|mhz|MOHM)")


class Unit(NamedTuple):
    """A multiple of a product of powers of m, V, A, F, Ω, W, s, Hz, eV, rad and degrees."""

    scale: float
    powers: frozenset[tuple[str, int]]


def fold(text: str) -> str:
    """Text without case, accents, superscripts or typographic signs."""
    text = unicodedata.normalize("NFKD", text).casefold()
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return re.sub("[’′`‘]", "'", re.sub("[−–‐]", "-", text)).replace('"', "''").replace("”", "''")


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """The unit that `text` spells, if it spells one. Whatever follows a slash divides."""
    if _MILLI_OR_MEGA.search(text):
        return None
    if scaled := re.fullmatch(r"(\d(?:\.\d+)?e[-+]?\d\d?) (\D.*|1/.*)", text):  # 1e4 1/cm
        unit = parse_unit(scaled[2])
        return unit and Unit(unit.scale * float(scaled[1]), unit.powers)
    text = re.sub(r"(?<![A-Za-z])M(?=Hz|[Oo]hm|[ΩΩ])", "mega", text)
    text = fold(re.sub("[ÅÅå]", "angstrom", unicodedata.normalize("NFC", spelt(text))))
    for spelling, symbol in _WORDS.items():
        text = re.sub(spelling, symbol, text)
    text = text.strip(" _")
    if text in _WHOLE:
        return Unit(_WHOLE[text], frozenset())
    if text == "1e-10m":
        return Unit(1e-10, frozenset({("m", 1)}))
    scale, powers = 1.0, Counter[str]()
    for position, part in enumerate(re.sub(r"^1[ _]*(?=/)", "", text).split("/")):
        part = part.strip(" _")
        while part:
            factor = _FACTOR.match(part)
            if not factor:
                return None
            power = int(factor["power"] or 1) * (-1 if position else 1)
            if powers[factor["symbol"]] * power < 0:  # m2/nm is the tail of a unit, not a length
                return None
            scale *= _PREFIXES[factor["prefix"]] ** power
            powers[factor["symbol"]] += power
            part = part[factor.end() :]
    return Unit(scale, frozenset(powers.items())) if powers else None


def factor_to(given: str, wanted: str) -> float | None:
    """What turns a number in the unit `given` into one in `wanted`, if anything does."""
    source, target = parse_unit(given), parse_unit(wanted)
    if source is None or target is None or source.powers != target.powers:
        return None
    return float(f"{source.scale / target.scale:.12g}")  # 1000, not 999.999…
