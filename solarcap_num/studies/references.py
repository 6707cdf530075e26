"""The second ways to a study's results, against which every run is checked."""

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from solarcap_num.analytic import elements
from solarcap_num.analytic.studies import formulas
from solarcap_num.analytic.studies.inputs import Keys, Results, each_case, has_closed_form
from solarcap_num.device.junction import Voltage
from solarcap_num.experiments.steady import solution_by
from solarcap_num.formulas.tree import Node, apply, number, symbol
from solarcap_num.models.method import DEFAULT_RTOL
from solarcap_num.models.protocol import Estimate
from solarcap_num.studies import build
from solarcap_num.studies.formulas.definitions import FORMULAS, Definition, Definitions
from solarcap_num.studies.kind import FOUND, Reference
from solarcap_num.studies.spec.points import Values

#: The references that share no code with the results, from the study's numbers on
INDEPENDENT = ("exact", "analytic", "elements")


def solver_keys(method: str, rtol: float | None) -> Values:
    """The keys that replace a study's own choice of solver."""
    return {
        "solver_method": method,
        "solver_rtol": rtol,
        "solver_order": None,
        "solver_nodes": None,
    }


EXACT_ERROR = 1e-10
FD = Reference("fd", DEFAULT_RTOL, keys=solver_keys("fd", DEFAULT_RTOL))
BVP = Reference("bvp", 1e-6, sample=12, keys=solver_keys("bvp", 1e-6))
_STEP = 0.03  # of VT: a sixth-order difference is then right to 1e-11
_LEAST_RISE = 1e-6  # of Q: a smaller change across one step is mostly rounding


def plain(values: Values) -> Keys:
    """A study's keys with each table as a mapping of its columns, so that no method of ours is lent.

    What a formula gave is left out, and worked out again by `analytic`.
    """
    definitions = values.get(FORMULAS) or Definitions()
    ours = (FORMULAS, *definitions.keys, *definitions.added)
    keys = {
        key: {f.name: getattr(value, f.name) for f in fields(value)}
        if is_dataclass(value)
        else value
        for key, value in values.items()
        if value is not None and not key.startswith(FOUND) and key not in ours
    }
    return formulas.resolved(keys, _as_tuples(definitions.keys, definitions))


def _as_tuples(defined: Mapping[str, Definition], definitions: Definitions) -> dict[str, Any]:
    """Each tree, with a parameter as its key times the factor of its unit."""

    def by_key(node: Node) -> Node:
        parameter = definitions.symbols.get(node.name)
        if parameter is None or parameter.key not in definitions.parameters:
            return node
        return apply(
            "+",
            apply("*", symbol(parameter.key), number(parameter.scale)),
            number(parameter.offset),
        )

    return {name: tree.mapped(by_key).as_tuples() for name, (_, tree) in defined.items()}


def independent(
    values: Values, forms: Callable[[Keys], Results], error: float = EXACT_ERROR, sample: int = 16
) -> Reference:
    """The closed `forms` at every point, or if the study has none, spectral elements on a `sample`."""
    if has_closed_form(plain(values)):
        return closed_form(values, forms, error)
    return second_solver(forms, elements.ERROR, sample)


def closed_form(values: Values, forms: Callable[[Keys], Results], error: float) -> Reference:
    """`forms` at every point. Where they are the study's method too, they check how it applies them."""
    name = "analytic" if values["solver_method"] == "exact" else "exact"
    return Reference(name, error, evaluate=partial(_evaluated, forms))


def second_solver(solve: Callable[[Keys], Results], error: float, sample: int) -> Reference:
    """A numerical method of `analytic`, which takes one case at a time, on a `sample` of points."""
    return Reference(
        "elements", error, sample, evaluate=partial(_evaluated, partial(each_case, solve))
    )


def other_methods(values: Values, sample: int = BVP.sample) -> tuple[Reference, ...]:
    """`bvp` on a `sample`, and `fd` wherever the study itself uses `bvp` or the closed form."""
    method, bvp = values["solver_method"], BVP._replace(sample=sample)
    return {"bvp": (FD,), "exact": (FD, bvp)}.get(method, (bvp,))


def fd_if_exact(values: Values, error: float) -> tuple[Reference, ...]:
    """For the kinds that have only `fd` and a series: `fd` checks a study that uses the series."""
    is_exact = values["solver_method"] == "exact"
    return (Reference("fd", error, keys=solver_keys("fd", None)),) if is_exact else ()


def _evaluated(forms: Callable[[Keys], Results], values: Values) -> Estimate:
    with np.errstate(all="ignore"):  # a NaN only leaves its point unchecked
        keys, definitions = plain(values), values.get(FORMULAS) or Definitions()
        results = forms(keys)
        defined = formulas.own_results(keys, _as_tuples(definitions.results, definitions), results)
    for name, value in defined.items():
        if not definitions.results[name].key.allowed.complex:
            defined[name] = np.asarray(value).real
    return Estimate(results | defined, 0.0)


def _differenced(values: Values) -> Estimate:
    """dQ/dV by findiff, from solutions at voltages on each side of the operating point."""
    base, (offsets, weights) = build.layer(values), _central_difference()
    capacitance = values[FOUND + "capacitance_stored"]
    voltage = values.get("junction_voltage", np.nan_to_num(values.get(FOUND + "voltage", 0.0)))
    step = _STEP * base.material.thermal_voltage
    around = Voltage(voltage + step * offsets.reshape(-1, *[1] * capacitance.ndim))
    light = None if "signal_frequency" in values else build.light(values)
    charge = np.asarray(solution_by(build.method(values), base, light, around).stored_charge)
    rise = np.tensordot(weights, charge - charge[0], 1)
    is_clear = np.abs(rise) > _LEAST_RISE * np.abs(charge).max(axis=0)
    return Estimate({"capacitance_stored": np.where(is_clear, rise / step, np.nan)}, 0.0)


@cache
def _central_difference() -> tuple[np.ndarray, np.ndarray]:
    from findiff import coefficients  # late: it imports SymPy

    scheme = coefficients(deriv=1, acc=6)["center"]
    offsets, weights = np.array(scheme["offsets"]), np.array(scheme["coefficients"])
    return offsets[offsets != 0], weights[offsets != 0]


def _balance(values: Values) -> Estimate:
    lost = sum(share for key, share in values.items() if key.startswith(FOUND + "loss_"))
    return Estimate({"eqe": 1 - lost}, 0.0, {"eqe": 1.0})


DIFFERENCES = Reference("differences", 1e-8, evaluate=_differenced)
CONSERVATION = Reference("conservation", EXACT_ERROR, evaluate=_balance)
