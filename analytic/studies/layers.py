"""The studies of a single layer: static, impedance, modulated and decay."""

import numpy as np

from .. import layer as forms
from .. import transient
from ..constants import CHARGE, Array, UnsettledError, thermal_voltage
from ..elements import doubling, value_at
from ..light import GenerationRate
from .inputs import DopedLayer, Keys, Results, doped, each_case
from .lighting import generation, is_lit
from .neutral import NeutralLayer

SLOWEST = 1e-10  # Hz: Im Y/ω is even in ω, so this gives its limit at 0
_NEWTON_STEPS = 6  # from within a factor of two, each doubles the digits
_DARK = 1e-100  # cm⁻²s⁻¹: by definition, any less gives no power
_MOST_TERMS = 20_000_000  # of a decay's series: its modes times its exponentials


def static(keys: Keys) -> Results:
    """The operating point, with the load curve, dQ/dV and q·dδ(0)/dV."""
    base = doped(keys)
    layer = NeutralLayer(base, generation(keys, base.thickness))
    point = layer.steady(keys)
    junction = forms.junction_capacitance(point.voltage, *base.junction)
    return {
        **point._asdict(),
        **_load_curve(keys, layer, point.current, point.voltage),
        "capacitance_junction": junction,
        "capacitance_stored": junction * layer.length,
    }


def _load_curve(keys: Keys, layer: NeutralLayer, current: Array, voltage: Array) -> Results:
    """P, −dV/dJ and under light the figures of merit, from J = Jsc − J0·(e^{V/VT} − 1)."""
    equilibrium, temperature = layer.layer.junction
    thermal, saturation = thermal_voltage(temperature), CHARGE * equilibrium * layer.velocity
    results = {
        "power": current * voltage,
        "dynamic_resistance": np.exp(np.log(thermal / saturation) - voltage / thermal),
    }
    if not is_lit(keys):
        return results
    jsc, generated = CHARGE * layer.flux, layer.light.total()
    voc = thermal * np.log1p(np.maximum(jsc / saturation, -1))
    delivers = layer.flux > _DARK
    excess = _at_maximum_power(delivers * jsc / saturation)
    vmp = thermal * np.log1p(excess)
    jmp = delivers * jsc - saturation * excess
    return results | {
        "jsc": jsc,
        "voc": voc,
        "jmp": jmp,
        "vmp": vmp,
        "max_power": jmp * vmp,
        "fill_factor": np.where(delivers, (jmp / jsc) * (vmp / voc), 0),
        "max_power_velocity": np.where(delivers, jmp / (CHARGE * equilibrium * excess), 0),
        "collection_efficiency": np.where(generated == 0, 0, layer.flux / generated),
        "open_circuit_injection": layer.flux / layer.velocity / layer.layer.junction_doping,
    }


def _at_maximum_power(ratio: Array) -> Array:
    """y = e^{V/VT} − 1 where d(VJ)/dV = 0: the root of y + (1 + y)·ln(1 + y) = Jsc/J0."""
    y = ratio / (2 + np.log1p(ratio))
    for _ in range(_NEWTON_STEPS):
        y = (ratio + y - np.log1p(y)) / (2 + np.log1p(y))
    return y


def profile(keys: Keys, depth: np.ndarray) -> Results:
    """δ at each `depth` (cm), at one point of a static study."""
    base = doped(keys)
    layer = NeutralLayer(base, generation(keys, base.thickness), depths=depth)
    return {"density": layer.density(depth, layer.steady(keys).junction_density)}


def at_frequency(base: DopedLayer, keys: Keys) -> DopedLayer:
    """The base with any D(ω) and Sb(ω) in place of their steady values."""
    names = ("diffusivity", "surface_velocity")
    return base._replace(**{n: keys[k] for n in names if (k := f"modulated_base_{n}") in keys})


def impedance(keys: Keys) -> Results:
    """Z = Rs + iωLs + 1/Y, with Y = q·dδ(0)/dV times the dark velocity at the signal's frequency."""
    base, frequency = doped(keys), keys["signal_frequency"]
    dark = GenerationRate(base.thickness)
    junction = forms.junction_capacitance(keys["junction_voltage"], *base.junction)
    signal = NeutralLayer(at_frequency(base, keys), dark, np.maximum(frequency, SLOWEST))
    results = at_terminals(junction * signal.velocity, keys, keys["cell_series_resistance"])
    if "base_imaginary_diffusivity" not in keys:
        results["capacitance_stored"] = junction * NeutralLayer(base, dark).length
    return results


