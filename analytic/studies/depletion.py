"""The studies of a whole cell in the depletion approximation: J–V, impedance and quantum efficiency."""

import numpy as np

from ..constants import Array
from ..light import GenerationRate
from . import lighting
from .diode import delivered
from .graded_diode import diode_of
from .inputs import Keys, Results
from .layers import SLOWEST, at_terminals


def jv(keys: Keys) -> Results:
    """The current and its parts, and under light the figures of merit."""
    diode = diode_of(keys)
    parts = diode.parts(diode.junction_voltage(keys["junction_voltage"]))
    merit = figures_of_merit(keys, *diode.figures_of_merit()) if lighting.is_lit(keys) else {}
    return {"current": delivered(parts), **parts, **merit}


def figures_of_merit(keys: Keys, jsc: Array, voc: Array, vmp: Array, jmp: Array) -> Results:
    """Jsc, Voc, Vmp and Jmp, with the fill factor and, for a known power, the efficiency."""
    power = vmp * jmp
    merit = {"jsc": jsc, "voc": voc, "vmp": vmp, "jmp": jmp}
    merit["fill_factor"] = np.where(power, np.divide(power, voc * jsc), 0)
    incident = (
        lighting.beam(keys).power if "light_optics" in keys else keys.get("light_incident_power")
    )
    if incident is not None:
        merit["efficiency"] = np.where(power, np.divide(power, incident), 0)
    return merit


def profile(keys: Keys, depth: np.ndarray) -> Results:
    """The potential in V and the field in V/cm at each `depth`, by Gauss's law, at one point.

    The field jumps at each face of an intrinsic layer or of a side that is not depleted: NaN there.
    """
    diode = diode_of(keys)
    voltage = diode.junction_voltage(keys["junction_voltage"])
    potential, field = diode.electrostatics(voltage, depth)
    widths = diode.widths(voltage)
    faces = diode.layers[0].thickness - widths[0] + np.cumsum([0, *widths])
    for width, start, end in zip(widths, faces, faces[1:], strict=False):
        field[np.minimum(np.abs(depth - start), np.abs(depth - end)) < 1e-6 * width] = np.nan
    sign = 1 if keys.get("cell_polarity", "np") == "np" else -1
    return {"potential": sign * potential, "field": sign * field}


def impedance(keys: Keys) -> Results:
    """The layers' admittance, the depleted region's and the shunt's, behind the series resistance."""
    diode, frequency = diode_of(keys), keys["signal_frequency"]
    probe = np.maximum(frequency, SLOWEST)
    voltage = diode.junction_voltage(keys["junction_voltage"])
    diffusion, conductance, depletion = diode.admittance(voltage, probe, True)
    inner = diffusion + conductance + 2j * np.pi * probe * depletion
    return at_terminals(inner, keys, diode.series) | {
        "capacitance_depletion": depletion,
        "capacitance_diffusion": np.imag(diffusion) / (2 * np.pi * probe),
    }


def quantum_efficiency(keys: Keys) -> Results:
    """What becomes of each photon of a weak beam, at short circuit."""
    diode = diode_of({"light_flux": 1.0, **keys})
    emitter, base = diode.neutral(0.0, True)
    diffusion, conductance, _ = diode.admittance(0.0, 0.0, False)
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
    flux = lighting.beam(keys).flux[..., 0] * (2 if keys.get("light_side") == "both" else 1)
    absorbed = light.total()
    shares = {name: value / flux for name, value in fluxes.items()}
    shares["iqe"] = np.where(absorbed > 0, fluxes["eqe"] / absorbed, 0)
    return shares | lighting.optical_losses(keys, light.thickness)
