"""A whole cell: emitter, optional intrinsic layer, and base."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, replace
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.core.arguments import (
    NOT_GIVEN,
    Converted,
    Numbers,
    NumbersOrNone,
    converting,
)
from solarcap_num.core.arrays import Numeric, Shape, is_complex, shape_of
from solarcap_num.core.checks import (
    choice,
    common_shape,
    instance,
)
from solarcap_num.core.errors import InputError, warn
from solarcap_num.core.keys.cell import WIDTHS, CellKeys
from solarcap_num.device.doping import Compensated, Diffusion
from solarcap_num.device.layer import Layer
from solarcap_num.device.material import Material, is_silicon

_NARROWED = 1e18  # cm⁻³: here narrowing triples silicon's ni²


@converting()
class Cell:
    """A whole cell, whose emitter faces the light. For the light, x starts at the front face.

    Each `Layer` keeps its own depth, from its junction side to its outer surface, and its
    `thickness` includes the part that is depleted. A majority diffusivity or lifetime that is not
    given is that carrier's minority value in the other layer. In the intrinsic layer, each carrier
    has its minority values. A lifetime that Auger recombination sets is never used outside its own
    layer: the other layer's `majority_lifetime`, or else its `lifetime`, is used there.

    Args:
        emitter: The `Layer` at the front.
        base: The `Layer` at the back.
        polarity: "np" for an n-type emitter on a p-type base, or "pn".
        intrinsic_thickness: The thickness of an undoped layer between the two, in cm.
        series_resistance: Rs, in Ω·cm².
        shunt_resistance: Rsh across the junction, in Ω·cm².
        intrinsic_material: The undoped layer's `Material`, which is the base's unless given.
        built_in_voltage: For the depletion model, Vbi in V, in place of what the dopings give.
        depletion_widths: For the depletion model: "two-sided"; "one-sided", where only the more
            lightly doped side is depleted; or a fixed pair (in the emitter, in the base), in cm.
        depletion_recombination: For the depletion model: "integrated" over the potential,
            "sah-noyce-shockley" for their closed form, or "none".
        radiative: For drift-diffusion, B in R = B(np − ni²), in cm³/s. Above 0, it replaces the B
            of `intrinsic_recombination`.
        auger_electron: For drift-diffusion, Cn in R = Cn·n(np − ni²), in cm⁶/s.
        auger_hole: For drift-diffusion, Cp in R = Cp·p(np − ni²), in cm⁶/s.
        series_inductance: Ls of the leads, in H·cm². It adds iωLs to the impedance.
        second_diode_current: J02 of a diode beside the shunt, in A/cm². At a junction voltage Vj
            it takes J2 = J02·(exp((Vj − J2·R2)/(n2·VT)) − 1).
        second_diode_ideality: Its ideality factor n2, from 0.5 up.
        second_diode_resistance: R2, in series with that diode alone, in Ω·cm².
        laws: "silicon" takes the standard law for each of the next three that
            is not given: "yan-cuevas-schenk", "richter-2012" and "klaassen". "none" turns any off.
        narrowing: Silicon's band-gap narrowing: "yan-cuevas" for heavy doping, "schenk" for a base
            with injection, or "yan-cuevas-schenk" for each in its place.
        intrinsic_recombination: Silicon's Auger and radiative recombination, "richter-2012" or
            "niewelt-2022". Each layer's lifetime is then that of its traps alone.
        mobility: "klaassen" for silicon's mobility with injection. It replaces every diffusivity,
            and warns of one that is not its own value in low injection.
        photon_recycling: The share of radiative recombination whose light is
            absorbed again, from 0 to 1.
        area_factor: For the depletion model, the area of a textured junction over that of the cell:
            1.73 for pyramids. It scales ε/W, the depleted region's recombination, and the emitter's
            dark current and stored charge. The light's `texture_angle` does not set it.

    Example:
        >>> emitter = sc.Layer(5e-5, 2, 1e-6, 1e19, surface_velocity=1e4)
        >>> cell = sc.Cell(emitter, sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3))
        >>> print(f"{sc.jv(cell, 0, sc.Sunlight()).voc:.3f} V")
        0.594 V
    """

    emitter: Layer
    base: Layer
    polarity: str = CellKeys.polarity.default
    intrinsic_thickness: Numbers = CellKeys.intrinsic_thickness.default
    series_resistance: Numbers = CellKeys.series_resistance.default
    shunt_resistance: Numbers = CellKeys.shunt_resistance.default
    _: KW_ONLY
    intrinsic_material: Material | None = None
    built_in_voltage: NumbersOrNone = NOT_GIVEN
    depletion_widths: Converted[str | Sequence[ArrayLike], str | tuple[Numeric, Numeric]] = (
        CellKeys.depletion_widths.default
    )
    depletion_recombination: str = CellKeys.depletion_recombination.default
    radiative: Numbers = CellKeys.radiative.default
    auger_electron: Numbers = CellKeys.auger_electron.default
    auger_hole: Numbers = CellKeys.auger_hole.default
    series_inductance: Numbers = CellKeys.series_inductance.default
    second_diode_current: Numbers = CellKeys.second_diode_current.default
    second_diode_ideality: Numbers = CellKeys.second_diode_ideality.default
    second_diode_resistance: Numbers = CellKeys.second_diode_resistance.default
    laws: str | None = None
    narrowing: str | None = None
    intrinsic_recombination: str | None = None
    mobility: str | None = None
    photon_recycling: Numbers = CellKeys.photon_recycling.default
    area_factor: Numbers = CellKeys.area_factor.default

    _keys: ClassVar = CellKeys

    def __post_init__(self) -> None:
        instance("emitter", self.emitter, Layer)
        instance("base", self.base, Layer)
        CellKeys.check_fields(self)
        if self.intrinsic_material is not None:
            instance("intrinsic_material", self.intrinsic_material, Material)
        self._check_widths()
        self._take_in_diffusions()
        _ = self.shape
        if any(np.any(m.temperature != self.base.material.temperature) for m in self.materials):
            raise InputError("Every layer of a cell must have the same temperature.")
        if any(is_complex(layer.diffusivity) for layer in (self.emitter, self.base)):
            raise InputError("A cell needs a real diffusivity. A complex one suits a single Layer.")
        if self.laws is None and self.narrowing is None:
            self._warn_of_unnarrowed_diffusions()
        if not self._has_second_diode:
            for key in (CellKeys.second_diode_ideality, CellKeys.second_diode_resistance):
                if np.ndim(value := getattr(self, key.name)) or value != key.default:
                    warn(f"{key.name} has no effect. Give a second_diode_current, or remove it.")

    @property
    def _has_second_diode(self) -> bool:
        """An array counts even if it is all zeros, since it may be one block of a sweep."""
        return isinstance(self.second_diode_current, np.ndarray) or self.second_diode_current > 0

    def _take_in_diffusions(self) -> None:
        """The tail of an emitter's diffusion lies in the base, where it cancels some dopants."""
        diffusion, wafer = self.emitter.doping, self.base.doping
        wafer = wafer.wafer if isinstance(wafer, Compensated) else wafer  # it was in a cell before
        for doping, doping_type in zip((diffusion, wafer), self.polarity, strict=True):
            if isinstance(doping, Diffusion) and doping.doping_type not in (None, doping_type):
                raise InputError(
                    f'A Diffusion is {doping.doping_type}-type, but with polarity "{self.polarity}" '
                    f"its layer is {doping_type}-type. Change one of them."
                )
        if isinstance(diffusion, Diffusion):
            if np.any(self.intrinsic_thickness):
                raise InputError(
                    "A diffused emitter meets the base itself. Remove intrinsic_thickness, or give "
                    "the emitter's doping against depth."
                )
            object.__setattr__(
                self, "base", replace(self.base, doping=Compensated(wafer, diffusion))
            )
        elif wafer is not self.base.doping:  # the tail was another emitter's
            object.__setattr__(self, "base", replace(self.base, doping=wafer))

    def _warn_of_unnarrowed_diffusions(self) -> None:
        """A diffusion stands for a real one, whose J0 the textbook's model is far from."""
        for name, layer in (("emitter", self.emitter), ("base", self.base)):
            doping = layer.doping.wafer if isinstance(layer.doping, Compensated) else layer.doping
            if (
                isinstance(doping, Diffusion)
                and np.any(is_silicon(layer.material))
                and doping._peak > _NARROWED
            ):
                warn(
                    f"The {name}'s diffusion reaches {doping._peak:.3g} cm⁻³, but the cell has no "
                    "band-gap narrowing, so its J0 can be ten or more times too low. Give the "
                    'cell laws = "silicon", or narrowing = "none" if that is meant.'
                )

    def _check_widths(self) -> None:
        widths = self.depletion_widths
        if isinstance(widths, str):
            choice("depletion_widths", widths, CellKeys.depletion_widths.words)
        elif isinstance(widths, tuple | list) and len(widths) == 2:
            pair = tuple(
                key.check(width, "depletion_widths")
                for key, width in zip(WIDTHS, widths, strict=True)
            )
            object.__setattr__(self, "depletion_widths", pair)
            if np.any(pair[0] + pair[1] + self.intrinsic_thickness == 0):
                raise InputError(
                    "depletion_widths add up to 0, so ε/W is infinite. Give one a width."
                )
        else:
            raise InputError("depletion_widths must be a rule's name, or a pair of widths in cm.")

    @property
    def shape(self) -> Shape:
        """The shape to which the fields broadcast."""
        shapes = {name: shape_of(value) for name, value in vars(self).items()}
        if isinstance(self.depletion_widths, tuple):
            shapes["emitter width"], shapes["base width"] = map(shape_of, self.depletion_widths)
        return common_shape(**shapes)

    @property
    def materials(self) -> tuple[Material, Material, Material]:
        """The materials of the emitter, the intrinsic layer and the base."""
        middle = self.intrinsic_material or self.base.material
        return self.emitter.material, middle, self.base.material

    @property
    def thickness(self) -> Numeric:
        """The thickness from the front face to the back, in cm."""
        return self.emitter.thickness + self.intrinsic_thickness + self.base.thickness
