"""An inquiry in words: each equation's verdict, the assumptions and the table of symbols."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from solarcap_num.audits.review import parts
from solarcap_num.audits.review.blaming import Blame, Inquiry
from solarcap_num.audits.review.checking import PaperCheck
from solarcap_num.audits.review.effects import effect_of
from solarcap_num.audits.review.paper import CUSTOMARY
from solarcap_num.audits.review.record import (
    APPROXIMATION,
    FAILS,
    GIVEN,
    HOLDS,
    INHERITED,
    NOT_JUDGED,
    ReviewedEquation,
    SymbolMeaning,
)
from solarcap_num.audits.review.roles import ONE_MEANING, ROLES
from solarcap_num.audits.review.solving import UNWORKABLE
from solarcap_num.audits.review.statements import PrintedFormula, Statement, Transcript
from solarcap_num.audits.review.summary import listed
from solarcap_num.audits.review.trees import names_in
from solarcap_num.audits.review.vocabulary import ROLE, template

_ORDER = (GIVEN, HOLDS, APPROXIMATION, NOT_JUDGED, INHERITED, FAILS)
_PREMISES = (
    parts.EQUATION,
    parts.BOUNDARY,
    parts.ANSATZ,
    parts.DEFINITION,
    parts.LAW,
    parts.VALUE,
    parts.CONSTRAINT,
    parts.START,
)
_MISSING = {
    "equation": "no differential equation",
    "dark": "no differential equation",
    "load": "no condition at the junction",
    "voltage": "no condition at the junction",
    "back": "no condition at the back",
}
FOREIGN = (
    "The manuscript does not seem to be about the minority carriers of a solar cell or a diode, "
    "which is all that the review knows."
)


class Verdicts:
    """Puts an inquiry in words."""

    def __init__(self, transcript: Transcript, first: PaperCheck, inquiry: Inquiry) -> None:
        self.transcript, self.first, self.inquiry = transcript, first, inquiry
        self.paper, self.display = first.paper, first.display
        self.used = self._used()

    def _used(self) -> set[str]:
        """The symbols on which some equation that was judged depends, other than their definitions."""
        used: set[str] = set()
        for statement in self.paper.statements:
            part, verdict = (
                self.paper.parts[statement.index],
                self.inquiry.check.finding(statement.index).verdict,
            )
            is_abbreviation = (
                part.kind == parts.DEFINITION and verdict == GIVEN and len(statement.sides) == 2
            )
            if verdict != NOT_JUDGED and not is_abbreviation and part.kind != parts.VALUE:
                used |= self.paper.model_of(statement).needed_by(*statement.sides)
        return used

    def name(self, index: int) -> str:
        statement = self.paper.statements[index]
        return self._name(self.transcript.formulas[statement.printed], statement)

    def _name(self, formula: PrintedFormula, statement: Statement | None) -> str:
        if formula.passage.is_equation and formula.passage.number:
            return f"equation {formula.passage.number}"
        what = "the equation"
        if statement and self.paper.parts[statement.index].kind in (
            parts.EQUATION,
            parts.BOUNDARY,
            parts.GENERAL,
        ):
            what = f"the {self.paper.parts[statement.index].kind}"
        elif statement and statement.sides[0].size < 6:
            what += f" for {self.display.text(statement.sides[0], self.paper.model_of(statement))}"
        place = formula.passage.place.rpartition(", ")[2]
        return f"{what} at {place}" if place else what

    def equations(self) -> Iterator[ReviewedEquation]:
        for n, formula in enumerate(self.transcript.formulas):
            chains = [s for s in self.paper.statements if s.printed == n]
            judged = [(s, *self._judged(s)) for s in chains]
            kept = [
                one
                for one in judged
                if self.paper.parts[one[0].index].kind not in (parts.VALUE, parts.ASIDE)
            ]
            if not formula.passage.is_equation:
                kept = [
                    (s, v, r)
                    for s, v, r in kept
                    if v != GIVEN and (v != NOT_JUDGED or s.sides[-1].size > 8)
                ]
                if not kept:
                    continue
            yield self._equation(formula, chains, kept or judged)

    def _equation(
        self,
        formula: PrintedFormula,
        chains: list[Statement],
        judged: list[tuple[Statement, str, str]],
    ) -> ReviewedEquation:
        passage = formula.passage
        equation = ReviewedEquation(
            number=passage.number if passage.is_equation else "",
            source=(passage.source or passage.text) if passage.is_equation else formula.latex,
            verdict=NOT_JUDGED,
            reason=formula.problem or "It states no equality, so there is nothing to check.",
            name=self._name(formula, None),
            is_displayed=passage.is_equation,
            place=passage.place,
            readings=formula.source.readings if formula.source else [],
        )
        if not judged:
            if formula.conditions and not formula.problem:
                return equation.model_copy(
                    update={"verdict": GIVEN, "reason": "It states a condition."}
                )
            return equation
        statement, verdict, reason = max(judged, key=lambda one: _ORDER.index(one[1]))
        model, part = self.paper.model_of(statement), self.paper.parts[statement.index]
        if len(judged) > 1 and verdict in (FAILS, INHERITED, NOT_JUDGED):
            reason = f"This concerns {self.display.text(statement.sides[0], model)}. {reason}"
        if formula.problem and _ORDER.index(verdict) < _ORDER.index(NOT_JUDGED):
            verdict, reason = (
                NOT_JUDGED,
                f"A part of it could not be read. {formula.problem} The rest is sound.",
            )
        finding, validity = self.inquiry.check.finding(statement.index), None
        if verdict == APPROXIMATION and finding.validity:
            with suppress(*UNWORKABLE), np.errstate(all="ignore"):
                words, validity = finding.validity()
                reason = f"{reason} {words}".strip()
        blame, mended = self.inquiry.blames.get(statement.index), []
        for mend in blame.mends if blame and not formula.problem else ():
            new = {s.index: s for s in mend.changed}
            mended.append([new.get(s.index) or self._last(s, statement) for s in chains])
        if blame and mended:  # the first has any other slip of the same equation mended too
            mended[0] = [self.inquiry.check.paper.statements[s.index] for s in chains]
        repairs = {
            self.display.latex(one, model): self.display.mathml(one, model) for one in mended
        }
        return equation.model_copy(
            update={
                "verdict": verdict,
                "reason": reason,
                "name": self._name(formula, statement),
                "kind": part.kind,
                "is_premise": (part.kind in _PREMISES and verdict in (GIVEN, FAILS))
                or part.kind in _PREMISES[:3],
                "mathml": "" if formula.problem else self.display.mathml(chains, model),
                "repairs": list(repairs),
                "repairs_mathml": list(repairs.values()),
                "effect": self._effect(statement, blame) if blame and verdict == FAILS else "",
                "validity": validity,
            }
        )

    def _last(self, statement: Statement, apart_from: Statement) -> Statement:
        return (
            statement
            if statement is apart_from
            else self.inquiry.check.paper.statements[statement.index]
        )

    def _judged(self, statement: Statement) -> tuple[str, str]:
        index, model = statement.index, self.paper.model_of(statement)
        finding, part = self.inquiry.check.finding(index), self.paper.parts[index]
        if blame := self.inquiry.blames.get(index):
            return blame.verdict, self._blamed(statement, blame)
        causes = [n for n, one in self.inquiry.blames.items() if index in one.freed]
        reason = finding.reason + (
            f" That is so once {self.name(causes[0])} is mended." if causes else ""
        )
        earlier = self.paper.statements[:index]
        twins = [s.index for s in earlier if s.sides == statement.sides and s.is_displayed]
        if twins and statement.is_displayed and part.kind != parts.VALUE:
            reason += (
                f" It repeats {self.name(twins[0])} sign for sign, so another equation may have "
                "been lost here."
            )
        if part.kind == parts.DEFINITION and finding.verdict == GIVEN and len(statement.sides) > 2:
            return HOLDS, reason  # its later sides are results
        if (
            part.kind == parts.DEFINITION
            and not finding.is_customary
            and finding.verdict in (GIVEN, NOT_JUDGED)
        ):
            is_of_results = any(
                ROLES[r].is_result
                for n in names_in(*statement.sides[1:])
                if (r := model.role(n)) in ROLES and r != "V"
            )
            is_of_results = is_of_results or "§profile" in model.needs(part.target)
            is_unusual = finding.verdict == NOT_JUDGED and model.role(part.target) in ONE_MEANING
            if part.target in self.used and len(statement.sides) == 2 and not is_unusual:
                return GIVEN, f"It defines {self.display.name(part.target, model)}."
            if finding.verdict == GIVEN and not is_of_results and len(statement.sides) == 2:
                name = self.display.name(part.target, model)
                return (
                    NOT_JUDGED,
                    f"It gives {name}, which the paper neither defines in another way nor "
                    f"uses, so there is nothing to check it against. If {name} is a usual "
                    "result, say which in a file of symbols.",
                )
            if finding.verdict == GIVEN:
                reason += (
                    " The review knows no usual form to compare it with, so check it yourself."
                )
        return finding.verdict, reason

    def _blamed(self, statement: Statement, blame: Blame) -> str:
        if blame.verdict == INHERITED:
            cause = self.name(blame.cause)
            if blame.is_consistent:
                return (
                    f"It follows from {cause} as that is printed, but {cause} fails. "
                    "Derive it again once that is mended."
                )
            return f"It is wrong only through {cause}, and holds once that is mended."
        reason, model = blame.finding.reason, self.paper.model_of(statement)
        if blame.finding.verdict != FAILS:
            others = listed([self.name(n) for n in blame.freed])
            kind = self.paper.parts[statement.index].kind
            reason = (
                "As it reads, it does not follow from the premises."
                if kind not in _PREMISES
                else "As it reads, it is not the usual form."
            )
            reason = f"As it reads, it does not agree with {others}." if others else reason
        with suppress(LookupError, RecursionError):
            side = blame.finding.aims[0].side if blame.finding.aims else 1
            faults = blame.before.premises.unit_faults(model, statement.sides[side])
            reason += (
                f" The units do not agree: {faults[0]}"
                if faults and faults[0] not in reason
                else ""
            )
        if not blame.mends:
            return (
                f"{reason} No small edit was found that mends it." if blame.finding.aims else reason
            )
        return f"{reason} It is mended with {blame.mends[0].words}."

    def _effect(self, statement: Statement, blame: Blame) -> str:
        sentences: list[str] = []
        with suppress(*UNWORKABLE), np.errstate(all="ignore"):
            sentences += effect_of(statement, blame)
        heirs = [
            n
            for n, one in self.inquiry.blames.items()
            if one.cause == statement.index and one.is_consistent
        ]
        if blame.freed:
            verb = "holds" if len(blame.freed) == 1 else "hold"
            sentences.append(
                f"Once it is mended, {listed(list(map(self.name, blame.freed)))} {verb}."
            )
        if heirs:
            sentences.append(
                f"The same slip is carried into {listed(list(map(self.name, heirs)))}."
            )
        if not (blame.freed or heirs):
            sentences.append("No other equation is wrong because of it.")
        return " ".join(sentences)

    def assumptions(self) -> Iterator[str]:
        if self.first.known and all(
            finding.reason == FOREIGN for finding in self.first.known.values()
        ):
            return
        for section, model in enumerate(self.paper.models):
            for name in self.paper.assumed[section]:
                left, right = (self.display.text(template(side), model) for side in CUSTOMARY[name])
                yield (
                    f"As it reads, the paper has {_MISSING[name]}. "
                    f"The customary one was assumed: {left} = {right}."
                )
            for name in sorted(self.used & model.definitions.keys() - model.sources.keys()):
                if not name.startswith(ROLE) and name != model.unknown:
                    usual = self.display.text(model.definitions[name], model)
                    usual = "uniform" if model.definitions[name] == template("G0") else usual
                    yield (
                        f"The paper gives no formula for {self.display.name(name, model)}. "
                        f"It was taken as {usual}, or as another usual form where that fits."
                    )

    def symbols(self) -> Iterator[SymbolMeaning]:
        names, model = self.paper.names, self.paper.models[0]
        counts = Counter(
            name for s in self.paper.statements if len(s.sides) > 1 for name in names_in(*s.sides)
        )
        places = (
            node.name for s in self.paper.statements for side in s.sides for node in side.walk()
        )
        for name in dict.fromkeys(n for n in places if n in counts or (n in names.meanings)):
            meaning, owner = names.meanings.get(name), names.resolved(name)
            defining = [m.sources[owner][0] for m in self.paper.models if owner in m.sources]
            if any(owner in m.constants for m in self.paper.models):
                meaning, words, why = (
                    None,
                    "A constant of the general solution",
                    "The boundary conditions give it.",
                )
            elif meaning:
                words, why = ROLES[meaning.role].meaning, meaning.why
                why += (
                    f" It is the same as {self.display.name(owner, model)}."
                    if owner != name
                    else ""
                )
            elif defining:
                words, why = "Defined by the paper", f"See {self.name(defining[0])}."
            elif owner == "i":
                words, why = "The imaginary unit", "The paper has a frequency."
            elif any(owner in m.eigenvalues for m in self.paper.models):
                words, why = "An eigenvalue", "It stands in the cosines of a series."
            else:
                words, why = (
                    "Any positive number",
                    "The paper neither defines it nor says what it is.",
                )
            yield SymbolMeaning(
                name=name,
                symbol=self.display.name(name, model),
                role=meaning.role if meaning else "",
                meaning=words,
                why=why,
                value=self.first.values.printed.get(owner, ""),
            )
