"""A paper's claims, and the rules by which a computation becomes a verdict."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.audits.formula.regions import safe_sides
from solarcap_num.core.arrays import Numeric, relative
from solarcap_num.core.charts.data import Chart
from solarcap_num.core.charts.traces import curves_chart
from solarcap_num.core.wording import counted, percent
from solarcap_num.studies.records import TextTable
from solarcap_num.studies.store.findings import Findings

HOLDS, WITHIN_RANGE, FAILS = "holds", "holds within a range", "does not hold"
IDENTITY, CONSISTENT, UNSETTLED = "identity", "consistent", "not settled"
SOLVER, DEFINITION, ARITHMETIC = "solver", "definition", "arithmetic"
CLAIMS = "Claims"  # the title of their table
EXACT, APPROXIMATE = 1e-6, 0.01
#: In cm/s. It stands for an infinite velocity, which the papers' formulas cannot take.
FASTEST = 1e20


class Claim(NamedTuple):
    """Where the paper makes it, what it says in our words, the verdict, and the numbers behind that.

    `basis` is what the verdict rests on: the solver, a definition, or arithmetic alone.
    """

    item: str
    says: str
    verdict: str
    finding: str
    basis: str = SOLVER


def worst(formula: Numeric, numerical: Numeric) -> float:
    """The largest relative deviation."""
    return float(np.max(relative(formula - numerical, numerical)))


def confirmed(apart: float, *claims: Claim, tolerance: float = EXACT) -> list[Claim]:
    """The claims, if the solver's curves that they were judged on agree with a closed form.

    `apart` is the worst deviation between the two. A trend or a ratio survives many a wrong
    solution, and so does a failure, so none of them counts without this check.
    """
    if apart <= tolerance:
        return list(claims)
    finding = f"The solver and the closed form differ by {percent(apart)}, so there is no verdict."
    return [claim._replace(verdict=UNSETTLED, finding=finding) for claim in claims]


def statement(item: str, says: str, true: ArrayLike, finding: str) -> Claim:
    """A claim that holds if `true` is so at every point."""
    return Claim(item, says, HOLDS if np.all(true) else FAILS, finding)


def arithmetic(item: str, says: str, true: ArrayLike, finding: str) -> Claim:
    """A claim that is judged on the paper's own numbers or algebra, with nothing solved."""
    verdict = CONSISTENT if np.all(true) else FAILS
    return Claim(item, says, verdict, f"Arithmetic only, with no solver. {finding}", ARITHMETIC)


def identity(item: str, says: str, left: Numeric, right: Numeric, source: str) -> Claim:
    """A relation that restates the definitions in `source`, and so tests no solution."""
    off = worst(left, right)
    finding = f"It restates {source}, whatever δ(0) is. Its two sides differ by {percent(off)}."
    return Claim(item, says, IDENTITY if off <= EXACT else UNSETTLED, finding, DEFINITION)


def exact(
    item: str,
    says: str,
    formula: Numeric,
    numerical: Numeric,
    corrected: Numeric | None = None,
    more: str = "",
) -> Claim:
    """A formula that is offered as exact, and so must be right to 1e-6 everywhere.

    `formula` and `corrected` are evaluated from the inputs alone, and take nothing from the solver.
    """
    off = worst(formula, numerical)
    finding = (
        f"Over {counted(np.size(numerical))}, it is off by {percent(off)} at most. {more}".strip()
    )
    if corrected is None:
        return statement(item, says, off <= EXACT, finding)
    apart = worst(corrected, numerical)
    claim = statement(
        item, says, off <= EXACT, f"{finding} Once corrected, it is within {percent(apart)}."
    )
    return confirmed(apart, claim)[0]


def approximation(
    item: str,
    says: str,
    formula: Numeric,
    numerical: Numeric,
    features: Mapping[str, Numeric],
    more: str = "",
) -> Claim:
    """A limit or an estimate. Its range is where it is within 1 %, if one bound marks that off."""
    off = relative(formula - numerical, numerical)
    good = off <= APPROXIMATE
    if good.all():
        return Claim(item, says, HOLDS, f"Within {percent(off.max())} everywhere. {more}".strip())
    sides = safe_sides(
        good, {name: np.broadcast_to(v, off.shape) for name, v in features.items()}, {}
    )
    if sides:
        return Claim(item, says, WITHIN_RANGE, f"Within 1 % wherever {sides[0]}. {more}".strip())
    return Claim(
        item,
        says,
        FAILS,
        f"It is off by {percent(off.min())} to {percent(off.max())}, and no range is within "
        f"1 %. {more}".strip(),
    )


def rises(values: ArrayLike, axis: int = -1) -> bool:
    """Whether the values rise along an axis, at every step."""
    return bool(np.all(np.diff(values, axis=axis) > 0))


def trend(curve: ArrayLike) -> str:
    """How a curve runs from its first point to its last, in words."""
    values = np.asarray(curve)
    if worst(values, values[0]) <= EXACT:
        return "is constant"
    way = "rises" if rises(values) else "falls" if rises(-values) else "goes, not steadily,"
    return f"{way} to {values[-1] / values[0]:.4g} times its first value"


class PaperAudit:
    """What the parts of an audit add to. `figures` are its headline numbers, for programs."""

    def __init__(self) -> None:
        self.claims: list[Claim] = []
        self.charts: list[Chart] = []
        self.tables: list[TextTable] = []
        self.figures: dict[str, float] = {}

    def draw(self, *chart: Any, **options: Any) -> None:
        """Add a chart, from the arguments of `curves_chart`."""
        self.charts.append(curves_chart(*chart, **options))

    def findings(self, title: str, assumed: Mapping[str, str]) -> tuple[Findings, list[Chart]]:
        """The whole audit, and its charts."""
        counts = Counter(claim.verdict for claim in self.claims)
        order = (HOLDS, WITHIN_RANGE, FAILS, IDENTITY, CONSISTENT, UNSETTLED)
        tally = "; ".join(f"{verdict}, {counts[verdict]}" for verdict in order if counts[verdict])
        report = Findings(
            title=title,
            verdict=f"Of {len(self.claims)} claims, as our copy reads: {tally}.",
            good=False if counts[UNSETTLED] else None,
            notes=[
                "Our copy is machine-converted, so a slip may be the conversion's and not the authors'.",
                "Unless its finding says otherwise, a verdict compares the numerical solver with a "
                "closed form that is evaluated from the inputs alone.",
            ],
            tables=[
                TextTable(CLAIMS, Claim._fields[:4], [claim[:4] for claim in self.claims]),
                *self.tables,
                TextTable(
                    "What we had to assume", ("parameter", "taken as"), list(assumed.items())
                ),
            ],
            data={
                "claims": [claim._asdict() for claim in self.claims],
                "assumed": dict(assumed),
                "figures": self.figures,
            },
        )
        return report, self.charts
