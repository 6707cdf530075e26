"""What the kinds that solve a whole cell have in common."""

from types import ModuleType
from typing import NamedTuple

from solarcap_num.analytic import elements
from solarcap_num.analytic.studies import depletion, drift_diffusion
from solarcap_num.keys.conditions import CellSolverKeys
from solarcap_num.keys.devices import CellKeys, LayerKeys
from solarcap_num.keys.key import Subsection
from solarcap_num.models.choice import CELL_MODELS
from solarcap_num.studies import build, references
from solarcap_num.studies.kind import Reference
from solarcap_num.studies.spec.points import Values
from solarcap_num.studies.spec.schema import StudyKeys

_SLOPE_ERROR = 2e-9  # of the differences that give a conductance or the maximum power point


class CellStudyKeys(StudyKeys):
    emitter = Subsection(LayerKeys, required=True)
    base = Subsection(LayerKeys, required=True)
    cell = Subsection(CellKeys)
    solver = Subsection(CellSolverKeys)


class Route(NamedTuple):
    """The module of `analytic` that checks a model, its profiles' error, and the model's block size."""

    module: ModuleType
    profile_error: float
    block_points: int


_ROUTES = {
    "depletion": Route(depletion, elements.ERROR, 4096),
    "drift-diffusion": Route(drift_diffusion, drift_diffusion.PROFILE_ERROR, 256),
}


def route(values: Values) -> Route:
    return _ROUTES[values["solver_model"]]


def default_rtol(values: Values) -> float:
    return CELL_MODELS[values["solver_model"]].default_rtol


def checks(experiment: str, values: Values) -> tuple[Reference, ...]:
    """The references of a cell. `experiment` names the function of `analytic` that repeats it."""
    independent = getattr(route(values).module, experiment)
    if not CELL_MODELS[values["solver_model"]].is_linear:
        return (references.second_solver(independent, drift_diffusion.ERROR, sample=4),)
    # Under a spectrum, one point is dozens of solves over a thousand lines.
    others = references.other_methods(values, 3 if "light_spectrum" in values else 12)
    return references.independent(values, independent, _SLOPE_ERROR, sample=4), *others


def block_points(values: Values) -> int:
    return min(build.block_points(values), route(values).block_points)
