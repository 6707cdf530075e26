"""`fit`: a study's parameters from a measurement."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import numpy as np

from solarcap_num.checks import choice
from solarcap_num.errors import ConvergenceError, InputError, collected_warnings, distinct, warn
from solarcap_num.fitting.free_keys import free_parameters
from solarcap_num.fitting.least_squares import FitProblem, estimate
from solarcap_num.fitting.pairing import AXIS_KEYS, Pairing, measurements_for, pair
from solarcap_num.fitting.ranges import axis_range
from solarcap_num.fitting.record import FitRecord
from solarcap_num.fitting.saving import fit_curves, save_fit
from solarcap_num.fitting.weights import WEIGHTS, stacked, weighting
from solarcap_num.readers.measurement import Measurement, read_measurement
from solarcap_num.readers.text import check_path
from solarcap_num.studies.store.run_file import load_study
from solarcap_num.studies.store.safe_files import refuse_existing
from solarcap_num.studies.study import StudySource

MOST_POINTS = 20_000
_IQE_AGREEMENT = 5e-3

#: One end of a range: a number, a string with a unit, or None for no limit
Limit: TypeAlias = float | str | None


def fit(
    data: Measurement | str | PathLike[str],
    study: StudySource,
    free: str | Sequence[str],
    *,
    bounds: Mapping[str, tuple[Limit, Limit]] | None = None,
    between: tuple[Limit, Limit] = (None, None),
    weights: str | None = None,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
) -> FitRecord:
    """Fit a study's `free` keys, such as "base_lifetime", to a measured curve.

    It minimises χ² = Σ|r|² over the weighted residuals r, starting from the study's own values.
    The covariance is s²(JᵀJ)⁻¹, with s² = χ²/(points − parameters). A ValidityWarning says when the
    data do not determine a parameter, or the model does not describe the data.

    The data's points take the place of the study's own axis. Unless it has `bounds`, a key stays
    physical, and within a factor of a million of its start. The default weights are "sigma" if the
    file has standard deviations, "equal" for a QE or a lit J–V curve, and else "relative".

    Args:
        data: a file, or what `read_measurement` gives, which takes the area and other options.
        study: a study file, a dict of the same sections and keys, or a run file.
        free: keys that have a number in the study. "scale" frees a factor on the whole curve.
        bounds: the lowest and highest value of any free key: numbers, strings with a unit, or None.
        between: the range of voltage (V), frequency (Hz) or wavelength (nm) to use, in those forms.
        weights: "relative", "equal", or "sigma" for the file's own standard deviations.
        output: a run file in which to save the fit.
        overwrite: whether to replace an existing `output`.

    Returns:
        A `FitRecord`, with the values, their standard errors, and the curves.

    Raises:
        ConvergenceError: if the fit does not settle. It is saved first, so that it can be looked at.

    Example:
        >>> import numpy as np
        >>> frequency = np.geomspace(1e2, 1e6, 9)
        >>> z = sc.impedance(sc.Layer(0.03, 26, 9e-6, 1e16, 1e3), 0.5, frequency).impedance
        >>> data = sc.Measurement("impedance", {"frequency": frequency}, "impedance", z, "ohm*cm^2")
        >>> base = {"thickness": 0.03, "diffusivity": 26, "lifetime": 4.5e-6, "doping": 1e16}
        >>> study = {"kind": "impedance", "base": base | {"surface_velocity": 1e3}}
        >>> study |= {"junction": {"voltage": 0.5}, "signal": {"frequency": 1e3}}
        >>> found = sc.fit(data, study, "base_lifetime")
        >>> print(f"{found.values['base_lifetime']:.2e} s")
        9.00e-06 s
    """
    if output is not None:
        refuse_existing(check_path(output), overwrite, study, data)
    with collected_warnings() as messages:
        loaded = load_study(study)
        if not isinstance(data, Measurement):
            data = read_measurement(data, kind=measurements_for(loaded))
        pairing = pair(loaded, data, axis_range(data, between))
        record = _solve(pairing, free, bounds or {}, weights)
    record.warnings = [*dict.fromkeys((*data.warnings, *distinct(messages))), *record.warnings]
    if output is not None:
        save_fit(Path(output), pairing.study, record)
    for message in record.warnings:
        warn(message)
    if not record.converged:
        reached = ", ".join(f"{name} = {value:.4g}" for name, value in record.values.items())
        raise ConvergenceError(
            f"The fit did not settle, and stopped at {reached}. Start nearer, or free fewer keys."
        )
    return record


def _solve(
    pairing: Pairing,
    free: str | Sequence[str],
    bounds: Mapping[str, tuple[Limit, Limit]],
    weights: str | None,
) -> FitRecord:
    study, data = pairing.study, pairing.data
    if data.x.size > MOST_POINTS:
        raise InputError(
            f"{data.name} has {data.x.size:,} points, over the limit of {MOST_POINTS:,} for a fit. "
            "Fit a narrower range, or average neighbouring points."
        )
    weights = pairing.usual_weights if weights is None else weights
    choice("weights", weights, WEIGHTS)
    if weights == "sigma" and data.sigma is None:
        raise InputError(f"{data.name} has no column named sigma. Add one, or use other weights.")
    weighted = weighting(weights, data.values, data.sigma)
    parameters = free_parameters(study, free, bounds, [AXIS_KEYS[name] for name in data.axes])

    with collected_warnings():  # about values on the way, which are not the result
        problem = FitProblem(
            lambda values: stacked(weighted.residuals(pairing.model(values)[0])),
            parameters,
            weighted.size,
            precision=max(pairing.model({})[1], 1e-12),
            absolute=weights == "sigma",
        )
        found = estimate(problem)
    with collected_warnings() as messages:
        model = pairing.model(found.values)[0]
    for message in messages:
        if not (found.undetermined and "is implausible" in message):  # no slip of the user's units
            warn(message)
    if pairing.quantity == "iqe":
        _check_iqe_convention(pairing, found.values, model)
    names = list(found.values)
    record = FitRecord(
        title=study.fixed["title"],
        data=data.name,
        kind=study.fixed["kind"],
        quantity=pairing.quantity,
        unit=data.unit,
        points=data.x.size,
        weights=weights,
        converged=found.converged,
        values=found.values,
        errors=found.errors,
        starts={p.name: p.start for p in parameters},
        bounds={p.name: (p.low, p.high) for p in parameters},
        units={name: study.units.get(name, "") for name in names},
        correlations={
            name: dict(zip(names, row, strict=True))
            for name, row in zip(names, found.correlations.tolist(), strict=True)
        },
        undetermined=found.undetermined,
        rmse=float(np.sqrt(np.mean(np.abs(data.values - model) ** 2))),
        scatter=found.scatter,
        notes=pairing.notes,
        warnings=found.doubts,
    )
    record._arrays = partial(fit_curves, data, model, weighted.residuals(model), weights)
    return record


def _check_iqe_convention(pairing: Pairing, values: dict[str, float], iqe: np.ndarray) -> None:
    """A lab divides the EQE by 1 − R, and the study by what is absorbed."""
    as_in_a_lab = replace(pairing, quantity="eqe").model(values | {"light_reflectance": 0.0})[0]
    apart = np.abs(iqe - as_in_a_lab) > _IQE_AGREEMENT
    if apart.any():
        warn(
            f"From {pairing.data.x[apart][0]:g} nm, light passes through the cell, and the study's "
            "IQE, EQE/absorbed, is not EQE/(1 − R). If the data are the latter, stop short of that "
            "wavelength, or fit the EQE."
        )
