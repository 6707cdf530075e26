"""Markup from a run file, made safe for a page."""

import re
from html import escape

from solarcap_num.studies.records import TextTable

_MATHML = re.compile(r'(?:[^<>]|</?m[a-z]+(?: (?:display|width)="[\w.]+")?/?>)*')


def safe_mathml(mathml: str) -> str:
    """A run file may have been edited, so anything but plain MathML is shown as text."""
    return mathml if _MATHML.fullmatch(mathml) else escape(mathml)


def table_rows(table: TextTable) -> str:
    """The inside of an HTML table, in which each cell stays text."""
    return "".join(
        f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in row)}</tr>"
        for tag, row in (("th", table.header), *(("td", row) for row in table.rows))
    )
