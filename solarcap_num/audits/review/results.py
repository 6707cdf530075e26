"""Whether a result follows from the paper's own premises."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations, islice

import numpy as np

from solarcap_num.audits.review import agreement
from solarcap_num.audits.review.agreement import Approach, Path, gap, twins_of
from solarcap_num.audits.review.display import Display
from solarcap_num.audits.review.findings import (
    ANY_SLIP,
    LIKELY_SLIP,
    PLAIN_SLIP,
    Aim,
    Finding,
)
from solarcap_num.audits.review.model import PROFILE, Posed
from solarcap_num.audits.review.paper import Paper
from solarcap_num.audits.review.record import APPROXIMATION, FAILS, HOLDS, NOT_JUDGED, ValidityMap
from solarcap_num.audits.review.roles import ROLES, VELOCITIES
from solarcap_num.audits.review.solving import Unjudgeable
from solarcap_num.audits.review.statements import Statement
from solarcap_num.audits.review.trees import ZERO, has_measured_numbers, is_named, names_in
from solarcap_num.audits.review.values import TypicalValues
from solarcap_num.audits.review.vocabulary import INDEX, ROLE, template
from solarcap_num.core.wording import amount
from solarcap_num.formulas.tree import Node, apply, symbol

_PLAIN = (
    "q",
    "V",
    "T",
    "x",
    "N",
    "ni",
    "tau",
    "D",
    "H",
    "alpha",
    "R",
    "F",
    "omega",
    "Sf",
    "Sb",
    "G0",
    "g",
    "Sg",
    "t",
)
_MOST_MODELS = 10


@lru_cache(256)
def _redefined(model: Posed, name: str, form: Node) -> Posed:
    return model.defining(**{name: form})


def _loses_its_phase(model: Posed, path: Path, reference: Node, right: Node) -> bool:
    """Whether a formula has an imaginary part, which does not tend to the right one."""
    if not np.any(np.imag(twins_of(model)[0].of(right))):
        return False
    steps = gap(agreement.ladder(model, path), apply("im", reference), apply("im", right))
    return agreement.settles(steps, agreement.tolerance_of(right)) is False


class ResultCheck:
    """Compares one side of a statement with what it should equal."""

    def __init__(self, paper: Paper, display: Display, values: TypicalValues) -> None:
        self.paper, self.display, self.values = paper, display, values

    def readings(self, statement: Statement, *trees: Node) -> Iterator[Posed]:
        """Its own model, then the other usual meanings of what is undefined, then the other problems."""
        model = self.paper.model_of(statement)
        yield model
        for name in sorted(
            model.needed_by(*trees) & (model.definitions.keys() - model.sources.keys())
        ):
            forms = self.paper.forms(model.role(name))
            yield from (
                _redefined(model, name, form) for form in forms if form != model.definitions[name]
            )
        for name in sorted(
            model.needed_by(*trees) & model.sources.keys() & model.definitions.keys()
        ):
            role = model.role(name)  # its closed form may be meant for a limit only
            if (
                role in ROLES
                and ROLES[role].is_result
                and model.of_role(role) != name
                and name not in model.needs(model.of_role(role))
            ):
                yield _redefined(model, name, symbol(model.of_role(role)))
        others = (
            other for other in self.paper.models if other is not model and not other.is_separated
        )
        if PROFILE in model.needed_by(*trees) or model.is_separated:
            yield from others

    def checked(self, statement: Statement, side: int, references: Sequence[Node]) -> Finding:
        """The best that can be said of the side, against any of the `references`."""
        right, is_exact = statement.sides[side], all(s == "=" for s in statement.signs[:side])
        cases = [
            (model, reference)
            for reference in references
            for model in islice(self.readings(statement, reference, right), _MOST_MODELS)
        ]
        cases.sort(key=lambda case: case[0] is not self.paper.model_of(statement))
        tolerance, usable = agreement.tolerance_of(right, references[0]), []
        for model, reference in cases:
            try:
                agrees = gap(twins_of(model), reference, right).agrees(tolerance)
            except Unjudgeable:
                if (model, reference) == cases[0] and len(references) == 1:
                    raise
                continue
            if agrees:
                return Finding(HOLDS, "It follows from the premises.")
            if agrees is False:
                usable.append((model, reference))
        if not usable:
            return Finding(NOT_JUDGED, "Its value cannot be computed accurately enough to tell.")
        aims = [Aim(model, side, reference) for model, reference in usable[:4]]
        for conditions in self._condition_sets(statement, aims[0], is_exact):
            for aim in aims:
                if finding := self.in_limit(aim, right, conditions):
                    return finding
        model, reference = usable[0]
        if has_measured_numbers(right) and self.values.agree(model, reference, right):
            return Finding(
                HOLDS, "It follows from the premises, at the paper's values or typical ones."
            )
        if self._joins_regions(statement, reference, right):
            return Finding(
                NOT_JUDGED,
                "It joins the results of two regions, which the review solves one at a time.",
            )
        if unknown := self.unexplained(model, reference, right):
            return Finding(NOT_JUDGED, self._needs_a_meaning(unknown, model, reference, right))
        stated = tuple(
            aim._replace(paths=self._paths(aim, right, statement.stated)) for aim in aims
        )
        unstated = (
            self._in_unstated_limit(statement, aim, right, is_exact)
            for aim in aims
            if aim.model is model
        )
        if finding := next(filter(None, unstated), None):
            return finding._replace(
                aims=tuple(a._replace(most_cost=PLAIN_SLIP) for a in stated if is_exact or a.paths)
            )
        failure = self._failure(statement, stated, right)
        if failure.verdict != FAILS or not statement.stated:
            return failure
        # "If in addition H ≪ L" keeps a condition of the text before, and so may its repair.
        kept = (self._paths(aims[0], right, (*statement.stated, c)) for c in statement.nearby[:2])
        more = (aims[0]._replace(paths=paths) for paths in kept if paths != stated[0].paths)
        return failure._replace(aims=(*failure.aims, *more))

    def _joins_regions(self, statement: Statement, *trees: Node) -> bool:
        paper, model = self.paper, self.paper.model_of(statement)
        defining = (
            model.sources[n][0]
            for n in model.needed_by(*trees) & model.sources.keys()
            if PROFILE in model.needs(n)
        )
        equations = filter(
            None, (paper.equation_of(paper.sections[n]) for n in (statement.index, *defining))
        )
        return (
            len({frozenset(names_in(*one.sides)) & paper.names.unknowns for one in equations}) > 1
        )

    def _failure(self, statement: Statement, aims: tuple[Aim, ...], right: Node) -> Finding:
        model, paths = aims[0].model, aims[0].paths
        within = f", even where {self.display.limit(paths[0], model)}" if paths else ""
        reason = f"As it reads, it does not follow from the premises{within}."
        is_vague = not statement.is_exact and not paths
        # A premise that the review had to supply is no ground for a failure, unless the paper's
        # symbols show that it is the one that was meant.
        unsure = {"equation", "dark", *(["back"] if model.of_role("Sb").startswith(ROLE) else [])}
        is_assumed = unsure & {*self.paper.assumed[self.paper.sections[statement.index]]}
        is_plain = is_named(statement.sides[0]) or statement.sides[0].op in (
            "call",
            "diff",
            "at",
            "limit",
        )
        has_weight = statement.is_displayed or (right.size > 6 and (paths or statement.is_exact))
        if (
            is_plain
            and has_weight
            and not (is_vague or is_assumed or model.is_separated or has_measured_numbers(right))
        ):
            return Finding(
                FAILS,
                reason,
                (*aims, *(aims[0]._replace(paths=(one,)) for one in paths if len(paths) > 1)),
            )
        reason += (
            " It may rest on something that the review did not find, and no small edit mends it."
        )
        cost = ANY_SLIP if is_plain and statement.is_displayed else LIKELY_SLIP
        return Finding(
            NOT_JUDGED, reason, tuple(aim._replace(most_cost=cost) for aim in aims if has_weight)
        )

    def _condition_sets(
        self, statement: Statement, aim: Aim, is_exact: bool
    ) -> list[tuple[Node, ...]]:
        """The stated conditions, then parts of them, then those with one from the text before.

        That text may speak of something else, so it counts only for a parameter that the side lacks.
        """
        stated, right = statement.stated[:4], statement.sides[aim.side]

        def moved(*conditions: Node) -> set[str]:
            paths = self._paths(aim, right, conditions)
            return {step[isinstance(step, Approach)] for path in paths for step in path}  # type: ignore[misc]

        barred = moved(*stated) | (aim.model.needed_by(right) if is_exact else set())
        nearby = [
            c
            for c in statement.nearby[:6]
            if moved(c) - barred and moved(c).isdisjoint(moved(*stated))
        ]
        sets = [part for count in range(len(stated), 0, -1) for part in combinations(stated, count)]
        sets = [part for part in sets if {*statement.attached} <= {*part}]
        return [
            *sets,
            *((*stated, more) for more in nearby),
            *([(*stated, *nearby)] if len(nearby) > 1 else []),
        ]

    @staticmethod
    def _paths(aim: Aim, right: Node, conditions: Sequence[Node]) -> tuple[Path, ...]:
        needs = aim.model.needed_by(aim.reference or right, right)
        return tuple(agreement.paths(conditions, aim.model, needs))

    def in_limit(self, aim: Aim, right: Node, conditions: Sequence[Node]) -> Finding | None:
        model, reference = aim.model, aim.reference or right
        try:
            paths = self._paths(aim, right, conditions)
            gaps = {path: gap(agreement.ladder(model, path), reference, right) for path in paths}
        except Unjudgeable:
            return None
        tolerance = agreement.tolerance_of(right)
        verdicts = {path: agreement.settles(one, tolerance) for path, one in gaps.items()}
        if not (settling := [path for path in paths if verdicts[path]]):
            return None
        finding = self._approximation(settling, aim, right)
        if _loses_its_phase(model, settling[0], reference, right):
            return self._out_of_phase(aim, settling[0])
        if False not in verdicts.values():
            return finding
        moved = " or ".join(dict.fromkeys(self._moved(path, model) for path in settling))
        reason = (
            f"{finding.reason} That is so only if the limit is reached by changing {moved} alone."
        )
        strict = aim._replace(paths=paths, most_cost=LIKELY_SLIP)
        return finding._replace(reason=reason, aims=(strict,))

    def _out_of_phase(self, aim: Aim, path: Path) -> Finding:
        """Where ωτ ≪ 1 the imaginary part is small, and yet it is the whole capacitance."""

        def is_in_phase(model: Posed, changed: Statement) -> bool:
            trees, steps = (
                (aim.reference or ZERO, changed.sides[aim.side]),
                agreement.ladder(model, path),
            )
            return all(
                agreement.settles(gap(steps, *pair), agreement.EXACT)
                for pair in (trees, [apply("im", tree) for tree in trees])
            )

        reason = (
            f"Its real part is right where {self.display.limit(path, aim.model)}, but its imaginary "
            "part is not."
        )
        return Finding(NOT_JUDGED, reason, (aim._replace(test=is_in_phase, most_cost=LIKELY_SLIP),))

    def _moved(self, path: Path, model: Posed) -> str:
        return " and ".join(
            self.display.name(s.moved, model) for s in path if isinstance(s, Approach)
        )

    def _approximation(self, paths: list[Path], aim: Aim, right: Node) -> Finding:
        model, limit = aim.model, self.display.limit(paths[0], aim.model)
        if not (steps := [step for step in paths[0] if isinstance(step, Approach)]):
            return Finding(HOLDS, f"It follows from the premises, where {limit}.")

        def validity() -> tuple[str, ValidityMap]:
            step = min(steps, key=lambda one: model.role(one.moved) in VELOCITIES)
            label, is_inverted = self.display.ratio(step, model)
            gaps = [
                gap(agreement.ladder(model, path, True), aim.reference or right, right)
                for path in paths[:3]
            ]
            words = ""
            if level := agreement.bound(gaps):
                edge = (
                    f"≤ {amount(float(f'{0.96 / level:.2g}'))}"
                    if is_inverted
                    else f"≥ {amount(level)}"
                )
                words = f"At the points that were tried, it is within 1 % wherever {label} {edge}."
            return words, agreement.validity_map(gaps, label, is_inverted)

        return Finding(APPROXIMATION, f"It is exact in the limit {limit}.", validity=validity)

    def _in_unstated_limit(
        self, statement: Statement, aim: Aim, right: Node, is_exact: bool
    ) -> Finding | None:
        """A formula that lacks a parameter may be for a limit of it, in words that were missed."""
        model, stated = aim.model, statement.stated
        needs = model.needed_by(aim.reference or right)
        moved = [
            step.moved
            for path in self._paths(aim, right, stated)
            for step in path
            if isinstance(step, Approach)
        ]
        barred = frozenset(moved) | (model.needed_by(right) if is_exact or moved else frozenset())
        limits = list(agreement.unstated_limits(model, needs, barred))
        if model.of_role("n0") in needs | model.needed_by(right):
            limits.append(template("much(VT, V)"))
        pairs = [
            (a, b)
            for a, b in combinations(limits, 2)
            if a.args[0] != b.args[0] and model.role(a.args[0].name) in ("Sf", "Sb")
        ]
        for extra in [*((one,) for one in limits), *pairs[:12]]:
            if finding := self.in_limit(aim, right, (*stated, *extra)):
                return finding._replace(
                    reason=f"{finding.reason} The review did not find that condition stated in full."
                )
        return None

    def unexplained(self, model: Posed, reference: Node, right: Node) -> list[str]:
        """The symbols of one side only, which have neither a definition nor a sure meaning."""
        posed = model.needs(PROFILE) if model.is_solved else model.besides_unknown(model.equation)
        lopsided = (model.needed_by(right) ^ model.needed_by(reference)) - posed
        return [
            name
            for name in sorted(lopsided)
            if (model.is_free(name) or name.endswith(INDEX)) and name not in model.definitions
            if not name.startswith(ROLE)
            and name != INDEX
            and not name.rpartition(INDEX)[2].isdigit()
            if not self.paper.names.is_sure(name) and model.role(name) not in _PLAIN
            if not (model.role(name) == "k" and model.of_role("T") in lopsided | posed)
        ]

    def _needs_a_meaning(
        self, unknown: list[str], model: Posed, reference: Node, right: Node
    ) -> str:
        listed = ", ".join(self.display.name(name, model) for name in unknown)
        reason = f"It does not hold for every value of {listed}, which the paper does not define."
        known = [
            n
            for n in sorted(model.needed_by(reference))
            if model.role(n) and not n.startswith(ROLE)
        ]
        for name in known if len(unknown) == 1 and unknown[0] in names_in(right) else ():
            trial = model.defining(**{unknown[0]: symbol(name)})
            with np.errstate(all="ignore"):
                if (
                    unknown[0] not in model.needs(name)
                    and gap(twins_of(trial), reference, right).agrees()
                ):
                    return (
                        f"{reason} It holds if {listed} means {self.display.name(name, model)}: "
                        "say so in a file of symbols."
                    )
        return f"{reason} Add a definition, or give its meaning in a file of symbols."