def at_terminals(inner: Array, keys: Keys, resistance: Array) -> Results:
    """What a meter reads of `inner` (S/cm²), behind a `resistance` (Ω·cm²) and the study's leads."""
    frequency = keys["signal_frequency"]
    angular = 2 * np.pi * np.maximum(frequency, SLOWEST)
    series = resistance + 1j * angular * keys.get("cell_series_inductance", 0.0)
    admittance = np.asarray(inner / (1 + inner * series))
    capacitance = admittance.imag / angular
    admittance = admittance.real + 2j * np.pi * frequency * capacitance
    return {
        "admittance": admittance,
        "impedance": np.where(admittance == 0, np.inf, 1 / admittance),
        "capacitance": capacitance,
    }


def modulated(keys: Keys) -> Results:
    """The small-signal responses about the steady state, and the large-signal Vph/Jph."""
    base = at_rest = doped(keys)
    if "base_imaginary_diffusivity" in keys:
        diffusivity = value_at(base.diffusivity, 0.0)
        at_rest = base._replace(diffusivity=np.abs(diffusivity) ** 2 / diffusivity.real)
    light = generation(keys, base.thickness)
    bias = NeutralLayer(at_rest, light).steady(keys).voltage
    per_carrier = CHARGE / forms.junction_capacitance(bias, *base.junction)  # dV/dδ(0)
    signal = NeutralLayer(at_frequency(base, keys), light, keys["signal_frequency"])
    results = {"imps": CHARGE * signal.flux, "imvs": per_carrier * signal.flux / signal.velocity}
    if "junction_velocity" not in keys:
        return results
    loaded = signal.steady(keys)
    return results | {
        "photocurrent": loaded.current,
        "photovoltage": per_carrier * loaded.junction_density,
        "large_signal_ratio": np.where(
            loaded.current == 0, np.inf, loaded.voltage / loaded.current
        ),
    }


def decay(keys: Keys) -> Results:
    """The operating point at each time after the switch, or just before it at t = 0."""
    return each_case(_one_decay, keys, together="signal_time")


def _one_decay(keys: Keys) -> Results:
    base, time = doped(keys), np.asarray(keys["signal_time"])
    light, dark = generation(keys, base.thickness), GenerationRate(base.thickness)
    later, place = np.unique(np.where(time > 0, time, time.max() or 1.0), return_inverse=True)
    near = doubling(np.sqrt(value_at(base.diffusivity, 0.0) * later[0]), float(base.thickness))
    depths = np.append(near, base.thickness - near)
    section = "switch" if keys.keys() & {"switch_velocity", "switch_voltage"} else "junction"
    stays_on = keys["switch_light"] == "on"
    first = NeutralLayer(base, light, depths=depths)
    before, after = (
        first.steady(keys),
        (first if stays_on else NeutralLayer(base, dark)).steady(keys, section),
    )

    equilibrium, thermal = base.junction[0], thermal_voltage(base.medium.temperature)
    # As a difference of exponentials, the jump keeps its digits in reverse bias too.
    low, high = sorted((before.voltage, after.voltage))
    jump = np.sign(before.voltage - after.voltage) * equilibrium * np.exp(high / thermal)
    jump = -jump * np.expm1((low - high) / thermal)
    load = keys.get(f"{section}_velocity", np.inf)
    if first.mesh:
        start = jump * first.dark + (0 if stays_on else first.lit)
        left = first.mesh.decay(start, load, later) * [[1], [CHARGE], [CHARGE]]
    else:
        lost = dark if stays_on else light
        modes = 0 if base.drift_field else transient.modes_needed(first.base, later[0])
        if modes * max(lost.rate.size, 20) > _MOST_TERMS:
            raise UnsettledError
        current = CHARGE * ((0 if stays_on else first.flux) - first.velocity * jump)
        left = np.array(transient.decay(later, first.base, load, (jump, current), *lost.terms))
    rows = [end + row[place].reshape(time.shape) for end, row in zip(after, left, strict=False)]
    holds_voltage = f"{section}_voltage" in keys
    rows.append(after.voltage if holds_voltage else forms.junction_voltage(rows[0], *base.junction))
    return {
        name: np.where(time > 0, row, start)
        for name, row, start in zip(before._fields, rows, before, strict=True)
    }


def time_constant(keys: Keys) -> Results:
    """1/λ₀ in s, under the junction's condition after the switch."""
    return each_case(_slowest, {key: v for key, v in keys.items() if key != "signal_time"})


def _slowest(keys: Keys) -> Results:
    base = doped(keys)
    section = "switch" if keys.keys() & {"switch_velocity", "switch_voltage"} else "junction"
    load = keys.get(f"{section}_velocity", np.inf)
    depths = np.linspace(0, base.thickness, 5)
    layer = NeutralLayer(base, GenerationRate(base.thickness), depths=depths)
    if not layer.mesh:
        return {"time_constant": 1 / transient.slowest_rate(layer.base, load)}
    return {"time_constant": np.linalg.eigvalsh(layer.mesh.inverse(load))[-1]}
