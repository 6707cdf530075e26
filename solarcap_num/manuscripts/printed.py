"""The signs and shapes of a printed equation as LaTeX, for Word's equations and MathML alike.

Letters stay as they are until `finished`, because a name such as cosh may come in several pieces.
"""

import re
import unicodedata

from solarcap_num.formulas.symbols import GREEK

_NAMED = (
    "\u00d7times \u00b7cdot \u22c5cdot \u2219cdot \u2022cdot \u00f7div \u00b1pm \u2213mp \u2248approx "
    "\u2243simeq \u2245cong \u2261equiv \u223csim \u221dpropto \u2260neq \u2264leq \u2265geq \u2a7dleq "
    "\u2a7egeq \u226all \u226bgg \u2192to \u27f6to \u21d2Rightarrow \u27f9Rightarrow \u221einfty "
    "\u21d4Leftrightarrow \u27faLeftrightarrow \u2202partial \u2207nabla \u222bint \u222ciint "
    "\u222diiint \u222eoint \u2211sum \u220fprod \u2026ldots \u22efcdots \u0127hbar \u2113ell \u2208in "
    "\u27e8langle \u27e9rangle \u230alfloor \u230brfloor \u2308lceil \u2309rceil \u2218circ"
)
_COMMANDS = {word[0]: word[1:] for word in _NAMED.split()} | {
    letter: name for name, letter in reversed(GREEK.items()) if not name.startswith("var")
}
_PLAIN = str.maketrans(
    dict.fromkeys("\u2212\u2013\u2014\u2010\u2011", "-")
    | dict.fromkeys("\u2061\u2062\u2064\u200b\u200c\u200d\u2060\ufeff\u00ad\u3016\u3017", "")
    | dict.fromkeys("\u2032\u2019\u02b9", "'")
    | dict.fromkeys("\u2003\u2001\t", r"\quad ")
    | {"\u2033": "''", "\u2034": "'''", "\u2217": "*", "\u2044": "/", "\u2215": "/", "\u2063": ","}
    | {"\u2223": "|", "\u2502": "|", "\u2206": "\u0394", "\u2254": ":=", "\u2016": r"\|"}
    | {"\u2225": r"\|", "\\": r"\backslash ", "~": r"\sim ", "\n": " "}
    | {sign: "\\" + sign for sign in "{}%$"}
)
_STYLED = (
    "[\U0001d400-\U0001d7ff\u210e\u210f\u2126\u212a\u212f\u2145-\u2149\uff01-\uff5e"
    "\u00b5\u03d5\u03f5\u03d1\u00a0\u2000\u2002\u2004-\u200a\u202f\u205f]"
)
# Adobe's Symbol font, in which the key "a" prints an alpha
_SYMBOL_FONT = str.maketrans(
    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ@"
    "\xa2\xa3\xa5\xae\xb2\xb3\xb4\xb5\xb6\xb7\xb8\xb9\xba\xbb\xbc\xce\xd1\xd5\xd6\xd7\xdb\xde\xe5\xf2",
    "\u03b1\u03b2\u03c7\u03b4\u03b5\u03c6\u03b3\u03b7\u03b9\u03c6\u03ba\u03bb\u03bc\u03bd\u03bf\u03c0"
    "\u03b8\u03c1\u03c3\u03c4\u03c5\u03d6\u03c9\u03be\u03c8\u03b6AB\u03a7\u0394E\u03a6\u0393HI\u03b8K"
    "\u039bMNO\u03a0\u0398P\u03a3TY\u03c2\u03a9\u039e\u03a8Z\u2245"
    "\u2032\u2264\u221e\u2192\u2033\u2265\u00d7\u221d\u2202\u2022\u00f7\u2260\u2261\u2248\u2026\u2208"
    "\u2207\u220f\u221a\u22c5\u21d4\u21d2\u2211\u222b",
)
_ACCENTS = {
    "hat": "^\u0302\u02c6",
    "tilde": "~\u0303\u02dc\u223c",
    "bar": "\u00af\u0304\u0305\u203e\u02c9\u2015-",
    "dot": ".\u0307\u02d9",
    "ddot": "\u0308\u00a8",
    "vec": "\u20d7\u20d1\u2192",
    "check": "\u030c\u02c7",
    "underline": "_\u0332",
}
_FUNCTION = r"(?:arc(?:sin|cos|tan)|(?:sin|cos|tan|cot)h?|exp|log|lim|ln|(?<![A-Za-z])(?:max|min))"
# Without an argument, the letters are part of a name such as Cexp.
_CALLED = rf"({_FUNCTION})(?={_FUNCTION}|(?![a-z]{{2}}|\s*(?:[-+=,/)}}]|\\right|\Z)))"
_KEPT = r"\\(?:text|begin|end|tag)\{[^{}]*\}|\\[a-zA-Z]+|\\.|_\{[A-Za-z,]+\}"
_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"


