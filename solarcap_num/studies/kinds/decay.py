"""`kind = "decay"`: one layer in time, from the steady state of [light] and [junction]."""

from typing import Annotated, Any, Self

from pydantic import model_validator

from solarcap_num.analytic.studies import layers
from solarcap_num.checks import NON_NEGATIVE
from solarcap_num.errors import InputError
from solarcap_num.experiments.decay import DEFAULT_RTOL, SERIES_ERROR, decay
from solarcap_num.studies import build, references
from solarcap_num.studies.kind import Evaluation, Kind, Values
from solarcap_num.studies.kinds import static
from solarcap_num.studies.spec.sections import (
    JunctionSection,
    LayerSection,
    LightSection,
    Section,
    Speed,
    StudyFile,
    Volts,
)
from solarcap_num.studies.spec.values import Number, Word

_NAMES = ("junction_density", "current", "voltage", "stored_charge")


class SwitchSection(Section):
    """What holds from t = 0 on. The junction stays as it was unless one of its keys is given."""

    light: Annotated[Any, Word(("off", "on"))] = "off"
    velocity: Speed = None
    voltage: Volts = None

    @model_validator(mode="after")
    def _is_at_most_one_condition(self) -> Self:
        if self.velocity is not None and self.voltage is not None:
            raise InputError("give velocity or voltage, not both.")
        return self


class TimeSection(Section):
    time: Annotated[Any, Number("s", NON_NEGATIVE)]


class DecayFile(StudyFile):
    base: LayerSection
    light: LightSection | None = None
    junction: JunctionSection
    switch: SwitchSection = SwitchSection.model_construct()
    signal: TimeSection


def evaluate(values: Values) -> Evaluation:
    switched = "switch_velocity" in values or "switch_voltage" in values
    found = decay(
        build.layer(values),
        build.light(values),
        build.junction(values),
        values["signal_time"],
        then=build.junction(values, "switch") if switched else None,
        keep_light=values["switch_light"] == "on",
        **build.solver_options(values),
    )
    return Evaluation({name: getattr(found, name) for name in _NAMES}, found.error, found._scales)


KIND = Kind(
    schema=DecayFile,
    quantities={name: static.KIND.quantities[name]._replace(difference=False) for name in _NAMES},
    evaluate=evaluate,
    references=lambda values: (
        references.independent(values, layers.decay, SERIES_ERROR),
        *references.fd_if_exact(values, DEFAULT_RTOL),
    ),
    block_points=lambda values: 512,
    rtol=lambda values: DEFAULT_RTOL,
)
