"""One self-contained HTML page for any run file: the verdict, then figures, inputs and versions."""

import json
from pathlib import Path

from solarcap_num.reports.cards import CARD_STYLE, cards_html
from solarcap_num.reports.markup import image, safe_mathml, table_rows, tag
from solarcap_num.reports.outcomes import charts_of, outcome_of
from solarcap_num.studies.records import TextTable
from solarcap_num.studies.store.run_file import RunFile
from solarcap_num.studies.store.safe_files import replacing

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222;
  max-width: 72rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.5rem; overflow-wrap: anywhere }
h2 { font-size: 1.2rem; margin-top: 2rem; border-bottom: 1px solid #ccc }
h3 { font-size: 1rem; margin-bottom: .3rem }
.verdict { font-size: 1.15rem; font-weight: 600; padding: .7rem 1rem;
  border-left: .4rem solid #0072B2; background: #EAF3F9 }
.verdict.good { border-color: #007A58; background: #E8F6F0 }
.verdict.bad { border-color: #B84A00; background: #FCEFE6 }
.warning { padding: .4rem 1rem; border-left: .4rem solid #E69F00; background: #FDF6E3 }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: .25rem 1.1rem .25rem 0;
  border-bottom: 1px solid #e2e2e2 }
img { max-width: 100%; height: auto; margin: .3rem 0; vertical-align: top }
math { font-size: 1.25rem; margin: .3rem 0 1rem; padding: .3rem 0 }
pre { background: #f5f5f5; padding: 1rem; overflow-x: auto; font-size: .85rem }
@page { margin: 16mm }
@media print {
  html { font-size: 13px; print-color-adjust: exact }
  body { font-size: 1rem; margin: 0; padding: 0 }
  h2, h3, h2 + p { break-after: avoid }
  tr, img { break-inside: avoid }
  pre { white-space: pre-wrap }
  .scroll { overflow: visible }
}
"""
# Even if some text did escape its quoting, the page could run nothing and fetch nothing.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def write_report(run: RunFile, path: Path) -> None:
    _, report = outcome_of(run)
    mood = {True: "good", False: "bad", None: ""}[report.good]
    versions = [
        *json.loads(run.attributes["versions"]).items(),
        ("file", run.path.name),
        ("created", run.attributes["created"]),
    ]
    page = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"{tag('title', report.title)}<style>{_STYLE}{CARD_STYLE}</style></head><body>",
        tag("h1", report.title),
        tag("p", report.verdict, f"verdict {mood}"),
        *(_formula(*shown) for shown in report.formulas),
        *(tag("p", message, "warning") for message in report.warnings),
        *(tag("p", note) for note in report.notes),
        cards_html(report.sections),
        *(_table(table, "h2" if report.sections else "h3") for table in report.tables_after_cards),
        *(["<h2>Figures</h2>", *map(image, charts_of(run))] if report.shows_figures else ()),
        *_inputs(run),
        "<h2>Versions</h2>",
        _table(TextTable("", (), versions)),
        "</body></html>\n",
    ]
    with replacing(path) as draft:
        draft.write_text("\n".join(page), encoding="utf-8", errors="replace")


def _formula(caption: str, mathml: str) -> str:
    return f'{tag("p", caption)}<div class="scroll">{safe_mathml(mathml)}</div>'


def _table(table: TextTable, level: str = "h3") -> str:
    heading = tag(level, table.title) if table.title else ""
    return f'{heading}<div class="scroll"><table>{table_rows(table)}</table></div>'


def _inputs(run: RunFile) -> list[str]:
    if "study" not in run.attributes:
        return []
    copies: list[tuple[str, ...]] = [
        (name.removeprefix("inputs/"), f"{group.sizes.get('row', 0):,}")
        for name, group in run.groups.items()
        if name.startswith("inputs/")
    ]
    tables = [_table(TextTable("Tables copied into the run file", ("key", "rows"), copies))]
    return ["<h2>Inputs</h2>", tag("pre", run.attributes["study"]), *(tables if copies else ())]
