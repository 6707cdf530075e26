"""`audit`: a formula against the numerical solution, over a study's axes."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from solarcap_num.audits.formula import function as user
from solarcap_num.audits.formula import ranges, typed
from solarcap_num.audits.formula.audit_record import Audit
from solarcap_num.audits.formula.chains import Chain, tried_chain
from solarcap_num.audits.formula.edges import ROUGH_TOLERANCES
from solarcap_num.audits.formula.judging import Comparison, judge
from solarcap_num.audits.formula.left_side import chosen_quantity
from solarcap_num.audits.formula.maps import features_of, map_axes
from solarcap_num.audits.formula.moving import OUTSIDE_THE_BASE, idle_features
from solarcap_num.audits.formula.parameters import (
    GROUP_DATASETS,
    INJECTION,
    parameters,
    warn_of_rounded_lengths,
)
from solarcap_num.audits.formula.profile import DENSITY, SHARE, with_depths
from solarcap_num.audits.formula.solutions import Solutions
from solarcap_num.audits.formula.trials import ChosenTrial, StudyTrial
from solarcap_num.core.checks import POSITIVE, choice, number
from solarcap_num.core.errors import (
    ConvergenceError,
    InputError,
    collected_warnings,
    distinct,
    warn,
)
from solarcap_num.core.keys.names import titled
from solarcap_num.formulas.parsing import parse
from solarcap_num.formulas.symbols import SYMBOLS
from solarcap_num.formulas.tree import Formula
from solarcap_num.models.choice import CELL_MODELS
from solarcap_num.readers.text import check_path
from solarcap_num.studies import build
from solarcap_num.studies.kind import WANTED
from solarcap_num.studies.references import solver_keys
from solarcap_num.studies.run.blocks import solve_block
from solarcap_num.studies.spec.points import SAMPLE, Values, block_shape
from solarcap_num.studies.store.run_file import load_study, with_labelled_axes, writing
from solarcap_num.studies.store.safe_files import refuse_existing
from solarcap_num.studies.study import Study, StudySource

DEFAULT_TOLERANCE = 1e-6
MODEL_TOLERANCES = [0.01, 0.1]
_LOOSE = 0.5  # a tolerance of this or more is likely to be meant as a percentage
MOST_POINTS = 2_000_000
DEPLETION = "depletion"


def audit(
    formula: Callable[..., ArrayLike] | str,
    study: StudySource | None = None,
    quantity: str | None = None,
    tolerance: float | None = None,
    *,
    reference: str | None = None,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
) -> Audit:
    """Compare a formula with the numerical solution, and if a typed one fails, try to repair it.

    A typed formula is plain text or LaTeX. A function takes the parameters that it wants by their
    `section_key` names, as arrays in the package's units. The word "depletion" audits the
    depletion approximation itself against drift-diffusion.

    Args:
        formula: a formula as text, a function, "FILE.py:FUNCTION", or "depletion".
        study: a study file, a dict of the same sections and keys, or a run file. Without one, a
            typed formula is tried over wide ranges that follow from its symbols.
        quantity: one of the study's results, in whose unit the formula answers, or "density" for δ(x).
            It may be left out if the left side of a typed equation names it, as J or dQ/dV does.
        tolerance: the relative deviation allowed: 1e-6 by default, or 1 % and 10 % for "depletion".
        reference: for a cell, "depletion" or "drift-diffusion" in place of the study's own model.
        output: a run file to save the audit to, for `solarcap plot` and `solarcap report`.
        overwrite: whether to replace an existing `output`.

    Returns:
        An `Audit`, which says whether the formula `passed`, where it fails, and its `repairs`.

    Example:
        >>> found = sc.audit("q*n0/VT*exp(-V/VT)", quantity="capacitance_junction")
        >>> found.passed, found.repairs[0]
        (False, 'q*n0/VT*exp(V/VT)')
    """
    is_model = isinstance(formula, str) and formula == DEPLETION
    tolerances = [*MODEL_TOLERANCES] if is_model else [DEFAULT_TOLERANCE]
    if tolerance is not None:
        if np.ndim(checked := number("tolerance", tolerance, POSITIVE)):
            raise InputError("tolerance must be one number, such as 1e-3.")
        tolerances = [float(checked)]
    if output is not None:
        refuse_existing(check_path(output), overwrite, *([] if study is None else [study]))
    if not isinstance(formula, str) and not callable(formula):
        raise InputError(f"formula must be text or a function; got {formula!r:.60}.")
    is_typed = isinstance(formula, str) and not (is_model or user.names_a_file(formula))
    loaded, remarks = None if study is None else load_study(study), list[str]()
    if is_typed:
        quantity, remarks = _named_quantity(str(formula), loaded, quantity)
    elif quantity is None:
        raise InputError('Name the quantity that the formula gives, such as quantity="current".')
    loaded = loaded and _prepared(loaded, quantity)
    model_name = reference or ("drift-diffusion" if is_model else None)
    keys = _reference_keys(loaded, model_name) if loaded else {}
    outcome = None
    with collected_warnings() as warnings:
        if (share := tolerances[0]) >= _LOOSE:
            warn(
                f"A tolerance of {share:g} is {100 * share:g} %, which even a wrong formula may meet. "
                f"For {share:g} %, give {share / 100:g}."
            )
        if is_typed:
            if reference and not loaded:
                raise InputError("A reference needs a study of a whole cell. Give one.")
            name, chain = str(formula), _tried(str(formula), loaded, quantity, keys, tolerances[0])
            outcome = chain.deciding._replace(choices=[*remarks, *chain.deciding.choices])
            solutions, comparison = outcome.solutions, outcome.comparison
            if comparison.failing(tolerances[0]).any():
                tolerances += [t for t in ROUGH_TOLERANCES if t > tolerances[0]]
        elif loaded:
            name, function = _named_function(formula)
            comparison = _compare(solutions := _solved(loaded, quantity, keys), function)
            if function:  # it may have the base's fixed numbers written into it
                compare = partial(_compare, function=function)
                idle = idle_features(
                    solutions, comparison, tolerances[0], compare, OUTSIDE_THE_BASE
                )
                comparison = replace(comparison, idle=idle)
        else:
            raise InputError("Give a study. Only a typed formula can do without one.")
        comparison = replace(comparison, groups=solutions.groups(outcome is not None))
    if np.isnan(comparison.error).all():
        raise InputError("The formula's value cannot be computed at any point. Check its brackets.")
    loaded, own_axes = solutions.study, study is not None
    settings = {**loaded.fixed, **keys}
    model = CELL_MODELS.get(settings.get("solver_model", ""))
    is_linear = model is None or model.is_linear
    # A linear solution scales with δ, so δ/N cannot be why a formula departs from it.
    cited = {k: v for k, v in comparison.groups.items() if not (is_linear and k == INJECTION)}
    result = judge(
        loaded,
        replace(comparison, groups=cited),
        tolerances,
        _constants(loaded),
        title=loaded.fixed["title"]
        or f"Audit of {f'a formula for the {titled(quantity)}' if outcome else name}",
        formula_name=name,
        quantity=quantity,
        reference=settings["solver_method"] if is_linear else settings["solver_model"],
        own_axes=own_axes,
        pairs=outcome is not None,
        hunted=solutions.hunted,
    )
    if outcome:
        with collected_warnings() as more:
            result = result.model_copy(
                update=typed.findings(outcome, result) | {"sides": chain.sentences}
            )
        warnings += more
    result.warnings += distinct(warnings)
    result._arrays = partial(
        _as_dataset, loaded, comparison, cited, quantity, tolerances[-1 if outcome else 0], own_axes
    )
    if output is not None:
        with writing(Path(output), "audit") as writer:
            writer.add("", result.to_xarray())
            writer.add_study(loaded)
    for message in result.warnings:
        warn(message)
    return result


def _named_function(
    formula: Callable[..., ArrayLike] | str,
) -> tuple[str, Callable[..., ArrayLike] | None]:
    if not isinstance(formula, str):
        return getattr(formula, "__name__", Path(str(formula)).name), formula
    if formula == DEPLETION:
        return "The depletion approximation", None
    return Path(formula).name, user.load_formula(formula)


def _named_quantity(text: str, study: Study | None, quantity: str | None) -> tuple[str, list[str]]:
    if study is None:
        return chosen_quantity(parse(text), quantity, SYMBOLS, ranges.quantities())
    available = [*study.kind.quantities, DENSITY]
    return chosen_quantity(study.parse(text), quantity, study.symbols, available)


def _tried(text: str, study: Study | None, quantity: str, keys: Values, tolerance: float) -> Chain:
    def tried(side: Formula) -> typed.Tried:
        if study is None:
            return typed.tried(side, ChosenTrial(quantity, tolerance, side.symbols))
        solutions = _solved(study, quantity, keys, side.symbols)
        return typed.tried(side, StudyTrial(solutions, keys, tolerance))

    if study is None:
        choice("quantity", quantity, ranges.quantities())
        return tried_chain(parse(text), tried, {})
    return tried_chain(study.parse(text), tried, study.follows)


def _prepared(study: Study, quantity: str) -> Study:
    study = with_depths(study) if quantity == DENSITY else study
    choice("quantity", quantity, study.kind.quantities)
    if study.size > MOST_POINTS:
        raise InputError(
            f"The study has {study.size:,} points, and an audit takes {MOST_POINTS:,}. Use fewer."
        )
    return study


def _solved(study: Study, quantity: str, keys: Values, used: Iterable[str] = ()) -> Solutions:
    solutions = Solutions.of(study, quantity, keys, used)
    if not solutions.parts:
        raise ConvergenceError("The numerical solution converged at no point. Raise solver.rtol.")
    return solutions


def _reference_keys(study: Study, model: str | None) -> Values:
    # A closed form is no numerical solution, and a fixed grid is too rough for one.
    is_unfit = study.fixed["solver_method"] == "exact" or "solver_nodes" in study.fixed
    keys = dict(solver_keys("fd", None)) if is_unfit else {}
    if model is None:
        return keys
    choice("reference", model, CELL_MODELS)
    if not build.is_cell(study.units):
        raise InputError(
            f"The reference {model!r} needs a whole cell. Use a study with an [emitter]."
        )
    return keys | {"solver_model": model}


def _compare(solutions: Solutions, function: Callable[..., ArrayLike] | None) -> Comparison:
    """The solution beside a function, or with none, beside the depletion approximation."""
    study, quantity = solutions.study, solutions.quantity
    formula, exception = np.full(study.shape, np.nan, complex), ""
    for block, _, solved in solutions.parts:
        if function is None:
            with collected_warnings():  # high injection is what is being mapped
                model = {"solver_model": DEPLETION, "solver_rtol": None, WANTED: quantity}
                approximate = solve_block(study, block, model, (ConvergenceError, InputError))
            formula[block] = approximate.quantities.get(quantity, np.nan)
            failure = "".join(approximate.failures)
        else:
            known = parameters(values := study.values(block))
            if "voltage" in solved.quantities and quantity != "voltage":  # that of the load
                known.setdefault("junction_voltage", solved.quantities["voltage"])
            if quantity == DENSITY:
                known["x"] = values[SHARE] * values["base_thickness"]
            arguments = {name: known[name] for name in user.wanted_parameters(function, known)}
            warn_of_rounded_lengths(arguments, known)
            formula[block], failure = user.evaluate(function, arguments, block_shape(block))
        exception = exception or failure
    return Comparison(
        formula, solutions.numerical, solutions.scale, solutions.error, exception=exception
    )


def _constants(study: Study) -> dict[str, float]:
    """The parameters that are one number over the whole study, any of which a formula may have lost."""
    known = parameters(study.values(next(study.blocks()) if study.singly else None))
    return {
        "VT" if key == "material_thermal_voltage" else key: v
        for key, v in known.items()
        if isinstance(v, float)
    }


def _as_dataset(
    study: Study,
    comparison: Comparison,
    cited: Mapping[str, np.ndarray],
    result: str,
    tolerance: float,
    own_axes: bool,
) -> xr.Dataset:
    """The comparison at every point. The `cited` groups are those that the map may be drawn over."""
    quantity, dimensions = study.kind.quantities[result], tuple(study.axes)
    part = np.asarray if quantity.allowed.complex else np.real
    unit = quantity.attributes["units"]
    columns = {
        "formula": (part(comparison.formula), unit, f"{quantity.label}, by the formula"),
        "numerical": (part(comparison.numerical), unit, quantity.label),
        "deviation": (comparison.deviation, "1", "Relative deviation"),
        "error": (comparison.error, "1", "Estimated relative error of the numerical solution"),
    }
    for name, values in comparison.groups.items():
        columns[GROUP_DATASETS[name]] = (values, "1", name)
    solved = ~np.isnan(comparison.error)
    failing = comparison.failing(tolerance)
    features = {
        name: values[solved] for name, values in features_of(study, cited, own_axes).items()
    }
    mapped = [GROUP_DATASETS.get(name, name) for name in map_axes(failing[solved], features)]
    variables = {
        name: (dimensions, values, {"units": unit, "long_name": text})
        for name, (values, unit, text) in columns.items()
    }
    axes = {name: (name, np.asarray(axis)) for name, axis in study.axes.items()}
    if study.sampler:
        drawn = study.sampler.draw(0, len(study.axes[SAMPLE]))
        axes |= {key: (SAMPLE, values) for key, values in drawn.items()}
    data = xr.Dataset(
        coords={k: (*axis, {"units": study.units.get(k) or "1"}) for k, axis in axes.items()}
    )
    return with_labelled_axes(data.assign(variables)).assign_attrs(map_axes=" ".join(mapped))
