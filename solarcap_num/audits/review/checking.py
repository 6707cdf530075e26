"""The finding on each statement of a paper, by the part that it plays."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from solarcap_num.audits.review import parts, prose, solving
from solarcap_num.audits.review.agreement import Gap, gap, twins_of
from solarcap_num.audits.review.display import Display
from solarcap_num.audits.review.findings import LIKELY_SLIP, MERE_SLIP, Aim, Finding
from solarcap_num.audits.review.model import BASIS, PROFILE, Posed
from solarcap_num.audits.review.paper import Paper
from solarcap_num.audits.review.parts import Purpose
from solarcap_num.audits.review.premises import PremiseCheck
from solarcap_num.audits.review.record import FAILS, GIVEN, HOLDS, NOT_JUDGED
from solarcap_num.audits.review.results import ResultCheck
from solarcap_num.audits.review.roles import ONE_MEANING, ROLES
from solarcap_num.audits.review.series import series_finding
from solarcap_num.audits.review.solving import UNWORKABLE, Unjudgeable
from solarcap_num.audits.review.statements import Statement
from solarcap_num.audits.review.trees import ZERO, names_in, renamed
from solarcap_num.audits.review.values import TypicalValues, converted
from solarcap_num.audits.review.vocabulary import ROLE, template
from solarcap_num.audits.review.world import World, drawing, drawn
from solarcap_num.core.wording import amount
from solarcap_num.formulas.tree import Node, symbol

FITS = 1e-8


class PaperCheck:
    """Finds and keeps the finding on each statement."""

    def __init__(
        self, paper: Paper, display: Display, known: dict[int, Finding] | None = None
    ) -> None:
        self.paper, self.display, self.known = paper, display, known or {}
        self.values = TypicalValues(paper.statements, paper.names)
        self.premises = PremiseCheck(paper, display)
        self.results = ResultCheck(paper, display, self.values)

    def mended(self, changed: list[Statement]) -> "PaperCheck":
        """The check of the paper with these statements changed. Nothing rests on a mere result."""
        paper = self.paper.mended(changed)
        indices = {statement.index for statement in changed}
        if paper.parts == self.paper.parts and all(
            paper.parts[n].kind == parts.RESULT for n in indices
        ):
            paper.models = self.paper.models
            return PaperCheck(
                paper, self.display, {n: f for n, f in self.known.items() if n not in indices}
            )
        return PaperCheck(paper, self.display)

    def finding(self, index: int) -> Finding:
        if index not in self.known:
            statement, part = self.paper.statements[index], self.paper.parts[index]
            try:
                with np.errstate(all="ignore"):
                    self.known[index] = self._checked(statement, part)
            except Unjudgeable as error:
                self.known[index] = Finding(NOT_JUDGED, str(error))
            except UNWORKABLE:
                # One equation that is shaped as no other must not stop the rest.
                self.known[index] = Finding(NOT_JUDGED, "The review could not work out its value.")
        return self.known[index]

    def _checked(self, statement: Statement, part: Purpose) -> Finding:
        checks: dict[str, Callable[[Statement], Finding]] = {
            parts.EQUATION: self.premises.equation,
            parts.BOUNDARY: self._boundary,
            parts.ANSATZ: self.premises.time_dependence,
            parts.GENERAL: self._general,
            parts.PIECE: self._general,
            parts.SERIES: lambda one: series_finding(one, self.paper),
            parts.DEFINITION: self._definition,
            parts.ROOT: self._root,
        }
        plain = {
            parts.VALUE: Finding(
                GIVEN, "It gives values, which are used to say how far a slip moves the results."
            ),
            parts.LAW: Finding(GIVEN, "It is an empirical law. Its numbers were not checked."),
            parts.START: Finding(GIVEN, "It is the density from which the decay starts."),
            parts.CONSTRAINT: Finding(GIVEN, "It is a condition that the paper goes on to solve."),
            parts.ASIDE: Finding(NOT_JUDGED, "It states no equality that can be checked."),
        }
        if part.kind in plain:
            return plain[part.kind]
        findings = [checks[part.kind](statement)] if part.kind in checks else []
        used = part.side if part.kind == parts.DEFINITION else 1 if findings else 0
        if part.kind in (parts.RESULT, parts.DEFINITION, parts.GENERAL):
            findings += [
                self._side(statement, n) for n in range(1, len(statement.sides)) if n != used
            ]
        findings += self._number(statement)
        worst = max(findings, key=lambda finding: finding.severity)
        if (
            worst.verdict == HOLDS
            and part.kind == parts.DEFINITION
            and findings[0].verdict == GIVEN
        ):
            reason = f"{findings[0].reason} Each other side of the chain follows."
            return findings[0]._replace(reason=reason)
        return worst

    def _side(self, statement: Statement, n: int) -> Finding:
        try:
            finding = self.results.checked(statement, n, statement.sides[:1])
        except Unjudgeable as error:
            if n == 1:
                finding = Finding(NOT_JUDGED, str(error))
            else:  # the later steps of the chain can still be checked
                finding = self.results.checked(statement, n, statement.sides[n - 1 : n])
        if len(statement.sides) > 2 and finding.verdict in (FAILS, NOT_JUDGED):
            return finding._replace(
                reason=f"This concerns side {n + 1} of the chain. {finding.reason}"
            )
        return finding

    def _number(self, statement: Statement) -> list[Finding]:
        """On a chain that ends in a number, if the paper gives all that it takes."""
        model, tree = self.paper.model_of(statement), statement.sides[-1]
        role = model.role(statement.sides[0].name)
        if (
            " " not in statement.value
            or role not in ROLES
            or not ROLES[role].unit
            or not self.values.is_all_printed(model, tree)
        ):
            return []
        printed, value = converted(statement.value, role), self.values.world(model).of(tree)
        if (
            printed is None
            or not np.all(np.isfinite(value))
            or np.all(np.abs(np.abs(value) / abs(printed) - 1) < 0.06)
        ):
            return []
        shown = amount(float(np.abs(value).max()), ROLES[role].unit or "")
        return [
            Finding(
                FAILS, f"With the paper's own values it gives {shown}, and not {statement.value}."
            )
        ]

    def _boundary(self, statement: Statement) -> Finding:
        finding, part = self.premises.boundary(statement), self.paper.parts[statement.index]
        lacks_back = "back" in self.paper.assumed[self.paper.sections[statement.index]]
        if not part.side and lacks_back and prose.speaks_of_the_back(statement.sentence):
            reason = (
                "As it reads, it repeats the condition at the junction, "
                "where the text announces the one at the back."
            )
            return Finding(FAILS, reason)
        return finding

    def _general(self, statement: Statement) -> Finding:
        """A solution with free constants is right if they can make it the numerical one."""
        model, part = self.paper.model_of(statement), self.paper.parts[statement.index]
        for one in self.results.readings(statement, symbol(model.unknown)):
            if part.kind == parts.GENERAL:
                one = (
                    replace(one, general=statement.sides[1], constants=part.constants)
                    if one is not model
                    else one
                )
            first, second = (
                misfit(world, statement.sides[1], part.kind) for world in twins_of(one)
            )
            if (agrees := Gap(first, np.abs(first - second)).agrees(FITS)) is None:
                raise Unjudgeable("Its value cannot be computed accurately enough to tell.")
            if agrees:
                whole = (
                    ", and its constants can meet both conditions"
                    if part.kind == parts.GENERAL
                    else ", or its part without light"
                )
                return Finding(HOLDS, f"It solves the differential equation{whole}.")
        reason = "As it reads, it does not solve the differential equation."
        unknown = self.results.unexplained(model, symbol(model.unknown), statement.sides[1])
        if unknown := [
            name for name in unknown if name not in part.constants and part.kind == parts.GENERAL
        ]:
            listed = ", ".join(self.display.name(name, model) for name in unknown)
            return Finding(NOT_JUDGED, f"It depends on {listed}, which the paper does not define.")
        return Finding(FAILS if part.kind == parts.GENERAL else NOT_JUDGED, reason, (Aim(model),))

    def _definition(self, statement: Statement) -> Finding:
        model, part = self.paper.model_of(statement), self.paper.parts[statement.index]
        target, right = part.target, statement.sides[part.side]
        role, tree = model.role(target), model.definitions[target]
        is_general = bool(model.needed_by(tree) & {PROFILE, model.unknown}) and not {
            *names_in(tree)
        } & {*model.constants}
        forms = [form for form in self.paper.forms(role) if target not in model.needed_by(form)]
        forms = (
            []
            if role == "L0" or (role == "tau" and model.of_role("L") not in model.sources)
            else forms
        )
        owner = model.of_role(role) if role else target
        if role in ("L", "tau") and target != owner:  # the other carrier's
            carrier = self.paper.names.of_carrier(target[-1])
            forms = [
                form.mapped(lambda node: replace(node, name=carrier.get(node.name, node.name)))
                for form in forms
            ]
        if (
            role in ROLES
            and ROLES[role].is_result
            and target != owner
            and not owner.startswith(ROLE)
        ):
            forms.insert(0, symbol(owner))
        if "eps" in map(model.role, model.needed_by(tree)) and role != "W":
            forms = []  # it has the depleted region's part, and not the base's alone
        if (
            role == "D"
            and "B" in map(model.role, names_in(tree))
            and not _is_positive(model, target)
        ):
            reason = "As it reads, a strong field would make the diffusion coefficient negative."
            return Finding(
                FAILS,
                reason,
                (Aim(model, test=lambda one, _: _is_positive(one, target), most_cost=1.1),),
            )
        if role == "G" and (fault := self._flat_generation(statement, model)):
            return fault
        is_closed = role in ROLES and ROLES[role].is_result and not is_general
        if forms and is_closed and not model.is_separated:
            finding = self.results.checked(statement.with_side(part.side, tree), part.side, forms)
            is_compared = bool(finding.aims)
            finding = finding if right is tree else finding._replace(aims=())
            if finding.verdict not in (FAILS, NOT_JUDGED) or not is_compared:
                return finding
            meaning = ROLES[role].meaning.lower()
            reason = (
                f"The paper does not define its {meaning}, and this is not the usual one. "
                "No small edit makes it so."
            )
            cost = MERE_SLIP if role in ONE_MEANING else LIKELY_SLIP
            aims = tuple(aim._replace(most_cost=cost) for aim in finding.aims)
            return Finding(NOT_JUDGED, reason, aims)
        for form in forms:
            if self._agree(model, form, tree):
                return Finding(
                    GIVEN,
                    f"It is a usual definition of the {ROLES[role].meaning.lower()}.",
                    is_customary=True,
                )
        faults = self.premises.unit_faults(model, statement.sides[0], right)
        aims = ()
        # A width that is defined by a capacitor may have an area, under any name.
        if forms and role != "W" and self.premises.is_usual(model, tree):

            def is_usual(changed_model: Posed, _: Statement) -> bool:
                return any(
                    self._agree(changed_model, form, symbol(target), quickly=True) for form in forms
                )

            references = (Aim(model, part.side, form, most_cost=LIKELY_SLIP) for form in forms)
            aims = (
                tuple(references)
                if right is tree
                else (Aim(model, test=is_usual, most_cost=LIKELY_SLIP),)
            )
        if faults and role:
            sound = Aim(
                model,
                test=lambda one, changed: not self.premises.unit_faults(one, *changed.sides),
                most_cost=1.3,
            )
            return Finding(FAILS, f"Its units do not agree. {' '.join(faults)}", (*aims, sound))
        return Finding(GIVEN, f"It defines {self.display.name(target, model)}.", aims)

    @staticmethod
    def _agree(model: Posed, first: Node, second: Node, quickly: bool = False) -> bool:
        try:
            world = World(model, drawing(16))
            return bool(gap((world, world) if quickly else twins_of(model), first, second).agrees())
        except Unjudgeable:
            return False

    def _flat_generation(self, statement: Statement, model: Posed) -> Finding | None:
        """A G(x) that falls as an exponential must do so with x, and not rise into the base."""
        left, right, x = *statement.sides[:2], model.of_role("x")
        falls = [node for node in right.walk() if node.op == "exp" and "t" not in node.symbols]
        if not falls or x not in left.symbols:
            return None
        thickness = [name for name in names_in(*falls) if model.role(name) == "H"]
        if x not in model.needed_by(right) and thickness:
            reason = (
                "It is a function of the depth, but as it reads the depth does not appear in it."
            )
            return Finding(FAILS, reason, (Aim(model, 1, renamed(right, thickness[0], x)),))
        world = twins_of(model)[0]
        is_rising = np.all(
            np.real(world.of(Node("diff", (right, symbol(x)))) / world.of(right)) > 0
        )
        if is_rising and not thickness and model.definitions["§start"] == ZERO:
            mirrored = right.mapped(
                lambda node: Node("neg", (node,)) if node == symbol(x) else node
            )
            return Finding(
                FAILS,
                "As it reads, the light grows as it goes into the base.",
                (Aim(model, 1, mirrored),),
            )
        return None

    def _root(self, statement: Statement) -> Finding:
        """A value of Sb, say, that is to meet an earlier condition such as ∂J/∂Sf = 0."""
        model, target = self.paper.model_of(statement), self.paper.parts[statement.index].target
        earlier = [s for s in self.paper.of_kind(parts.CONSTRAINT) if s.index < statement.index]
        role = (
            "H" if target[0] == "H" else model.role(target) or ("Sb" if target[1] in "bB" else "Sf")
        )
        condition = earlier[-1].sides[0] if earlier else template("diff(J, Sf)")
        named = f"the condition {self.display.text(condition, model)} = 0"

        def is_a_root(one: Posed, changed: Statement) -> bool:
            world = twins_of(one)[0]
            value = world.of(changed.sides[-1])
            there, near = (
                world.at({one.of_role(role): value * k}).of(condition) for k in (1, 1.05)
            )
            return bool(np.mean(np.abs(there) < 1e-5 * np.abs(near)) > 0.6)

        if is_a_root(model, statement):
            is_negative = (
                np.all(np.real(twins_of(model)[0].of(statement.sides[-1])) < 0) and role != "H"
            )
            warning = (
                " It is negative, so it describes a surface that emits carriers, "
                "which no real one does."
            )
            return Finding(HOLDS, f"It meets {named}." + (warning if is_negative else ""))
        reason = f"As it reads, it does not meet {named}, and no small edit makes it do so."
        return Finding(
            NOT_JUDGED,
            reason,
            (Aim(model, len(statement.sides) - 1, test=is_a_root, most_cost=LIKELY_SLIP),),
        )


def _is_positive(model: Posed, name: str) -> bool:
    values = World(model).value(name)
    return bool(np.iscomplexobj(values) or np.all(values > 0))


def misfit(
    world: World, tree: Node, kind: str, values: Callable[[World], Any] | None = None
) -> np.ndarray:
    """How far a general solution, or a part of one, is from solving the equation at each point.

    `values` may give the tree's values in place of the world.
    """
    inside: Any = solving.across(world)
    values = values or (lambda there: there.of(tree))
    density = inside.value(world.model.unknown)
    if kind == parts.GENERAL:
        names = solving.constant_names(world.model, world.terms)
        none, *each = (values(inside.at(setting)) for setting in solving.settings(names))
        scale = np.abs(density).max(axis=0)
        return solving.fitted(density - none, [column / solving.HUGE for column in each])[1] / scale
    free = {name: drawn(name, "") for name in world.model.constants}
    dark = [profile.at(inside.value("§x")) for profile in world.value(BASIS)[1:]]
    value = values(inside.at(free)) + 0 * density
    return np.fmin(*(solving.fitted(value - part, dark)[1] for part in (0, density))) / np.abs(
        value
    ).max(axis=0)
