"""A fit as a run file."""

from pathlib import Path

import numpy as np

from solarcap_num.fitting.pairing import AXIS_KEYS, Pairing
from solarcap_num.fitting.record import FitRecord
from solarcap_num.readers.vocabulary import AXIS_UNITS
from solarcap_num.studies.store.run_file import writing


def save_fit(
    path: Path, pairing: Pairing, record: FitRecord, model: np.ndarray, weighted: np.ndarray
) -> None:
    """The curves go at the root, along `point`, since a measured axis may repeat its values."""
    import xarray as xr

    data = pairing.data
    unit = {"units": data.unit or "1"}
    curves = {
        "measured": ("point", data.values, unit),
        "model": ("point", np.array(model), unit),
        "residual": ("point", data.values - model, unit),
        "weighted_residual": (
            "point",
            weighted,
            unit if record.weights == "equal" else {"units": "1"},
        ),
    }
    if data.sigma is not None:
        curves["sigma"] = ("point", data.sigma, unit)
    axes = {
        AXIS_KEYS[name]: ("point", axis, {"units": AXIS_UNITS[name]})
        for name, axis in data.axes.items()
    }
    with writing(path, "fit") as writer:
        writer.add_study(pairing.study)
        writer.add("", xr.Dataset(curves, axes))
        writer.set_attributes(summary=record.model_dump_json(), swept=next(iter(axes)))
