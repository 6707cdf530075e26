"""How two reviews differ, such as those of a manuscript before and after it was mended."""

from collections import Counter

from solarcap_num.audits.review.record import Review, ReviewedEquation
from solarcap_num.studies.records import TextTable
from solarcap_num.studies.store.findings import Findings

_ABSENT = "absent"


def compare_reviews(title: str, first: Review, second: Review) -> Findings:
    """Equations are paired by their numbers, or by their text if they have none."""
    before, after = _by_number(first), _by_number(second)
    equations: list[tuple[str, ...]] = []
    for key, equation in (before | after).items():
        a, b = before.get(key), after.get(key)
        verdicts = [each.verdict if each else _ABSENT for each in (a, b)]
        changes = _changes(a, b) if a and b else []
        if changes or verdicts[0] != verdicts[1]:
            equations.append((equation.label, *verdicts, ", ".join(changes)))
    symbols: list[tuple[str, ...]] = [
        (name, *(role or "none" for role in roles))
        for name in first.symbols | second.symbols
        if len(set(roles := [each.symbols.get(name, "") for each in (first, second)])) > 1
    ]
    tables = [
        TextTable(
            "Equations that differ", ("equation", "first", "second", "what changed"), equations
        ),
        TextTable("Symbols whose roles differ", ("symbol", "first", "second"), symbols),
    ]
    is_same = not (equations or symbols)
    return Findings(
        title=title,
        verdict="The two reviews have the same equations, verdicts, repairs and symbols."
        if is_same
        else f"The two reviews differ in {len(equations)} of the equations, and in "
        f"{len(symbols)} of the symbols.",
        good=is_same,
        tables=[table for table in tables if table.rows],
        data={"equations": [row[0] for row in equations], "symbols": [row[0] for row in symbols]},
    )


def _by_number(review: Review) -> dict[tuple[str, int], ReviewedEquation]:
    seen, equations = Counter[str](), {}
    for equation in review.equations:
        key = equation.number or "".join(equation.source.split())
        seen[key] += 1
        equations[key, seen[key]] = equation
    return equations


def _changes(a: ReviewedEquation, b: ReviewedEquation) -> list[str]:
    differs = {
        "its text": a.source.split() != b.source.split(),
        "its verdict": a.verdict != b.verdict,
        "its repairs": a.repairs != b.repairs,
    }
    return [part for part, is_changed in differs.items() if is_changed]
