"""A whole cell in the depletion approximation, from a study's numbers."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from .. import cell as forms
from ..constants import CHARGE, Array, thermal_voltage
from ..elements import value_at
from ..light import GenerationRate
from . import inputs, lighting
from .inputs import Keys, Results
from .low_injection import intrinsic_at, level_offsets, with_laws
from .neutral import NeutralLayer

_NO_LIGHT = 1e-25  # A/cm²: with less, every figure of merit counts as zero
_SHORT_OF_THE_ENDS = 1e-7  # V: the search stays this far from flat bands and from punch-through


class Diode:
    """Two neutral layers with a depleted region between. Methods take the junction's voltage."""

    def __init__(self, keys: Keys) -> None:
        self.keys = keys
        self.layers = emitter, base = with_laws(keys, "emitter"), with_laws(keys, "base")
        self.area, self.offsets = keys.get("cell_area_factor", 1.0), level_offsets(keys)
        media = (emitter.medium, inputs.medium(keys, "cell_intrinsic", "base"), base.medium)
        self.permittivity = tuple(one.permittivity for one in media)
        self.rule = keys.get("cell_depletion_widths", "two-sided")
        edges = (0.0, 0.0) if isinstance(self.rule, str) else self.rule
        self.doping = (value_at(emitter.doping, edges[0]), value_at(base.doping, edges[1]))
        self.intrinsic_density = (
            intrinsic_at(emitter, edges[0]),
            media[1].intrinsic_density,
            intrinsic_at(base, edges[1]),
        )
        self.temperature = base.medium.temperature
        self.thermal = thermal_voltage(self.temperature)
        self.spacer = keys.get("cell_intrinsic_thickness", 0.0)
        self.thickness = emitter.thickness + self.spacer + base.thickness
        self.light = lighting.generation(keys, self.thickness)
        self.by_layer = lighting.generations(keys, self.thickness)
        self.series = keys["cell_series_resistance"]
        self.leakage = 1 / keys.get("cell_shunt_resistance", np.inf)
        natural = forms.built_in_voltage(self.doping, self.intrinsic_density[::2], self.temperature)
        self.built_in = keys.get("cell_built_in_voltage", natural + self.offsets[0])
        self.precision = 1e-14 if inputs.has_closed_form(keys) else 1e-10  # of a root
        self.depleting = self.doping
        if self.rule == "one-sided":
            in_base = self.doping[1] <= self.doping[0]
            self.depleting = (
                np.where(in_base, np.inf, self.doping[0]),
                np.where(in_base, self.doping[1], np.inf),
            )

    def widths(self, voltage: Array) -> tuple[Array, Array, Array]:
        """The depleted part of the emitter, the intrinsic layer and the base, in cm."""
        front, back = (
            forms.depletion_widths(
                self.built_in - voltage, self.depleting, self.permittivity, self.spacer
            )
            if isinstance(self.rule, str)
            else self.rule
        )
        return front, self.spacer, back

    def neutral(self, voltage: Array, is_lit: bool, frequency: Array = 0.0) -> list[NeutralLayer]:
        """What is left of the emitter and of the base, each from the depleted region outwards."""
        (emitter, base), (front, _, back) = self.layers, self.widths(voltage)
        lights = self.by_layer if is_lit else [GenerationRate(self.thickness)]
        face = emitter.thickness + self.spacer if len(lights) == 1 else 0.0
        in_emitter = lights[0].between(0.0, emitter.thickness - front).mirrored()
        in_base = lights[-1].between(face + back, base.thickness - back)
        return [
            NeutralLayer(emitter, in_emitter, frequency, front),
            NeutralLayer(base, in_base, frequency, back),
        ]

    def depleted_light(self, voltage: Array) -> Array:
        """The pairs generated in the depleted region, in cm⁻²s⁻¹."""
        widths = self.widths(voltage)
        start = self.layers[0].thickness - widths[0]
        if len(self.by_layer) == 1:
            return self.light.between(start, sum(widths)).total()
        parts = zip(self.by_layer, (start, 0.0, 0.0), widths, strict=True)
        return sum(light.between(depth, width).total() for light, depth, width in parts)

    def recombination(self, voltage: Array) -> Array:
        """The current that recombines in the depleted region, in A/cm²."""
        rule = self.keys.get("cell_depletion_recombination", "integrated")
        if rule == "none":
            return 0 * voltage
        lent, widths = self._traps[1], self.widths(voltage)
        if rule == "sah-noyce-shockley":
            mean = np.sqrt(intrinsic_at(self.layers[0], 0.0) * intrinsic_at(self.layers[1], 0.0))
            return self.area * forms.sah_noyce_shockley(
                voltage,
                self.built_in - voltage,
                np.asarray(sum(widths)),
                mean,
                lent,
                self.temperature,
            )
        return self.area * self._integrated(voltage, self._traps)

    @cached_property
    def _traps(self) -> Sequence[forms.Arrays]:
        """Each region's two lifetimes, without the cell's Auger and radiative recombination."""
        layers = [inputs.doped(self.keys, name) for name in ("emitter", "base")]
        first, second = (value_at(layer.lifetime, 0.0) for layer in layers)
        lent = inputs.lent_lifetimes(self.keys, *layers)
        return (
            (first, self.keys.get("emitter_majority_lifetime", lent[1])),
            lent,
            (self.keys.get("base_majority_lifetime", lent[0]), second),
        )

    def _integrated(self, voltage: Array, lifetimes: Sequence[forms.Arrays]) -> Array:
        region = (self.widths(voltage), self.doping, self.permittivity, self.intrinsic_density)
        return forms.integrated_recombination(
            voltage, self.built_in - voltage, *region, lifetimes, self.temperature, self.offsets[1]
        )

    def second_diode(self, voltage: Array) -> tuple[Array, Array]:
        """The second diode's current in A/cm², and its conductance in S/cm²."""
        return forms.second_diode(voltage, *inputs.second_diode(self.keys), self.temperature)

    def parts(self, voltage: Array) -> Results:
        """Each region's photocurrent and dark current, and what leaks past, in A/cm²."""
        if not inputs.has_closed_form(self.keys) and np.ndim(voltage):
            return inputs.each_case(lambda one: self.parts(one["voltage"]), {"voltage": voltage})
        excess = np.expm1(voltage / self.thermal)
        parts: Results = {
            "depleted_photocurrent": CHARGE * self.depleted_light(voltage),
            "depleted_dark": self.recombination(voltage),
            "shunt": voltage * self.leakage,
            "second_diode": self.second_diode(voltage)[0],
        }
        for name, side in zip(("emitter", "base"), self.neutral(voltage, True), strict=True):
            parts[f"{name}_photocurrent"] = CHARGE * side.flux
            parts[f"{name}_dark"] = CHARGE * side.velocity * side.junction[0] * excess
        return parts | {"emitter_dark": self.area * parts["emitter_dark"]}

    def current(self, voltage: Array) -> Array:
        """The current that is delivered, in A/cm²."""
        return delivered(self.parts(voltage))

    def junction_voltage(self, terminal: Array) -> Array:
        """The root of Vj = V + Rs·J(Vj)."""
        if not np.any(self.series):
            return terminal

        def mismatch(voltage: Array) -> Array:
            return voltage - terminal - self.series * self.current(voltage)

        low, high = self._range(terminal)
        start = np.clip(terminal, low, high)
        # The mismatch rises at least as fast as Vj, so the root lies within this step.
        return _root(
            mismatch, start, np.clip(start - 2 * mismatch(start), low, high), self.precision
        )

    def admittance(self, voltage: Array, frequency: Array, is_lit: bool) -> tuple[Array, ...]:
        """The layers' Y and the conductance beside it in S/cm², and ε/W in F/cm².

        As an edge moves by dw, its layer sees dδ − δ'·dw, and gives up the recombination in dw.
        """
        widths = self.widths(voltage)
        depletion = forms.depletion_capacitance(widths, self.permittivity)
        signals = self.neutral(voltage, False, frequency)
        sides = zip(
            self.neutral(voltage, is_lit),
            (self.area, 1.0),
            signals,
            self._uncovered(voltage),
            widths[::2],
            strict=True,
        )
        diffusion = 0.0
        for steady, area, signal, doping, edge in sides:
            layer = steady.layer
            point = steady.steady({"junction_voltage": voltage})
            retreat = depletion / (CHARGE * doping) if isinstance(self.rule, str) else 0.0  # −dw/dV
            injected = CHARGE * steady.junction[0] * np.exp(voltage / self.thermal) / self.thermal
            drifting = CHARGE * point.junction_density * layer.drift_field / self.thermal
            gradient = point.current / value_at(layer.diffusivity, edge) - drifting
            injected = injected + retreat * gradient
            gained = CHARGE * retreat * point.junction_density / value_at(layer.lifetime, edge)
            by_light = retreat * CHARGE * steady.flux / value_at(layer.diffusivity, edge)
            flat = signal.velocity * injected + gained  # of which the light's part gains no area
            diffusion = diffusion + area * flat - (area - 1) * signal.velocity * by_light
        leakage = self.leakage + self.second_diode(voltage)[1]
        return diffusion, self.slope(self.recombination, voltage) + leakage, self.area * depletion

    def slope(self, function: Callable[[Array], Array], voltage: Array) -> Array:
        """The derivative of a current, by a sixth-order central difference."""
        step = np.minimum(self.thermal, self.built_in - voltage) / 40
        rises = [function(voltage + n * step) - function(voltage - n * step) for n in (1, 2, 3)]
        return (45 * rises[0] - 9 * rises[1] + rises[2]) / (60 * step)

    def figures_of_merit(self) -> tuple[Array, Array, Array, Array]:
        """Jsc, Voc, Vmp and Jmp, in A/cm² and V."""
        jsc = self.current(self.junction_voltage(0.0))
        lit = jsc > _NO_LIGHT

        def balance(voltage: Array) -> Array:
            """The dark current against the photocurrent, in logarithms, which make it straight."""
            parts = self.parts(voltage)
            photocurrent = sum(
                part for name, part in parts.items() if name.endswith("photocurrent")
            )
            dark = sum(part for name, part in parts.items() if not name.endswith("photocurrent"))
            return np.arcsinh(dark / _NO_LIGHT) - np.arcsinh(photocurrent / _NO_LIGHT)

        def power_slope(voltage: Array) -> Array:
            current = self.current(voltage)
            return current + self.slope(self.current, voltage) * (
                voltage - 2 * self.series * current
            )

        voc = _root(balance, 0 * jsc, lit * self._range(0.0)[1], self.precision)
        best = _root(power_slope, 0.4 * voc, voc, 1e3 * self.precision)
        jmp = lit * self.current(best)
        return jsc, voc, best - self.series * jmp, jmp

    def _range(self, terminal: Array) -> tuple[Array, Array]:
        """The junction voltages that a terminal voltage can give, with both layers partly neutral."""
        low = np.minimum(terminal, 0.0)
        if isinstance(self.rule, str):
            low = np.maximum(low, self.built_in - self._greatest_drop() + _SHORT_OF_THE_ENDS)
        return low, self.built_in - _SHORT_OF_THE_ENDS

    def _greatest_drop(self) -> Array:
        """Vbi − V at punch-through."""
        front, back = (
            n * one.thickness for n, one in zip(self.depleting, self.layers, strict=True)
        )
        sheet = np.minimum(front, back)
        depths = (sheet / self.depleting[0] / 2, self.spacer, sheet / self.depleting[1] / 2)
        return CHARGE * sheet / forms.depletion_capacitance(depths, self.permittivity)

    def _uncovered(self, voltage: Array) -> forms.Arrays:
        """The doping that each edge uncovers as it moves."""
        return self.depleting

    def electrostatics(self, voltage: Array, depth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The potential in V and the field in V/cm at each `depth`, for an n-type emitter."""
        front, spacer, back = widths = self.widths(voltage)
        effective = (front / 2, spacer, back / 2)
        displacement = (self.built_in - voltage) / np.sum(np.array(effective) / self.permittivity)
        start = self.layers[0].thickness - front
        potential, field = np.zeros(depth.shape), np.zeros(depth.shape)
        for width, permittivity, (near, far) in zip(
            widths, self.permittivity, ((0, 1), (1, 1), (1, 0)), strict=True
        ):
            if width:
                along = (depth - start) / width
                inside, passed = (along > 0) & (along < 1), np.clip(along, 0, 1)
                strength = displacement / permittivity
                potential -= strength * width * passed * (near + (far - near) * passed / 2)
                field += inside * strength * (near + (far - near) * along)
            start += width
        return potential, field


def delivered(parts: Results) -> Array:
    """The photocurrents less all the other parts."""
    return sum(part if name.endswith("photocurrent") else -part for name, part in parts.items())


def _root(function: Callable[[Array], Array], one: Array, other: Array, tolerance: float) -> Array:
    """Where each element of `function` is zero, between two ends. They may be one and the same."""
    from scipy.optimize.elementwise import find_root

    one, other, _ = np.broadcast_arrays(one, other, function(one))
    trial = one.astype(float)

    def unsettled(x: np.ndarray, places: np.ndarray) -> np.ndarray:
        """SciPy passes only the elements that are left, but `function` takes them all."""
        trial.flat[places] = x
        return np.ravel(function(trial[()]))[places]

    ends = (np.minimum(one, other).ravel(), np.maximum(one, other).ravel())
    search = find_root(
        unsettled, ends, args=(np.arange(one.size),), tolerances={"xrtol": tolerance}
    )
    is_closed = np.abs(one - other) <= tolerance * np.abs(one)
    return np.where(is_closed, one, search.x.reshape(one.shape))[()]
