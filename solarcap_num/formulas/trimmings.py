"""What stands around a printed equation and is no part of it: its number, its unit, comments."""

import re

from solarcap_num.formulas.source import GAP, ROW, STOP, TypedText

_END = rf"(?=[^\S\n]*[.,;]?[ \t\r{GAP}]*(?:[\n{ROW}{STOP};]|(?:where|with|avec|où)\b|\Z))"
_WORD = r"(?:[EÉeé]q(?:uation|n)?\.?\s*)"
_SURE_NUMBER = r"(?:I[IVX]*[-.])?[1-9]\d{0,2}(?:[-.]\d{1,2}){0,2}(?:[-.]?[a-d]|\s?bis)?'*"
#: The number of an equation, as in 7, 4.2b, II-3 or A.1
NUMBER = (
    r"(?:(?:[IVX]{1,4}[-.]|[A-Z][-.]?)\s?)?"
    r"\d{1,3}(?:\s?[-.]\s?\d{1,3}){0,2}(?:[-.\s]?(?:[a-z]|bis))?'*"
)
_WIDE = rf"(?:[{GAP}\t…]|  |\.\.|--|__|[#,.;]|^)"
_LEADER = rf"[-_.…,;#{GAP} \t]"
_NUMBERED = (
    rf"(?<!{_LEADER})(?P<gap>{_LEADER}*)\{{?(?:{_WORD}?[(\[]\s*(?P<word>{_WORD})?\{{?(?P<number>{NUMBER})\}}?"
    rf"\s*[)\]]|(?P<bare>{_WORD}{NUMBER}))(?(number)(?<=[)\]]))\}}??{_END}"
)
_UNIT = r"(?:[µμmunpk]?(?:F|A|V|s|C|W|S|Ω|Hz|eV|K|cm|m)(?:\^[({]?-?\d[)}]?)?)"
_UNITS = rf"(?:(?:in|en)\s+)?\{{?{_UNIT}(?:[\s{{}}]*[/*.\s][\s{{}}]*{_UNIT}){{0,3}}\}}?"


def drop_comments(source: TypedText) -> None:
    """Remove each % and the rest of its line, unless it means per cent."""

    def dropped(match: re.Match[str]) -> str:
        before, comment = match.string[: match.start()], match[0].strip("% \r\n")
        follows_a_number = re.search(r"(?<![\w^.])[\d.]+ ?\Z", before[-30:])
        may_be_a_share = not source.is_latex or re.match(r"%(\s*\Z|[^\S\n]*[)}*/])", match[0])
        if follows_a_number and may_be_a_share and not re.match(r"%\s+[^\W\d]{3,} ", match[0]):
            if source.is_latex and match[0].endswith("\n"):
                return ""
            if source.is_latex:
                source.note("% was read as per cent, and not as the start of a comment.")
            return match[0]
        if comment and not source.is_latex:
            source.note(f"% {comment:.40} was read as a comment, and set aside.")
        return "" if source.is_latex else "\n"

    source.rewrite(r"(?<!\\)%.*\n?", dropped)


def drop_numbers(source: TypedText, is_function: str) -> None:
    """Remove the numbers of equations. The pattern `is_function` matches a function's name."""

    def dropped(match: re.Match[str]) -> str:
        before, gap = match.string[: match.start()].rstrip(" "), match["gap"]
        is_wide = (re.search(_WIDE, gap) and gap.strip() not in ("", "-")) or GAP in gap
        is_wide = is_wide or "  " in gap or "\t" in gap or before.endswith(("\n", ROW))
        wants_operand = re.search(rf"(?:[-+*/^=≈(√]|{is_function})\s*\Z", before[-40:] + gap)
        is_attached = not gap and re.search(r"\w\Z", before[-1:])
        is_sure = match["word"] or match["bare"] or re.fullmatch(_SURE_NUMBER, match["number"])
        if match[0].count("{") != match[0].count("}") or not before.strip():
            return match[0]
        if (wants_operand and "--" not in gap) or is_attached or not (is_wide or is_sure):
            return match[0]
        if (match["number"] or "").startswith("0.") or (gap.strip() == "." and not is_sure):
            return match[0]
        shown = match[0][len(gap) :].strip("{}")
        source.note(f"{shown} was read as the number of the equation, and not as a factor.")
        return STOP

    source.rewrite(_NUMBERED, dropped)
    if opening := re.match(rf"\s*(\((?:{NUMBER})\))[\s{GAP}:]+(?=[^\W\d].*[=≈])", source.plain):
        source.note(f"{opening[1]} was read as the number of the equation, and not as a factor.")
        source.splice(*opening.span())


def drop_units(source: TypedText) -> None:
    """Remove a unit that is printed after the equation, as in [F/cm²]."""

    def dropped(match: re.Match[str]) -> str:
        unit = " ".join(re.sub(r"[{}]", "", match["unit"] or match["bare"]).split())
        is_sure = GAP in match[0] or re.search(r"cm|\b[ie]n\s|\[", match[0])
        before = match.string[: match.start()].rstrip()
        if not is_sure or not before or before[-1] in f"+-*/^=≈(\n{ROW}":
            return match[0]
        source.note(
            f"{unit} was read as the unit of the equation, and set aside. "
            "Every symbol and result is in cm, s, V, A and F, with no prefix."
        )
        return STOP

    bracketed = rf"(?<![ ,{GAP}])[ ,{GAP}]+[(\[]\s*(?P<unit>{_UNITS})\s*[)\]]"
    source.rewrite(rf"(?:{bracketed}|{GAP}\s*(?P<bare>{_UNITS})){_END}", dropped)
