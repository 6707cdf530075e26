"""The keys that say at which operating point a device is solved, and how."""

from collections.abc import Mapping
from typing import Any

from solarcap_num.core.checks import FINITE, NON_NEGATIVE, ZERO_TO_INFINITY, Range
from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.key import Key, Keys, exactly_one


class JunctionKeys(Keys):
    """The condition at the junction: a load or a voltage."""

    velocity = Key(
        "Junction velocity",
        "Sf",
        "cm/s",
        "A load, Dδ' = Sf·δ: 0 is open circuit, and inf short circuit.",
        ZERO_TO_INFINITY,
    )
    voltage = Key(
        "Voltage",
        "V",
        "V",
        "Positive in forward bias. For a cell it is across the terminals.",
        FINITE,
    )

    @classmethod
    def check_together(cls, given: Mapping[str, Any]) -> None:
        exactly_one(given, "velocity", "voltage")


class BiasKeys(Keys):
    """The voltage that is applied."""

    voltage = JunctionKeys.voltage.but(required=True)


class SwitchKeys(Keys):
    """What holds from t = 0 on. The junction stays as it was, unless one of its keys is given."""

    light = Key(
        "Light after the switch",
        "",
        None,
        "Whether it stays on.",
        default="off",
        words=("off", "on"),
    )
    velocity = JunctionKeys.velocity.but(
        title="Velocity after the switch", symbol="Sf2", help="The new load."
    )
    voltage = JunctionKeys.voltage.but(
        title="Voltage after the switch", symbol="V2", help="The new voltage."
    )

    @classmethod
    def check_together(cls, given: Mapping[str, Any]) -> None:
        if "velocity" in given and "voltage" in given:
            raise InputError("give velocity or voltage, not both.")


class FrequencyKeys(Keys):
    """The small signal."""

    frequency = Key(
        "Frequency", "f", "Hz", "Of a signal that goes as e^{+iωt}.", NON_NEGATIVE, required=True
    )


class TimeKeys(Keys):
    """The times of a decay."""

    time = Key(
        "Time", "t", "s", "From the switch. 0 is just before it.", NON_NEGATIVE, required=True
    )


class SolverKeys(Keys):
    """How the study is solved and judged."""

    method = Key(
        "Method",
        "",
        None,
        '"exact" is the closed form, and the others are numerical.',
        default="fd",
        words=("fd", "stencil", "bvp", "exact"),
        sweeps=False,
    )
    rtol = Key(
        "Relative tolerance",
        "",
        "",
        "1e-8 by default; a decay or a grain has 1e-6, a vertical junction 1e-5 and "
        "drift-diffusion 1e-3.",
        Range(0, 1, closed=False),
        sweeps=False,
    )
    tolerance = Key(
        "Tolerance of the checks", "", "", "In place of each cross-check's own.", sweeps=False
    )


class StencilSolverKeys(SolverKeys):
    order = Key("Order", "", "", "Of the stencil: 2, 4 or 6.", Range(2), form="count", sweeps=False)
    nodes = Key(
        "Nodes",
        "",
        "",
        "A fixed grid for the stencil.",
        Range(17, 2**16 + 1),
        form="count",
        sweeps=False,
    )


class CellSolverKeys(SolverKeys):
    model = Key(
        "Model",
        "",
        None,
        "Of a whole cell.",
        default="depletion",
        words=("depletion", "drift-diffusion"),
        sweeps=False,
    )


class VerticalSolverKeys(SolverKeys):
    model = Key(
        "Model",
        "",
        None,
        'Of a vertical junction. "slice" solves each depth alone.',
        default="2d",
        words=("2d", "slice"),
        sweeps=False,
    )


class SamplingKeys(Keys):
    """How the keys that have a distribution are sampled."""

    points = Key(
        "Samples",
        "",
        "",
        "Sobol points are most even in a power of two.",
        Range(2),
        required=True,
        form="count",
        sweeps=False,
    )
    method = Key(
        "Sampling method",
        "",
        None,
        "Scrambled Sobol points, or pseudo-random ones.",
        default="sobol",
        words=("sobol", "random"),
        sweeps=False,
    )
    seed = Key(
        "Seed",
        "",
        "",
        "The same seed gives the same samples.",
        Range(0, 2**63 - 1),
        default=0,
        form="count",
        sweeps=False,
    )
