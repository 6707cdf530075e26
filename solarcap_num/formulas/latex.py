"""LaTeX's commands turned into plain signs, as hands, Word and converters of PDF write them."""

import re

from solarcap_num.formulas.source import FRACTION, GAP, ROOT, ROW, STOP, TypedText
from solarcap_num.formulas.symbols import GREEK

_SIGNS = {
    FRACTION: "frac dfrac tfrac cfrac sfrac nicefrac",
    "*": "cdot times ast bullet centerdot cdotp",
    "/": "div slash",
    "=": "equiv coloneqq triangleq doteq",
    "≈": "approx simeq cong thickapprox approxeq",
    "∼": "sim",
    "→": "to rightarrow longrightarrow",
    "⇒": "Rightarrow Longrightarrow implies Leftrightarrow Longleftrightarrow iff therefore",
    "≫": "gg ggg",
    "≪": "ll lll",
    "≤": "le leq leqslant lesssim",
    "≥": "ge geq geqslant gtrsim",
    "<": "lt",
    ">": "gt",
    "≠": "ne neq",
    "∝": "propto",
    "|": "vert lvert rvert mid",
    "[": "lbrack",
    "]": "rbrack",
    "(": "lbrace lparen",
    ")": "rbrace rparen",
    "∞": "infty",
    "∂": "partial",
    "∇": "nabla",
    "∫": "int intop",
    "∑": "sum",
    "'": "prime",
    "±": "pm",
    "…": "ldots cdots dots dotsc",
    "ħ": "hbar",
    "ℓ": "ell",
    GAP: "quad qquad hfill hfil dotfill",
    " ": "displaystyle textstyle scriptstyle nonumber notag thinspace enspace medspace thickspace "
    "space funcapply allowbreak relax small normalsize footnotesize scriptsize large strut",
    "": "limits nolimits negthinspace nulldelimiterspace",
}
_COMMANDS = (
    GREEK
    | {command: sign for sign, commands in _SIGNS.items() for command in commands.split()}
    | {f"{kind}{name}": letter for name, letter in GREEK.items() for kind in ("var", "up")}
)
_FONT = (
    r"\\(?:math(?:rm|it|bf|sf|cal|normal|ord|op|tt)|text(?:rm|it|bf|normal|up|sf)?|operatorname\*?"
    r"|[mh]box|boldsymbol|bm|boxed|fbox|ensuremath|smash|underline|lefteqn)\s*(?=\{)"
)
_SWITCH = r"\\(?:rm|it|bf|sf|cal|mit)(?![a-zA-Z])\s*"
_ACCENTS = {"overline": "bar", "widetilde": "tilde", "widehat": "hat"}
_ACCENT = (
    rf"\\(bar|tilde|hat|{'|'.join(_ACCENTS)})\s*(?:\{{\s*(\\?[^\W\d_]+)\s*\}}|(\\\w+|(?<=\s)\w))"
)
_OTHERWISE = r".*\b(?:otherwise|else|elsewhere|sinon|ailleurs)\b.*"
_EVALUATED = r"(?s)\\left\s*\.((?:(?!\\left\s*\.|=).)*?)(?=\\right\s*(?:\||\\r?vert)\s*_)"
_LENGTH = r"-?[\d.]+\s*(?:pt|mm|cm|em|ex|mu|in)"
_NAME = r"[^\W\d_]+'*(?:_(?:\{[\w ,]*\}|\w))?"
_ATOM = r"(?:\{[^{}]*\}|[\w∞*])"


def from_latex(source: TypedText, is_function: str) -> None:
    """Rewrite the text. The pattern `is_function` matches a function's name."""
    _drop_layout(source)
    _drop_words(source)
    source.rewrite(_ACCENT, lambda m: f" {m[2] or m[3]} _{{{_ACCENTS.get(m[1], m[1])}}}")
    _drop_fonts(source)
    source.rewrite(r"\\sqrt\s*(?=\[)", ROOT)
    source.rewrite(r"\\(?:circ|degree)(?![a-zA-Z])", "°")
    source.rewrite(r"\^\s*(?:°|\{\s*°\s*\})", "°")
    _stack_overs(source)
    source.rewrite(r"\\([a-zA-Z]+)", lambda m: _COMMANDS.get(m[1], f" {m[1]} "))
    _drop_idle_braces(source, is_function)


