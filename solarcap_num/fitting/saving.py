"""A fit's curves as a dataset, and as a run file."""

from pathlib import Path

import numpy as np
import xarray as xr

from solarcap_num.fitting.pairing import AXIS_KEYS, Pairing
from solarcap_num.fitting.record import FileFit, FitRecord
from solarcap_num.readers.measurement import Measurement
from solarcap_num.readers.vocabulary import AXIS_UNITS
from solarcap_num.studies.store.run_file import with_labelled_axes, writing
from solarcap_num.studies.study import Study


def fit_curves(
    data: Measurement, model: np.ndarray, weighted: np.ndarray, weights: str
) -> xr.Dataset:
    """The curves lie along `point`, since a measured axis may repeat its values."""
    unit = data.unit or "1"
    curves = {
        "measured": (data.values, unit, "Measured"),
        "model": (np.array(model), unit, "Fit"),
        "residual": (data.values - model, unit, "Measured − fit"),
        "weighted_residual": (weighted, unit if weights == "equal" else "1", "Weighted residual"),
    }
    if data.sigma is not None:
        curves["sigma"] = (data.sigma, unit, "Standard deviation")
    columns = {
        name: ("point", values, {"units": units, "long_name": text})
        for name, (values, units, text) in curves.items()
    }
    axes = {
        AXIS_KEYS[name]: ("point", axis, {"units": AXIS_UNITS[name]})
        for name, axis in data.axes.items()
    }
    return with_labelled_axes(xr.Dataset(columns, axes, {"swept": next(iter(axes))}))


def joint_curves(fits: list[FileFit]) -> xr.Dataset:
    """Every file's points in one table. Each quantity has its own columns, NaN in other files' rows."""
    parts = []
    for fit in fits:
        curves = fit.to_xarray()
        names = {name: f"{fit.quantity}_{name}" for name in ("measured", "model")}
        part = curves[list(names)].rename(names).reset_coords()
        in_noise = {"units": "1", "long_name": "Residual over the file's noise"}
        part["weighted_residual"] = "point", curves.weighted_residual.values / fit.noise, in_noise
        part["file"] = "point", [fit.data] * fit.points, {"units": "1", "long_name": "File"}
        parts.append(part.drop_attrs(deep=False))
    joined = xr.concat(parts, "point", data_vars="all")
    return joined.set_coords(["file", *(name for name in AXIS_KEYS.values() if name in joined)])


def save_fit(path: Path, study: Study, record: FitRecord, pairings: list[Pairing]) -> None:
    with writing(path, "fit") as writer:
        writer.add_study(study)
        writer.add("", record.to_xarray())
        for number, (fit, pairing) in enumerate(zip(record.files, pairings, strict=False), 1):
            writer.add(f"files/{number}", fit.to_xarray().assign_attrs(study=pairing.study.text))
            writer.add_tables(pairing.study, f"files/{number}/inputs")
