"""One quasi-neutral layer."""

from dataclasses import field
from functools import cached_property
from typing import ClassVar

import numpy as np

from solarcap_num.core.arguments import (
    NOT_GIVEN,
    ZERO,
    Numbers,
    NumbersOrFunction,
    NumbersOrNone,
    converting,
)
from solarcap_num.core.arrays import Numeric, anywhere
from solarcap_num.core.checks import (
    FINITE,
    POSITIVE,
    instance,
)
from solarcap_num.core.constants import CHARGE
from solarcap_num.core.depth_function import CheckedFunction
from solarcap_num.core.errors import InputError, warn
from solarcap_num.core.keys.devices import LayerKeys
from solarcap_num.device.doping import Diffusion
from solarcap_num.device.equilibrium import Equilibrium
from solarcap_num.device.law_ranges import warn_of_freeze_out
from solarcap_num.device.material import Material, Shaped, ignores_temperature

_LARGEST_DROP = 200  # of E·H/VT: the square of its exponential must not overflow


@converting()
class Layer(Shaped):
    """A doped, quasi-neutral layer, such as the base of a cell.

    The depth x runs from the junction (0) to the outer surface (H). Any number may be an array,
    and arrays broadcast. A function of depth takes x in cm. If it has a spike narrower than
    H/15,000, give it the depths of the spike's two edges, as in `lifetime.depth = [a, b]`.

    Args:
        thickness: The thickness H, in cm.
        diffusivity: D of the minority carriers, in cm²/s. It may be complex, or a real function of x.
        lifetime: τ of the minority carriers, in s. It may be a function of x.
        doping: The doping N, in cm⁻³. It may be a `Diffusion` or any function of x, whose field acts too.
        surface_velocity: S in cm/s, from 0 (passivated) to `math.inf`. The flux out at H is Sδ.
        material: The `Material`, which is silicon at 300 K unless given.
        majority_diffusivity: D of the majority carriers, in cm²/s. Only a `Cell` uses it.
        majority_lifetime: τ of the majority carriers, in s. Only a `Cell` uses it.
        drift_field: A uniform field E, in V/cm. A positive one drives the minority carriers to the
            junction, at the velocity D·E/VT.
        surface_saturation_current: J0 of the outer surface in A/cm², in place of
            `surface_velocity`. The surface then takes the current J0·(np/ni,eff² − 1).

    Example:
        >>> base = sc.Layer(thickness=0.03, diffusivity=26, lifetime=4.5e-6, doping=1e16)
        >>> print(f"{base.equilibrium_density:.0f} cm⁻³")
        9400 cm⁻³
    """

    thickness: Numbers
    diffusivity: NumbersOrFunction
    lifetime: NumbersOrFunction
    doping: NumbersOrFunction
    surface_velocity: Numbers = LayerKeys.surface_velocity.default
    material: Material = field(default_factory=Material)
    majority_diffusivity: NumbersOrNone = NOT_GIVEN
    majority_lifetime: NumbersOrNone = NOT_GIVEN
    drift_field: Numbers = ZERO
    surface_saturation_current: NumbersOrNone = NOT_GIVEN

    _keys: ClassVar = LayerKeys

    def __post_init__(self) -> None:
        LayerKeys.check_fields(self)
        instance("material", self.material, Material)
        _ = self.shape
        if not callable(self.doping):
            warn_of_freeze_out(self.material, self.doping)
        if self.surface_saturation_current is not None:
            self._check_surface(self.surface_saturation_current)
        diffused = self.doping.thickness if isinstance(self.doping, Diffusion) else None
        if diffused and not np.allclose(self.thickness, diffused, rtol=1e-6, atol=0):
            raise InputError(
                f"The Diffusion is for a layer {diffused:.7g} cm thick. Give the layer its `thickness`, "
                "or for a back-surface field give the Diffusion a base_thickness."
            )
        if np.any(self.drift_field):
            drop = np.max(np.abs(self.drift * self.thickness), initial=0)
            if drop > _LARGEST_DROP:
                raise InputError(
                    f"drift_field drops {drop:.4g} kT/q across the layer, and the limit is "
                    f"{_LARGEST_DROP}. Lower it. Is it in V/cm, not V/m?"
                )
        for name, value in vars(self).items():
            if callable(value) and np.size(self.thickness):
                middle = np.asarray(np.min(self.thickness) / 2)
                getattr(LayerKeys, name).ask_about(CheckedFunction(name, value, FINITE)(middle))

    def _check_surface(self, saturation_current: Numeric) -> None:
        if np.any(self.surface_velocity):
            raise InputError("Give surface_velocity or surface_saturation_current, and not both.")
        t, j0 = np.broadcast_arrays(self.material.temperature, saturation_current)
        j0 = np.where(j0 > 0, j0, np.nan)  # 0 is right at any temperature
        if ignores_temperature(j0, t):
            warn(
                "One surface_saturation_current is given for several temperatures, but a J0 rises "
                "as ni², so the voltage will follow the temperature wrongly. Scale it by ni², or "
                "give a surface_velocity."
            )

    @property
    def drift(self) -> Numeric:
        """E/VT in 1/cm, or a plain zero if there is no field."""
        given = self.drift_field
        return given / self.material.thermal_voltage if anywhere(given) else 0.0

    @property
    def outer_velocity(self) -> Numeric:
        """S at the outer surface in cm/s: as given, or J0/(q·n0), which holds in low injection."""
        if self.surface_saturation_current is None:
            return self.surface_velocity
        return self.surface_saturation_current / (CHARGE * self.equilibrium(self.thickness))

    @property
    def equilibrium(self) -> Equilibrium:
        """The minority density n0 and the doping N, at any depth."""
        doping = self.doping
        checked = CheckedFunction("doping", doping, POSITIVE) if callable(doping) else doping
        return Equilibrium(checked, self.material.intrinsic_density)

    @property
    def equilibrium_density(self) -> Numeric:
        """The junction's minority density in the dark at 0 V: ni²/N, in cm⁻³. It warns unless N ≫ ni."""
        first = self._first_equilibrium_density
        return self.equilibrium(0.0) if callable(self.doping) else first  # a function may change

    @cached_property
    def _first_equilibrium_density(self) -> Numeric:
        return self.checked_equilibrium(0.0)

    def checked_equilibrium(self, start: Numeric) -> Numeric:
        """n0 in cm⁻³ at the depth `start`. It warns unless N ≫ ni from there to the outer surface."""
        density, doping = self.equilibrium(start), self.equilibrium.doping_at(start)
        if callable(self.doping):
            beyond = np.linspace(start, self.thickness, 257)
            doping = np.min(self.equilibrium.doping_at(beyond), axis=0)
        if anywhere(density < 1e-200):
            raise InputError(
                "ni²/N is too small to represent. Check the temperature, which is in K."
            )
        if anywhere(doping < 10 * self.material.intrinsic_density):
            warn(
                f"The doping is only {np.min(doping / self.material.intrinsic_density):.3g} times "
                "the intrinsic density, and the model needs 10 or more. Check their units and "
                "the temperature."
            )
        return density
