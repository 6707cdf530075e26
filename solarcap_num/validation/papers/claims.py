"""A paper's claims, and the rules by which a computation becomes a verdict."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from solarcap_num.arrays import Numeric, relative
from solarcap_num.studies.findings import Findings
from solarcap_num.studies.summary import TextTable
from solarcap_num.validation.regions import safe_sides

HOLDS, WITHIN_RANGE, FAILS = "holds", "holds within a range", "does not hold"
EXACT, APPROXIMATE = 1e-6, 0.01


class Claim(NamedTuple):
    """Where the paper makes it, what it says in our words, the verdict, and the numbers behind that."""

    item: str
    says: str
    verdict: str
    finding: str


def worst(formula: Numeric, numerical: Numeric) -> float:
    """The largest relative deviation."""
    return float(np.max(relative(formula - numerical, numerical)))


def statement(item: str, says: str, true: Numeric, finding: str) -> Claim:
    """A claim that holds if `true` is so at every point."""
    return Claim(item, says, HOLDS if np.all(true) else FAILS, finding)


def identity(
    item: str,
    says: str,
    formula: Numeric,
    numerical: Numeric,
    corrected: Numeric = None,
    more: str = "",
) -> Claim:
    """A formula that is offered as exact, and so must be right to 1e-6 everywhere."""
    off = worst(formula, numerical)
    finding = f"Worst deviation {off:.2g} over {np.size(numerical):,} points. {more}".strip()
    if corrected is not None:
        finding += f" Corrected, {worst(corrected, numerical):.2g}."
    return statement(item, says, off <= EXACT, finding)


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
        return Claim(item, says, HOLDS, f"Within {off.max():.2g} everywhere. {more}".strip())
    sides = safe_sides(
        good, {name: np.broadcast_to(v, off.shape) for name, v in features.items()}, {}
    )
    if sides:
        return Claim(item, says, WITHIN_RANGE, f"Within 1 % wherever {sides[0]}. {more}".strip())
    return Claim(
        item,
        says,
        FAILS,
        f"Off by {off.min():.2g} to {off.max():.2g}, in no range within 1 %. {more}".strip(),
    )


def rises(values: np.ndarray, axis: int = -1) -> bool:
    """Whether the values rise along an axis, at every step."""
    return bool(np.all(np.diff(values, axis=axis) > 0))


def findings(
    title: str, claims: Sequence[Claim], assumed: Mapping[str, str], figures: Mapping[str, float]
) -> Findings:
    """The whole audit. `figures` are its headline numbers, for programs."""
    counts = Counter(claim.verdict for claim in claims)
    return Findings(
        title=title,
        verdict=(
            f"Of {len(claims)} claims, {counts[HOLDS]} hold, {counts[WITHIN_RANGE]} hold within a "
            f"range, and {counts[FAILS]} do not hold as our copy reads."
        ),
        notes=[
            "Our copy is machine-converted, so a slip may be the conversion's and not the authors'."
        ],
        tables=[
            TextTable("Claims", Claim._fields, [tuple(claim) for claim in claims]),
            TextTable("What we had to assume", ("parameter", "taken as"), list(assumed.items())),
        ],
        data={
            "claims": [claim._asdict() for claim in claims],
            "assumed": dict(assumed),
            "figures": dict(figures),
        },
    )
