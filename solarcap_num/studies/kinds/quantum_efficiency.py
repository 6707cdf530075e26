"""`kind = "quantum-efficiency"`: a cell's EQE and IQE against wavelength, with its losses."""

from typing import Annotated, Any

from pydantic import Field

from solarcap_num.analytic.studies import depletion as forms
from solarcap_num.analytic.studies import drift_diffusion as full_cells
from solarcap_num.experiments.quantum_efficiency import quantum_efficiency
from solarcap_num.studies import build, references
from solarcap_num.studies.kind import Evaluation, Kind, Quantity, Values
from solarcap_num.studies.kinds import cells
from solarcap_num.studies.spec.sections import BeamSection
from solarcap_num.studies.spec.values import Number, Table

_REGIONS = {"emitter": "the emitter", "depleted": "the depleted region", "base": "the base"}
_LOSSES = (
    "reflection",
    "transmission",
    "front_surface",
    "emitter",
    "intrinsic",
    "base",
    "back_surface",
    "circuit",
)


class ProbeSection(BeamSection):
    wavelength: Annotated[Any, Number("nm")]
    optics: Annotated[Any, Table("optics")] = Field("si-green-2008", validate_default=True)
    flux: Annotated[Any, Number("cm^-2/s", sweeps=False)] = None


class QuantumEfficiencyFile(cells.CellFile):
    light: ProbeSection


def evaluate(values: Values) -> Evaluation:
    beam = build.section(values, "light")
    qe = quantum_efficiency(build.cell(values), **beam, **build.solver_options(values))
    regions = {f"eqe_{name}": share for name, share in qe.regions.items()}
    losses = {f"loss_{name}": share for name, share in qe.losses.items()}
    absorbed = 1 - qe.losses["reflection"] - qe.losses["transmission"]
    by_balance = cells.is_full(values) or any(map(callable, values.values()))
    scales = dict.fromkeys(losses, absorbed) if by_balance else {}
    return Evaluation({"eqe": qe.eqe, "iqe": qe.iqe, **regions, **losses}, qe.error, scales)


KIND = Kind(
    schema=QuantumEfficiencyFile,
    quantities={
        "eqe": Quantity("1", "External quantum efficiency"),
        "iqe": Quantity("1", "Internal quantum efficiency"),
        **{
            f"eqe_{name}": Quantity("1", f"Collected from {where}")
            for name, where in _REGIONS.items()
        },
        **{f"loss_{name}": Quantity("1", f"Lost: {name.replace('_', ' ')}") for name in _LOSSES},
    },
    evaluate=evaluate,
    references=lambda values: (
        *cells.checks(values, forms.quantum_efficiency, full_cells.quantum_efficiency),
        references.CONSERVATION,
    ),
    block_points=cells.block_points,
    rtol=cells.default_rtol,
)
