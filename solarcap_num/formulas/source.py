"""A formula's text, which remembers where each character was typed while it is rewritten."""

import re
from collections.abc import Callable

from solarcap_num.core.errors import InputError
from solarcap_num.formulas.tree import Place

MOST_CHARACTERS = 4000
# Private characters, which stand for \frac, \sqrt[n], a wide gap, \\ and the end of an equation
FRACTION, ROOT, GAP, ROW, STOP = "\ue000\ue001\ue002\ue003\ue004"
JOINT = "\u2062"  # Word's invisible product, which parts two names and is no gap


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
        self.typed = self.plain = typed
        self.is_latex = False
        self.readings: list[str] = []
        self._places = [(n, n + 1) for n in range(len(typed))]

    def place(self, start: int, end: int) -> Place:
        """Where a slice of the plain text was typed."""
        places = self._places[start:end] or self._places[start - 1 : start] or [(0, 0)]
        return min(place[0] for place in places), max(place[1] for place in places)

    def at(self, place: Place) -> str:
        return " ".join(self.typed[slice(*place)].split())

    def note(self, reading: str) -> None:
        if reading not in self.readings:
            self.readings.append(reading)

    def error(self, place: Place, message: str) -> InputError:
        """The error, with the text around `place` and a mark under it."""
        start, end = place[0], min(place[1], place[0] + 30)
        first = max(start - 35, 0)
        line = ("…" if first else "") + self.typed[first:start]
        mark = " " * len(line) + "^" * max(end - start, 1)
        line += self.typed[start : end + 25] + ("…" if end + 25 < len(self.typed) else "")
        line = "".join(c if c.isprintable() else " " for c in line)
        return InputError(f"{message} See character {start + 1}:\n  {line}\n  {mark}")

    def splice(self, start: int, end: int, *pieces: str | tuple[int, int]) -> None:
        """Replace a slice of the plain text by new texts, and by slices that keep their places."""
        text, places, whole = "", list[Place](), self.place(start, end)
        for piece in pieces:
            if isinstance(piece, str):
                text, places = text + piece, places + [whole] * len(piece)
            else:
                text += self.plain[slice(*piece)]
                places += self._places[slice(*piece)]
        self._places[start:end] = places
        self.plain = self.plain[:start] + text + self.plain[end:]

    def rewrite(self, pattern: str, new: str | Callable[[re.Match[str]], str]) -> None:
        """Replace each match by a text, or by what a function makes of it."""
        for match in reversed(list(re.finditer(pattern, self.plain))):
            if (text := new if isinstance(new, str) else new(match)) != match[0]:
                self.splice(*match.span(), text)

    def group_end(self, start: int) -> int:
        """The index after the } that closes the { at `start`."""
        depth = 0
        for brace in re.compile(r"\\.|[{}]").finditer(self.plain, start):
            depth += {"{": 1, "}": -1}.get(brace[0], 0)
            if not depth:
                return brace.end()
        raise self.error(self.place(start, start + 1), "This { is never closed. Add its }.")
