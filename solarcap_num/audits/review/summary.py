"""A review in three sentences."""

from collections import Counter
from collections.abc import Sequence

from solarcap_num.audits.review.record import (
    APPROXIMATION,
    FAILS,
    INHERITED,
    NOT_JUDGED,
    ReviewedEquation,
)

_MOST_NAMED = 6


def listed(names: Sequence[str]) -> str:
    """Such as "equations 3, 5 and 7"."""
    names = list(dict.fromkeys(names))
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1} more"]
    numbered = [name for name in names if name.startswith("equation ")]
    if len(numbered) > 1 and numbered == names[: len(numbered)]:
        names = [
            names[0].replace(" ", "s ", 1),
            *(name.removeprefix("equation ") for name in names[1:]),
        ]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def summary_of(equations: Sequence[ReviewedEquation]) -> list[str]:
    counts = Counter(equation.verdict for equation in equations)
    judged, failing = (
        len(equations) - counts[NOT_JUDGED],
        [e for e in equations if e.verdict == FAILS],
    )
    extent = f"The review judged {judged} of the manuscript's {len(equations)} equations."
    if not judged:
        return [
            extent,
            "So it says nothing on whether they are right.",
            "Each equation has the reason.",
        ]
    if not failing:
        verb = "holds" if counts[APPROXIMATION] == 1 else "hold"
        ranged = f"{counts[APPROXIMATION]} of them {verb} only in a range, which is given"
        rest = (
            "The others still need a reader's check."
            if counts[NOT_JUDGED]
            else "The figures and the text were not checked."
        )
        return [
            extent,
            f"None of those fails{f', though {ranged}' if counts[APPROXIMATION] else ''}.",
            rest,
        ]
    verb = "fails" if len(failing) == 1 else "fail"
    heirs = (
        f", and {counts[INHERITED]} more {'is' if counts[INHERITED] == 1 else 'are'} "
        "wrong only as a result"
        if counts[INHERITED]
        else ""
    )
    repaired = sum(bool(equation.repairs) for equation in failing)
    share = (
        "each"
        if repaired == len(failing) > 1
        else "it"
        if repaired == len(failing)
        else f"{repaired} of them"
    )
    repairs = (
        f"A small edit mends {share}" if repaired else "No small edit was found that mends this"
    )
    return [
        extent,
        f"As the manuscript reads, {listed([equation.name for equation in failing])} {verb}{heirs}.",
        f"{repairs}, and a slip may come from the file's conversion rather than from its authors.",
    ]
