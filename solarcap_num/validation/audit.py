"""`audit`: a formula against the numerical solution, over a study's axes."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from solarcap_num.arrays import relative
from solarcap_num.checks import POSITIVE, choice, number
from solarcap_num.errors import ConvergenceError, InputError, collected_warnings, distinct, warn
from solarcap_num.models.choice import CELL_MODELS
from solarcap_num.readers.text import check_path
from solarcap_num.studies import build
from solarcap_num.studies.kind import WANTED
from solarcap_num.studies.references import solver_keys
from solarcap_num.studies.run.blocks import solve_block
from solarcap_num.studies.spec.points import Values, block_shape
from solarcap_num.studies.spec.sampling import SAMPLE
from solarcap_num.studies.store.run_file import load_study, with_labelled_axes, writing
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
    formula: Callable[..., ArrayLike] | str,
    study: StudySource,
    quantity: str,
    tolerance: float | None = None,
    *,
    reference: str | None = None,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
) -> Audit:
    """Compare a formula with the numerical solution at every point of a study.

    The formula takes the parameters that it wants by their `section_key` names, as arrays in the
    package's units. The word "depletion" audits the depletion approximation itself against
    drift-diffusion.

    Args:
        formula: a function, "FILE.py:FUNCTION", or "depletion".
        study: a study file, a dict of the same sections and keys, or a run file.
        quantity: one of the study's results, in whose unit the formula answers.
        tolerance: the relative deviation allowed: 1e-6 by default, or 1 % and 10 % for "depletion".
        reference: for a cell, "depletion" or "drift-diffusion" in place of the study's own model.
        output: a run file to save the audit to, for `solarcap plot` and `solarcap report`.
        overwrite: whether to replace an existing `output`.

    Returns:
        An `Audit`, which says whether the formula `passed`, and where and by how much it fails.

    Example:
        >>> import numpy as np
        >>> base = {"thickness": 0.03, "diffusivity": 26, "lifetime": 4.5e-6, "doping": 1e16}
        >>> study = {"base": base | {"surface_velocity": 1e3}, "junction": {"voltage": [0.4, 0.5]}}
        >>> def without_vt(junction_voltage, base_doping):
        ...     return 1.602e-19 * 1e20 / base_doping * np.exp(junction_voltage / 0.025852)
        >>> found = sc.audit(without_vt, study, "capacitance_junction", 1e-3)
        >>> found.passed, round(found.factor, 2)
        (False, 0.03)
    """
    is_model = isinstance(formula, str) and formula == DEPLETION
    tolerances = MODEL_TOLERANCES if is_model else [DEFAULT_TOLERANCE]
    if tolerance is not None:
        if np.ndim(checked := number("tolerance", tolerance, POSITIVE)):
            raise InputError("tolerance must be one number, such as 1e-3.")
        tolerances = [float(checked)]
    if output is not None:
        refuse_existing(check_path(output), overwrite, study)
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
        formula_name=name,
        quantity=quantity,
        reference=settings["solver_method"] if is_linear else settings["solver_model"],
    )
    result.warnings += distinct(warnings)
    result._arrays = partial(_as_dataset, loaded, comparison, cited, quantity, tolerances[0])
    if output is not None:
        with writing(Path(output), "audit") as writer:
            writer.add("", result.to_xarray())
            writer.add_study(loaded)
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
    study: Study, function: Callable[..., ArrayLike] | None, quantity: str, keys: Values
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
        for name, values in groups(known, np.asarray(solved.injection)).items():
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


def _as_dataset(
    study: Study,
    comparison: Comparison,
    cited: Mapping[str, np.ndarray],
    result: str,
    tolerance: float,
) -> xr.Dataset:
    """The comparison at every point. The `cited` groups are those that the map may be drawn over."""
    quantity, dimensions = study.kind.quantities[result], tuple(study.axes)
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
    failing = comparison.failing(tolerance)
    features = {name: values[solved] for name, values in features_of(study, cited).items()}
    map_axes = [GROUP_DATASETS.get(name, name) for name in telling_pair(failing[solved], features)]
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
    return with_labelled_axes(data.assign(variables)).assign_attrs(map_axes=" ".join(map_axes))
