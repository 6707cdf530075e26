"""What every model of a device answers. Voltages are at the terminals, and currents are delivered."""

from typing import ClassVar, NamedTuple, NoReturn, Protocol

import numpy as np

from solarcap_num.core.arrays import Numeric
from solarcap_num.core.errors import InputError
from solarcap_num.device.junction import Junction
from solarcap_num.light.generation import Generation

#: Im Y/ω is even in ω, so at this frequency (Hz) it equals its limit to rounding.
LOWEST_FREQUENCY = 1e-12


class Estimate(NamedTuple):
    """Results by their names in `ResultKeys`, with their estimated relative error.

    That error is relative to a result's own size, or to its entry in `scales` if that is larger.
    """

    values: dict[str, Numeric]
    error: Numeric
    scales: dict[str, Numeric] = {}


class Merit(NamedTuple):
    """The figures of merit in A/cm² and V, with the largest of their estimated relative errors."""

    jsc: Numeric
    voc: Numeric
    vmp: Numeric
    jmp: Numeric
    error: Numeric


class CellInterior(NamedTuple):
    """Profiles by their names in `ProfileKeys`, and any built-in voltage and depleted widths."""

    profiles: dict[str, np.ndarray]
    error: float
    built_in_voltage: float | None = None
    depletion_widths: tuple[float, float] | None = None


class ModelInTime(Protocol):
    """The part of `Model` that `decay` needs. A vertical junction has this part alone."""

    generation: Generation

    def decay(
        self, junction: Junction, then: Junction, keep_light: bool, time: Numeric
    ) -> Estimate:
        """The state at each time after `junction` is switched to `then`, as the fields of `Decay`."""


class Model(ModelInTime, Protocol):
    """One device under one light, or arrays of them. Each answer warns where the model is in doubt.

    A model leaves out of an `Estimate` whatever it cannot tell, such as a split by region.
    """

    name: ClassVar[str]
    default_rtol: ClassVar[float]
    #: Whether its densities scale with the light and the bias, as they do in low injection
    is_linear: ClassVar[bool]

    def admittance(
        self, voltage: Numeric, frequency: Numeric, series_resistance: Numeric
    ) -> Estimate:
        """The admittance behind a further series resistance, at `LOWEST_FREQUENCY` or above."""

    def currents(self, voltage: Numeric) -> Estimate:
        """The current with its parts, the junction voltage, the injection and the stored charge."""

    def figures_of_merit(self) -> Merit:
        """Short circuit, open circuit and the maximum power point. They are zero in the dark."""

    def check_operating_point(self, voltage: Numeric, current: Numeric) -> None:
        """Warn if the model does not hold at this point of its J–V curve."""

    def collection(self) -> Estimate:
        """The carrier fluxes (cm⁻²s⁻¹) delivered and lost at 0 V, named as the parts of the EQE."""

    def profile(self, voltage: Numeric) -> CellInterior:
        """The potential, the field and whatever else the model knows against depth, for one case."""


def no_decay(*_: object) -> NoReturn:
    """The `decay` of a model that is not solved in time."""
    raise InputError(
        "layer must be a Layer or a VerticalCell, and not a whole cell. Give its base."
    )
