"""The cell or stack to be solved. Depths are in cm from the front face, which is the n side."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..cell import second_diode
from ..constants import Array
from .laws import SiliconLaws

Function = Callable[[np.ndarray], Array]


class Semiconductor(NamedTuple):
    """ni in cm⁻³, the relative permittivity, B in cm³/s and Auger's coefficients in cm⁶/s.

    `intrinsic_depth` is how far the intrinsic level lies below the vacuum level, in eV.
    """

    intrinsic_density: float
    permittivity: float
    radiative: float = 0.0
    auger_electron: float = 0.0
    auger_hole: float = 0.0
    intrinsic_depth: float = 0.0


class ChargedLevel(NamedTuple):
    """A charged trap in cm⁻³ and cm³/s. n1 and p1 are n and p when the Fermi level is at the trap."""

    density: float
    electron_capture: float
    hole_capture: float
    n1: float
    p1: float
    is_donor: bool

    def filled(self, n: Array, p: Array) -> tuple[Array, Array, Array]:
        """The steady shares that hold an electron and a hole, and the rate (1/s) of reaching them."""
        filling = self.electron_capture * n + self.hole_capture * self.p1
        emptying = self.hole_capture * p + self.electron_capture * self.n1
        rate = filling + emptying
        return filling / rate, emptying / rate, rate

    def charge(self, n: Array, p: Array) -> Array:
        """The steady charge over q, in cm⁻³."""
        full, empty, _ = self.filled(n, p)
        return self.density * (empty if self.is_donor else -full)


class DeviceLayer(NamedTuple):
    """A layer between two depths, with its net donors (cm⁻³), D (cm²/s) and τ (s) against depth.

    `interface_velocity` (cm/s) is that of its face towards the next layer.
    """

    start: float
    end: float
    doping: Function
    electron_diffusivity: Function
    hole_diffusivity: Function
    electron_lifetime: Function
    hole_lifetime: Function
    material: Semiconductor
    traps: Sequence[ChargedLevel] = ()
    interface_velocity: float = 0.0


class Electrode(NamedTuple):
    """A contact, which takes each carrier's excess at its velocity (cm/s).

    It is neutral unless it has a `work_function` (eV). A `saturation_current` J0 (A/cm²) takes a
    further J0·(np/ni² − 1) of holes at the front, or of electrons at the back.
    """

    electron_velocity: float = np.inf
    hole_velocity: float = np.inf
    work_function: float | None = None
    saturation_current: float = 0.0


class Device(NamedTuple):
    """Layers between two contacts, in K, cm, s and Ω·cm². A forward voltage raises the back.

    The generation is in cm⁻³s⁻¹. `knots` are the depths at which it or any coefficient has a kink
    or a step. The `laws` are for layers that are all of silicon.
    """

    regions: Sequence[DeviceLayer]
    temperature: float
    front: Electrode = Electrode()
    back: Electrode = Electrode()
    generation: Function = np.zeros_like
    knots: ArrayLike = ()
    series_resistance: float = 0.0
    shunt_resistance: float = np.inf
    second_diode: tuple[Array, Array, Array] = (0.0, 2.0, 0.0)  # J02 in A/cm², n and R
    laws: SiliconLaws | None = None
    sign: int = 1  # −1 if electrons and holes have swapped parts, to put the n side in front

    def swapped(self) -> "Device":
        """The same device with the parts of electrons and holes exchanged, and energies reversed."""

        def layer(one: DeviceLayer) -> DeviceLayer:
            ni, permittivity, radiative, by_electrons, by_holes, depth = one.material
            material = Semiconductor(ni, permittivity, radiative, by_holes, by_electrons, -depth)
            traps = [
                ChargedLevel(
                    t.density, t.hole_capture, t.electron_capture, t.p1, t.n1, not t.is_donor
                )
                for t in one.traps
            ]
            return one._replace(
                doping=lambda x: -one.doping(x),
                electron_diffusivity=one.hole_diffusivity,
                hole_diffusivity=one.electron_diffusivity,
                electron_lifetime=one.hole_lifetime,
                hole_lifetime=one.electron_lifetime,
                material=material,
                traps=traps,
            )

        front, back = (
            Electrode(holes, electrons, work_function and -work_function, saturation)
            for electrons, holes, work_function, saturation in (self.front, self.back)
        )
        regions = [*map(layer, self.regions)]
        return self._replace(regions=regions, front=front, back=back, sign=-self.sign)

    def leakage(self, voltage: float) -> tuple[float, float]:
        """J in A/cm² and dJ/dV of the shunt and the second diode, at the contacts' voltage."""
        current, slope = map(float, second_diode(voltage, *self.second_diode, self.temperature))
        return current + voltage / self.shunt_resistance, slope + 1 / self.shunt_resistance


class ChargedTraps:
    """Every trap of a device, on elements that lie in these layers. `densities` are n and p."""

    def __init__(self, device: Device, layer: np.ndarray) -> None:
        regions = enumerate(device.regions)
        self._each = [(layer == index, trap) for index, region in regions for trap in region.traps]

    def steady(self, densities: np.ndarray) -> np.ndarray:
        """Their charge over q, and their R/(np − ni²)."""
        total = np.zeros_like(densities)
        for inside, trap in self._each:
            n, p = densities[:, inside]
            capture = trap.density * trap.electron_capture * trap.hole_capture
            total[:, inside] += trap.charge(n, p), capture / trap.filled(n, p)[2]
        return total

    def slopes(self, densities: np.ndarray) -> np.ndarray:
        """The derivative of each of those two by n and by p."""
        total = np.zeros((2, *densities.shape))
        for inside, trap in self._each:
            full, empty, rate = trap.filled(*densities[:, inside])
            by_n, by_p = trap.electron_capture / rate, trap.hole_capture / rate
            rising = [[-empty * by_n, full * by_p], -by_n * by_p * rate * np.array([by_n, by_p])]
            total[:, :, inside] += trap.density * np.array(rising)
        return total

    def lag(self, densities: np.ndarray, shift: complex) -> np.ndarray:
        """What each of the three equations gains for a unit of δn and of δp, if ∂/∂t is `shift`.

        It comes of how far the occupancy falls short of its steady response.
        """
        lag = np.zeros((3, *densities.shape), np.result_type(shift, float))
        for inside, trap in self._each:
            n, p = densities[:, inside]
            full, empty, rate = trap.filled(n, p)
            steady = np.array([trap.electron_capture * empty, -trap.hole_capture * full]) / rate
            short = trap.density * steady * (shift / (rate + shift))
            exchange = trap.electron_capture * (n + trap.n1), -trap.hole_capture * (p + trap.p1)
            lag[:, :, inside] += np.array([-np.ones_like(n), *exchange])[:, None] * short
        return lag
