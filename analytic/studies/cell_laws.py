"""Which laws the keys of [cell] choose, and what they come to in low injection."""

import numpy as np

from .. import silicon
from ..constants import Array, thermal_voltage
from .doping import Lookup

STANDARD = {
    "narrowing": "yan-cuevas-schenk",
    "intrinsic_recombination": "richter-2012",
    "mobility": "klaassen",
}
RADIATIVE = {"richter-2012": 4.73e-15, "niewelt-2022": 4.76e-15}  # cm³/s


def chosen(key: Lookup, name: str) -> str:
    """The word for one of a cell's three laws."""
    return key(f"cell_{name}") or (STANDARD[name] if key("cell_laws") == "silicon" else "none")


def widening(law: str, is_n: bool, doping: Array, temperature: Array) -> Array:
    """ni,eff²/ni²."""
    net = np.maximum(doping, 1.0) * (1 if is_n else -1)
    return np.exp(silicon.narrowing_at_rest(law, net, temperature) / thermal_voltage(temperature))


def has_intrinsic_loss(key: Lookup, is_n: bool) -> bool:
    law = chosen(key, "intrinsic_recombination")
    return law != "none" or any(np.any(constant) for constant in _constants(key, is_n)[:2])


def intrinsic_loss(key: Lookup, is_n: bool, doping: Array, temperature: Array) -> Array:
    """What Auger and radiative recombination add to 1/τ for each majority carrier, in cm³/s."""
    auger, emitted, recycled = _constants(key, is_n)
    loss = auger * doping
    if (law := chosen(key, "intrinsic_recombination")) != "none":
        n, p = doping * is_n, doping * (not is_n)
        emitted = np.where(emitted, emitted, RADIATIVE[law])
        emitted = emitted * silicon.radiative_screening(n, p, temperature)
        loss = loss + silicon.auger(law, n - p, n, p)
    return loss + emitted * (1 - recycled)


def _constants(key: Lookup, is_n: bool) -> list[Array]:
    names = ("auger_electron" if is_n else "auger_hole", "radiative", "photon_recycling")
    return [0.0 if (value := key(f"cell_{name}")) is None else value for name in names]
