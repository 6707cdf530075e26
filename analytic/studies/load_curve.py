"""The load curve of a single layer, as that of an ideal diode: J = Jsc − J0·(e^{V/VT} − 1)."""

import numpy as np

from ..constants import CHARGE, Array, thermal_voltage
from .inputs import Keys, Results
from .lighting import is_lit
from .neutral import NeutralLayer

_NEWTON_STEPS = 6  # from within a factor of two, each doubles the digits
_DARK = 1e-100  # cm⁻²s⁻¹: by definition, any less gives no power


def load_curve(keys: Keys, layer: NeutralLayer, current: Array, voltage: Array) -> Results:
    """P and −dV/dJ at an operating point and, if the study has a light, the figures of merit."""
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
