"""From a formula as it was pasted to plain text, in which each thing has one spelling."""

import re
import unicodedata

from solarcap_num.formulas import trimmings
from solarcap_num.formulas.latex import from_latex
from solarcap_num.formulas.source import GAP, JOINT, TypedText
from solarcap_num.formulas.words import FUNCTION_NAMES

# As text copied from a PDF or from Word has them
_SIGNS = str.maketrans(
    "−–—‐×·⋅\u2219\u2217\u2022÷⁄\u2215\u2243\u2245≡′’\u2206〖〗\u2061\u2063\u2064\u2003⟶⟹⇔\u2223⩽⩾",
    f"----******///≈≈=''Δ(){JOINT},+{GAP}→⇒⇒|≤≥",
)
_UNSEEN = "[\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff\ufe00-\ufe0f]"
_STYLED = "[\U0001d400-\U0001d7ff\u210e\u2145-\u2149\uff01-\uff5eµϕϵϑ″]"  # such as Word's italics
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_LOWERED = "[₀-₉ₐ-ₜᵢ-ᵥⱼ]+"
_SMALL_ENDS = (  # of an integral or a sum
    r"(?<=[∫∑Σ])([\u2080-\u209c\u1d62-\u1d65\u2c7c]+)\^?"
    r"([\u00b2\u00b3\u00b9\u2070-\u207f\u1d2c-\u1d5b\u02b0-\u02e3]+|∞)"
)
# In quotes, TOML and Python read the \f of \frac and the \t of \tau as control characters.
_ESCAPED = r"[\a\b\f\v]|\t(?=au|anh?\b|heta|imes|ext|frac|ag\b)|\r(?=ight|ho|m\b)"
_ESCAPES = dict(zip("\a\b\f\v\t\r", "abfvtr", strict=True))
_FUNCTION = rf"(?<![_a-z])(?:{'|'.join(FUNCTION_NAMES)})"
_SCRIPT = r"(?:\{[^{}]*\}|\([^()]*\)|\w)"


def spelt_plainly(typed: str) -> TypedText:
    """The text with no LaTeX, typographic signs, comments or numbers of equations."""
    source = TypedText(typed)
    source.rewrite(_ESCAPED, lambda m: "\\" + _ESCAPES[m[0]])
    source.rewrite(_UNSEEN, "")
    source.rewrite(_STYLED, lambda m: unicodedata.normalize("NFKC", m[0]))
    if lost := re.search(
        r"\d\s*[×·⋅]\s*(10(?:[-−–]\d{1,2}|0[1-9]|[12]\d))(?![\d.^])", source.plain
    ):
        raise source.error(
            source.place(*lost.span(1)),
            "This looks like a power of ten that lost its raised exponent when it was copied. "
            "Write it as 4.5e-6, or write * for the product.",
        )
    source.plain = source.plain.translate(_SIGNS)
    source.is_latex = "\\" in source.plain or "$" in source.plain
    trimmings.drop_comments(source)
    if re.search(r" [_^] \{ ", source.plain):  # converters of PDF space out even the digits
        source.rewrite(r"(?<![_^] )(?<![_^])\d(?: ?\.? ?\d)+", lambda m: m[0].replace(" ", ""))
    if source.is_latex or re.search(r"[_^]\s*\{|\}\s*[_^]|\{,\}", source.plain):
        from_latex(source, _FUNCTION)
    source.rewrite(_SMALL_ENDS, lambda m: unicodedata.normalize("NFKC", f"_{{{m[1]}}}^{{{m[2]}}} "))
    source.rewrite("[⁺⁻]?[⁰¹²³⁴-⁹]+", lambda m: f"^({m[0].translate(_RAISED)})")
    source.rewrite(r"(\d+)½", lambda m: f"({m[1]} + 1/2)")
    source.rewrite("½", "(1/2)")
    source.rewrite(r"\*\*", "^")
    source.rewrite(r"(?<=\d)\.(?=10\s*\^)", lambda m: _as_times(source))
    trimmings.drop_numbers(source, _FUNCTION)
    _tidy_scripts(source)
    trimmings.drop_units(source)
    source.rewrite(r"\b(?:np|numpy|math)\.(?=[a-z])|^\s*=", "")
    return source


def _tidy_scripts(source: TypedText) -> None:
    """Give each name its subscript directly, in one pair of braces, and before any power."""
    source.rewrite(r"(?<=\S)[ \t\r\n]+(?=_)|(?<=_)\s+", "")
    source.rewrite(f"(?<=\\)){_LOWERED}", lambda m: f"_{{{m[0]}}}")
    source.rewrite(r"(?<=[^\W\d_])_\((\w+)\)", lambda m: f"_{{{m[1]}}}")
    for match in reversed(list(re.finditer(r"_(?=\{)", source.plain))):
        end = source.group_end(match.end())
        if re.fullmatch(r"[\w\s,{}]*", inside := source.plain[match.end() : end]):
            source.splice(match.end(), end, "{" + re.sub(r"[\s{}_]", "", inside) + "}")
    source.rewrite(r"(?<![_^])[({]\s*([^\W\d_]+)\s*[)}](?=_(?!\{[^{}]*[=→]))", lambda m: f" {m[1]}")
    source.rewrite(r"\s*\^\s*(?:\{\s*('+)\s*\}|(')(?!'))", lambda m: m[1] or m[2])
    source.rewrite(
        r"([∫∑Σ]_(?:\{(?:[^{}]|\{[^{}]*\})*\}|\w+))\s*\^\s*(?:\{\s*\+?\s*∞\s*\}|∞)",
        lambda m: m[1] + "^{inf} ",
    )
    source.rewrite(r"\^\s*\{\s*\*\s*(\d)\s*\}", lambda m: f"^*^{m[1]}")
    source.rewrite(r"(?<=[\w}])\s*\^\s*(?:\{\s*([∞*])\s*\}|([∞*]))", _as_label)
    raised_first = rf"(?<=[^\W\d_])(?<!lim)\s*(\^\s*{_SCRIPT})(_{_SCRIPT})"
    for match in reversed(list(re.finditer(raised_first, source.plain))):
        if match[1][-1].isalpha() and not source.is_latex:  # the subscript is the exponent's
            continue
        if not (match[1][-1].isalpha() and source.plain[match.start() - 1] == "e"):
            source.splice(*match.span(), match.span(2), match.span(1))
    source.rewrite(
        r"(?<![a-z])log(?:_\{(10|2|e)\}|_(10|2|e)|ₑ)",
        lambda m: " ln " if (base := m[1] or m[2] or "e") == "e" else f" log{base} ",
    )


def _as_label(match: re.Match[str]) -> str:
    """No power is infinite or a star, so these are part of the name."""
    return f"_{{{match[1] or match[2]}}}"


def _as_times(source: TypedText) -> str:
    source.note("The dot before a power of ten was read as a product, as in 6.10^6 for 6×10⁶.")
    return "*"
