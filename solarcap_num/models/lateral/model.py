"""A grain or a vertical junction under one light, for arrays of cases. Results are means."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace

import numpy as np

from solarcap_num.core.arrays import (
    Numeric,
    Shape,
    element,
    index_of,
    per_case,
    shape_of,
    spread,
    uniform,
)
from solarcap_num.core.checks import POSITIVE, choice, common_shape, instance, representable
from solarcap_num.core.constants import CHARGE
from solarcap_num.core.depth_function import CheckedFunction
from solarcap_num.core.errors import InputError, collected_warnings
from solarcap_num.core.keys.conditions import VerticalSolverKeys
from solarcap_num.device.grain import Grain
from solarcap_num.device.junction import Junction, Velocity, Voltage
from solarcap_num.device.vertical import VerticalCell
from solarcap_num.light.generation import Generation
from solarcap_num.light.sources import AnyLight, Exponential, generation_of, with_labels_of
from solarcap_num.models.lateral import vertical
from solarcap_num.models.lateral.modes import GrainModes, LateralModes, VerticalModes
from solarcap_num.models.layer.injection import LIMIT, warn_above_limit
from solarcap_num.models.layer.model import checked_state, refuse_complex_at_rest, refuse_overflow
from solarcap_num.models.layer.superposition import density_at_voltage, log1p
from solarcap_num.models.method import checked_rtol, choose_method
from solarcap_num.models.protocol import LOWEST_FREQUENCY, Estimate
from solarcap_num.solvers.problem import Problem

DEFAULT_RTOL = 1e-6
MEANS = ("junction_density", "current", "stored_charge")
UNITS = np.array([[1], [CHARGE], [CHARGE]])
_CASES_INSPECTED = 4


class LateralModel:
    """`model` is "2d" or "slice" for a vertical junction, and None stands for "2d"."""

    def __init__(
        self,
        device: Grain | VerticalCell,
        light: AnyLight,
        model: str | None,
        method: str,
        rtol: float | None,
    ) -> None:
        choice("method", method, ("fd", "exact"))
        self.rtol = checked_rtol(rtol, DEFAULT_RTOL)
        self.method = choose_method(method, max(self.rtol / 30, 1e-12))
        if isinstance(device, Grain):
            refuse_model(model)
            self.layer, span = device.base, device.base.thickness
        else:
            choice("model", "2d" if model is None else model, VerticalSolverKeys.model.words)
            if model == "slice":  # its means are those between passivated faces
                device = replace(
                    device,
                    top_velocity=np.zeros_like(device.top_velocity),
                    bottom_velocity=np.zeros_like(device.bottom_velocity),
                )
            self.layer, span = device.strip, device.depth
        self.device, self.model = device, model or "2d"
        self.generation = generation_of(light, span, self.layer.material)
        self.shape = common_shape(
            device=device.shape, light=with_labels_of(light, self.generation.shape)
        )
        self.equilibrium = self.layer.equilibrium_density
        self.thermal = self.layer.material.thermal_voltage

    def steady(self, junction: Junction, frequency: Numeric = 0.0) -> Estimate:
        """The operating point. If it is real, the capacitances along the junction's own curve too."""

        def solve(case: LateralModes, load: np.ndarray, held: np.ndarray) -> np.ndarray:
            def measure(level: int) -> tuple[np.ndarray, np.ndarray]:
                modes = case.sum(level)
                means, floor = modes.means(load, held)
                weight = np.tile(modes.held, (load.size, 1))
                if isinstance(junction, Velocity) and np.isrealobj(means) and modes.flux.any():
                    velocity = np.asarray(modes.response.velocity)
                    beyond = (velocity - velocity.min()) / (load[:, None] + velocity.min())
                    weight = modes.flux / (1 + beyond) ** 2  # ∝ dδ(0)/dSf, even at Sf = ∞
                    weight = weight / weight.sum(axis=1, keepdims=True)
                length = weight @ modes.response.length
                return np.vstack([means, length]), np.vstack([floor, 0 * held])

            values, error = case.refined(measure)
            floor = case.sum(1).means(load, held)[1]
            return np.vstack([UNITS * values[:3], values[3], UNITS * floor, error + 0 * held])

        *means, length, _, current, charge, error = self.each(
            solve, frequency, *self.condition(junction), is_loaded=isinstance(junction, Velocity)
        )
        results = dict(zip(MEANS, means, strict=True))
        if isinstance(junction, Voltage):
            results["voltage"] = spread(junction.voltage, np.shape(error))
        elif np.isrealobj(length) and np.any(means[0] <= -self.equilibrium):
            raise InputError("light is so negative that it leaves no carriers. Check its sign.")
        else:
            results["voltage"] = self.thermal * log1p(means[0] / self.equilibrium)
        representable("Check the units of the light and the frequency.", **results)
        if np.isrealobj(length):
            results["capacitance_junction"] = self.junction_capacitance(results["voltage"])
            results["capacitance_stored"] = results["capacitance_junction"] * length
        scales = {"current": np.real(current), "stored_charge": np.real(charge)}
        return Estimate(results, np.real(error), scales)

    def admittance(
        self, voltage: Numeric, frequency: Numeric, series_resistance: Numeric
    ) -> Estimate:
        """As `Model.admittance`, with one voltage over the whole junction."""
        refuse_complex_at_rest(self.layer, frequency)
        self.refuse_infinite_current(True)
        self.warn_of_high_injection(Voltage(voltage))
        probe = np.maximum(frequency, LOWEST_FREQUENCY)

        def solve(case: LateralModes) -> np.ndarray:
            def measure(level: int) -> tuple[np.ndarray, float]:
                velocity = case.sum(level).held @ case.sum(level).response.velocity
                return np.array([velocity, velocity.imag]), 0.0

            (velocity, _), error = case.refined(measure)
            return np.array([[velocity], [error]])

        velocity, error = self.in_the_dark().each(solve, probe)  # light changes only the injection
        inner = self.junction_capacitance(voltage) * velocity
        values = {
            "admittance": inner / (1 + series_resistance * inner),
            "capacitance_depletion": 0.0,
            "capacitance_diffusion": np.imag(inner) / (2 * np.pi * probe),
        }
        return Estimate(values, np.real(error))

    def modulated(
        self, resting: "LateralModel", junction: Junction, frequency: Numeric
    ) -> dict[str, Numeric]:
        """The fields of `Modulated`, about the steady state of `resting`.

        A load acts at each point of the junction, so `imvs` then holds the current at each point.
        A `Voltage` is one for the whole junction, so `imvs` then holds the total current.
        """
        is_loaded, steady = isinstance(junction, Velocity), resting.steady(junction)
        shape = common_shape(
            steady=np.shape(steady.error), light=self.shape, frequency=shape_of(frequency)
        )
        resting.warn_of_high_injection(junction)

        def solve(case: LateralModes, load: np.ndarray, sink: np.ndarray) -> np.ndarray:
            def measure(level: int) -> tuple[np.ndarray, float]:
                modes = case.sum(level)
                flux, velocity = modes.flux, modes.response.velocity
                opened = (
                    np.sum(flux / velocity) if is_loaded else flux.sum() / (modes.held @ velocity)
                )
                opened = 0 if sink[0] and not is_loaded else opened  # Y is infinite
                loaded = modes.means(load, 0 * sink)[0][:2]
                return np.vstack([loaded, np.outer([flux.sum(), opened], np.ones(load.size))]), 0.0

            values, error = case.refined(measure)
            return np.vstack([values, error + 0 * sink])

        load = junction.velocity if isinstance(junction, Velocity) else np.inf
        density, flux, shorted, opened, error = self.each(
            solve, frequency, load, 1.0 * self._meets_a_sink, is_loaded=is_loaded
        )
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            per_carrier = np.divide(CHARGE, steady.values["capacitance_junction"])
            large = self.thermal * log1p(density / self.equilibrium)
            ratio = np.where(flux == 0, np.inf, large / (CHARGE * flux))
            values = {
                "imps": CHARGE * shorted,
                "imvs": per_carrier * opened,
                "photocurrent": CHARGE * flux,
                "photovoltage": per_carrier * density,
                "large_signal_ratio": ratio if is_loaded else np.nan,
            }
        representable("Use a voltage nearer to 0 V.", imvs=values["imvs"])
        fields = {name: spread(value + 0j, shape) for name, value in values.items()}
        return fields | {"error": spread(np.maximum(error.real, steady.error), shape)}

    def in_the_dark(self) -> "LateralModel":
        dark = copy(self)
        dark.generation, dark.shape = Generation(self.generation.thickness), self.device.shape
        return dark

    def junction_capacitance(self, voltage: Numeric) -> Numeric:
        """q·dδ(0)/dV, in F/cm³."""
        return CHARGE * self.equilibrium / self.thermal * np.exp(voltage / self.thermal)

    def condition(self, junction: Junction) -> tuple[Numeric, Numeric]:
        """Sf, and the δ(0) that is held if it is infinite."""
        instance("junction", junction, Velocity, Voltage)
        common_shape(cases=self.shape, junction=junction.shape)
        if isinstance(junction, Velocity):
            return junction.velocity, 0.0
        refuse_overflow(junction.voltage, self.thermal)
        self.refuse_infinite_current(junction.voltage != 0)
        return np.inf, density_at_voltage(self.layer, junction.voltage)

    def refuse_infinite_current(self, is_biased: Numeric) -> None:
        """δ cannot be held off zero beside a face that holds it at zero: the flux goes as 1/r."""
        if np.any(is_biased & self._meets_a_sink):
            is_grain = isinstance(self.device, Grain)
            name = "boundary_velocity" if is_grain else "top_velocity or bottom_velocity"
            raise InputError(
                f"A junction whose voltage is set passes an infinite current at the edge where it "
                f"meets an infinite {name}. Give a finite velocity, or a load at the junction."
            )

    def cases(self, frequency: Numeric, is_loaded: bool) -> Callable[[Shape], LateralModes]:
        """A function that gives the case which broadcasting puts at an index."""
        device, layer, options = self.device, self.layer, (self.method, self.rtol, is_loaded)
        if isinstance(device, Grain):
            problem = Problem.of(layer, self.generation, frequency)
            return lambda index: GrainModes(
                problem.case(index),
                *options,
                float(element(device.width, index)),
                float(element(device.boundary_velocity, index)),
            )
        across = Problem.of(layer, generation_of(Exponential(1, 0), layer.thickness), frequency)
        down = replace(across, surface_velocity=device.bottom_velocity, generation=self.generation)
        return lambda index: VerticalModes(
            across.case(index),
            *options,
            down.case(index),
            float(element(device.top_velocity, index)),
        )

    def each(
        self,
        solve: Callable[..., np.ndarray],
        frequency: Numeric,
        *conditions: Numeric,
        is_loaded: bool = False,
    ) -> np.ndarray:
        """The rows that `solve` gives for each case, with all the `conditions` that belong to it."""
        cases = common_shape(cases=self.shape, frequency=shape_of(frequency))
        shape = common_shape(cases=cases, junction=np.broadcast(0, *conditions).shape)
        if 0 in shape:
            raise InputError("An array is empty, so there is nothing to solve. Give it a value.")
        columns = [np.broadcast_to(c, shape).ravel() for c in conditions]
        case_at = self.cases(frequency, is_loaded)
        return per_case(
            cases,
            np.arange(np.prod(shape, dtype=int)).reshape(shape),
            lambda index, points: solve(case_at(index), *(column[points] for column in columns)),
        )

    def warn_of_high_injection(self, junction: Junction, frequency: Numeric = 0.0) -> None:
        """Warn if δ exceeds a tenth of the doping anywhere, and not only in the mean."""
        load, held = self.condition(junction)
        if isinstance(self.device, VerticalCell):
            if self.generation.is_dark:
                warn_above_limit(np.max(held / uniform(self.layer.doping)))
            else:
                options = (self.model, "fd", 1e-2)
                vertical.solve_cases(self.device, self.generation, load, held, frequency, *options)
            return
        # The sides only take carriers, so the plain layer is an upper bound.
        with collected_warnings() as doubts:
            problem = Problem.of(self.layer, self.generation, frequency)
            checked_state(choose_method("fd", 1e-3), problem, self.layer, junction)
        if doubts:
            warn_above_limit(self._injection_on_axis(junction, frequency))

    def _injection_on_axis(self, junction: Junction, frequency: Numeric) -> float:
        """The peak of δ/N along a grain's axis, among the cases whose means are highest."""
        layer, means = self.layer, self.steady(junction, frequency).values
        mean = np.abs(means["stored_charge"]) / (CHARGE * layer.thickness)
        highest = np.maximum(np.abs(means["junction_density"]), mean)
        highest = highest * self.equilibrium / layer.material.intrinsic_density**2
        case_at = self.cases(frequency, isinstance(junction, Velocity))
        worst, condition = 0.0, self.condition(junction)
        for flat in np.argsort(highest, axis=None)[::-1][:_CASES_INSPECTED]:
            case = case_at(index := index_of(flat, np.shape(highest)))
            assert isinstance(case, GrainModes)
            x = case.problem.thickness * np.sin(np.linspace(0, np.pi / 2, 41)) ** 2
            doping: Numeric
            if callable(layer.doping):
                doping = CheckedFunction("doping", layer.doping, POSITIVE)(x)
            else:
                doping = element(layer.doping, index)
            load, held = (float(element(value, index)) for value in condition)
            floor = LIMIT * doping
            density = case.density(np.stack([x, 0 * x, 0 * x], axis=1), load, held, 1e-2, floor)
            if (worst := max(worst, np.max(np.abs(density) / doping))) > LIMIT:
                break
        return worst

    @property
    def _meets_a_sink(self) -> np.ndarray:
        """Whether the junction ends at a face with an infinite velocity."""
        if isinstance(self.device, Grain):
            return np.isinf(self.device.boundary_velocity)
        return np.isinf(self.device.top_velocity + self.device.bottom_velocity)


def refuse_model(model: str | None) -> None:
    """Refuse a `model` for a device that has only one."""
    if model is not None:
        raise InputError(f"model {model!r} needs a VerticalCell. Remove it.")
