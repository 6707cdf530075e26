"""What the kinds that solve a whole cell have in common."""

from solarcap_num.experiments.method import DEFAULT_RTOL
from solarcap_num.studies import build
from solarcap_num.studies.kind import BVP, Reference, Values, refined, usual_references
from solarcap_num.studies.sections import CellSection, CellSolverSection, LayerSection, StudyFile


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
    from solarcap_num.experiments import drift_diffusion

    return drift_diffusion.DEFAULT_RTOL


def references(values: Values) -> tuple[Reference, ...]:
    if is_full(values):
        return (refined(values.get("solver_rtol") or default_rtol(values)),)
    slow = "light_spectrum" in values  # one point is then dozens of solves over a thousand lines
    return tuple(r._replace(sample=3) if slow and r == BVP else r for r in usual_references(values))


def block_points(values: Values) -> int:
    return min(build.block_points(values), 256 if is_full(values) else 4096)
