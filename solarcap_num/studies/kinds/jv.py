"""`kind = "jv"`: a cell's current against voltage, with its figures of merit."""

from typing import TYPE_CHECKING

import numpy as np

from solarcap_num.analytic import elements
from solarcap_num.analytic.studies import depletion as forms
from solarcap_num.analytic.studies import drift_diffusion as full_cells
from solarcap_num.arrays import relative
from solarcap_num.experiments.cell_profile import cell_profile
from solarcap_num.experiments.jv import jv
from solarcap_num.studies import build, profiles
from solarcap_num.studies.kind import WANTED, Evaluation, Kind, Quantity, Values
from solarcap_num.studies.kinds import cells
from solarcap_num.studies.spec.sections import LightSection, VoltageSection
from solarcap_num.studies.study import Study

if TYPE_CHECKING:
    import xarray as xr

_PARTS = {
    "emitter_photocurrent": "Photocurrent from the emitter",
    "depleted_photocurrent": "Photocurrent from the depleted region",
    "base_photocurrent": "Photocurrent from the base",
    "emitter_dark": "Dark current of the emitter",
    "depleted_dark": "Dark current of the depleted region",
    "base_dark": "Dark current of the base",
    "shunt": "Current through the shunt",
}
_MERIT = {
    "jsc": ("A/cm^2", "Short-circuit current Jsc"),
    "voc": ("V", "Open-circuit voltage Voc"),
    "jmp": ("A/cm^2", "Current at maximum power"),
    "vmp": ("V", "Voltage at maximum power"),
    "fill_factor": ("1", "Fill factor"),
    "efficiency": ("1", "Efficiency"),
}
_PROFILE_UNITS = {
    "depth": "cm",
    "potential": "V",
    "field": "V/cm",
    "electrons": "cm^-3",
    "holes": "cm^-3",
    "electron_fermi": "eV",
    "hole_fermi": "eV",
    "intrinsic_level": "eV",
    "electron_current": "A/cm^2",
    "hole_current": "A/cm^2",
}


class JvFile(cells.CellFile):
    light: LightSection | None = None
    junction: VoltageSection


def evaluate(values: Values) -> Evaluation:
    light, power = build.light(values), values.get("light_incident_power")
    curve = jv(
        build.cell(values),
        values["junction_voltage"],
        light,
        incident_power=power,
        **build.solver_options(values),
    )
    found = {"current": curve.current, **curve.parts}
    error = curve.error
    if light is not None and values.get(WANTED, "jsc") in _MERIT:
        error = np.maximum(error, curve.merit_error)
        knows_power = not np.isnan(curve._incident_power).any()
        found |= {
            name: getattr(curve, name) for name in _MERIT if knows_power or name != "efficiency"
        }
    if curve.parts:
        photocurrent = sum(part for name, part in curve.parts.items() if "photo" in name)
    else:
        photocurrent = 0.0 if light is None else curve.jsc
    larger = np.maximum(photocurrent, np.abs(photocurrent - curve.current))
    if cells.is_full(values):
        found["stored_charge"] = curve.stored_charge
    # Behind a series resistance, the junction voltage is itself a difference.
    drop = np.minimum(
        relative(curve.junction_voltage - values["junction_voltage"], curve.junction_voltage), 1e30
    )
    scales = {
        name: photocurrent if "photo" in name else drop * np.abs(part)
        for name, part in curve.parts.items()
    }
    return Evaluation(found, error, scales | {"current": larger}, curve.injection)


def trace(values: Values) -> dict[str, np.ndarray]:
    options = {"model": values["solver_model"], "rtol": values.get("solver_rtol")}
    inside = cell_profile(
        build.cell(values), values["junction_voltage"], build.light(values), **options
    )
    return {
        "depth": inside.depth,
        "potential": inside.potential,
        "field": inside.field,
        **inside.carriers,
    }


def details(study: Study) -> "dict[str, xr.Dataset]":
    is_full = cells.is_full(study.fixed)
    second = full_cells.profile if is_full else forms.profile
    return profiles.profiles(
        study,
        profiles.family(study, ("junction_voltage",), 4),
        trace,
        lambda keys, found: second(keys, found["depth"]),
        study.rtol + (full_cells.PROFILE_ERROR if is_full else elements.ERROR),
        _PROFILE_UNITS,
    )


KIND = Kind(
    schema=JvFile,
    quantities={
        "current": Quantity("A/cm^2", "Current density J", difference=True),
        "stored_charge": Quantity("C/cm^2", "Stored charge Q"),
        **{name: Quantity("A/cm^2", label) for name, label in _PARTS.items()},
        **{
            name: Quantity(*about, constant_along=("junction_voltage",))
            for name, about in _MERIT.items()
        },
    },
    evaluate=evaluate,
    references=lambda values: cells.checks(values, forms.jv, full_cells.jv),
    details=details,
    block_points=cells.block_points,
    rtol=cells.default_rtol,
)
