"""`kind = "modulated"`: one layer under modulated light (IMPS and IMVS)."""

from solarcap_num.analytic.studies import layers
from solarcap_num.experiments.modulated import modulated
from solarcap_num.studies import build, references
from solarcap_num.studies.kind import Evaluation, Kind, Quantity, Values
from solarcap_num.studies.spec.sections import (
    FrequencySection,
    JunctionSection,
    LayerSection,
    LightSection,
    StudyFile,
)

QUANTITIES = {
    "imps": Quantity("A/cm^2", "IMPS response", complex=True),
    "imvs": Quantity("V", "IMVS response", complex=True),
    "photocurrent": Quantity("A/cm^2", "Photocurrent under the load", complex=True),
    "photovoltage": Quantity("V", "Photovoltage under the load", complex=True),
    "large_signal_ratio": Quantity("ohm*cm^2", "Large-signal Vph/Jph", complex=True),
}


class ModulatedFile(StudyFile):
    base: LayerSection
    light: LightSection
    junction: JunctionSection
    signal: FrequencySection


def evaluate(values: Values) -> Evaluation:
    arguments = (build.layer(values), build.light(values), build.junction(values))
    found = modulated(*arguments, values["signal_frequency"], **build.solver_options(values))
    names = QUANTITIES if "junction_velocity" in values else ("imps", "imvs")
    return Evaluation({name: getattr(found, name) for name in names}, found.error)


KIND = Kind(
    schema=ModulatedFile,
    quantities=QUANTITIES,
    evaluate=evaluate,
    references=lambda values: (
        references.independent(values, layers.modulated),
        *references.other_methods(values),
    ),
    block_points=build.block_points,
)
