"""The studies of a whole cell in the depletion approximation: J–V, impedance and quantum efficiency."""

from collections.abc import Callable

import numpy as np

from .. import cell as forms
from ..constants import CHARGE, Array, thermal_voltage
from ..elements import value_at
from ..light import GenerationRate
from . import inputs
from .inputs import Keys, Results
from .layers import SLOWEST, at_terminals
from .neutral import NeutralLayer

_NO_LIGHT = 1e-25  # A/cm²: with less, every figure of merit counts as zero
_SHORT_OF_THE_ENDS = 1e-7  # V: the search stays this far from flat bands and from punch-through


class Diode:
    """Two neutral layers with a depleted region between. Methods take the junction's voltage."""

    def __init__(self, keys: Keys) -> None:
        self.keys = keys
        self.layers = emitter, base = inputs.doped(keys, "emitter"), inputs.doped(keys, "base")
        media = (emitter.medium, inputs.medium(keys, "cell_intrinsic", "base"), base.medium)
        _, self.intrinsic_density, self.permittivity = zip(*media, strict=True)
        self.temperature, self.doping = (
            base.medium.temperature,
            (emitter.junction_doping, base.junction_doping),
        )
        self.thermal = thermal_voltage(self.temperature)
        self.spacer = keys.get("cell_intrinsic_thickness", 0.0)
        self.thickness = emitter.thickness + self.spacer + base.thickness
        self.light = inputs.generation(keys, self.thickness)
        self.series = keys["cell_series_resistance"]
        self.leakage = 1 / keys.get("cell_shunt_resistance", np.inf)
        natural = forms.built_in_voltage(self.doping, self.intrinsic_density[::2], self.temperature)
        self.built_in = keys.get("cell_built_in_voltage", natural)
        self.rule = keys.get("cell_depletion_widths", "two-sided")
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

    def neutral(
        self, voltage: Array, light: GenerationRate, frequency: Array = 0.0
    ) -> list[NeutralLayer]:
        """What is left of the emitter and of the base, each from the depleted region outwards."""
        (emitter, base), (front, _, back) = self.layers, self.widths(voltage)
        in_emitter = light.between(0.0, emitter.thickness - front).mirrored()
        in_base = light.between(emitter.thickness + self.spacer + back, base.thickness - back)
        return [
            NeutralLayer(emitter, in_emitter, frequency, front),
            NeutralLayer(base, in_base, frequency, back),
        ]

    def depleted_light(self, voltage: Array) -> Array:
        """The pairs generated in the depleted region, in cm⁻²s⁻¹."""
        widths = self.widths(voltage)
        return self.light.between(self.layers[0].thickness - widths[0], sum(widths)).total()

    def recombination(self, voltage: Array) -> Array:
        """The current that recombines in the depleted region, in A/cm²."""
        rule = self.keys.get("cell_depletion_recombination", "integrated")
        if rule == "none":
            return 0 * voltage
        lent, widths = inputs.lent_lifetimes(self.keys, *self.layers), self.widths(voltage)
        drop, ni = self.built_in - voltage, self.intrinsic_density
        if rule == "sah-noyce-shockley":
            mean = np.sqrt(ni[0] * ni[2])
            return forms.sah_noyce_shockley(
                voltage, drop, np.asarray(sum(widths)), mean, lent, self.temperature
            )
        first, second = (value_at(layer.lifetime, 0.0) for layer in self.layers)
        lifetimes = (
            (first, self.keys.get("emitter_majority_lifetime", lent[1])),
            lent,
            (self.keys.get("base_majority_lifetime", lent[0]), second),
        )
        return forms.integrated_recombination(
            voltage, drop, widths, self.doping, self.permittivity, ni, lifetimes, self.temperature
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
        for name, side in zip(("emitter", "base"), self.neutral(voltage, self.light), strict=True):
            parts[f"{name}_photocurrent"] = CHARGE * side.flux
            parts[f"{name}_dark"] = CHARGE * side.velocity * side.layer.junction[0] * excess
        return parts

    def current(self, voltage: Array) -> Array:
        """The current that is delivered, in A/cm²."""
        return _delivered(self.parts(voltage))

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

    def admittance(
        self, voltage: Array, frequency: Array, light: GenerationRate
    ) -> tuple[Array, ...]:
        """The layers' Y and the conductance beside it in S/cm², and ε/W in F/cm².

        As an edge moves by dw, its layer sees dδ − δ'·dw, and gives up the recombination in dw.
        """
        widths = self.widths(voltage)
        depletion = forms.depletion_capacitance(widths, self.permittivity)
        signals = self.neutral(voltage, GenerationRate(self.thickness), frequency)
        sides = zip(self.neutral(voltage, light), signals, self.depleting, widths[::2], strict=True)
        diffusion = 0.0
        for steady, signal, doping, edge in sides:
            layer = steady.layer
            point = steady.steady({"junction_voltage": voltage})
            retreat = depletion / (CHARGE * doping) if isinstance(self.rule, str) else 0.0  # −dw/dV
            injected = CHARGE * layer.junction[0] * np.exp(voltage / self.thermal) / self.thermal
            injected = injected + retreat * point.current / value_at(layer.diffusivity, edge)
            gained = CHARGE * retreat * point.junction_density / value_at(layer.lifetime, edge)
            diffusion = diffusion + signal.velocity * injected + gained
        leakage = self.leakage + self.second_diode(voltage)[1]
        return diffusion, self.slope(self.recombination, voltage) + leakage, depletion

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
            front, back = (
                n * layer.thickness for n, layer in zip(self.depleting, self.layers, strict=True)
            )
            sheet = np.minimum(front, back)
            depths = (sheet / self.depleting[0] / 2, self.spacer, sheet / self.depleting[1] / 2)
            drop = CHARGE * sheet / forms.depletion_capacitance(depths, self.permittivity)
            low = np.maximum(low, self.built_in - drop + _SHORT_OF_THE_ENDS)
        return low, self.built_in - _SHORT_OF_THE_ENDS


def jv(keys: Keys) -> Results:
    """The current and its parts, and under light the figures of merit."""
    diode = Diode(keys)
    parts = diode.parts(diode.junction_voltage(keys["junction_voltage"]))
    merit = figures_of_merit(keys, *diode.figures_of_merit()) if inputs.is_lit(keys) else {}
    return {"current": _delivered(parts), **parts, **merit}


def figures_of_merit(keys: Keys, jsc: Array, voc: Array, vmp: Array, jmp: Array) -> Results:
    """Jsc, Voc, Vmp and Jmp, with the fill factor and, for a known power, the efficiency."""
    power = vmp * jmp
    merit = {"jsc": jsc, "voc": voc, "vmp": vmp, "jmp": jmp}
    merit["fill_factor"] = np.where(power, np.divide(power, voc * jsc), 0)
    incident = (
        inputs.beam(keys).power if "light_optics" in keys else keys.get("light_incident_power")
    )
    if incident is not None:
        merit["efficiency"] = np.where(power, np.divide(power, incident), 0)
    return merit


def profile(keys: Keys, depth: np.ndarray) -> Results:
    """The potential in V and the field in V/cm at each `depth`, by Gauss's law, at one point.

    The field jumps at each face of an intrinsic layer or of a side that is not depleted: NaN there.
    """
    diode = Diode(keys)
    voltage = diode.junction_voltage(keys["junction_voltage"])
    front, spacer, back = widths = diode.widths(voltage)
    effective = (front / 2, spacer, back / 2)
    displacement = (diode.built_in - voltage) / np.sum(np.array(effective) / diode.permittivity)
    start = diode.layers[0].thickness - front
    potential, field = np.zeros(depth.shape), np.zeros(depth.shape)
    for width, permittivity, (near, far) in zip(
        widths, diode.permittivity, ((0, 1), (1, 1), (1, 0)), strict=True
    ):
        if width:
            along = (depth - start) / width
            inside, passed = (along > 0) & (along < 1), np.clip(along, 0, 1)
            strength = displacement / permittivity
            potential -= strength * width * passed * (near + (far - near) * passed / 2)
            field += inside * strength * (near + (far - near) * along)
            field[np.minimum(np.abs(along), np.abs(along - 1)) < 1e-6] = np.nan
        start += width
    sign = 1 if keys.get("cell_polarity", "np") == "np" else -1
    return {"potential": sign * potential, "field": sign * field}


def impedance(keys: Keys) -> Results:
    """The layers' admittance, the depleted region's and the shunt's, behind the series resistance."""
    diode, frequency = Diode(keys), keys["signal_frequency"]
    probe = np.maximum(frequency, SLOWEST)
    voltage = diode.junction_voltage(keys["junction_voltage"])
    diffusion, conductance, depletion = diode.admittance(voltage, probe, diode.light)
    inner = diffusion + conductance + 2j * np.pi * probe * depletion
    return at_terminals(inner, keys, diode.series) | {
        "capacitance_depletion": depletion,
        "capacitance_diffusion": np.imag(diffusion) / (2 * np.pi * probe),
    }


def quantum_efficiency(keys: Keys) -> Results:
    """What becomes of each photon of a weak beam, at short circuit."""
    diode = Diode({"light_flux": 1.0, **keys})
    emitter, base = diode.neutral(0.0, diode.light)
    diffusion, conductance, _ = diode.admittance(0.0, 0.0, GenerationRate(diode.thickness))
    divider = 1 / (1 + diode.series * (diffusion + conductance))
    collected = {"emitter": emitter.flux, "depleted": diode.depleted_light(0.0), "base": base.flux}
    fluxes = {f"eqe_{name}": divider * flux for name, flux in collected.items()}
    fluxes["eqe"] = sum(fluxes.values())
    fluxes["loss_front_surface"], fluxes["loss_emitter"] = emitter.losses()
    fluxes["loss_back_surface"], fluxes["loss_base"] = base.losses()
    fluxes["loss_circuit"] = diode.series * (diffusion + conductance) * fluxes["eqe"]
    return per_photon(diode.keys, diode.light, fluxes | {"loss_intrinsic": 0.0})


def per_photon(keys: Keys, light: GenerationRate, fluxes: Results) -> Results:
    """The `fluxes` as shares of the beam, with the IQE and the light that leaves by each face."""
    flux = inputs.beam(keys).flux[..., 0] * (2 if keys.get("light_side") == "both" else 1)
    absorbed = light.total()
    shares = {name: value / flux for name, value in fluxes.items()}
    shares["iqe"] = np.where(absorbed > 0, fluxes["eqe"] / absorbed, 0)
    return shares | inputs.optical_losses(keys, light.thickness)


def _delivered(parts: Results) -> Array:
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
    found = find_root(unsettled, ends, args=(np.arange(one.size),), tolerances={"xrtol": tolerance})
    is_closed = np.abs(one - other) <= tolerance * np.abs(one)
    return np.where(is_closed, one, found.x.reshape(one.shape))[()]
