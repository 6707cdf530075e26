"""Whether the premises are sound: the signs, units and terms of the equation and its conditions."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from solarcap_num.audits.review import parts
from solarcap_num.audits.review.display import Display
from solarcap_num.audits.review.findings import LIKELY_SLIP, Aim, Finding
from solarcap_num.audits.review.model import Boundary, Posed
from solarcap_num.audits.review.paper import Paper, is_upper
from solarcap_num.audits.review.parts import boundary_residual
from solarcap_num.audits.review.record import FAILS, GIVEN, HOLDS
from solarcap_num.audits.review.roles import ROLES, VELOCITIES
from solarcap_num.audits.review.statements import Statement
from solarcap_num.audits.review.trees import ZERO, derivatives, factors, names_in, terms
from solarcap_num.audits.review.vocabulary import COORDINATES, template
from solarcap_num.audits.review.world import World, drawing, drawn
from solarcap_num.formulas.dimensions import check_units
from solarcap_num.formulas.symbols import Symbol
from solarcap_num.formulas.tree import Formula, Node, apply, number, symbol

_USUAL = {*ROLES} - {"B", "D0", "mu", "E", "area", "g", "Sg"}
_UNMISTAKABLE = (
    "L0",
    "D0",
    "D",
    "L",
    "Lw",
    "tau",
    "alpha",
    "omega",
    "VT",
    "ni",
    "x",
    "t",
    "delta",
    "q",
    "Sf",
    "mu",
)
_SIZES = np.array(
    [0.0, 1.0, -0.6, 1.7]
)  # of the trial density, of which the first shows the source


def trial_world(model: Posed) -> World:
    """A world in which δ is an arbitrary function, with several sizes and slopes along a first axis."""
    variables = dict.fromkeys((model.of_role("x"), *COORDINATES))
    phase = number(0)
    for name in variables:
        phase = apply("+", phase, apply("*", symbol(f"§by{name}"), symbol(name)))
    density = apply("*", symbol("§size"), apply("exp", phase))
    world = World(model.defining(**{model.unknown: density}), drawing(3))
    slopes = {
        f"§by{name}": world.axis(np.cos(np.arange(4) * (n + 2.3) + n))
        for n, name in enumerate(variables)
    }
    return world.at({"§size": world.axis(_SIZES), model.of_role("x"): drawn("x", "x", 3), **slopes})


def is_proportional(world: World, first: Node, second: Node) -> bool:
    """Whether two residuals state the same condition, whatever δ is."""
    a, b = (world.of(tree) + 0 * world.value("§size") for tree in (first, second))
    with np.errstate(all="ignore"):
        misfit = np.abs(a - b * a[1] / b[1]) / np.abs(a).max(axis=0)
    return bool(np.all(misfit < 1e-6))


class PremiseCheck:
    def __init__(self, paper: Paper, display: Display) -> None:
        self.paper, self.display, self.names = paper, display, paper.names

    def unit_faults(self, model: Posed, *sides: Node, strict: bool = False) -> list[str]:
        """Sentences on the terms whose units clash, by the symbols whose roles are sure."""
        tree = (
            apply("-", *sides[:2])
            if len(sides) > 1 and ZERO not in sides[:2]
            else max(sides, key=lambda s: s.size)
        )
        tree = self.display.spelt(tree, model)
        units: dict[str, Symbol] = {}

        def learn(name: str) -> None:
            owner, role = model.resolved(name), self.names.role(name)
            is_sure = role in ROLES and (self.names.is_sure(name) or role in _UNMISTAKABLE)
            units[name] = Symbol(
                name, ROLES[role].unit if is_sure else "" if owner in ("i", "pi") else None
            )
            if not role and owner in model.sources:
                for node in model.definitions[owner].walk():
                    if node.name and node.name not in units:
                        learn(node.name)
                units[name] = Symbol(name, check_units(model.definitions[owner], units).unit)

        for name in dict.fromkeys(node.name for node in tree.walk() if node.name):
            learn(name)
        sure = [
            n
            for n in names_in(tree)
            if units[n].unit is not None and self.names.role(n) not in ("delta", "x")
        ]
        faults = check_units(Formula(tree), units, strict=strict).faults if sure else ()
        return [fault.replace("_", "") for fault in faults if "ln(" not in fault[:20]]

    def is_usual(self, model: Posed, *trees: Node) -> bool:
        """Whether every symbol is the textbook's, so that its form is to be expected."""
        return all(
            model.role(name) in _USUAL
            or model.resolved(name) == "i"
            or (name in model.sources and self.is_usual(model, model.definitions[name]))
            for name in names_in(*trees)
        )

    def _usual_equations(self, statement: Statement, model: Posed) -> Iterator[Node]:
        orders = {by for side in statement.sides for by in derivatives(side, self.names.unknowns)}
        density = symbol(model.unknown)

        def slope(*by: str) -> Node:
            return Node("diff", (slope(*by[:-1]), symbol(by[-1]))) if by else density

        curvature = ZERO
        for by in sorted(by for by in orders if len(by) == 2):
            is_laplacian = any(n.op == "laplacian" for side in statement.sides for n in side.walk())
            curvature = apply(
                "+", curvature, Node("laplacian", (density,)) if is_laplacian else slope(*by)
            )
        roles = {model.role(name) for name in names_in(*statement.sides)}
        sign = {1: "+", -1: "-", 0: "+-"}[self.paper.time_sign]
        losses = ["D/Lw^2"] if "Lw" in roles else ["D/L^2"] if "L" in roles else ["1/tau"]
        losses = (
            [f"{loss} {s} i*omega" for loss in losses for s in sign] if "omega" in roles else losses
        )
        losses += (
            [f"{losses[0]} {s} i*omega" for s in sign]
            if self._lacks_modulation(statement, model)
            else []
        )
        others = [
            t
            for side in statement.sides
            for t in terms(side)
            if t != ZERO and not {*names_in(t)} & self.names.unknowns
        ]
        named = [f for t in others for f, _ in factors(t) if self.names.role(f.name) == "G"]
        sources = named[:1] or (self.paper.forms("G") if others else [ZERO])
        drifts = (
            [ZERO]
            if (model.of_role("x"),) not in orders
            else [template(f"{s}{speed}") for s in "+-" for speed in ("mu*E", "D*E/VT")]
        )
        for loss, source, drift in product(
            losses[self._lacks_modulation(statement, model) :], sources, drifts
        ):
            tree = apply(
                "-", apply("*", template("D"), curvature), apply("*", template(loss), density)
            )
            tree = apply(
                "+", apply("+", tree, source), apply("*", drift, slope(model.of_role("x")))
            )
            yield apply("-", tree, slope("t")) if ("t",) in orders else tree

    def _lacks_modulation(self, statement: Statement, model: Posed) -> bool:
        """Whether it is the equation of a modulated light's amplitude, and yet has no ω."""
        timed = [s.index for s in self.paper.statements if parts.time_factors(s, self.names)]
        later = [s for s in self.paper.of_kind(parts.EQUATION) if timed and s.index > timed[0]]
        if not model.is_harmonic or statement.index not in [s.index for s in later]:
            return False
        if any(("t",) in derivatives(side, self.names.unknowns) for side in statement.sides):
            return False
        held = [
            t
            for s in later
            for side in s.sides
            for t in terms(side)
            if {*names_in(t)} & self.names.unknowns
        ]
        roles = {model.role(name) for term in held for name in model.besides_unknown(term)}
        is_last = all(
            s.index <= statement.index or self.paper.parts[s.index].side == 0 for s in later
        )
        return (
            is_last and not roles & {"omega", "Lw"} and self.paper.parts[statement.index].side == 1
        )

    def _wrong_sign(self, residual: Node, model: Posed) -> str:
        """Which of recombination and generation has the wrong sign, if either has."""
        x = model.of_role("x")
        world = trial_world(model).at({f"§by{name}": 0.0 for name in (x, *COORDINATES)})
        flat, up, down, none = (
            world.at({"§size": size, f"§by{x}": slope, x: 0.0}).of(residual)
            for size, slope in ((1.0, 0.0), (1.0, 1.0), (1.0, -1.0), (0.0, 0.0))
        )
        curvature = (up + down) / 2 - flat
        if np.all(np.real((flat - none) / curvature) > 0) and not model.is_harmonic:
            return "Its recombination term has the wrong sign: it would create carriers."
        if np.all(np.real(none / curvature) < 0) and not model.is_harmonic:
            return "Its generation term has the wrong sign: the light would remove carriers."
        return ""

    def equation(self, statement: Statement) -> Finding:
        model, part = self.paper.model_of(statement), self.paper.parts[statement.index]
        world, usual = trial_world(model), list(self._usual_equations(statement, model))
        if not part.side and is_proportional(world, statement.residual, model.equation):
            return Finding(
                HOLDS, "It is the same differential equation as before.", is_customary=True
            )

        def is_usual(_: Posed, changed: Statement) -> bool:
            forms = usual if part.side else [model.equation]
            return any(is_proportional(world, changed.residual, form) for form in forms)

        if part.side and is_usual(model, statement):
            has_field = (model.of_role("x"),) in derivatives(
                statement.residual, self.names.unknowns
            )
            has_phase = not self.paper.time_sign and any(
                model.role(n) == "omega" for n in names_in(*statement.sides)
            )
            reason = "It is the continuity equation, with the right signs and units."
            return Finding(
                GIVEN, reason, is_customary=not (has_field or has_phase)
            )  # either sign may be meant
        aims = (Aim(model, test=is_usual),)
        if not part.side:
            return Finding(
                FAILS, "As it reads, it is not the differential equation that came before it.", aims
            )
        fault = self._wrong_sign(statement.residual, model) or " ".join(
            self.unit_faults(model, *statement.sides)
        )
        if self._lacks_modulation(statement, model):
            fault = (
                "The light is modulated, but the term iωτ is missing, "
                "so nothing would depend on the frequency."
            )
        if fault:

            def is_sound(other: Posed, changed: Statement) -> bool:
                return not (
                    self._wrong_sign(changed.residual, other)
                    or self.unit_faults(other, *changed.sides)
                )

            fallback = (
                ()
                if self._lacks_modulation(statement, model)
                else (Aim(model, test=is_sound, most_cost=1.3),)
            )
            return Finding(FAILS, fault, (*aims, *fallback))
        reason = "It differs from the usual continuity equation, but its signs and units are sound."
        is_plain = all(
            self.names.role(name) in _USUAL for name in names_in(*statement.sides) if name != "j"
        )
        return Finding(
            GIVEN, reason, tuple(aim._replace(most_cost=LIKELY_SLIP) for aim in aims if is_plain)
        )

    def boundary(self, statement: Statement) -> Finding:
        model, part = self.paper.model_of(statement), self.paper.parts[statement.index]
        this: Boundary = part.boundary  # type: ignore[assignment]
        world = trial_world(model)
        world = world.at(
            {this.coordinate: world.of(this.place) if this.place.name != "inf" else 1.0}
        )
        if this.place.name == "inf":
            return Finding(
                GIVEN,
                "The base has no end, and the density vanishes far into it.",
                is_customary=True,
            )

        def matches(forms: list[Node]) -> Any:
            def test(_: Posed, changed: Statement) -> bool:
                residual = boundary_residual(changed, self.names.unknowns)
                return any(is_proportional(world, residual, form) for form in forms)

            return test

        if not part.side:
            earlier = [one.residual for one in model.boundaries if one[1:3] == this[1:3]]
            if matches(earlier)(model, statement):
                return Finding(HOLDS, "It is the same condition as before.", is_customary=True)
            return Finding(
                FAILS,
                "As it reads, it is not the condition that came before it.",
                (Aim(model, test=matches(earlier)),),
            )
        density = symbol(model.unknown)
        slope = Node("diff", (density, symbol(this.coordinate)))
        if not self.paper.has_slope(statement):
            levels = (ZERO, *map(template, ("n0*(exp(V/VT) - 1)", "n0*exp(V/VT)", "delta0", "n0")))
            forms = [
                apply("-", density, level)
                for level in levels[: 3 if model.load != model.of_role("delta0") else 4]
            ]
        else:
            velocities = [n for n in names_in(*statement.sides) if self.names.role(n) in VELOCITIES]
            taken = (apply("*", symbol(name), density) for name in velocities[:1])
            flux = apply("*", template("D"), slope)
            forms = [apply("+" if is_upper(this, model) else "-", flux, one) for one in taken] or [
                slope
            ]
        test = matches(forms)
        if test(model, statement):
            shared = [
                {*names_in(one.residual)} & {*map(model.of_role, ("Sf", "Sb"))}
                for one in model.boundaries[:2]
            ]
            return Finding(
                GIVEN,
                "It is a usual condition, with the right sign and units.",
                is_customary=not shared[0] & shared[1],
            )
        fault = self._emits(this, model, statement) or " ".join(
            self.unit_faults(model, *statement.sides)
        )
        if len(set(_places(this.residual, model))) > 1:
            fault = "It takes the density and its slope at two different places."
        if fault:

            def is_sound(other: Posed, changed: Statement) -> bool:
                one = this._replace(residual=boundary_residual(changed, self.names.unknowns))
                return not (
                    self._emits(one, other, changed) or self.unit_faults(other, *changed.sides)
                )

            return Finding(
                FAILS, fault, (Aim(model, test=test), Aim(model, test=is_sound, most_cost=1.3))
            )
        is_shockley = not self.paper.has_slope(statement) and self.is_usual(model, *statement.sides)
        aims = (Aim(model, test=test, most_cost=LIKELY_SLIP),) if is_shockley else ()
        return Finding(
            GIVEN,
            "It is an unusual condition, but its sign and units are sound. The paper is judged by it.",
            aims,
        )

    def _emits(self, this: Boundary, model: Posed, statement: Statement) -> str:
        """A faster surface must take more carriers from the base."""
        velocities = [n for n in names_in(*statement.sides) if self.names.role(n) in VELOCITIES]
        if not velocities:
            return ""
        world = trial_world(model).at(
            {"§size": 1.0} | {f"§by{name}": 0.0 for name in (model.of_role("x"), *COORDINATES)}
        )
        world = world.at({this.coordinate: world.of(this.place), velocities[0]: 1e3})
        level = world.of(this.residual)
        with np.errstate(all="ignore"):
            plain = world.at({velocities[0]: 0.0})
            gain = (
                plain.at({f"§by{this.coordinate}": 1e-4}).of(this.residual)
                - plain.of(this.residual)
            ) / 1e-4
            rise = np.real(-level / gain)
        if np.all(rise > 0 if is_upper(this, model) else rise < 0):
            return (
                "It has the wrong sign: this surface would feed carriers into the base, "
                "and not take them."
            )
        return ""

    def time_dependence(self, statement: Statement) -> Finding:
        model = self.paper.model_of(statement)
        world = World(model, drawing(3)).at({"t": 0.7})
        usual = world.of(
            template("exp(-i*omega*t)" if self.paper.time_sign < 0 else "exp(i*omega*t)")
        )

        def is_harmonic(_: Posed, changed: Statement) -> bool:
            values = [world.of(factor) for factor in parts.time_factors(changed, self.names)]
            return bool(values) and all(
                np.allclose(value, usual, rtol=1e-9, atol=0) for value in values
            )

        if is_harmonic(model, statement):
            return Finding(
                GIVEN, "It says how the modulated part varies in time.", is_customary=True
            )
        return Finding(
            FAILS,
            "Its factor of time is not the one that the rest of the paper has.",
            (Aim(model, test=is_harmonic),),
        )


def _places(tree: Node, model: Posed) -> Iterator[Node]:
    """The places at which a condition takes δ."""
    if tree.op == "at":
        yield tree.args[2]
    elif tree.op == "call" and model.resolved(tree.name) == model.unknown:
        yield from (place for name, place in model.bindings(tree) if name != "t")
    else:
        for arg in tree.args:
            yield from _places(arg, model)
