"""Markup from a run file, made safe for a page."""

import base64
import io
import re
from html import escape

from solarcap_num.core.charts.data import Chart
from solarcap_num.studies.records import TextTable

_ELEMENTS = (
    "math|mi|mn|mo|mtext|mspace|mrow|mfrac|msqrt|mroot|msub|msup|msubsup|munder|mover|munderover"
    "|mtable|mtr|mtd"
)
_SETTINGS = "display|width|mathvariant|stretchy|columnalign"
_MATHML = re.compile(rf'(?:[^<>]|</?(?:{_ELEMENTS})(?: (?:{_SETTINGS})="[\w.]+")*/?>)*+')


def safe_mathml(mathml: str) -> str:
    """A run file may have been edited, so anything but plain MathML is shown as text."""
    return mathml if _MATHML.fullmatch(mathml) else escape(mathml)


def tag(name: str, text: str, css_class: str = "") -> str:
    """An element in which `text` stays text."""
    attribute = f' class="{css_class}"' if css_class else ""
    return f"<{name}{attribute}>{escape(text)}</{name}>"


def image(chart: Chart) -> str:
    """A chart as a picture that needs no other file."""
    from solarcap_num.core.charts.drawing import figure, save

    save(drawn := figure(chart), picture := io.BytesIO(), "png", dpi=150)
    data, width = base64.b64encode(picture.getvalue()).decode(), round(90 * drawn.get_figwidth())
    return f'<img alt="{escape(chart.name)}" width="{width}" src="data:image/png;base64,{data}">'


def table_rows(table: TextTable) -> str:
    """The inside of an HTML table, in which each cell stays text."""
    return "".join(
        f"<tr>{''.join(tag(name, cell) for cell in row)}</tr>"
        for name, row in (("th", table.header), *(("td", row) for row in table.rows))
    )
