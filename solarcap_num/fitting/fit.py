"""`fit`: a study's parameters from a measurement."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from solarcap_num.core.checks import choice
from solarcap_num.core.errors import (
    ConvergenceError,
    InputError,
    collected_warnings,
    distinct,
    warn,
)
from solarcap_num.core.estimation.least_squares import BestFit, FitProblem, estimate
from solarcap_num.core.estimation.noise import FileRows
from solarcap_num.core.estimation.parameters import Parameter
from solarcap_num.core.estimation.weights import WEIGHTS, Weighting, stacked, weighting
from solarcap_num.extraction.kramers_kronig import warn_unless_causal
from solarcap_num.extraction.ranges import axis_range
from solarcap_num.fitting.conditions import described, shows_light
from solarcap_num.fitting.free_keys import free_parameters
from solarcap_num.fitting.pairing import AXIS_KEYS, Pairing, measurements_for, pair
from solarcap_num.fitting.record import FileFit, FitRecord, stall_text
from solarcap_num.fitting.saving import fit_curves, joint_curves, save_fit
from solarcap_num.fitting.several import pair_all, shared_parameters
from solarcap_num.readers.measurement import Measurement, read_measurement
from solarcap_num.readers.text import check_path
from solarcap_num.readers.vocabulary import MEASUREMENTS
from solarcap_num.studies.build import section
from solarcap_num.studies.store.run_file import load_study
from solarcap_num.studies.store.safe_files import refuse_existing
from solarcap_num.studies.study import Study, StudySource

MOST_POINTS = 20_000
_IQE_AGREEMENT = 5e-3
_SPARE_VALUES = 3  # beyond the number of keys, so that no file can be matched exactly by chance

#: One end of a range: a number, a string with a unit, or None for no limit
Limit: TypeAlias = float | str | None
DataSource: TypeAlias = Measurement | str | PathLike[str]


def fit(
    data: DataSource | Sequence[DataSource],
    study: StudySource | Sequence[StudySource],
    free: str | Sequence[str],
    *,
    bounds: Mapping[str, tuple[Limit, Limit]] | None = None,
    between: tuple[Limit, Limit] = (None, None),
    weights: str | None = None,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    conditions: Mapping[str, str] | None = None,
    progress: Callable[[int, float], None] | None = None,
) -> FitRecord:
    """Fit a study's `free` keys, such as "base_lifetime", to one measured curve or to several.

    It minimises χ² = Σ|r|² over the weighted residuals r, starting from the study's own values.
    The covariance is s²(JᵀJ)⁻¹, with s² = χ²/(points − parameters). A ValidityWarning says when the
    data do not determine a parameter, or the model does not describe the data.

    The data's points take the place of the study's own axis. Unless it has `bounds`, a key stays
    physical, and within a factor of a million of its start. The default weights are "sigma" if the
    file has standard deviations, "equal" for a QE, a reflectance or a lit J–V curve, and else
    "relative".

    Several files share the free keys, and each file's residuals are divided by their own scatter.
    One study can describe the cell for them all. A light or a bias that neither it nor the file
    makes plain is asked for, in an InputError. "scale_2" frees a factor on the second file.

    Args:
        data: a file, or what `read_measurement` gives, which takes the area; or a list of them.
        study: a study file, a dict of the same keys, or a run file; or a list, one for each file.
        free: keys that have a number in the study. "scale" frees a factor on the whole curve.
        bounds: the lowest and highest value of any free key: numbers, strings with a unit, or None.
        between: the range of voltage (V), frequency (Hz) or wavelength (nm) to use, in those forms.
        weights: "relative", "equal", or "sigma" for the file's own standard deviations.
        output: a run file in which to save the fit.
        overwrite: whether to replace an existing `output`.
        conditions: by file name, how it was measured and what to use, as "dark, 0.5 V, to 1 MHz".
        progress: called with the number of evaluations so far, and the lowest relative misfit.

    Returns:
        A `FitRecord`, with the values, their standard errors, and the curves.

    Raises:
        ConvergenceError: if the fit does not settle. It is saved first, to be looked at. One that
            stalls is returned with a warning, and `converged` is False.

    Example:
        >>> import numpy as np
        >>> frequency = np.geomspace(1e2, 1e6, 9)
        >>> z = sc.impedance(sc.Layer(0.03, 26, 9e-6, 1e16, 1e3), 0.5, frequency).impedance
        >>> data = sc.Measurement("impedance", {"frequency": frequency}, "impedance", z, "ohm*cm^2")
        >>> base = {"thickness": 0.03, "diffusivity": 26, "lifetime": 4.5e-6, "doping": 1e16}
        >>> study = {"kind": "impedance", "base": base | {"surface_velocity": 1e3}}
        >>> study |= {"junction": {"voltage": 0.5}, "signal": {"frequency": 1e3}}
        >>> fit = sc.fit(data, study, "base_lifetime")
        >>> print(f"{fit.values['base_lifetime']:.2e} s")
        9.00e-06 s
    """
    sources, given = _listed(data), _listed(study)
    if not sources or len(given) not in (1, len(sources)):
        raise InputError(
            f"There are {len(sources)} data files and {len(given)} studies. Give the data first, "
            "and then one study, or one for each file."
        )
    if progress is not None and not callable(progress):
        raise InputError("progress must be a function of two numbers, or None.")
    if output is not None:
        refuse_existing(check_path(output), overwrite, *given, *sources)
    with collected_warnings() as messages:
        studies = [load_study(source) for source in given]
        kinds = kinds_to_read(studies, len(sources), bool(conditions))
        files = [
            source if isinstance(source, Measurement) else read_measurement(source, kind=kind)
            for source, kind in zip(sources, kinds, strict=True)
        ]
        if len(files) > 1 or conditions:
            pairings = pair_all(studies, files, between, conditions or {})
            parameters = shared_parameters(pairings, free, bounds or {})
        else:
            pairings = [pair(studies[0], files[0], axis_range(files[0], between))]
            measured = [AXIS_KEYS[name] for name in pairings[0].data.axes]
            parameters = free_parameters(studies, free, bounds or {}, measured)
        record = _solve(pairings, parameters, weights, progress)
        if conditions and not record.files:
            record.notes.append(f"It is fitted {described(pairings[0])}.")
    read = [message for file in files for message in file.warnings]
    record.warnings = [
        *dict.fromkeys((*read, *(messages if record.files else distinct(messages)))),
        *record.warnings,
    ]
    if output is not None:
        save_fit(Path(output), studies[0], record, pairings)
    for message in record.warnings:
        warn(message)
    if record.stalled:
        warn(stall_text(record.stalled))
    elif not record.converged:
        reached = ", ".join(f"{name} = {value:.4g}" for name, value in record.values.items())
        raise ConvergenceError(
            f"The fit did not settle, and stopped at {reached}. Start nearer, or free fewer keys."
        )
    return record


def kinds_to_read(studies: list[Study], count: int, has_conditions: bool) -> list[Sequence[str]]:
    """What each of `count` files may hold: what its own study gives, or anything if they share one."""
    if len(studies) == 1 and (count > 1 or has_conditions):
        return [MEASUREMENTS] * count
    return [measurements_for(study) for study in studies]


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]


def _weighting(pairing: Pairing, weights: str | None) -> tuple[str, Weighting]:
    data = pairing.data
    if data.x.size > MOST_POINTS:
        raise InputError(
            f"{data.name} has {data.x.size:,} points, over the limit of {MOST_POINTS:,} for a fit. "
            "Fit a narrower range, or average neighbouring points."
        )
    weights = pairing.usual_weights if weights is None else weights
    choice("weights", weights, WEIGHTS)
    if weights == "sigma" and data.sigma is None:
        raise InputError(f"{data.name} has no column named sigma. Add one, or use other weights.")
    voltage = data.x if data.kind == "iv" else None
    return weights, weighting(weights, data.values, data.sigma, voltage)


def _solve(
    pairings: list[Pairing],
    parameters: list[Parameter],
    weights: str | None,
    progress: Callable[[int, float], None] | None,
) -> FitRecord:
    chosen = [_weighting(pairing, weights) for pairing in pairings]
    files: list[FileRows] = []
    for pairing, (name, weighted) in zip(pairings, chosen, strict=True):
        data, first = pairing.data, files[-1].rows.stop if files else 0
        rows = slice(first, first + stacked(data.values).size)
        with collected_warnings():
            precision = max(pairing.model({})[1], 1e-12)
        files.append(FileRows(data.name, rows, weighted.size, precision, name == "sigma"))
        if pairings[1:] and name != "sigma" and files[-1].count < len(parameters) + _SPARE_VALUES:
            raise InputError(
                f"{data.name} has too few points to show its own noise, by which it is weighted. "
                "Give more points, or a column named sigma."
            )

    def residuals(values: dict[str, float]) -> np.ndarray:
        curves = (pairing.model(values)[0] for pairing in pairings)
        return np.concatenate(
            [stacked(w.residuals(curve)) for (_, w), curve in zip(chosen, curves, strict=True)]
        )

    with collected_warnings():  # about values on the way, which are not the result
        problem = FitProblem(
            residuals,
            parameters,
            files[0].size,
            precision=max(file.precision for file in files),
            absolute=files[0].absolute or len(files) > 1,
            files=files if len(files) > 1 else (),
            progress=progress,
        )
        best = estimate(problem)
    fits = [
        _file_fit(pairing, best, *weighted, float(best.noise[file.rows.start]))
        for pairing, weighted, file in zip(pairings, chosen, files, strict=True)
    ]
    return _record(pairings, parameters, best, fits)


def _file_fit(
    pairing: Pairing, best: BestFit, weights: str, weighted: Weighting, noise: float
) -> FileFit:
    data = pairing.data
    with collected_warnings() as messages:
        model = pairing.model(best.values)[0]
    for message in distinct(messages):
        if not (best.undetermined and "is implausible" in message):  # no slip of the user's units
            warn(message)
    if pairing.quantity == "iqe":
        _check_iqe_convention(pairing, best.values, model)
    warn_unless_causal(data)
    if shows_light(data) is False and section(pairing.keys, "light"):
        warn(f"{data.name} is a dark curve, but was fitted under the study's [light]. Remove that.")
    residuals = weighted.residuals(model)
    fitted = {name: value for name, value in best.values.items() if name in pairing.keys}
    result = FileFit(
        data=data.name,
        kind=pairing.study.fixed["kind"],
        conditions=described(replace(pairing, keys=pairing.keys | fitted)),
        quantity=pairing.quantity,
        unit=data.unit,
        points=data.x.size,
        weights=weights,
        rmse=float(np.sqrt(np.mean(np.abs(data.values - model) ** 2))),
        scatter=float(np.sqrt(np.mean(stacked(residuals) ** 2))),
        noise=noise,
        notes=pairing.notes,
    )
    result._arrays = partial(fit_curves, data, model, residuals, weights)
    return result


def _record(
    pairings: list[Pairing], parameters: list[Parameter], best: BestFit, fits: list[FileFit]
) -> FitRecord:
    names, several = list(best.values), len(fits) > 1
    units = {name: unit for pairing in pairings for name, unit in pairing.study.units.items()}

    def listed(field: str) -> str:
        return ", ".join(dict.fromkeys(getattr(each, field) for each in fits))

    record = FitRecord(
        title=pairings[0].study.fixed["title"],
        data=listed("data"),
        kind=listed("kind"),
        quantity=listed("quantity"),
        unit="" if several else fits[0].unit,
        points=sum(each.points for each in fits),
        weights=listed("weights"),
        converged=best.converged,
        values=best.values,
        errors=best.errors,
        starts={p.name: p.start for p in parameters},
        bounds={p.name: (p.low, p.high) for p in parameters},
        units={name: units.get(name, "") for name in names},
        correlations={
            name: dict(zip(names, row, strict=True))
            for name, row in zip(names, best.correlations.tolist(), strict=True)
        },
        undetermined=best.undetermined,
        rmse=best.scatter if several else fits[0].rmse,
        scatter=best.scatter,
        notes=[] if several else fits[0].notes,
        warnings=best.doubts,
        stalled=best.stalled,
        files=fits if several else [],
    )
    record._arrays = partial(joint_curves, fits) if several else fits[0]._arrays
    return record


def _check_iqe_convention(pairing: Pairing, values: dict[str, float], iqe: np.ndarray) -> None:
    """A lab divides the EQE by 1 − R, and the study by what is absorbed."""
    bare: dict[str, Any] = {"light_reflectance": 0.0, "light_escape_wavelength": None}
    as_in_a_lab = replace(pairing, quantity="eqe", keys=pairing.keys | bare).model(values | bare)[0]
    apart = np.abs(iqe - as_in_a_lab) > _IQE_AGREEMENT
    if apart.any():
        warn(
            f"From {pairing.data.x[apart][0]:g} nm, light passes through the cell, and the study's "
            "IQE, EQE/absorbed, is not EQE/(1 − R). If the data are the latter, stop short of that "
            "wavelength, or fit the EQE."
        )
