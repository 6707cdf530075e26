"""What the kinds that solve a whole cell have in common."""

from collections.abc import Mapping
from functools import partial
from types import ModuleType
from typing import Any, NamedTuple

from solarcap_num.analytic import elements
from solarcap_num.analytic.studies import depletion, drift_diffusion
from solarcap_num.analytic.studies.saturation import with_saturation_currents
from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.cell import CellKeys
from solarcap_num.core.keys.conditions import CellSolverKeys
from solarcap_num.core.keys.devices import LayerKeys
from solarcap_num.core.keys.key import Subsection
from solarcap_num.core.keys.stack import FILMS, NamedFilmKeys, StackKeys
from solarcap_num.device.cell import Cell
from solarcap_num.device.stack import Stack
from solarcap_num.models.choice import CELL_MODELS
from solarcap_num.studies import build, references, stacks
from solarcap_num.studies.kind import Reference
from solarcap_num.studies.spec.points import Values
from solarcap_num.studies.spec.schema import StudyKeys

_SLOPE_ERROR = 2e-9  # of the differences that give a conductance or the maximum power point


class CellStudyKeys(StudyKeys):
    emitter = Subsection(LayerKeys, required=True, unless=FILMS)
    base = Subsection(LayerKeys, required=True, unless=FILMS)
    cell = Subsection(CellKeys, unless=FILMS)
    films = Subsection(NamedFilmKeys, optional=True, each="film")
    stack = Subsection(StackKeys, needs=FILMS)
    solver = Subsection(CellSolverKeys)

    @classmethod
    def check_together(cls, given: Mapping[str, Any]) -> None:
        light = given.get("light", {})
        is_beam = light.keys() & {"wavelength", "spectrum", "suns"} and "exponentials" not in light
        if not is_beam or "optics" in light or "optics" in given.get("material", ()):
            return
        for name, film in given.get(FILMS, {}).items():
            if "optics" not in film.get("material", ()):
                raise InputError(
                    f"{FILMS}.{name} has no optical table, and would absorb as silicon does. Give "
                    f"optics in [{FILMS}.{name}.material], or in [light] for every film without."
                )

    @classmethod
    def with_implied(cls, given: dict[str, Any]) -> dict[str, Any]:
        if FILMS not in given or not isinstance(solver := given.get("solver", {}), dict):
            return given
        if str(solver.get("model")).lower() == "depletion":
            raise InputError("[films] are solved by drift-diffusion alone. Remove solver.model.")
        return given | {"solver": {"model": "drift-diffusion"} | solver}


def is_whole(values: Values) -> bool:
    """Whether the study is of a cell or a stack, and not of a base alone."""
    return FILMS in values or build.is_cell(values)


def device(values: Values) -> Cell | Stack:
    """The study's cell or stack."""
    return stacks.stack(values) if FILMS in values else build.cell(values)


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
    if experiment == "jv":
        independent = partial(with_saturation_currents, independent)
    if not CELL_MODELS[values["solver_model"]].is_linear:
        return (references.second_solver(independent, drift_diffusion.ERROR, sample=4),)
    # Under a spectrum, one point is dozens of solves over a thousand lines.
    others = references.other_methods(values, 3 if "light_spectrum" in values else 12)
    return references.independent(values, independent, _SLOPE_ERROR, sample=4), *others


def block_points(values: Values) -> int:
    return min(build.block_points(values), route(values).block_points)
