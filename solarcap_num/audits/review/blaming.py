"""One slip is one failure: which statement holds each, and which others only inherit it."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from solarcap_num.audits.review import mending, parts
from solarcap_num.audits.review.agreement import gap, twins_of
from solarcap_num.audits.review.checking import PaperCheck
from solarcap_num.audits.review.editable import Mend
from solarcap_num.audits.review.findings import ANY_SLIP, MERE_SLIP, Finding
from solarcap_num.audits.review.model import PROFILE
from solarcap_num.audits.review.paper import CUSTOMARY
from solarcap_num.audits.review.record import APPROXIMATION, FAILS, INHERITED, NOT_JUDGED
from solarcap_num.audits.review.solving import UNWORKABLE
from solarcap_num.audits.review.statements import Statement
from solarcap_num.audits.review.trees import is_named
from solarcap_num.audits.review.vocabulary import template

_PREMISES = (parts.EQUATION, parts.BOUNDARY, parts.ANSATZ)
_MOST_TRIED = 10  # mends of one statement, each of which checks the paper again
_MOST_SEARCHES = 24  # so that a paper that is wrong throughout still ends soon
_Found = TypeVar("_Found")


@dataclass
class Blame:
    """A statement that fails, or that is wrong through the one at `cause`.

    `before` is the check of the paper before its `mends`, of which the first was adopted.
    """

    verdict: str
    finding: Finding
    before: PaperCheck
    mends: list[Mend] = field(default_factory=list)
    cause: int = -1
    is_consistent: bool = False  # whether it follows from its cause as that is printed
    freed: list[int] = field(default_factory=list)  # the statements that hold once it is mended


class Inquiry:
    """Mends a paper slip by slip. `check` ends as that of the mended paper."""

    def __init__(self, check: PaperCheck, progress: Callable[[int, int], None]) -> None:
        self.check, self.blames = check, dict[int, Blame]()
        self._left: set[int] = set()  # amiss, but with no repair that would make it a failure
        self._searches, count = 0, len(check.paper.statements)
        for index in range(count):
            check.finding(index)
            progress(index + 1, 2 * count)
        while pending := self._amiss(self.check):
            first = min(pending, key=self._turn)
            progress(count + max(first, len(self.blames)), 2 * count)
            with np.errstate(all="ignore"):
                self._settle(self.check.paper.statements[first])
        progress(2 * count, 2 * count)

    def _turn(self, index: int) -> tuple[bool, int]:
        """The premises come first, wherever they stand, since all else rests on them."""
        paper = self.check.paper
        part, model = paper.parts[index], paper.model_of(paper.statements[index])
        is_posed = part.kind == parts.DEFINITION and (
            part.target in model.needs(PROFILE) or model.role(part.target) == "L"
        )
        return not (part.kind in _PREMISES or is_posed), index

    def _amiss(self, check: PaperCheck, most: float = np.inf) -> list[int]:
        amiss: list[int] = []
        for index in range(len(check.paper.statements)):
            is_settled = index in self._left or (
                index in self.blames and not self.blames[index].mends
            )
            if not is_settled and len(amiss) <= most and check.finding(index).is_amiss:
                amiss.append(index)
        return amiss

    def _settle(self, statement: Statement) -> None:
        index, check = statement.index, self.check
        finding = check.finding(index)
        if index in self.blames:  # its mend did not last
            self._left.add(index)
        elif (cause := self._source_of(statement, finding)) is not None:
            self.blames[index] = Blame(INHERITED, finding, check, cause=cause, is_consistent=True)
        elif ranked := self._safely(self._best_mends, statement, finding):
            self._adopt(statement, finding, ranked)
        elif finding.verdict == FAILS:
            self.blames[index] = Blame(FAILS, finding, check)
        else:
            self._left.add(index)

    def _source_of(self, statement: Statement, finding: Finding) -> int | None:
        """An earlier failure from which the statement follows, if that is taken as it is printed."""
        for index, blame in sorted(self.blames.items(), reverse=True):
            paper = blame.before.paper
            printed, kind = paper.statements[index], paper.parts[index].kind
            if blame.verdict != FAILS:
                continue
            if (
                not blame.before.finding(statement.index).is_amiss
                and blame.before.finding(statement.index).verdict != NOT_JUDGED
            ):
                return index
            if (
                kind not in (parts.RESULT, parts.GENERAL)
                or not is_named(printed.sides[0])
                or index > statement.index
            ):
                continue
            side = blame.finding.aims[0].side if blame.finding.aims else 1
            for aim in finding.aims[:1]:
                name = aim.model.resolved(printed.sides[0].name)
                trusting = aim.model.defining(**{name: printed.sides[side]})
                if aim.reference is None or (
                    name in aim.model.needed_by(printed.sides[side]) and name != aim.model.unknown
                ):
                    continue
                with suppress(*UNWORKABLE):
                    right, results = statement.sides[aim.side], self.check.results
                    if gap(twins_of(trusting), aim.reference, right).agrees() or (
                        aim.paths
                        and results.in_limit(aim._replace(model=trusting), right, statement.stated)
                    ):
                        return index
        return None

    def _candidates(self, statement: Statement, finding: Finding) -> Iterator[list[Mend]]:
        """In rounds, each dearer than the one before."""
        check, aims = self.check, finding.aims
        if not aims and check.paper.parts[statement.index].kind == parts.BOUNDARY:
            model = check.paper.model_of(statement)
            sides = tuple(check.display.spelt(template(text), model) for text in CUSTOMARY["back"])
            yield [
                Mend(
                    0,
                    [replace(statement, sides=sides, signs=("=",))],
                    "the usual condition at the back",
                )
            ]
        for aim in aims:
            yield self._safely(mending.mends, check, statement, aim)
        kind = check.paper.parts[statement.index].kind
        if aims and kind in _PREMISES:
            yield self._safely(mending.mends_of_premises, check, statement, aims[-1])
        if not aims or kind in _PREMISES:
            return
        yield self._safely(mending.mends_of_general, check, statement)
        if aims[0].most_cost == ANY_SLIP or kind == parts.DEFINITION:
            yield self._safely(mending.mends_of_premises, check, statement, aims[0])
        if finding.verdict == FAILS or aims[0].most_cost == MERE_SLIP:
            yield self._safely(mending.mends, check, statement, aims[0], True)

    @staticmethod
    def _safely(search: Callable[..., list[_Found]], *arguments: object) -> list[_Found]:
        try:
            return search(*arguments)
        except UNWORKABLE:
            return []

    def _best_mends(self, statement: Statement, finding: Finding) -> list[tuple[Mend, PaperCheck]]:
        """Those that leave the least amiss in the whole paper, the likeliest first."""
        self._searches += 1
        if self._searches > _MOST_SEARCHES:
            return []
        before = set(self._amiss(self.check))
        is_contradicted = finding.verdict == FAILS and not self._turn(statement.index)[0]
        scored: list[tuple[int, float, Mend, PaperCheck]] = []
        rounds = self._candidates(statement, finding)
        for n, candidates in enumerate(rounds):
            earlier = len(scored)
            for mend in sorted(candidates, key=lambda one: one.cost)[:_MOST_TRIED]:
                place = [s.index for s in mend.changed]
                rivals = [one for one in scored if [s.index for s in one[2].changed] == place]
                wanted = (
                    2
                    if self.check.paper.parts[place[0]].kind == parts.GENERAL
                    or any(a.paths for a in finding.aims)
                    else 1
                )
                is_enough = (
                    len([one for one in rivals if not one[0] or one in scored[earlier:]]) >= wanted
                )
                if is_enough or any(one[2].changed == mend.changed for one in rivals):
                    continue
                after = self.check.mended(mend.changed)
                if any(after.paper.parts[i].kind != self.check.paper.parts[i].kind for i in place):
                    continue
                # A formula that is right only by some ways to its limit is better than none.
                then = after.finding(statement.index)
                is_partial = finding.verdict == FAILS and any(aim.paths for aim in finding.aims)
                is_partial = is_partial and then.verdict == APPROXIMATION and then.is_amiss
                if is_partial:
                    model, last = after.paper.model_of(statement), mend.changed[0].sides[-1]
                    if rivals or after.premises.unit_faults(model, last, strict=True):
                        continue
                    mend = mend._replace(
                        words=f"{mend.words}, but only in part. {then.reason[:-1]}"
                    )
                checked = [
                    after.finding(i)
                    for i in (statement.index, *place)
                    if not (is_partial and i == statement.index)
                ]
                if any(one.is_amiss or one.verdict == NOT_JUDGED for one in checked):
                    continue
                amiss = set(self._amiss(after)) - {statement.index}
                if is_contradicted or amiss < before:
                    scored.append((len(amiss), mend.cost + 2 * is_partial, mend, after))
            # Until the premises have had their turn, one of them may explain more.
            others = [index for index in before - {statement.index} if not self._turn(index)[0]]
            if scored and (n > len(finding.aims) or (is_contradicted and not others)):
                break
        scored.sort(key=lambda one: one[:2])
        return [(mend, after) for count, _, mend, after in scored if count == scored[0][0]]

    def _adopt(
        self, statement: Statement, finding: Finding, ranked: list[tuple[Mend, PaperCheck]]
    ) -> None:
        (best, after), before = ranked[0], self.check
        places = [s.index for s in best.changed]
        freed = [
            n for n in self._amiss(before) if n not in places and not after.finding(n).is_amiss
        ]
        for index in places:
            mends = [mend for mend, _ in ranked if [s.index for s in mend.changed] == places]
            # Exact repairs of one formula are all equal, and differ only in how they are written.
            mends = mends if any(aim.paths for aim in finding.aims) else [best]
            self.blames[index] = Blame(FAILS, before.finding(index), before, mends, freed=freed)
        for index in freed:
            user = before.paper.statements[index]
            model = before.paper.model_of(user)
            used = {name for side in user.sides[1:] for name in model.besides_unknown(side)}
            for place in places:
                target = before.paper.parts[place].target
                if (
                    target in used
                    and target not in model.needs(PROFILE)
                    and index not in self.blames
                ):
                    self.blames[index] = Blame(
                        INHERITED, before.finding(index), before, cause=place
                    )
        self.check = after
