"""A cell whose junctions stand upright, parallel to the light."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from solarcap_num.core.arguments import (
    Numbers,
    converting,
)
from solarcap_num.core.checks import (
    instance,
)
from solarcap_num.core.errors import InputError, warn
from solarcap_num.core.keys.devices import VerticalKeys
from solarcap_num.device.layer import Layer
from solarcap_num.device.material import Shaped


@converting()
class VerticalCell(Shaped):
    """A cell whose junctions stand upright, parallel to the light.

    x runs across the base from a junction, and z runs down from the lit top.

    Args:
        base: The `Layer`, whose thickness H lies along x. It must be uniform, with no drift field.
        depth: The extent along z, in cm.
        layout: "parallel" has like junctions at x = 0 and x = H, and does not use the base's own
            `surface_velocity`. "series" has one junction at x = 0, and that surface at x = H.
        top_velocity: The surface recombination velocity at z = 0, in cm/s.
        bottom_velocity: The surface recombination velocity at z = `depth`, in cm/s.

    Example:
        >>> cell = sc.VerticalCell(sc.Layer(0.03, 26, 4.5e-6, 1e16), depth=0.02)
        >>> print(cell.strip.thickness)
        0.015
    """

    base: Layer
    depth: Numbers
    layout: str = VerticalKeys.layout.default
    top_velocity: Numbers = VerticalKeys.top_velocity.default
    bottom_velocity: Numbers = VerticalKeys.bottom_velocity.default

    _keys: ClassVar = VerticalKeys

    def __post_init__(self) -> None:
        instance("base", self.base, Layer)
        VerticalKeys.check_fields(self)
        for name in ("diffusivity", "lifetime", "doping"):
            if callable(getattr(self.base, name)):
                raise InputError(f"A vertical cell needs a uniform base. Give {name} as a number.")
        if np.any(self.base.drift_field):
            raise InputError("A vertical cell has no drift. Remove drift_field, or use a Layer.")
        _ = self.shape
        for key in ("surface_velocity", "surface_saturation_current"):
            if self.layout == "parallel" and np.unique(getattr(self.base, key)).size > 1:
                warn(
                    f'{key} varies, but changes nothing: the "parallel" layout has a second '
                    "junction in place of that surface. Vary top_velocity or bottom_velocity, or "
                    'use the "series" layout.'
                )

    @property
    def strip(self) -> Layer:
        """The part of the base that feeds one junction. No carrier crosses a plane of symmetry."""
        if self.layout == "series":
            return self.base
        half = self.base.thickness / 2
        return replace(
            self.base, thickness=half, surface_velocity=0.0, surface_saturation_current=None
        )
