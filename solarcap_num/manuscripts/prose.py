"""LaTeX's prose as plain text, with each inline formula between dollar signs."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from pylatexenc.latex2text import LatexNodes2Text

from solarcap_num.manuscripts.groups import END, Arguments, rewrite
from solarcap_num.manuscripts.packages import QUANTITIES, plain_latex

#: An inline formula. It ends with its paragraph at the latest, and its words may hold another.
INLINE = (
    r"\$(?P<dollars>(?:\\(?:text\w*|mbox)\{[^{}]*\}|\\.|[^$\\\n]|\n(?![ \t]*\n))++)\$"
    r"|\\\((?P<round>(?:(?!\\\().){0,2000}?)\\\)|\\begin\{math\}(?P<math>.{0,2000}?)\\end\{math\}"
)
REFERRING = "(?:eq|auto|[cCv]|labelc|sub)?ref"
#: Commands that print no prose, each with the number of its arguments
_SILENT = {
    name: count
    for count, names in enumerate(
        (
            "toprule midrule bottomrule addlinespace printbibliography linebreak pagebreak",
            "label index vspace hspace includegraphics bibliography bibliographystyle nocite pageref "
            "color textcolor colorbox rowcolor cellcolor pagestyle thispagestyle pagenumbering cline "
            "cmidrule selectlanguage foreignlanguage sisetup hypersetup captionsetup graphicspath "
            "phantom scalebox rotatebox raisebox parbox email ead orcid thanks documentclass sout "
            "tnoteref corref fnref author address affiliation institute date enlargethispage",
            "setlength addtolength multicolumn multirow resizebox rule fontsize markboth",
            "addcontentsline definecolor",
        )
    )
    for name in names.split()
}
_WORDS = {
    "og": "« ", "fg": " »", "ier": "er", "iere": "re", "ieme": "e", "no": "no ",
    "degres": "°", "degre": "°",
    "LaTeX": "LaTeX", "TeX": "TeX", "textdollar": " dollar ", "today": "",
    "maketitle": "", "newline": " ",
    "quad": " ", "qquad": " ", "hfill": " ", "and": ", ", "textmu": "µ",
}  # fmt: skip
_ACCENTED = (
    r"""\\(?:['`^"~=.]|[cuvHrk](?![a-zA-Z]))\s*"""
    r"(?:\{\s*\\?[a-zA-Z]\s*\}|\\[ij](?![a-zA-Z])\s*|[a-zA-Z])"
)


def plain_prose(latex: str, labels: Mapping[str, str]) -> str:
    formulas: list[str] = []

    def kept(formula: str) -> str:
        formula = re.sub(r"\\?\$", " ", plain_latex(with_references(formula, labels)))
        formulas.append(" ".join(formula.split()))
        return f"\0{len(formulas) - 1}\0" if formulas[-1] else ""

    def quantity(command: str, arguments: Arguments) -> str:
        start = arguments.position
        arguments.optional()
        for _ in range(1 + bool(re.match("SI|qty", command)) + command.endswith("range")):
            arguments.required()
        return kept(f"\\{command}{arguments.text[start : arguments.position]}")

    def inline(match: re.Match[str]) -> str:
        return kept(match[match.lastgroup]) if match.lastgroup else match[0]

    text = re.sub(rf"(?s){INLINE}|\\.", inline, latex)
    text = rewrite(text, "ensuremath", lambda _, arguments: kept(arguments.required()))
    text = rewrite(text, f"{QUANTITIES}|nombre|numprint", quantity)
    text = rewrite(with_references(text, labels), "|".join(_SILENT), _silent)
    text = rewrite(
        text, "[a-zA-Z]*cite[a-z]*|textsu(?:per|b)script|up|texorpdfstring|begin|end", _marked
    )
    text = re.sub(r"\\[vh]skip\s*-?[\d.]+\s*[a-z]{2}|\\\\\*?(?:\[[^]]*\])?", " ", text)
    text = re.sub(rf"(?s){_ACCENTED}|\\[a-zA-Z@]+\s*|\\.|[{{}}~$]|---?|``|''", _sign, text)
    text = re.sub(r"\0(\d+)\0", lambda m: f"${formulas[int(m[1])]}$", text.replace("\0\0", "\0 \0"))
    text = text.replace("\1", "{").replace("\2", "}").replace("\0", "")
    return unicodedata.normalize("NFC", _merged(" ".join(text.split())))


def with_references(latex: str, labels: Mapping[str, str]) -> str:
    r"""The text with the number in place of each \ref."""

    def referred(command: str, arguments: Arguments) -> str:
        arguments.has("*")
        keys = [key.strip() for key in arguments.required().split(",")]
        form = "{}" if command in ("ref", "subref") else "({})"
        return ", ".join(
            (
                form if command == "eqref" or not re.match("fig|tab|sec|ch|app", key) else "{}"
            ).format(labels.get(key, "??"))
            for key in keys
        )

    return rewrite(latex, REFERRING, referred)


def _merged(text: str) -> str:
    r"""Join a formula that ends in = to the value after it, as in $H =$ \SI{3}{cm}."""
    parts = text.split("$")
    for n in range(len(parts) - 3, 1, -2):
        if not parts[n].strip() and re.search(rf"(?:=|\\approx{END})\Z", parts[n - 1]):
            parts[n - 1 : n + 2] = [f"{parts[n - 1]} {parts[n + 1]}"]
    return "$".join(parts)


def _silent(command: str, arguments: Arguments) -> str:
    arguments.has("*")
    arguments.optional()
    if command == "cmidrule":
        arguments.optional("(")
    for _ in range(_SILENT[command]):
        arguments.required()
    return " " if command.endswith("space") else ""


def _marked(command: str, arguments: Arguments) -> str:
    if "cite" in command:
        arguments.has("*")
        while arguments.optional() is not None:
            pass
        arguments.required()
        return "[ref.]"
    inside = arguments.required()
    if command == "texorpdfstring":
        arguments.required()
        return inside
    if command in ("begin", "end"):
        while (
            command == "begin"
            and arguments.text[arguments.position :][:1] == "["
            and arguments.optional() is not None
        ):
            pass
        if command == "begin" and re.match(
            "minipage|multicols|subfigure|otherlanguage|spacing", inside
        ):
            arguments.required()
        return " "
    return f"{'_' if 'sub' in command else '^'}\1{inside}\2"


def _sign(match: re.Match[str]) -> str:
    sign = match[0]
    if not sign.startswith("\\"):
        return {"~": " ", "--": "–", "---": "—", "``": '"', "''": '"'}.get(sign, "")
    if len(sign) == 2 and not sign[1].isalpha():
        return {"$": " dollar ", "-": "", "/": "", "!": "", "@": ""}.get(
            sign[1], sign[1] if sign[1] in "%&#_{}" else " "
        )
    name = sign[1:].strip()
    letter = _WORDS[name] if name in _WORDS else _letter(sign.strip())
    is_in_a_word = len(letter) == 1 and letter.isalpha()
    return letter + (" " if sign[-1].isspace() and not is_in_a_word else "")


@lru_cache(maxsize=1024)
def _letter(latex: str) -> str:
    """An accented letter or a named sign. A command that takes arguments prints nothing itself."""
    try:
        letter = str(LatexNodes2Text().latex_to_text(latex))
    except (AttributeError, IndexError, KeyError, TypeError, ValueError):  # it missed its arguments
        return ""
    return letter if len(letter) <= 3 and not re.search(r"[$%\s]", letter) else ""
