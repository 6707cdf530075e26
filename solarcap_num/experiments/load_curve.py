"""What a solution under steady light tells of its whole load curve."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solarcap_num.core.arrays import Numeric, Shape, spread
from solarcap_num.core.errors import InputError
from solarcap_num.core.results import ArrayResult
from solarcap_num.device.layer import Layer
from solarcap_num.experiments.watch import Watch
from solarcap_num.light.generation import Generation
from solarcap_num.models.layer.injection import warn_above_limit
from solarcap_num.models.layer.load_curve import LoadCurve
from solarcap_num.models.method import DEFAULT_RTOL
from solarcap_num.solvers.absorption import absorbed


@dataclass(frozen=True, eq=False, repr=False)
class LoadCurveResult(ArrayResult):
    """An operating point. The properties of its load curve are worked out when they are first read."""

    junction_density: Numeric
    current: Numeric
    stored_charge: Numeric
    voltage: Numeric
    error: Numeric
    _layer: Layer
    _rtol: float
    _shape: Shape
    _watch: Watch

    def _terms(self) -> tuple[np.ndarray, np.ndarray, Numeric, Generation]:
        """The flux and velocity of `LoadCurve`, the load Sf (∞ at a voltage), and the light."""
        raise NotImplementedError

    @property
    def power(self) -> Numeric:
        """P = V·J, in W/cm². It is positive when it is delivered."""
        self._require_steady()
        return self.voltage * self.current

    @property
    def dynamic_resistance(self) -> Numeric:
        """−dV/dJ at fixed light, in Ω·cm². It is positive, in the dark too."""
        curve, load, _ = self._loaded
        return spread(curve.dynamic_resistance(self.voltage, load), self._shape)

    @property
    def jsc(self) -> Numeric:
        """The current at short circuit, in A/cm², whatever the junction's own condition."""
        return spread(self._figures["jsc"], self._shape)

    @property
    def voc(self) -> Numeric:
        """The voltage at open circuit, in V."""
        return self._near_open_circuit("voc")

    @property
    def jmp(self) -> Numeric:
        """The current at maximum power, in A/cm²."""
        return self._near_open_circuit("jmp")

    @property
    def vmp(self) -> Numeric:
        """The voltage at maximum power, in V."""
        return self._near_open_circuit("vmp")

    @property
    def max_power(self) -> Numeric:
        """The highest V·J under any load, in W/cm²."""
        return self._near_open_circuit("max_power")

    @property
    def fill_factor(self) -> Numeric:
        """Vmp·Jmp/(Voc·Jsc). It is 0 in the dark."""
        return self._near_open_circuit("fill_factor")

    @property
    def max_power_velocity(self) -> Numeric:
        """The Sf that draws the maximum power, in cm/s. It is 0 in the dark."""
        return self._near_open_circuit("max_power_velocity")

    @property
    def collection_efficiency(self) -> Numeric:
        """Jsc/(q∫G dx): the share of the carriers generated in the base that is collected at 0 V."""
        return spread(self._collected, self._shape)

    @property
    def open_circuit_injection(self) -> Numeric:
        """δ(0)/N at open circuit. Above 0.1, Voc and the maximum power point are in doubt."""
        return spread(self._open_injection, self._shape)

    def _require_steady(self) -> None:
        if np.iscomplexobj(self.current):
            raise InputError(
                "A load curve needs steady light and a real diffusivity. For a signal, use impedance."
            )

    @cached_property
    def _loaded(self) -> tuple[LoadCurve, Numeric, Generation]:
        self._require_steady()
        self._refuse_changed_doping()
        flux, velocity, load, generation = self._terms()
        junction = self._layer.equilibrium_density, self._layer.material.thermal_voltage
        return LoadCurve(flux, velocity, *junction), load, generation

    @cached_property
    def _figures(self) -> dict[str, Numeric]:
        """The figures of merit that do not need the light again, without the axes of the junction."""
        return self._loaded[0].figures_of_merit()

    @cached_property
    def _open_injection(self) -> Numeric:
        self._refuse_changed_doping()
        return self._loaded[0].density(0.0) / self._layer.equilibrium.doping_at(0.0)

    @cached_property
    def _collected(self) -> Numeric:
        self._watch.refuse_changes()
        curve, _, generation = self._loaded
        return curve.collection_efficiency(absorbed(generation, min(self._rtol, DEFAULT_RTOL)))

    @property
    def _merit(self) -> dict[str, Numeric]:
        """Every figure of merit, as a study saves them."""
        return self._figures | {
            "collection_efficiency": self._collected,
            "open_circuit_injection": self._open_injection,
        }

    def _refuse_changed_doping(self) -> None:
        if callable(self._layer.doping):
            self._watch.refuse_changes()

    def _near_open_circuit(self, name: str) -> Numeric:
        """A figure of merit whose δ may be far above that of the solution's own operating point."""
        warn_above_limit(
            np.max(self._open_injection, initial=0),
            f"That is at open circuit, so {name} is in doubt. Lower the light, or raise the doping.",
        )
        return spread(self._figures[name], self._shape)
