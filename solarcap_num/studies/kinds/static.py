"""`kind = "static"`: one layer in the steady state."""

import numpy as np

from solarcap_num.analytic import elements
from solarcap_num.analytic.studies import layers
from solarcap_num.experiments.capacitance import differentiate
from solarcap_num.experiments.steady import larger_parts, solution_by
from solarcap_num.studies import build, profiles, references
from solarcap_num.studies.kind import Evaluation, Kind, Quantity, Values
from solarcap_num.studies.spec.sections import (
    GridSolverSection,
    JunctionSection,
    LayerSection,
    LightSection,
    StudyFile,
)


class StaticFile(StudyFile):
    base: LayerSection
    light: LightSection | None = None
    junction: JunctionSection
    solver: GridSolverSection = GridSolverSection.model_construct()


def evaluate(values: Values) -> Evaluation:
    base, method = build.layer(values), build.method(values)
    solution = solution_by(method, base, build.light(values), build.junction(values))
    capacitance = differentiate(solution, base, method)
    # Under a load nothing cancels, and each result is judged against itself.
    current_scale, charge_scale = larger_parts(solution) if "junction_voltage" in values else (0, 0)
    return Evaluation(
        {
            "junction_density": solution.junction_density,
            "current": solution.current,
            "voltage": solution.voltage,
            "stored_charge": solution.stored_charge,
            "capacitance_stored": capacitance.stored,
            "capacitance_junction": capacitance.junction,
        },
        capacitance.error,
        {"current": current_scale, "stored_charge": charge_scale},
        solution.junction_density / base.doping,
    )


def trace(values: Values) -> dict[str, np.ndarray]:
    base = build.layer(values)
    solution = solution_by(build.method(values), base, build.light(values), build.junction(values))
    depth = base.thickness * np.sin(np.linspace(0, np.pi / 2, 201)) ** 2  # crowded at both faces
    return {"depth": depth, "density": solution.density(depth)}


KIND = Kind(
    schema=StaticFile,
    quantities={
        "junction_density": Quantity("cm^-3", "Excess density at the junction δ(0)"),
        "current": Quantity("A/cm^2", "Current density J", difference=True),
        "voltage": Quantity("V", "Voltage V"),
        "stored_charge": Quantity("C/cm^2", "Stored charge Q", difference=True),
        "capacitance_stored": Quantity("F/cm^2", "Stored capacitance dQ/dV"),
        "capacitance_junction": Quantity("F/cm^3", "Junction capacitance q dδ(0)/dV"),
    },
    evaluate=evaluate,
    references=lambda values: (
        references.independent(values, layers.static),
        references.DIFFERENCES,
        *references.other_methods(values),
    ),
    details=lambda study: profiles.profiles(
        study,
        profiles.family(study, ("light_wavelength", "junction_velocity", "junction_voltage")),
        trace,
        lambda keys, found: layers.profile(keys, found["depth"]),
        study.rtol + elements.ERROR,
        {"depth": "cm", "density": "cm^-3"},
    ),
    block_points=build.block_points,
)
