"""One neutral layer under its light: in closed form if it has one, or else by spectral elements."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import layer as forms
from ..constants import CHARGE, Array, thermal_voltage
from ..elements import Graded, Mesh
from ..light import GenerationRate
from .inputs import DopedLayer, Keys


class OperatingPoint(NamedTuple):
    """δ(0) in cm⁻³, J in A/cm², Q in C/cm² and V in V, by the names of a study's results."""

    junction_density: Array
    current: Array
    stored_charge: Array
    voltage: Array


class NeutralLayer:
    """`layer` from its depth `start`, across the thickness of `light`, at a `frequency` in Hz.

    Attributes:
        velocity, length: −Φ(0) and ∫δ dx in the dark with δ(0) = 1, in cm/s and cm.
        flux, stored: Φ(0) and ∫δ dx under the light with δ(0) = 0, in cm⁻²s⁻¹ and cm⁻².
        junction: n0 at `start` and T, which tie δ(0) to the voltage.
        mesh: the spectral elements, if they are needed. They take one case, and give δ at `depths`.
    """

    def __init__(
        self,
        layer: DopedLayer,
        light: GenerationRate,
        frequency: Array = 0.0,
        start: Array = 0.0,
        depths: ArrayLike = (),
    ) -> None:
        self.layer, self.light, self.mesh = layer, light, None
        coefficients = (layer.diffusivity, layer.lifetime)
        self.junction = layer.equilibrium_at(start), layer.medium.temperature
        drift = layer.drift_field / thermal_voltage(layer.medium.temperature)
        if light.depth.size or any(isinstance(c, Graded) for c in (*coefficients, layer.doping)):
            d, tau = (c.beyond(start) if isinstance(c, Graded) else c for c in coefficients)
            weight = Graded(
                lambda x: np.exp(-drift * x) * layer.equilibrium_at(start + x) / self.junction[0],
                layer.doping.knots - start if isinstance(layer.doping, Graded) else np.zeros(0),
            )
            self.mesh = Mesh(light, d, tau, layer.surface_velocity, frequency, depths, weight)
            self.dark, self.velocity = self.mesh.dark()
            self.lit = self.mesh.lit()
            self.length, self.stored = self.mesh.volume @ self.dark, self.mesh.volume @ self.lit
            self.flux = self.mesh.source @ self.dark
        else:
            values = (light.thickness, *coefficients, layer.surface_velocity, frequency, drift)
            self.base = forms.Base(*map(np.asarray, values))
            self.velocity = forms.effective_velocity(self.base)
            self.length = forms.storage_length(self.base)
            self.flux, self.stored = forms.short_circuit(self.base, *light.terms)

    def steady(self, keys: Keys, section: str = "junction") -> OperatingPoint:
        """The operating point under the load or the voltage of a study's `section`."""
        if (voltage := keys.get(f"{section}_voltage")) is not None:
            density = forms.shockley_density(voltage, *self.junction)
            flux = self.flux - self.velocity * density
        else:
            load = keys[f"{section}_velocity"]
            finite = np.where(np.isinf(load), 0, load)
            density = np.isfinite(load) * self.flux / (finite + self.velocity)
            flux = np.where(np.isinf(load), self.flux, finite * density)
            voltage = forms.junction_voltage(density, *self.junction)
        charge = CHARGE * (self.stored + self.length * density)
        return OperatingPoint(density, CHARGE * flux, charge, voltage)

    def density(self, x: Array, junction_density: Array) -> np.ndarray:
        """δ(x) in cm⁻³, for a given δ(0)."""
        if self.mesh:
            return self.mesh.at(self.lit + junction_density * self.dark, x)
        return forms.density(x, self.base, junction_density, *self.light.terms)

    def losses(self) -> tuple[Array, Array]:
        """The fluxes that recombine at the outer surface and in the bulk when δ(0) = 0."""
        if self.mesh:
            return self.mesh.surface_loss(), self.mesh.bulk @ self.lit
        return forms.surface_loss(self.base, *self.light.terms), self.stored / self.base.lifetime
