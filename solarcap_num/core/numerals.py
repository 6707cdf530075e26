"""Numbers and lists as people write them: 1.5×10¹⁶, 200,5, 1 500 and [100, 200] um."""

import re

from solarcap_num.core.errors import InputError, warn

_PLAIN = str.maketrans(
    dict.fromkeys("−–‐‑", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u200a\u202f", " ")
    | dict.fromkeys("\u200b\u2060\u2062\ufeff")
    | {"’": "'"}
)
_LOWERED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-", "^*(){} ")
_RAISED = r"(?: ?(?:\^|\*\*) ?(?:[-+]?\d+|\([-+]?\d+\)|\{[-+]?\d+\})|[⁺⁻]?[⁰¹²³⁴-⁹]+)"
_DIGITS = r"(?:\d{1,3}(?:[ ']\d{3})+(?!\d)|\d+)(?:[.,]\d+(?: \d{3}(?!\d))*)*?\.?|[.,]\d+"
_TIMES = r" ?(?:[×x*·⋅∙•.]|\\times|\\cdot) ?| "
_QUANTITY = re.compile(
    rf"(?P<sign>[-+]?)(?:(?P<word>inf(?:inity)?|nan|∞)|10(?P<alone>{_RAISED})|(?P<digits>{_DIGITS})"
    rf"(?:e(?P<exponent>[-+]?\d+)|(?P<times>{_TIMES})10(?P<power>{_RAISED}|-\d+))?)"
    r" ?(?P<unit>[^\d,.'×^⁺⁻⁰¹²³⁴-⁹ ].{0,39}|(?<= )1 ?/.{1,38})?",
    re.IGNORECASE,
)
_LOST_POWER = re.compile(r"([-+]?[\d.,]+) ?[×x*·⋅] ?10(\d\d?)(?!\d)")
_LIST = re.compile(r"\s*\[([^][]*)\]([^][]*)")
_WITH_COMMA = r"[-+]?\d++(?:,\d++)?+(?:[eE][-+]?\d++)?+"
_DECIMAL_COMMAS = re.compile(rf"\[\s*+{_WITH_COMMA}(?:\s*+,\s++{_WITH_COMMA})++[\s,]*+\]")
_LONGEST = 500  # characters, so that the search for a match stays quick


def split_quantity(text: str) -> tuple[float, str] | None:
    """The number and the unit of text such as "1.5×10¹⁶ cm⁻³", or None if it is no number."""
    text = " ".join(text.translate(_PLAIN).split())
    if lost := _LOST_POWER.match(text[:_LONGEST]):
        raise InputError(
            f"{text!r:.60} seems to have lost a superscript. If the power of ten is {lost[2]}, "
            f"write {lost[1]}e{lost[2]}."
        )
    if len(text) > _LONGEST or not (match := _QUANTITY.fullmatch(text)):
        return None
    sign, unit = match["sign"], match["unit"] or ""
    if match["word"]:
        return float(sign + match["word"].replace("∞", "inf")), unit
    power = (match["alone"] or match["power"] or match["exponent"] or "").translate(_LOWERED)
    if (digits := _with_a_point(match["digits"] or "1", bool(power))) is None:
        return None
    if match["times"] == "." and match["digits"].isdigit():
        warn(
            f"{text!r:.60} was read as {sign}{digits}e{power}, with the point as a multiplication "
            "sign. It could also be a decimal point. Write the number with e to remove the doubt."
        )
    return float(f"{sign}{digits}e{power or 0}"), unit


def _with_a_point(digits: str, has_power: bool) -> str | None:
    """The digits with a decimal point, and with nothing between the thousands."""
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits) and not has_power:
        raise InputError(
            f"{digits} can be read in two ways, since a comma may mark the thousands or the "
            f"decimals. Write {digits.replace(',', '')} or {digits.replace(',', '.')}."
        )
    digits = re.sub("[ ']", "", digits)
    if re.fullmatch(r"\d*[.,]?\d*", digits):
        return digits.replace(",", ".")
    for thousands, decimal in (",.", ".,"):
        if re.fullmatch(rf"[1-9]\d{{0,2}}(?:[{thousands}]\d{{3}})+(?:[{decimal}]\d+)?", digits):
            return digits.replace(thousands, "").replace(decimal, ".")
    return None


def as_list(raw: object) -> object:
    """Text such as "[100, 200] um" as a list of values, each with the unit. The rest is unchanged."""
    if not (isinstance(raw, str) and (match := _LIST.fullmatch(raw))):
        return raw
    inside, unit = match[1].strip().rstrip(",;"), match[2].strip()
    # Where a semicolon or a space parts the values, a comma between digits belongs to its number.
    separator = next((s for s in (";", r",\s") if re.search(s, inside)), ",")
    items = [item.strip().strip('"') for item in re.split(separator, inside) if item.strip()]
    return [f"{item} {unit}".strip() for item in items]


def decimal_commas(text: str) -> re.Match[str] | None:
    """The first list such as [0,5, 1,5], whose spaces show that some commas are decimal ones."""
    lists = _DECIMAL_COMMAS.finditer(text)
    return next((match for match in lists if re.search(r"\d,\d", match[0])), None)
