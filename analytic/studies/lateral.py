"""What the studies of a grain and of a vertical junction share: each is a sum of layers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import layer as forms
from ..constants import CHARGE, Array
from .inputs import DopedLayer, Keys, Results, doped
from .layers import SLOWEST, at_frequency, at_terminals
from .lighting import is_lit
from .neutral import OperatingPoint


class LateralTerms(NamedTuple):
    """The lateral modes of one case. The last four are as in `NeutralLayer`.

    `weight` is a mode's share of a uniform δ(0). `flux` and `stored` hold their own weights.
    """

    weight: np.ndarray
    velocity: np.ndarray
    length: np.ndarray
    flux: np.ndarray
    stored: np.ndarray

    def parts(self, keys: Keys, base: DopedLayer, section: str = "junction") -> np.ndarray:
        """Rows of each mode's part of the mean δ(0), J and Q, under a study's `section`."""
        if np.isfinite(load := keys.get(f"{section}_velocity", np.inf)):
            density = self.flux / (load + self.velocity)
            flux = load * density
        else:
            voltage = keys.get(f"{section}_voltage", 0.0)
            density = self.weight * forms.shockley_density(voltage, *base.junction)
            flux = self.flux - self.velocity * density
        return np.array([density, CHARGE * flux, CHARGE * (self.stored + self.length * density)])

    def steady(self, keys: Keys, base: DopedLayer, section: str = "junction") -> Results:
        """The mean operating point."""
        density, current, charge = self.parts(keys, base, section).sum(axis=1)
        if (voltage := keys.get(f"{section}_voltage")) is None:
            voltage = forms.junction_voltage(density, *base.junction)
        else:
            density = forms.shockley_density(voltage, *base.junction)
        return OperatingPoint(density, current, charge, voltage)._asdict()


def signal(keys: Keys, terms_of: Callable[[DopedLayer, Array], LateralTerms]) -> Results:
    """At one point, the response to modulated light if there is a light, and Y if there is a voltage."""
    base = at_rest = doped(keys)
    terms = terms_of(at_frequency(base, keys), max(keys["signal_frequency"], SLOWEST))
    if "junction_voltage" in keys:
        junction = forms.junction_capacitance(keys["junction_voltage"], *base.junction)
        admittance = junction * (terms.weight @ terms.velocity)
        shorted = CHARGE * terms.flux.sum()
        lit = {"imps": shorted, "imvs": shorted / admittance} if is_lit(keys) else {}
        return at_terminals(admittance, keys, 0.0) | lit
    if np.iscomplexobj(diffusivity := np.asarray(base.diffusivity)):
        at_rest = base._replace(diffusivity=np.abs(diffusivity) ** 2 / diffusivity.real)
    bias = terms_of(at_rest, 0.0).steady(keys, base)["voltage"]
    per_carrier = CHARGE / forms.junction_capacitance(bias, *base.junction)
    loaded = terms.steady(keys, base)
    current = loaded["current"]
    return {
        "imps": CHARGE * terms.flux.sum(),
        "imvs": per_carrier * np.sum(terms.flux / terms.velocity),
        "photocurrent": current,
        "photovoltage": per_carrier * loaded["junction_density"],
        "large_signal_ratio": np.where(current == 0, np.inf, loaded["voltage"] / current),
    }