def _unstack_cases(source: TypedText) -> None:
    """Write cases as a call. A brace with no left side only gathers equations, one to a row."""

    def unstacked(match: re.Match[str]) -> str:
        rows = [row for row in match["rows"].split(ROW) if row.strip()]
        if not re.search(r"(?:[=≈]|\\approx|\\simeq|\\to)[\s&]*\Z", match.string[: match.start()]):
            return STOP.join(re.sub(r"(?<![=&])&+(?!\s*=)", GAP, row) for row in rows)
        cells = [
            [*re.split(r"[,;.\s]*&+", row.strip(" ,;.\n"), maxsplit=1), "1"][:2] for row in rows
        ]
        listed = ", ".join(f"{value}, {re.sub(_OTHERWISE, '1', test)}" for value, test in cells)
        return f" cases({listed})"

    braced = r"\\left\s*\\(?:\{|lbrace)\s*\\begin\{(?:array\}\s*\{[^{}]*|aligned|matrix|gathered)"
    closing = r"\\end\{(?:d?cases\*?\}|\w+\}\s*\\right\s*\.)"
    source.rewrite(rf"(?s)(?:\\begin\{{d?cases\*?|{braced})\}}(?P<rows>.*?){closing}", unstacked)


def _drop_layout(source: TypedText) -> None:
    source.rewrite(rf"\\\\\*?(?:\s*\[\s*{_LENGTH}\s*\])?|\\(?:cr|newline)(?![a-zA-Z])", ROW)
    _unstack_cases(source)
    _drop_with_argument(source, r"\\(?:label|[vh]?phantom|vspace\*?|color|textcolor|footnote)", "")
    _drop_with_argument(source, r"\\tag\*?", " ")
    _drop_with_argument(source, r"\\[hm]space\*?", GAP)
    source.rewrite(r"\\l?eqno(?![a-zA-Z])\s*(?:\{[^{}]*\}|[^$\n]*?\)\}?|\S*)", STOP)
    source.rewrite(r"\\begin\{(?:array|alignat\*?|alignedat)\}\s*\{(?:[^{}]|\{[^{}]*\})*\}", " ")
    source.rewrite(r"\\end\{(?:equation|displaymath|align|eqnarray|gather|multline)\*?\}", STOP)
    source.rewrite(r"\\(?:begin|end)\{[^{}]*\}|\\[][()]|[$&]", " ")
    source.rewrite(rf"\\(?:m?kern|[hm]skip|raise|lower)\s*(?:{_LENGTH}|-(?=\\null))", "")
    source.rewrite(r"\\mathord\s*\{\s*\\left\s*/[^{}]*(?:\{\s*\})?[^{}]*\}", r"\over ")
    for match in reversed(list(re.finditer(_EVALUATED, source.plain))):
        outermost = match[1]
        while outermost != (outermost := re.sub(r"\{[^{}]*\}|\([^()]*\)", "", outermost)):
            pass
        if re.search(r"\S\s*[-+]", outermost):  # the bar is for all the terms
            source.splice(*match.span(), "(", match.span(1), ")")
    source.rewrite(r"\\(?:left|right|middle|[bB]igg?[lrm]?)(?![a-zA-Z])(?:\s*\.)?|\\!", "")
    source.rewrite(r"(?:(?:\\[,;:> ]|~)\s*){3,}", GAP)
    source.rewrite(r"\\[,;:> \n]|~", " ")
    source.rewrite(r"\\[{}]", lambda m: "(" if m[0][1] == "{" else ")")
    source.rewrite(r"\\[_%|]", lambda m: m[0][1])
    source.rewrite(r"(?<=\d)\{[,.]\}(?=\d)", _decimal_mark)


def _decimal_mark(match: re.Match[str]) -> str:
    """A comma in braces is a French decimal comma, unless it may part thousands."""
    before, after = match.string[: match.start()], match.string[match.end() :]
    may_part_thousands = re.match(r"\d{3}(?!\d)", after) and not re.search(r"(?<!\d)0\Z", before)
    return "," if may_part_thousands and match[0] == "{,}" else "."


def _drop_with_argument(source: TypedText, command: str, new: str) -> None:
    while match := re.search(command + r"\s*(?=\{)", source.plain):
        source.splice(match.start(), source.group_end(match.end()), new)


def _drop_words(source: TypedText) -> None:
    """Remove a remark in words that ends the equation, such as "(long base)"."""

    def dropped(match: re.Match[str]) -> str:
        if re.search(r"(?:that|que)\W*\Z", match[1]):  # these lead to the next equation
            return match[0]
        if not re.search(r"[^\W\d]{3,}\s+[^\W\d]{3,}|\([^\W\d]{4,}\)", match[1]):
            return match[0]
        source.note(f"The words '{match[1].strip():.40}' were set aside.")
        return GAP

    words = r"\\(?:text(?:rm|it)?|mbox)\s*\{([^{}=<>/]*)\}"
    source.rewrite(rf"{words}(?=[\s.,]*(?:\\q?quad|[{GAP}{STOP}{ROW}]|\Z))", dropped)


