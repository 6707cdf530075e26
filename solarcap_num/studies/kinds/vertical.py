"""`kind = "vertical"`: a vertical junction in two dimensions, beside the papers' slice model."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np

from solarcap_num.analytic.studies import vertical as series
from solarcap_num.checks import NON_NEGATIVE
from solarcap_num.constants import CHARGE
from solarcap_num.device.vertical import LAYOUTS, VerticalCell
from solarcap_num.errors import collected_warnings, located
from solarcap_num.experiments.vertical import (
    DEFAULT_RTOL,
    VERTICAL_MODELS,
    VerticalSolution,
    solve_vertical,
)
from solarcap_num.studies import build, profiles, references
from solarcap_num.studies.kind import Evaluation, Kind, Quantity, Values
from solarcap_num.studies.kinds import static
from solarcap_num.studies.spec.sections import (
    JunctionSection,
    LayerSection,
    Length,
    LightSection,
    Section,
    SolverSection,
    Speed,
    StudyFile,
)
from solarcap_num.studies.spec.values import Number, Word

_MEANS = ("junction_density", "current", "voltage", "stored_charge")
_MAP_RTOL = 1e-3


class VerticalSection(Section):
    depth: Length
    layout: Annotated[Any, Word(LAYOUTS)] = "parallel"
    top_velocity: Speed = 0.0
    bottom_velocity: Speed = 0.0
    z: Annotated[Any, Number("cm", NON_NEGATIVE)] = 0.0


class VerticalSolverSection(SolverSection):
    model: Annotated[Any, Word(VERTICAL_MODELS, sweeps=False)] = "2d"


class VerticalFile(StudyFile):
    base: LayerSection
    vertical: VerticalSection
    light: LightSection | None = None
    junction: JunctionSection
    solver: VerticalSolverSection = VerticalSolverSection.model_construct()


def _solve(values: Values, **options: Any) -> tuple[VerticalCell, VerticalSolution]:
    keys = {key: value for key, value in build.section(values, "vertical").items() if key != "z"}
    base = build.layer(values)
    with located("vertical"):
        cell = VerticalCell(base, **keys)
    options = build.solver_options(values) | options
    return cell, solve_vertical(cell, build.light(values), build.junction(values), **options)


def evaluate(values: Values) -> Evaluation:
    cell, solution = _solve(values)
    with collected_warnings():  # the slice overstates the injection as much as the density
        _, sliced = _solve(values, model="slice")
        dark = _solve(
            {k: v for k, v in values.items() if not k.startswith("light_")}, model="slice"
        )[1]
    local, z = solution.density(0.0, values["vertical_z"]), values["vertical_z"]
    per_carrier = CHARGE / cell.base.material.thermal_voltage
    found = {name: getattr(solution, name) for name in _MEANS} | {
        "local_density": local,
        "local_density_slice": sliced.density(0.0, z),
        "capacitance_junction": solution.junction_capacitance(z),
    }
    scales = {name: np.abs(getattr(dark, name)) for name in _MEANS[1::2]}
    scales["local_density"] = np.abs(solution.junction_density)
    if "junction_velocity" in values:
        scales["capacitance_junction"] = per_carrier * scales["local_density"]
    return Evaluation(found, solution.error, scales)


def trace(values: Values) -> dict[str, np.ndarray]:
    cell, solution = _solve(values, rtol=_MAP_RTOL)
    x, z = np.meshgrid(
        np.linspace(0, cell.base.thickness, 61),
        cell.depth * np.linspace(0, 1, 61) ** 3,
        indexing="ij",
    )
    with collected_warnings():
        sliced = _solve(values, model="slice")[1]
    return {
        "x": x,
        "z": z,
        "density": solution.density(x, z),
        "density_slice": sliced.density(x, z),
    }


def check_maps(keys: Values, found: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The series on every fifteenth line of the maps, since it is slow."""
    lines = np.s_[::15, ::15]
    x, z = found["x"][lines][:, 0], found["z"][lines][0]
    maps = {}
    for name, values in series.profile(keys, x, z, _MAP_RTOL).items():
        maps[name] = np.full(found[name].shape, np.nan)
        maps[name][lines] = values
    return maps


KIND = Kind(
    schema=VerticalFile,
    quantities={
        **{
            name: static.KIND.quantities[name]._replace(constant_along=("vertical_z",))
            for name in _MEANS
        },
        "local_density": Quantity("cm^-3", "Excess density δ(0, z)"),
        "local_density_slice": Quantity("cm^-3", "δ(0, z) of the slice model"),
        "capacitance_junction": Quantity("F/cm^3", "Junction capacitance q dδ(0, z)/dV"),
    },
    evaluate=evaluate,
    references=lambda values: (
        references.closed_form(values, series.vertical, series.ERROR),
        *references.fd_if_exact(values, DEFAULT_RTOL),
    ),
    details=lambda study: profiles.profiles(
        study,
        profiles.family(study, ("junction_velocity",), 2),
        trace,
        check_maps,
        2 * _MAP_RTOL,
        {"x": "cm", "z": "cm", "density": "cm^-3", "density_slice": "cm^-3"},
        ("across", "down"),
    ),
    block_points=lambda values: 16,
    rtol=lambda values: DEFAULT_RTOL,
)