def plain_letters(text: str, is_symbol_font: bool = False) -> str:
    """The text with ordinary letters for italic ones, and for those of the Symbol font."""
    if is_symbol_font:
        text = text.translate(_SYMBOL_FONT)
    text = re.sub("[\uf020-\uf0ff]", lambda m: chr(ord(m[0]) % 256).translate(_SYMBOL_FONT), text)
    return re.sub(_STYLED, lambda m: unicodedata.normalize("NFKC", m[0]), text)


def signs(text: str) -> str:
    return plain_letters(text).translate(_PLAIN)


def words(text: str) -> str:
    r"""Upright text, with its words in \text. Authors also set whole formulas upright."""

    def marked(match: re.Match[str]) -> str:
        word = match[0].strip()
        is_math = re.fullmatch(rf"\\.*|[A-Za-z]|[A-Za-z]{{0,2}}{_FUNCTION}|[cst]h", word)
        return match[0] if is_math else rf"\text{{{match[0]}}}"

    letter = "[A-Za-z\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u00ff]"
    return re.sub(rf"\\[a-zA-Z]+| ?{letter}+(?:[ ']{letter}{{2,}})* ?", marked, signs(text))


def scripted(base: str, below: str = "", above: str = "") -> str:
    """A base with its scripts. It gets no braces, so a script stands where it is printed."""
    base, below, above = re.sub(r"(?<!\\) +\Z", "", base), below.strip(), above.strip()
    if below and (first := re.search(r"_\{(\w+)\}\Z", base)):
        base, below = base[: first.start()], first[1] + below
    if re.fullmatch("'+", above):
        base, above = base + above, ""
    if above and re.search(rf"\^{_GROUP}\Z", base):
        base = f"{{{base}}}"
    gap = " " if re.search(r"\\[a-zA-Z]+\Z", base) and not (below or above) else ""
    return base + gap + (f"_{{{below}}}" if below else "") + (f"^{{{above}}}" if above else "")


def stacked(base: str, below: str = "", above: str = "") -> str:
    """A base with an accent, a brace or limits, under or over it."""
    mark = (below + above).strip()
    for name, marks in _ACCENTS.items():
        if len(mark) == 1 and mark in marks:
            return rf"\{name if above else 'underline'}{{{base}}}"
    if mark in ("\u23de", "\u23df", "\ufe37", "\ufe38"):
        return rf"\{'over' if above else 'under'}brace{{{base}}}"
    if re.search(r"(?:lim|max|min|[\u2211\u220f\u222b-\u222e])\s*(?:_\{.*\})?\Z", base):
        return scripted(base, below, above)
    if re.match(r"\\(?:over|under)brace", base):  # its label is no factor and no power
        return base[base.index("{") + 1 : -1] if base.endswith("}") else base
    base = rf"\underset{{{below}}}{{{base}}}" if below else base
    return rf"\overset{{{above}}}{{{base}}}" if above else base


def radical(inside: str, degree: str = "") -> str:
    return rf"\sqrt[{degree}]{{{inside}}}" if degree.strip() else rf"\sqrt{{{inside}}}"


def array(rows: list[str], kind: str = "aligned") -> str:
    if len(rows) == 1 and kind == "aligned":
        return rows[0].replace("&", "")
    return rf"\begin{{{kind}}}" + r" \\ ".join(rows) + rf"\end{{{kind}}}"


def fenced(opening: str, inside: str, closing: str) -> str:
    """Brackets around `inside`. A lone brace before rows makes cases."""
    rows = re.fullmatch(r"(?s)\s*\\begin\{(aligned|matrix)\}(.*)\\end\{\1\}\s*", inside)
    if rows and opening == r"\{" and not closing:
        return array([rows[2]], "cases")
    if not opening and not closing:
        return inside
    return rf"\left{opening or '.'}{inside}\right{closing or '.'}"


def finished(latex: str) -> str:
    """The LaTeX with commands for Greek letters, signs and functions, and no idle space."""
    latex = re.sub(r"\\text\{([^{}]*)\}(?:\\text\{[^{}]*\})+", _as_one_text, latex)
    latex = re.sub(
        f"{_KEPT}|{_CALLED}",
        lambda m: rf"\{m[1]} " if m[1] else m[0],
        latex,
    )
    latex = re.sub(r" {3,}|(?<=\S)  (?=(?:\\left)?\([1-9])", r"\\quad ", latex)
    latex = re.sub(r"[^\x00-\x7f]", lambda m: _as_command(m[0]), latex)
    latex = re.sub(r"(\\[a-zA-Z]+) +(?=[^a-zA-Z0-9 &])", r"\1", latex)
    return re.sub(" +", " ", re.sub(r"(?:\\quad\s*){2,}", r"\\quad ", latex)).strip()


def _as_one_text(match: re.Match[str]) -> str:
    return match[0].replace(r"}\text{", "")


def _as_command(sign: str) -> str:
    return rf"\{_COMMANDS[sign]} " if sign in _COMMANDS else sign
