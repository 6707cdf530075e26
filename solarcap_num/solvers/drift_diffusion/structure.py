"""A single case of a device, in the form that the solver takes: regions from front to back."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solarcap_num.core.arrays import Shape, element
from solarcap_num.core.constants import CHARGE, VACUUM_PERMITTIVITY
from solarcap_num.device.material import Material
from solarcap_num.solvers.drift_diffusion.coefficient import Coefficient
from solarcap_num.solvers.drift_diffusion.laws import Laws
from solarcap_num.solvers.second_diode import SecondDiode

#: A lifetime in s that stands for none. An infinite one would give 0·∞ in the derivatives.
ENDLESS = 1e50
_BISECTIONS = 60


class Bands(NamedTuple):
    """A material: n = ni·e^{ψ + offset − φn} and p = ni·e^{φp − ψ − offset}."""

    intrinsic_density: float
    screening: float  # εVT/q in 1/cm: the Debye length is √(screening/N)
    offset: float = 0.0  # how far the intrinsic level lies below the front material's, in kT
    states: tuple[float, float] | None = None  # Nc and Nv, if they are known

    @classmethod
    def of(cls, material: Material, index: Shape, front: Material | None = None) -> "Bands":
        """One case of a material, whose bands count only if the `front` material is given."""
        ni, thermal, permittivity = (
            float(element(value, index))
            for value in (
                material.intrinsic_density,
                material.thermal_voltage,
                material.permittivity,
            )
        )
        screening = permittivity * VACUUM_PERMITTIVITY * thermal / CHARGE
        if front is None:
            return cls(ni, screening)
        states = (getattr(material, f"{band}_states") for band in ("conduction", "valence"))
        conduction, valence = (float(element(value, index)) for value in states)
        offset = intrinsic_depth(material, index) - intrinsic_depth(front, index)
        return cls(ni, screening, offset, (conduction, valence))

    def mirrored(self) -> "Bands":
        """The same with the two carriers exchanged."""
        states = (self.states[1], self.states[0]) if self.states else None
        return self._replace(offset=-self.offset, states=states)


def intrinsic_depth(material: Material, index: Shape) -> float:
    """How far the intrinsic level of a material with bands lies below the vacuum level, in kT."""
    affinity, thermal, states, ni = (
        float(element(getattr(material, name), index))
        for name in ("affinity", "thermal_voltage", "conduction_states", "intrinsic_density")
    )
    return affinity / thermal + math.log(states / ni)


class Carrier(NamedTuple):
    """One kind of carrier in one region."""

    resistivity: Coefficient  # 1/D
    decay: Coefficient  # 1/τ


class TrapConstants(NamedTuple):
    """One kind of trap."""

    density: float
    electron_capture: float
    hole_capture: float
    n1: float  # the densities that the bands have when the Fermi level is at the trap
    p1: float
    is_donor: bool

    def mirrored(self) -> "TrapConstants":
        """The same with the two carriers exchanged."""
        density, electrons, holes, n1, p1, is_donor = self
        return TrapConstants(density, holes, electrons, p1, n1, not is_donor)


class FilmRegion(NamedTuple):
    """A film, or a layer of a cell, between two depths from the front."""

    start: float
    end: float
    bands: Bands
    donors: Coefficient
    acceptors: Coefficient
    electrons: Carrier
    holes: Carrier
    radiative: float
    traps: tuple[TrapConstants, ...] = ()
    interface_velocity: float = 0.0  # at its back face

    def doping(self, x: np.ndarray) -> np.ndarray:
        """The net donors at depths from the front, in cm⁻³."""
        return self.donors(x) - self.acceptors(x)

    def neutral_potential(self, doping: np.ndarray, laws: Laws | None = None) -> np.ndarray:
        """ψ in VT at which it is neutral at equilibrium, with these net donors."""
        ni, _, offset, _ = self.bands
        if laws:
            down, up = laws.shifts(laws.tangents(doping), np.zeros((doping.size, 3)), 1e-14)
            return np.arcsinh(doping / (2 * ni * np.exp((down + up) / 2))) - (down - up) / 2
        most = sum(trap.density for trap in self.traps)
        low, high = (np.arcsinh((doping + trapped) / (2 * ni)) for trapped in (-most, most))
        for _ in range(_BISECTIONS if most else 0):
            middle = (low + high) / 2
            n, p = ni * np.exp(middle), ni * np.exp(-middle)
            charge = doping + p - n
            for density, _, _, n1, _, is_donor in self.traps:
                charge += density * (n1 if is_donor else -n) / (n + n1)
            low, high = np.where(charge > 0, middle, low), np.where(charge > 0, high, middle)
        return low - offset


class Terminals(NamedTuple):
    """The contacts, and the resistors outside them.

    The majority carriers are the electrons at the front, and the holes at the back.
    """

    front_potential: float  # ψ at equilibrium, in VT
    front_majority: float  # the two velocities
    front_minority: float
    front_saturation: float  # J0/q of the surface
    back_potential: float
    back_majority: float
    back_minority: float
    back_saturation: float
    series: float  # VT dropped by a unit flux of charges
    shunt: float  # flux of charges driven by one VT


@dataclass(frozen=True, eq=False)
class Structure:
    """Everything about a device but its light and its voltage."""

    regions: tuple[FilmRegion, ...]
    terminals: Terminals
    thermal_voltage: float
    is_mirrored: bool  # the device is "pn", so the solver's electrons are its holes
    has_interfaces: bool  # each region needs nodes of its own on its faces
    auger: tuple[float, float] = (0.0, 0.0)  # Cn and Cp
    second_diode: SecondDiode | None = None
    laws: Laws | None = None

    @cached_property
    def geometric_capacitance(self) -> float:
        """That of the bare dielectrics between the contacts, in F/cm²."""
        elastance = sum((r.end - r.start) / r.bands.screening for r in self.regions)
        return CHARGE / (self.thermal_voltage * elastance)

    def doping(self, x: np.ndarray) -> np.ndarray:
        """The net donors at rising depths from the front, in cm⁻³."""
        parts = np.split(x, np.searchsorted(x, [region.start for region in self.regions[1:]]))
        return np.concatenate(
            [r.doping(part) for r, part in zip(self.regions, parts, strict=True) if part.size]
        )

    def leakage(self, voltage: float) -> tuple[float, float]:
        """The flux through the shunt and the second diode, and its slope, at a `voltage` in VT."""
        shunt, thermal = self.terminals.shunt, self.thermal_voltage
        if not self.second_diode:
            return shunt * voltage, shunt
        current, slope = map(float, self.second_diode.at(thermal * voltage))
        return shunt * voltage + current / CHARGE, shunt + slope * thermal / CHARGE
