"""The typed text of a formula, with LaTeX and typographic signs turned into plain ones."""

import re
from collections.abc import Callable

from solarcap_num.errors import InputError
from solarcap_num.formulas.symbols import GREEK
from solarcap_num.formulas.tree import Place

MOST_CHARACTERS = 4000
FRACTION, ROOT = "\ue000", "\ue001"  # private characters, which stand for \frac and \sqrt[n]
_SIGNS = str.maketrans(
    "−–—‐×·⋅\u2219\u2217\u2022÷⁄\u2215≈\u2243\u2245′’",  # as text copied from a PDF has them
    "----******///===''",
)
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_COMMANDS = GREEK | {
    **dict.fromkeys(("frac", "dfrac", "tfrac", "cfrac"), FRACTION),
    **dict.fromkeys(("cdot", "times", "ast"), "*"),
    **dict.fromkeys(("approx", "simeq", "equiv"), "="),
    **dict.fromkeys(("vert", "lvert", "rvert"), "|"),
    **dict.fromkeys(("quad", "qquad", "displaystyle", "textstyle", "nonumber", "rm"), " "),
    **{f"var{name}": GREEK[name] for name in ("epsilon", "theta", "phi", "rho")},
    "div": "/",
    "infty": "∞",
}
# In quotes, TOML and Python read the \f of \frac and the \t of \tau as control characters.
_ESCAPED = r"[\a\b\f\v]|\t(?=au|anh?\b|heta|imes|ext|frac)|\r(?=ight|ho)"
_ESCAPES = dict(zip("\a\b\f\v\t\r", "abfvtr", strict=True))
_FONT = r"\\(?:math(?:rm|it|bf|sf)|text(?:rm|it)?|operatorname|mbox)\s*\{([^{}]*)\}"


class TypedText:
    """The text as it was `typed`, its `plain` form, and the `readings` that were chosen for it."""

    def __init__(self, typed: str) -> None:
        if not isinstance(typed, str):
            raise InputError(f"A formula must be text; got {typed!r:.60}.")
        if len(typed) > MOST_CHARACTERS:
            raise InputError(
                f"The formula has {len(typed):,} characters, over the limit of "
                f"{MOST_CHARACTERS:,}. Shorten it with helper definitions, as in s = sinh(H/L)."
            )
        self.typed, self.plain = typed, typed.translate(_SIGNS)
        self.readings: list[str] = []
        self._places = [(n, n + 1) for n in range(len(typed))]
        self._rewrite(_ESCAPED, lambda m: "\\" + _ESCAPES[m[0]])
        self.is_latex = "\\" in self.plain or "$" in self.plain
        if self.is_latex:
            self._from_latex()
        self._rewrite("[⁺⁻]?[⁰¹²³⁴-⁹]+", lambda m: f"^({m[0].translate(_RAISED)})")
        self._rewrite("½", lambda m: "(1/2)")
        self._rewrite(r"\*\*", lambda m: "^")
        self._rewrite(r"\b(?:np|numpy|math)\.(?=[a-z])|^\s*=|[.,]\s*\Z", lambda m: "")

    def place(self, start: int, end: int) -> Place:
        """Where a slice of the plain text was typed."""
        return self._places[start][0], self._places[end - 1][1]

    def at(self, place: Place) -> str:
        return " ".join(self.typed[slice(*place)].split())

    def note(self, reading: str) -> None:
        if reading not in self.readings:
            self.readings.append(reading)

    def error(self, place: Place, message: str) -> InputError:
        """The error, with the text around `place` and a mark under it."""
        start, end = place[0], min(place[1], place[0] + 30)
        first = max(start - 35, 0)
        before = "…" * (first > 0) + self.typed[first:start]
        line = before + self.typed[start : end + 25] + "…" * (end + 25 < len(self.typed))
        line = "".join(c if c.isprintable() else " " for c in line)
        mark = " " * len(before) + "^" * max(end - start, 1)
        return InputError(f"{message} See character {start + 1}:\n  {line}\n  {mark}")

    def _from_latex(self) -> None:
        self._rewrite(r"\\\\", lambda m: "\n")
        self._rewrite(r"\\(?:begin|end|label|tag)\{[^{}]*\}|\\[][()]|[$&]", lambda m: " ")
        self._rewrite(r"\\(?:left|right|[bB]igg?[lr]?)(?![a-zA-Z])\.?|\\!", lambda m: "")
        self._rewrite(r"\\[,;: ]|~", lambda m: " ")
        self._rewrite(r"\\[{}]", lambda m: "(" if m[0][1] == "{" else ")")
        self._rewrite(r"\^\s*(?:\\circ|\{\\circ\})", lambda m: "°")
        self._rewrite(r"\\_", lambda m: "_")
        self._rewrite("_" + _FONT, lambda m: f"_{{{m[1]}}}")
        self._rewrite(_FONT + r"(?:\s*(?=_))?", lambda m: f" {m[1]}")
        self._rewrite(r"\\log_(?:\{\s*(10|2)\s*\}|(2))", lambda m: f" log{m[1] or m[2]} ")
        self._rewrite(r"\\sqrt\s*(?=\[)", lambda m: ROOT)
        self._rewrite(r"\\([a-zA-Z]+)", lambda m: _COMMANDS.get(m[1], f" {m[1]} "))
        self._rewrite(FRACTION + r"\s*(\w)\s*(\w)", lambda m: f"{FRACTION}{{{m[1]}}}{{{m[2]}}}")

    def _rewrite(self, pattern: str, new: Callable[[re.Match[str]], str]) -> None:
        for match in reversed(list(re.finditer(pattern, self.plain))):
            text, (start, end) = new(match), match.span()
            self._places[start:end] = [self.place(start, end)] * len(text)
            self.plain = self.plain[:start] + text + self.plain[end:]
