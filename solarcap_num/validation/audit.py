"""`audit`: a formula against the numerical solution, over a study's axes."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from solarcap_num.arrays import relative
from solarcap_num.checks import POSITIVE, choice, number
from solarcap_num.errors import ConvergenceError, InputError, collected_warnings, distinct, warn
from solarcap_num.models.choice import CELL_MODELS
from solarcap_num.studies import build
from solarcap_num.studies.kind import WANTED
from solarcap_num.studies.references import solver_keys
from solarcap_num.studies.run.assemble import write_axes
from solarcap_num.studies.run.blocks import solve_block
from solarcap_num.studies.spec.points import Values, block_shape
from solarcap_num.studies.store.run_file import load_study, writing
from solarcap_num.studies.store.safe_files import refuse_existing
from solarcap_num.studies.study import Study, StudySource
from solarcap_num.validation import formula as user
from solarcap_num.validation.audit_record import Audit
from solarcap_num.validation.judging import Comparison, judge
from solarcap_num.validation.maps import features_of, telling_pair
from solarcap_num.validation.parameters import (
    GROUP_DATASETS,
    INJECTION,
    groups,
    parameters,
    warn_of_rounded_lengths,
)

DEFAULT_TOLERANCE = 1e-6
MODEL_TOLERANCES = [0.01, 0.1]
MOST_POINTS = 2_000_000
DEPLETION = "depletion"


def audit(
    formula: Callable[..., Any] | str,
    study: StudySource,
    quantity: str,
    tolerance: float | None = None,
    *,
    reference: str | None = None,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
) -> Audit:
    """Compare a formula with the numerical solution at every point of a study.

    Args:
        formula: a function, or "FILE.py:FUNCTION". It takes the parameters that it wants by their
            `section_key` names, as arrays in the package's units. "depletion" audits the depletion
            approximation itself against drift-diffusion.
        quantity: one of the study's results.
        tolerance: the relative deviation allowed: 1e-6, or 1 % and 10 % for "depletion".
        reference: for a cell, "depletion" or "drift-diffusion" in place of the study's own model.
        output: a run file to save the audit to, for `solarcap plot` and `solarcap report`.
    """
    is_model = isinstance(formula, str) and formula == DEPLETION
    tolerances = MODEL_TOLERANCES if is_model else [DEFAULT_TOLERANCE]
    if tolerance is not None:
        tolerances = [number("tolerance", tolerance, POSITIVE)]
    if output is not None:
        refuse_existing(Path(output), overwrite, study)
    loaded = load_study(study)
    choice("quantity", quantity, loaded.kind.quantities)
    if loaded.size > MOST_POINTS:
        raise InputError(
            f"The study has {loaded.size:,} points, and an audit takes {MOST_POINTS:,}. Use fewer."
        )
    keys = _reference_keys(loaded, reference or ("drift-diffusion" if is_model else None))
    function = (
        None if is_model else user.load_formula(formula) if isinstance(formula, str) else formula
    )

    with collected_warnings() as warnings:
        comparison = _compare(loaded, function, quantity, keys)
    if np.isnan(comparison.error).all():
        raise ConvergenceError("The numerical solution converged at no point. Raise solver.rtol.")
    name = (
        "The depletion approximation"
        if is_model
        else getattr(formula, "__name__", Path(str(formula)).name)
    )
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
        title=loaded.fixed["title"] or f"Audit of {name}",
        formula=name,
        quantity=quantity,
        reference=settings["solver_method"] if is_linear else settings["solver_model"],
    )
    result.warnings += distinct(warnings)
    if output is not None:
        _save(Path(output), loaded, comparison, cited, result)
    for message in result.warnings:
        warn(message)
    return result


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


def _compare(
    study: Study, function: Callable[..., Any] | None, quantity: str, keys: Values
) -> Comparison:
    formula, numerical, scale, error = (
        np.full(study.shape, np.nan, kind) for kind in (complex, complex, float, float)
    )
    found: dict[str, np.ndarray] = {}
    exception = ""
    for block in study.blocks():
        known = parameters(study.values(block))
        solved = solve_block(study, block, {**keys, WANTED: quantity})
        if not solved.quantities:
            continue
        choice("quantity", quantity, solved.quantities)
        numerical[block], scale[block], error[block] = (
            solved.quantities[quantity],
            solved.scales[quantity],
            solved.error,
        )
        for name, values in groups(known, solved.injection).items():
            found.setdefault(name, np.full(study.shape, np.nan))[block] = values
        if function is None:
            with collected_warnings():  # high injection is what is being mapped
                model = {"solver_model": DEPLETION, "solver_rtol": None, WANTED: quantity}
                approximate = solve_block(study, block, model, (ConvergenceError, InputError))
            formula[block], failure = (
                approximate.quantities.get(quantity, np.nan),
                "".join(approximate.failures),
            )
        else:
            if "voltage" in solved.quantities and quantity != "voltage":  # that of the load
                known.setdefault("junction_voltage", solved.quantities["voltage"])
            arguments = {name: known[name] for name in user.wanted_parameters(function, known)}
            warn_of_rounded_lengths(arguments, known)
            formula[block], failure = user.evaluate(function, arguments, block_shape(block))
        exception = exception or failure
    if not study.kind.quantities[quantity].difference:
        # The floor under the solver's error must not hide a formula's, so it only widens the error.
        error, scale = error * np.maximum(relative(scale, numerical), 1), 0 * scale
    return Comparison(formula, numerical, scale, error, found, exception)


def _constants(study: Study) -> dict[str, float]:
    """The parameters that are one number over the whole study, any of which a formula may have lost."""
    known = parameters(study.values())
    return {
        "VT" if key == "material_thermal_voltage" else key: v
        for key, v in known.items()
        if isinstance(v, float)
    }


def _save(
    path: Path, study: Study, comparison: Comparison, cited: Mapping[str, np.ndarray], result: Audit
) -> None:
    quantity, dimensions = study.kind.quantities[result.quantity], tuple(study.axes)
    part = np.asarray if quantity.allowed.complex else np.real
    columns = {
        "formula": (
            part(comparison.formula),
            quantity.attributes["units"],
            f"{quantity.label}, by the formula",
        ),
        "numerical": (part(comparison.numerical), quantity.attributes["units"], quantity.label),
        "deviation": (comparison.deviation, "1", "Relative deviation"),
        "error": (comparison.error, "1", "Estimated relative error of the numerical solution"),
    }
    for name, values in comparison.groups.items():
        columns[GROUP_DATASETS[name]] = (values, "1", name)
    solved = ~np.isnan(comparison.error)
    failing = comparison.failing(result.verdicts[0].tolerance)
    features = {name: values[solved] for name, values in features_of(study, cited).items()}
    map_axes = [GROUP_DATASETS.get(name, name) for name in telling_pair(failing[solved], features)]
    with writing(path, "audit") as writer:
        write_axes(writer, study)(tuple(slice(0, size) for size in study.shape))
        variables = {
            n: (dimensions, v, {"units": unit, "long_name": text})
            for n, (v, unit, text) in columns.items()
        }
        writer.add("", xr.Dataset(variables))
        writer.add_study(study)
        writer.set_attributes(summary=result.model_dump_json(), map_axes=" ".join(map_axes))
