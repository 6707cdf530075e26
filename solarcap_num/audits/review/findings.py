"""What the check of one statement finds, and what a repair of it would have to achieve."""

from collections.abc import Callable
from typing import NamedTuple

from solarcap_num.audits.review.agreement import Path
from solarcap_num.audits.review.model import Posed
from solarcap_num.audits.review.record import (
    APPROXIMATION,
    FAILS,
    GIVEN,
    HOLDS,
    NOT_JUDGED,
    ValidityMap,
)
from solarcap_num.audits.review.statements import Statement
from solarcap_num.formulas.tree import Node

#: The most that an edit may cost, where an equation surely fails and where it only may
ANY_SLIP, MERE_SLIP, LIKELY_SLIP, PLAIN_SLIP = 3.0, 2.99, 2.3, 1.75
_SEVERITY = (GIVEN, HOLDS, APPROXIMATION, NOT_JUDGED, FAILS)


class Aim(NamedTuple):
    """What a statement must do to be right in a `model`.

    Its `side` must equal the `reference`, in the limit of the `paths` if it has any. With no
    reference it must pass the `test`, and with neither it must solve the differential equation.
    """

    model: Posed
    side: int = 1
    reference: Node | None = None
    paths: tuple[Path, ...] = ()
    test: Callable[[Posed, Statement], bool] | None = None
    most_cost: float = ANY_SLIP


class Finding(NamedTuple):
    """A `verdict` with its `reason`. One that has `aims` becomes a failure if a small edit meets them.

    An approximation's `validity` finds its range, in words and as a map, when that is wanted.
    A premise `is_customary` if it has a form that physics gives, and is then not blamed for what follows.
    """

    verdict: str
    reason: str
    aims: tuple[Aim, ...] = ()
    validity: Callable[[], tuple[str, ValidityMap]] | None = None
    is_customary: bool = False

    @property
    def is_amiss(self) -> bool:
        return self.verdict == FAILS or bool(self.aims)

    @property
    def severity(self) -> tuple[bool, int]:
        return self.is_amiss, _SEVERITY.index(self.verdict)
