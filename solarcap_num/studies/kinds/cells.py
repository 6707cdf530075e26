"""What the kinds that solve a whole cell have in common."""

from collections.abc import Callable

from solarcap_num.analytic.studies import drift_diffusion as full_cells
from solarcap_num.analytic.studies.inputs import Keys, Results
from solarcap_num.models.method import DEFAULT_RTOL
from solarcap_num.studies import build, references
from solarcap_num.studies.kind import Reference, Values
from solarcap_num.studies.spec.sections import (
    CellSection,
    CellSolverSection,
    LayerSection,
    StudyFile,
)

_SLOPE_ERROR = 2e-9  # of the differences that give a conductance or the maximum power point


class CellFile(StudyFile):
    emitter: LayerSection
    base: LayerSection
    cell: CellSection = CellSection.model_construct()
    solver: CellSolverSection = CellSolverSection.model_construct()


def is_full(values: Values) -> bool:
    return values["solver_model"] == "drift-diffusion"


def default_rtol(values: Values) -> float:
    if not is_full(values):
        return DEFAULT_RTOL
    from solarcap_num.models import drift_diffusion

    return drift_diffusion.DEFAULT_RTOL


def checks(
    values: Values, forms: Callable[[Keys], Results], full: Callable[[Keys], Results]
) -> tuple[Reference, ...]:
    """The references of a cell: `forms` in the depletion model, and `full` for drift-diffusion."""
    if is_full(values):
        return (references.second_solver(full, full_cells.ERROR, sample=4),)
    # Under a spectrum, one point is dozens of solves over a thousand lines.
    others = references.other_methods(values, 3 if "light_spectrum" in values else 12)
    return references.independent(values, forms, _SLOPE_ERROR, sample=4), *others


def block_points(values: Values) -> int:
    return min(build.block_points(values), 256 if is_full(values) else 4096)
