"""`kind = "impedance"`: a small signal on a base alone, or on a cell if there is an [emitter]."""

from typing import Self

import numpy as np
from pydantic import model_validator

from solarcap_num.analytic.studies import depletion as forms
from solarcap_num.analytic.studies import drift_diffusion as full_cells
from solarcap_num.analytic.studies import layers
from solarcap_num.constants import VACUUM_PERMITTIVITY
from solarcap_num.device.junction import Voltage
from solarcap_num.errors import InputError
from solarcap_num.experiments.capacitance import capacitance
from solarcap_num.experiments.impedance import impedance
from solarcap_num.studies import build, references
from solarcap_num.studies.circuits import circuit_table
from solarcap_num.studies.kind import Evaluation, Kind, Quantity, Reference, Values
from solarcap_num.studies.kinds import cells
from solarcap_num.studies.spec.sections import (
    CellSection,
    CellSolverSection,
    FrequencySection,
    LayerSection,
    LightSection,
    StudyFile,
    VoltageSection,
)


class ImpedanceFile(StudyFile):
    emitter: LayerSection | None = None
    base: LayerSection
    cell: CellSection = CellSection.model_construct()
    light: LightSection | None = None
    junction: VoltageSection
    signal: FrequencySection
    solver: CellSolverSection = CellSolverSection.model_construct()

    @model_validator(mode="after")
    def _cell_keys_need_an_emitter(self) -> Self:
        if self.emitter is None:
            for key in sorted(self.cell.model_fields_set - {"series_resistance"}):
                raise InputError(f"cell.{key} needs a whole cell. Add an [emitter], or remove it.")
        return self


def evaluate(values: Values) -> Evaluation:
    voltage, frequency = values["junction_voltage"], values["signal_frequency"]
    light, options = build.light(values), build.solver_options(values)
    if "emitter_thickness" not in values:
        base, series = build.layer(values), values.get("cell_series_resistance", 0.0)
        found = impedance(base, voltage, frequency, light, series_resistance=series, **options)
        del options["model"]
        extra, scales = {}, {}
        if not np.iscomplexobj(base.diffusivity):
            extra["capacitance_stored"] = capacitance(
                base, None, Voltage(voltage), **options
            ).stored
    else:
        cell = build.cell(values)
        found = impedance(cell, voltage, frequency, light, **options)
        if cells.is_full(values):  # C passes through zero in high injection
            extra = {}
            scales = {
                "capacitance": cell.base.material.permittivity
                * VACUUM_PERMITTIVITY
                / cell.thickness
            }
        else:
            extra = {
                "capacitance_depletion": found.depletion_capacitance,
                "capacitance_diffusion": found.diffusion_capacitance,
            }
            # Under light it rests on photocurrents, which are known only beside their sum.
            scales = {} if light is None else {"capacitance_diffusion": found.depletion_capacitance}
    measured = {name: getattr(found, name) for name in ("admittance", "impedance", "capacitance")}
    return Evaluation(measured | extra, found.error, scales)


def checks(values: Values) -> tuple[Reference, ...]:
    if "emitter_thickness" in values:
        return cells.checks(values, forms.impedance, full_cells.impedance)
    stored = () if "base_imaginary_diffusivity" in values else (references.DIFFERENCES,)
    independent = references.independent(values, layers.impedance)
    return independent, *stored, *references.other_methods(values)


KIND = Kind(
    schema=ImpedanceFile,
    quantities={
        "admittance": Quantity("S/cm^2", "Admittance Y", complex=True),
        "impedance": Quantity("ohm*cm^2", "Impedance Z", complex=True),
        "capacitance": Quantity("F/cm^2", "Small-signal capacitance Im Y/ω"),
        "capacitance_stored": Quantity("F/cm^2", "Stored capacitance dQ/dV"),
        "capacitance_depletion": Quantity("F/cm^2", "Depletion capacitance ε/W"),
        "capacitance_diffusion": Quantity("F/cm^2", "Small-signal diffusion capacitance"),
    },
    evaluate=evaluate,
    references=checks,
    details=circuit_table,
    block_points=lambda values: (
        cells.block_points(values) if "emitter_thickness" in values else build.block_points(values)
    ),
    rtol=cells.default_rtol,
)