def _drop_fonts(source: TypedText) -> None:
    source.rewrite(r"\{\s*" + _SWITCH, r"\mathrm{")
    source.rewrite(_SWITCH + r"|\\mathrm\s+(?=\w)", " ")
    for match in re.finditer(rf"\d\s*{_FONT}\{{\s*([VTFHWSJ])\s*\}}(?!\s*_)", source.plain):
        if "text" in match[0] or source.plain.count("\\math") < 3:  # Word sets all upright
            source.note(
                f"{match[1]} after a number was read as a symbol: a formula holds no units."
            )
    for match in reversed(list(re.finditer(_FONT, source.plain))):
        start, end = match.start(), source.group_end(match.end())
        inside, before = source.plain[match.end() + 1 : end - 1], source.plain[:start].rstrip()
        if re.fullmatch(r"(?:\s*[a-zA-Z]\b)+\s*", inside):  # converters space out e x p
            source.splice(match.end() + 1, end - 1, inside := inside.replace(" ", ""))
            end = match.end() + len(inside) + 2
        is_raised = before.endswith("^") or (
            re.search(r"\^\s*\{\Z", before) and source.plain[end:].lstrip().startswith("}")
        )
        base = before.rstrip("^{ ")
        if is_raised and re.fullmatch(r"[a-z]{2,}", inside) and not re.search(r"\be\W*\Z", base):
            caret = before.rindex("^")  # a word up there is a label, as in C^{\text{thin}}
            source.splice(caret, caret + 1, "_")
        kept = (match.end(), end)
        if not before.endswith(("^", "_", "}", "frac", "sqrt")) and not re.search(r"[-+/]", inside):
            kept = (match.end() + 1, end - 1)
        elif before.endswith("}") and re.fullmatch(r"[\w\s',:.=]*", inside):
            is_argument = re.search(r"frac\s*\{(?:[^{}]|\{[^{}]*\})*\}\Z", before)
            kept = kept if is_argument else (match.end() + 1, end - 1)
        source.splice(start, end, " ", kept)


def _stack_overs(source: TypedText) -> None:
    r"""Turn {a \over b} into a fraction."""
    while over := re.search(r"\\over(?![a-zA-Z])", source.plain):
        start = _reach(source.plain, range(over.start() - 1, -1, -1), "}") + 1
        end = _reach(source.plain, range(over.end(), len(source.plain)), "{")
        top, bottom = (start, over.start()), (over.end(), end)
        source.splice(start, end, FRACTION + "{", top, "}{", bottom, "}")


def _reach(text: str, indices: range, opener: str) -> int:
    """The first index outside the group, or outside this side of the equation."""
    depth = 0
    for n in indices:
        if text[n] in "{}":
            depth += 1 if text[n] == opener else -1
        if depth < 0 or (not depth and text[n] in f"={GAP}{ROW}{STOP}"):
            return n
    return indices.stop


def _drop_idle_braces(source: TypedText, is_function: str) -> None:
    """Give each fraction two groups, and unwrap a group that only holds a name or an equation."""
    for match in reversed(list(re.finditer(FRACTION, source.plain))):
        end = match.end()
        for _ in range(2):
            end += len(source.plain[end:]) - len(source.plain[end:].lstrip())
            if source.plain[end : end + 1].isalnum():
                source.splice(end, end + 1, "{", (end, end + 1), "}")
            end = source.group_end(end) if source.plain[end : end + 1] == "{" else end
    source.rewrite(r"\{\s*\}(?=\s*[_^=+-])|(?<=[=+-])\s*\{\s*\}", "")
    denominators = {
        source.group_end(match.end())
        for match in re.finditer(FRACTION + r"\s*(?=\{)", source.plain)
    }
    for start in reversed([m.start() for m in re.finditer(r"\{", source.plain)]):
        end, before = source.group_end(start), source.plain[:start].rstrip()
        inside = source.plain[start + 1 : end - 1]
        is_argument = re.search(rf"(?:[{FRACTION}{ROOT}^_\]]|{is_function})\Z", before[-12:])
        if is_argument or len(before) in denominators:
            continue
        outermost = inside
        while outermost != (outermost := re.sub(r"\{[^{}]*\}|\([^()]*\)", "", outermost)):
            pass
        if re.fullmatch(
            rf"\s*(?:{_NAME}(?:\^{_ATOM})?|[-+*=≈∂]|_{_ATOM}(?:\^{_ATOM})?)?\s*", inside
        ):
            source.splice(start, end, " ", (start + 1, end - 1), " ")
        elif re.search("[=≈]", outermost):
            source.splice(start, end, (start + 1, end - 1))
