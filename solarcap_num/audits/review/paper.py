"""A paper's statements with their parts, and the model of each problem that it poses."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property

from solarcap_num.audits.review import parts
from solarcap_num.audits.review.classifier import Classifier
from solarcap_num.audits.review.meanings import Guess
from solarcap_num.audits.review.model import Boundary, Eigenvalue, Posed
from solarcap_num.audits.review.naming import Names
from solarcap_num.audits.review.parts import Purpose, boundary_residual, defined_tree
from solarcap_num.audits.review.roles import ROLES
from solarcap_num.audits.review.statements import Statement
from solarcap_num.audits.review.trees import ZERO, derivatives, names_in
from solarcap_num.audits.review.vocabulary import COORDINATES, ROLE, template
from solarcap_num.formulas.tree import Node, apply, symbol

#: What is assumed where a paper lacks a premise, as its two sides
CUSTOMARY = {
    "equation": ("D*diff(diff(delta(x), x), x) - delta(x)/tau + G", "0"),
    "dark": ("D*diff(diff(delta(x), x), x) - delta(x)/tau", "0"),
    "load": ("D*diff(delta(0), x)", "Sf*delta(0)"),
    "voltage": ("delta(0)", "n0*(exp(V/VT) - 1)"),
    "back": ("D*diff(delta(H), x)", "-Sb*delta(H)"),
}
_ENDLESS = {True: "40*max(abs(L), 1/alpha)", False: "40*abs(L)"}  # by whether a light is absorbed
_DEFINING = (parts.DEFINITION, parts.PIECE)


def customary(name: str) -> Node:
    return apply("-", *map(template, CUSTOMARY[name]))


class Paper:
    """`models` has one for each section, and `assumed` the names of the premises that each lacks."""

    def __init__(self, statements: list[Statement], meanings: Mapping[str, Guess]) -> None:
        self.statements, self.meanings = statements, meanings
        self.names = Names(statements, meanings)
        self._classifier = Classifier(statements, self.names)
        self.parts, self.sections = self._classifier.parts, self._classifier.sections
        self.assumed: dict[int, list[str]] = {}
        self.models = [self._model(n) for n in range(max(self.sections, default=0) + 1)]

    def model_of(self, statement: Statement) -> Posed:
        return self.models[self.sections[statement.index]]

    def mended(self, changed: list[Statement]) -> "Paper":
        new = {statement.index: statement for statement in changed}
        return Paper([new.get(s.index, s) for s in self.statements], self.meanings)

    def of_kind(self, *kinds: str) -> list[Statement]:
        return [s for s in self.statements if self.parts[s.index].kind in kinds]

    @cached_property
    def time_sign(self) -> int:
        """+1 for e^{+iωt}, −1 for e^{−iωt}, and 0 if the paper does not say."""
        factors = [f for s in self.statements for f in parts.time_factors(s, self.names)]
        if not (factors and self._classifier.is_harmonic):
            return 0
        return -1 if any(node.op == "neg" for node in factors[0].walk()) else 1

    def forms(self, role: str) -> list[Node]:
        """The customary definitions of a role that suit this paper."""
        barred = {1: "1 - i", -1: "1 + i", 0: "neither"}[self.time_sign]
        is_modulated = not self.names.of_role("omega").startswith(ROLE)
        forms = ROLES[role].forms if role in ROLES else ()
        if role == "G" and self.names.of_role("alpha").startswith(ROLE):
            forms = (forms[-1], *forms[:-1])  # with no α, a uniform light is likeliest
        return [
            template(f)
            for f in forms
            if barred not in f and (is_modulated or role != "L" or "i*" not in f)
        ]

    def patched(self, model: Posed, changed: Statement) -> Posed:
        """The model with one statement changed, which is quicker than a new paper."""
        part = self.parts[changed.index]
        if part.kind in _DEFINING and (tree := defined_tree(changed, part, self.names)):
            return model.defining(**{part.target: tree})
        if part.kind == parts.SERIES:
            return model.defining(**{model.unknown: changed.sides[1]})
        if part.kind == parts.EQUATION and part.side:
            return replace(model, equation=changed.residual)
        if part.kind == parts.BOUNDARY:
            residual = boundary_residual(changed, self.names.unknowns)
            boundaries = (
                b._replace(residual=residual) if b.statement == changed.index else b
                for b in model.boundaries
            )
            return replace(model, boundaries=tuple(boundaries))
        return model

    def _nearest(self, section: int, *kinds: str) -> Iterator[tuple[Statement, Purpose]]:
        """The premises of these kinds: the section's own, then earlier ones, and then later ones."""

        def distance(statement: Statement) -> tuple[bool, int, int]:
            gap = self.sections[statement.index] - section
            return gap > 0, abs(gap), statement.index

        for statement in sorted(self.of_kind(*kinds), key=distance):
            if self.parts[statement.index].side:
                yield statement, self.parts[statement.index]

    def equation_of(self, section: int) -> Statement | None:
        return next((statement for statement, _ in self._nearest(section, parts.EQUATION)), None)

    def _model(self, section: int) -> Posed:
        names, assumed = self.names, self.assumed.setdefault(section, [])
        equation = self.equation_of(section)
        if not equation:
            is_lit = any(m.role in ("G", "G0", "alpha", "Sf") for m in names.meanings.values())
            assumed.append("equation" if is_lit else "dark")
        is_separated = bool(equation and self._classifier.is_separated(equation))
        boundaries = self._boundaries(section, is_separated)
        junction, back = boundaries[:2]
        start, end = (one.place for one in sorted((junction, back), key=_height))
        end = (
            template(_ENDLESS[not names.of_role("alpha").startswith(ROLE)])
            if end.name == "inf"
            else end
        )
        definitions = {"§junction": junction.place, "§start": start, "§end": end}
        sources: dict[str, tuple[int, int]] = {}
        for statement, part in self._nearest(section, *_DEFINING):
            if part.target not in definitions and (tree := defined_tree(statement, part, names)):
                definitions[part.target], sources[part.target] = tree, (statement.index, part.side)
        general = next(
            self._nearest(section, parts.SERIES if is_separated else parts.GENERAL), None
        )
        constants = general[1].constants if general else ()
        if general and is_separated:
            definitions[names.unknown] = general[0].sides[1]
        carriers = (
            [n[-1] for n in names_in(*equation.sides) if names.role(n) == "D"] if equation else []
        )
        model = Posed(
            names.aliases
            | names.of_carrier(carriers[0] if carriers else "")
            | {ROLE + "x": junction.coordinate},
            {name: meaning.role for name, meaning in names.meanings.items()},
            {name: tree for name, tree in definitions.items() if name not in constants},
            sources,
            names.parameters,
            equation.residual if equation else customary(assumed[0]),
            tuple(boundaries),
            general[0].sides[1] if general else None,
            constants,
            is_harmonic=self._classifier.is_harmonic,
            is_separated=is_separated,
        )
        model = self._with_custom(replace(model, eigenvalues=self._eigenvalues(model)))
        needs = (
            model.needed_by(junction.residual)
            if is_separated
            else model.besides_unknown(junction.residual)
        )
        loads = (name for role in ("V", "Sf", "delta0") if (name := model.of_role(role)) in needs)
        return replace(
            model, load=next((name for name in loads if "§profile" not in model.needs(name)), "")
        )

    def _boundaries(self, section: int, is_separated: bool) -> list[Boundary]:
        """The junction's, the one opposite, and then any at the sides of a grain."""
        by_place: dict[tuple[str, Node], Boundary] = {}
        for _, part in self._nearest(section, parts.BOUNDARY):
            if (one := part.boundary) and sum(c == one.coordinate for c, _ in by_place) < 2:
                by_place.setdefault((one.coordinate, one.place), one)

        currents = [
            s
            for s in self.of_kind(parts.DEFINITION)
            if self.sections[s.index] == section and self.has_slope(s)
        ]
        collecting = [
            node for s in currents[:1] for node in s.sides[self.parts[s.index].side].walk()
        ]

        def is_junction(one: Boundary) -> tuple[bool, ...]:
            roles = {self.names.role(name) for name in names_in(one.residual)}
            is_emptied = (
                not any(derivatives(one.residual, self.names.unknowns)) and one.place != ZERO
            )
            return (
                "V" in roles,
                is_emptied and one.place in collecting and one.place.name != "inf",
                "Sf" in roles,
                one.place == ZERO,
            )

        ranked = sorted(by_place.values(), key=is_junction, reverse=True)
        x = ranked[0].coordinate if ranked and is_separated else self.names.of_role("x")
        along = [one for one in ranked if one.coordinate == x]
        if len(along) < 2 and not (along and any(is_junction(along[0]))):
            name = "voltage" if self.names.of_role("Sf").startswith(ROLE) else "load"
            self.assumed[section].append(name)
            along.insert(0, Boundary(customary(name), ZERO, x))
        if len(along) < 2:
            self.assumed[section].append("back")
            along.append(Boundary(customary("back"), template("H"), x))
        return along + [one for one in ranked if one.coordinate != x and is_separated]

    def _with_custom(self, model: Posed) -> Posed:
        """The model with the customary definition of each role that the paper leaves undefined."""
        posed = model.besides_unknown(model.equation).union(
            *(model.besides_unknown(one.residual) for one in model.boundaries)
        )
        for carrier in map(self.names.of_carrier, "npeh"):
            length = carrier.get(ROLE + "L", "")
            if (
                len(carrier) == 3
                and length != model.of_role("L")
                and length not in model.definitions
            ):
                product = apply("*", symbol(carrier[ROLE + "D"]), symbol(carrier[ROLE + "tau"]))
                model = model.defining(**{length: apply("sqrt", product)})
        for role in ("L", "Lw", *ROLES):
            name, forms = model.of_role(role), self.forms(role)
            is_given = (
                name in model.definitions or name in model.eigenvalues or name in model.constants
            )
            if not forms or is_given or (ROLES[role].is_result and name in posed):
                continue
            if role == "omega" and model.of_role("f").startswith(ROLE):
                continue
            if role == "G":  # in whichever symbols the paper has
                forms.sort(
                    key=lambda form: sum(model.resolved(n).startswith(ROLE) for n in names_in(form))
                )
            if name not in model.needed_by(forms[0]):
                model = model.defining(**{name: forms[0]})
        for name in sorted(
            self.names.defined - model.definitions.keys() - self.names.aliases.keys()
        ):
            role = self.names.role(name)  # its formula was no definition after all
            if self.forms(role) and name not in model.needs(model.of_role(role)) | {
                *model.constants
            }:
                model = model.defining(**{name: symbol(model.of_role(role))})
        return model

    def _eigenvalues(self, model: Posed) -> dict[str, Eigenvalue]:
        """The symbols in a series' cosines, or else in a tangent, that nothing defines."""
        eigenvalues: dict[str, Eigenvalue] = {}
        if not model.is_separated:
            return eigenvalues
        sides = [side for s in self.statements if self.sections[s.index] >= 0 for side in s.sides]
        waves = [
            n.args[0] for side in sides for n in side.walk() if n.op in ("cos", "sin", "tan", "cot")
        ]
        waves.sort(key=lambda phase: not {*phase.symbols} & {*COORDINATES})
        for phase in waves:
            new = [
                n
                for n in names_in(phase)
                if model.role(n) in ("", "omega", "mu", "k", "alpha", "q")
            ]
            new = [name for name in new if name not in (*model.definitions, *COORDINATES)]
            along = [name for name in phase.symbols if name in COORDINATES[:3]]
            coordinate = along[0] if along else model.boundaries[-1].coordinate
            pair = [one for one in model.boundaries if one.coordinate == coordinate]
            if not new or new[0] in eigenvalues or not pair:
                continue
            if len(pair) == 1:  # the other side is its mirror image
                slope = Node("diff", (symbol(model.unknown), symbol(coordinate)))
                pair.append(Boundary(slope, ZERO, coordinate))
            farthest = max(pair, key=_height).place
            wavenumber = (
                Node("diff", (phase, symbol(coordinate))) if along else apply("/", phase, farthest)
            )
            eigenvalues[new[0]] = Eigenvalue(wavenumber, tuple(pair))
        return eigenvalues

    def has_slope(self, statement: Statement) -> bool:
        return any(by for side in statement.sides for by in derivatives(side, self.names.unknowns))


def _height(boundary: Boundary) -> tuple[int, int, int]:
    """Orders two places with no numbers: −g/2, 0, x_j, x_j + W, ∞."""
    place = boundary.place
    is_negative = any(node.op == "neg" for node in place.walk())
    rank = -1 if is_negative else 0 if place == ZERO else 2 if place.name == "inf" else 1
    return rank, place.size, boundary.statement


def is_upper(boundary: Boundary, model: Posed) -> bool:
    """Whether it is at the face with the larger coordinate."""
    others = [
        b
        for b in model.boundaries
        if b.coordinate == boundary.coordinate and b.place != boundary.place
    ]
    return _height(boundary) > _height(others[0]) if others else _height(boundary)[0] > 0
