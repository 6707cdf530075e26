"""The formulas of a study, and the values that they give its keys and its [results]."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from solarcap_num.core.checks import number
from solarcap_num.core.errors import InputError, collected_warnings, located, warn
from solarcap_num.core.keys.key import Key
from solarcap_num.core.keys.names import dotted
from solarcap_num.core.keys.stack import FILMS
from solarcap_num.formulas.evaluation import evaluate
from solarcap_num.formulas.following import Follows
from solarcap_num.formulas.symbols import SYMBOLS, Symbols
from solarcap_num.formulas.tree import Formula, Node
from solarcap_num.models.protocol import LOWEST_FREQUENCY, Estimate
from solarcap_num.studies.build import AT_FREQUENCY
from solarcap_num.studies.build import FORMULAS as FORMULAS
from solarcap_num.studies.formulas.parameters import Amount
from solarcap_num.studies.kind import WANTED
from solarcap_num.studies.layer_inputs import LayerInputs, is_cell
from solarcap_num.studies.spec.points import Values
from solarcap_num.studies.symbols import Scope, symbol_values

FREQUENCY, GENERATION = "signal_frequency", "light_generation"
#: The keys that may differ between the signal and the steady state
DISPERSIVE = ("base_diffusivity", "base_surface_velocity")
_ROUNDING = 1e-13  # an imaginary part that is smaller, against the real one, counts as none
_STEP = 1e-7  # relative, for the slope of a formula in each symbol


class Definition(NamedTuple):
    """A key or a result, and the tree that gives it."""

    key: Key
    tree: Node


@dataclass(frozen=True)
class Definitions:
    """What a study defines by formulas.

    Attributes:
        symbols: those of the package, and the study's parameters.
        parameters: the key of each parameter that is a number, by its name in the study.
        helpers: the tree of each parameter that is a formula, by its symbol.
        keys, results: by their names in the study.
        added: the entries that `resolved` has added to the values.
        amounts: what was typed for each symbol that is a number.
        follows: the symbols that each is worked out from.
    """

    symbols: Symbols = field(default_factory=lambda: SYMBOLS)
    parameters: Mapping[str, Key] = field(default_factory=dict)
    helpers: Mapping[str, Node] = field(default_factory=dict)
    keys: Mapping[str, Definition] = field(default_factory=dict)
    results: Mapping[str, Definition] = field(default_factory=dict)
    added: tuple[str, ...] = ()
    amounts: Mapping[str, Amount] = field(default_factory=dict)
    follows: Follows = field(default_factory=dict)


def resolved(values: Values) -> dict[str, Any]:
    """`values` with a number, or a function of depth, in place of each formula.

    A key that depends on ω has its steady value, and its value at the frequency is added.
    """
    pending = [name for name, value in values.items() if isinstance(value, Formula)]
    if not pending:
        return dict(values)
    steady, definitions, added = Resolver(values), values[FORMULAS], {}
    with collected_warnings():  # the solver gives the same ones
        numbers = {**values, **{name: steady.key(name) for name in pending}}
        for name in pending:
            if FREQUENCY in steady.needs[name] and FREQUENCY in values:
                # At 0 a capacitance is a limit, to which Im D/ω contributes.
                numbers[FREQUENCY] = np.maximum(numbers[FREQUENCY], LOWEST_FREQUENCY)
                added[AT_FREQUENCY + name] = Resolver(values, numbers[FREQUENCY], steady).key(name)
            elif np.iscomplexobj(value := numbers[name]):
                imaginary = name.replace("_", "_imaginary_")
                numbers[name], added[imaginary] = value.real, value.imag + numbers.get(imaginary, 0)
    if callable(numbers.get(GENERATION)):
        _check_generation(numbers)
    keys = {name: definitions.keys[name] for name in pending}
    new = tuple(name for name in added if name not in values)
    return numbers | added | {FORMULAS: replace(definitions, keys=keys, added=new)}


class Resolver(Scope):
    """Works out each formula when its key is first asked for, at one frequency.

    `needs` holds, for each of those keys, every other key that it was found to depend on.
    """

    def __init__(self, values: Values, frequency: Any = 0.0, steady: "Resolver | None" = None):
        super().__init__(values, {"x": 0.0}, values[FORMULAS].symbols)
        self.frequency, self.steady = frequency, steady
        self.needs: dict[str, set[str]] = {}
        self._evaluated: dict[str, Any] = {}
        self._open: list[str] = []
        self._met_depth = False

    def key(self, name: str) -> Any:
        value = self.values[name]
        if isinstance(value, Formula):
            if name in self._open:
                circle = " needs ".join(map(dotted, [*self._open[self._open.index(name) :], name]))
                raise InputError(
                    f"the formulas are circular: {circle}. Give one of them a number or a parameter."
                )
            if name not in self._evaluated:
                self._evaluated[name] = self._worked_out(name)
            value = self._evaluated[name]
        self._note(name, *self.needs.get(name, ()))
        return value

    def _note(self, *names: str) -> None:
        if self._open:
            self.needs[self._open[-1]].update(names)

    def _input(self, key: str) -> Any:
        if key != FREQUENCY:
            return super()._input(key)
        self._note(FREQUENCY)
        return self.frequency

    def _of_layer(self, layer: str, key: str, solved: bool) -> Any:
        if self.steady and key.endswith("_lifetime"):  # a diffusion length goes with the steady D
            return self.steady._of_layer(layer, key, solved)
        return super()._of_layer(layer, key, solved)

    def _depleted_width(self) -> Any:
        raise InputError("W is a result, so no key can depend on it. Use it in [results].")

    def _at_depth(self, value: Any) -> Any:
        self._met_depth |= callable(value)
        return super()._at_depth(value)

    def _worked_out(self, name: str) -> Any:
        key, tree = self.values[FORMULAS].keys[name]
        self._open.append(name)
        self.needs[name], outer = set(), self._met_depth
        known, graded = {}, []
        with located(dotted(name)):
            for symbol in tree.symbols:
                self._met_depth = symbol == "x" and not self.symbols[symbol].key
                known[symbol] = self.symbol(symbol)
                graded += [symbol] if self._met_depth else []
            self._open.pop()
            self._met_depth = outer
            if not graded:
                try:
                    return self._checked(name, key, evaluate(tree, known))
                except InputError as error:  # a conversion is the likeliest cause
                    amounts = self.values[FORMULAS].amounts.items()
                    notes = [a.entering(n) for n, a in amounts if n in known and a.is_converted]
                    raise InputError(" ".join([str(error), *notes])) from None
            if not key.graded and name != GENERATION:
                remedy = "Use generation for G(x)." if name.startswith("light_") else "Remove it."
                raise InputError(f"{graded[0]} varies with depth, which this key cannot. {remedy}")
            self._check_one_depth(name, graded)
        needed = {**self.values, **self._evaluated}
        return DepthFormula(name, tree, known, tuple(graded), needed)

    def _check_one_depth(self, name: str, graded: list[str]) -> None:
        """Each layer has an x of its own, which the light shares only with a base alone."""
        home = dotted(name).rpartition(".")[0]
        if name == GENERATION and not (is_cell(self.values) or "vertical_depth" in self.values):
            home = "base"
        for symbol in graded:
            key = self.symbols[symbol].key or ("base_doping" if symbol == "n0" else "")
            if key and (layer := dotted(key).rpartition(".")[0]) != home:
                raise InputError(
                    f"{symbol} varies with the depth in [{layer}], which is not this key's x. Put "
                    "the value that you mean in a parameter, and use that in both."
                )

    def _checked(self, name: str, key: Key, value: Any) -> Any:
        is_steady = FREQUENCY in self.needs[name] and not self.steady
        if is_steady or not (key.allowed.complex and FREQUENCY in self.values):
            if not np.all(is_real(value) | np.isnan(value)):
                where = " in the steady state, at ω = 0" if key.allowed.complex else ""
                raise InputError(
                    f"the formula gives a complex number, but this must be real{where}. Look for the "
                    "root of a negative number, or take re(…) or abs(…)."
                )
            value = np.real(value)
        what = "the formula's value at ω = 0" if is_steady else "the formula's value"
        return number(what, value, key.allowed, key.printed_unit)


@dataclass(frozen=True, eq=False)
class DepthFormula:
    """A formula as a function of x, for one case. The `graded` symbols follow x, from `values`."""

    name: str
    tree: Node
    known: Mapping[str, Any]
    graded: tuple[str, ...]
    values: Values

    def __call__(self, x: np.ndarray) -> np.ndarray:
        scope = Scope(self.values, {"x": x}, self.values[FORMULAS].symbols)
        known = {name: np.squeeze(value) for name, value in self.known.items()}
        if any(value.size > 1 for value in known.values()):
            raise InputError(
                f"{dotted(self.name)} varies with depth, so it takes one case at a time. Give each "
                "of its symbols a single value."
            )
        with collected_warnings():
            known |= {name: np.reshape(scope.symbol(name), np.shape(x)) for name in self.graded}
        value = np.asarray(evaluate(self.tree, known))
        return value.real if np.all(is_real(value)) else value


def is_real(value: Any) -> Any:
    return np.abs(np.imag(value)) <= _ROUNDING * np.abs(np.real(value))


def _check_generation(values: Values) -> None:
    function, key = values[GENERATION], values[FORMULAS].keys[GENERATION].key
    if all(np.size(value) == 1 for value in function.known.values()):
        parts = ["cell_intrinsic_thickness", "base_thickness"]
        parts += [f"films_{name}_thickness" for name in values.get(FILMS, ())]
        whole = values.get("vertical_depth", sum(values.get(part, 0.0) for part in parts))
        whole = whole + (LayerInputs(values).thickness("emitter") if is_cell(values) else 0.0)
        depths = np.linspace(0, np.max(whole), 101)
        with located(dotted(GENERATION)):
            number("G at every depth", function(depths), key.allowed, key.printed_unit)


def with_formulas(solve: Callable[[Values], Estimate], values: Values) -> Estimate:
    """What `solve` gives once the keys' formulas are worked out, and the study's own results."""
    values, definitions = resolved(values), values[FORMULAS]
    if WANTED in values and values[WANTED] not in definitions.results:
        return solve(values)
    values.pop(WANTED, None)
    estimate = solve(values)
    results, scales = dict(estimate.values), dict(estimate.scales)
    for name, definition in definitions.results.items():
        with located(f"results.{name}"):
            results[name], scales[name] = _result(definition, values, estimate)
    return Estimate(results, estimate.error, scales)


def _result(definition: Definition, values: Values, estimate: Estimate) -> tuple[Any, Any]:
    """Its value, and the size that its error is relative to, which is larger where terms cancel."""
    (key, tree), symbols = definition, values[FORMULAS].symbols
    known = symbol_values(tree.symbols, values, estimate.values, symbols)
    value, scale = np.asarray(evaluate(tree, known)), np.zeros(())
    with np.errstate(all="ignore"):
        for name, given in known.items():
            size = np.maximum(np.abs(given), estimate.scales.get(symbols[name].key, 0.0))
            size = np.where(np.isfinite(size), size, 0.0)
            # The step stays small beside the value itself, which may be a denominator.
            step = _STEP * np.where(given == 0, size, np.minimum(size, np.abs(given)))
            slope = np.abs(evaluate(tree, known | {name: given + step}) - value) / step
            scale = scale + np.nan_to_num(slope * size, posinf=0.0)
    is_good = np.isfinite(value) & (key.allowed.complex | is_real(value))
    if not np.all(is_good):
        warn(
            f"{key.name} has no finite {'' if key.allowed.complex else 'real '}value at some points, "
            "where it is saved as NaN. Look for a division by zero, the root or logarithm of a "
            "negative number, or an integral or a limit that does not settle."
        )
    return np.where(is_good, value if key.allowed.complex else value.real, np.nan), scale
