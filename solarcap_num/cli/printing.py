"""Outcomes on the terminal. Nothing that a user wrote acts as markup or as a control character."""

import codecs
import json
import re
import sys
import unicodedata
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from solarcap_num.core.errors import warn

if TYPE_CHECKING:
    from solarcap_num.studies.records import Record, Report

_STAND_INS = {
    **{"−": "-", "–": "-", "—": "-", "‐": "-", "×": "x", "·": "*", "⋅": "*", "÷": "/", "⁄": "/"},
    **{"≤": "<=", "≥": ">=", "≪": "<<", "≫": ">>", "≠": "!=", "≈": "~", "±": "+/-", "∓": "-/+"},
    **{"→": "->", "←": "<-", "↔": "<->", "∞": "inf", "∝": "proportional to", "∥": "||", "‖": "||"},
    **{"√": "sqrt ", "∫": "integral ", "Σ": "sum ", "∂": "d", "∠": "angle ", "§": "section "},
    **{"μ": "u", "Ω": "ohm", "°": "deg", "‘": "'", "’": "'", "′": "'", "“": '"', "”": '"'},
    **{"⇒": "=>", "⟹": "=>", "⇔": "<=>", "⟶": "->", "⩽": "<=", "⩾": ">=", "≡": "=", "∼": "~"},
    **{"≃": "~", "≅": "~", "«": '"', "»": '"'},
    **{"∑": "sum ", "•": "*", "∙": "*", "∗": "*", "〖": "(", "〗": ")", "ħ": "hbar"},
    **{"∇": "del", "⌊": "floor(", "⌋": ")", "□": "sq", "◻": "sq", "☐": "sq", "☀": "*", "ℓ": "l"},
}
_RAISED = re.compile("[⁺⁻⁰¹²³⁴-⁹ⁿˣᵀ]+")
# All but the tab and the line break, and also the signs that reverse the direction of writing
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_SHORT_CELL = 24  # characters: a cell up to this long stays on one line


def spell_out(error: UnicodeError) -> tuple[str, int]:
    """For consoles and pipes in a legacy code page: cm⁻³ becomes cm^-3, and λ becomes lambda."""
    assert isinstance(error, UnicodeEncodeError)
    text, start = error.object, error.start
    if power := _RAISED.match(text, start):  # without the caret, 10⁴ would read 104
        caret = "" if start and _RAISED.match(text[start - 1]) else "^"
        return caret + "".join(map(_stand_in, power[0])), power.end()
    return _stand_in(text[start]), start + 1


def _stand_in(sign: str) -> str:
    if sign in _STAND_INS:
        return _STAND_INS[sign]
    if (parts := unicodedata.normalize("NFKD", sign)) != sign:
        return "".join(map(_stand_in, parts))
    if (name := unicodedata.name(sign, "")).startswith("GREEK"):
        letter = name.rpartition(" ")[2].replace("LAMDA", "LAMBDA")
        return letter.title() if sign.isupper() else letter.lower()
    return "" if unicodedata.combining(sign) else sign.encode("ascii", "backslashreplace").decode()


def visible(text: str) -> str:
    """`text` with each control character written as its code, so that no terminal obeys it."""
    return _CONTROLS.sub(lambda sign: ascii(sign[0])[1:-1], text.replace("\r\n", "\n"))


def print_line(text: str, *, stderr: bool = False) -> None:
    """What the commands use in place of `print`."""
    print(visible(text), file=sys.stderr if stderr else sys.stdout, flush=True)


def print_json(record: "Record | None" = None, **extra: Any) -> None:
    fields = json.loads(record.model_dump_json()) if record else {}
    print(json.dumps(fields | extra, indent=2, default=str))


def print_answer(as_json: bool, text: str, **fields: Any) -> None:
    """The `fields` for a program, or the `text` for a person."""
    if as_json:
        print_json(**fields)
    else:
        print_line(text)


def print_outcome(
    record: "Record", report: "Report", as_json: bool, *closing_lines: str, **extra: Any
) -> None:
    """The warnings, then the record as JSON or its report as text."""
    for message in report.warnings:
        warn(message)
    if as_json:
        print_json(record, verdict=report.verdict, ok=report.good is not False, **extra)
    else:
        print_report(report, *closing_lines)


def _width(columns: Iterable[int]) -> int:
    return sum(width + 3 for width in columns)


def print_report(report: "Report", *closing_lines: str) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    codecs.register_error("solarcap", spell_out)
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 150
    room = console.width

    def paragraph(text: str, style: str | None = None) -> None:
        console.print(visible(text), style=style, soft_wrap=True)

    paragraph(report.title, "bold")
    for note in report.notes:
        paragraph(note)

    def spelt(cells: Iterable[str]) -> list[str]:
        """Cells as they will be printed, so that the columns line up."""
        encoding = console.encoding
        return [visible(cell).encode(encoding, "solarcap").decode(encoding) for cell in cells]

    for title, header, cells in report.tables:
        rows = [spelt(row) for row in cells]
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        names = spelt(header)
        widest = [max((len(row[n]) for row in rows), default=0) for n in range(len(names))]
        least = [min(width, _SHORT_CELL) for width in widest]
        if _width(map(max, least, map(len, names))) > room:
            names = [name.replace("_", "\n").replace(" ", "\n") for name in names]
        for name, width in zip(names, widest, strict=True):
            table.add_column(name, overflow="fold", no_wrap=width <= _SHORT_CELL)
        # Rich would cut digits off to fit. Lines that are too long are the lesser harm.
        headings = (max(map(len, name.split("\n"))) for name in names)
        console.width = max(room, _width(map(max, least, headings)))
        for row in rows:
            table.add_row(*row)
        paragraph(f"\n{title}", "bold")
        console.print(table)
    if report.drawing:
        paragraph(f"\n{report.drawing}")
    colour = {True: "bold green", False: "bold red", None: "bold"}[report.good]
    paragraph(f"\n{report.verdict}", colour)
    for line in closing_lines:
        paragraph(line)
