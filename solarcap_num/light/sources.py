"""Sources that are given directly as a generation rate."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np

from solarcap_num.core.arguments import (
    Numbers,
    converting,
)
from solarcap_num.core.arrays import Numeric, Shape, UserFunction, element, shape_of
from solarcap_num.core.checks import (
    FINITE,
    common_shape,
)
from solarcap_num.core.depth_function import CheckedFunction
from solarcap_num.core.errors import InputError, warn
from solarcap_num.core.keys.light import LightKeys
from solarcap_num.core.labels import KEPT, Axis, labelled
from solarcap_num.core.tables import GenerationTable
from solarcap_num.core.wording import short_repr
from solarcap_num.device.material import Material
from solarcap_num.light.generation import Generation, superpose

_MOST_EXCESS = 0.05  # of a table's ∫G dx, from straight lines across an exponential
_FEWEST_SAMPLES = 5  # a table of fewer rows is a shape that is meant as it stands


class Source(ABC):
    """Anything that generates carriers. Sources add with +, to each other and to functions."""

    @abstractmethod
    def _generation(self, thickness: Numeric, material: Material | None) -> Generation:
        """G(x) in a body of this thickness (cm) and material."""

    def _incident_power(self) -> Numeric:
        """The power that falls on the faces, in W/cm². A bare generation rate does not say: NaN."""
        return np.nan

    def __repr__(self) -> str:
        return short_repr(self)

    def __add__(self, other: "AnyLight") -> "Source":
        return _Sum((self, _as_source(other)))

    def __radd__(self, other: "AnyLight | int") -> "Source":
        if isinstance(other, int) and other == 0:  # the start of the built-in sum()
            return self
        return _Sum((_as_source(other), self))


AnyLight: TypeAlias = Source | UserFunction | None


def generation_of(
    light: AnyLight, thickness: Numeric, material: Material | None = None
) -> Generation:
    """G(x) of a source, a function of depth or the dark (None), in a body of this thickness.

    A beam is absorbed at the temperature of `material`. With None, its table is taken as it is.
    """
    return _as_source(light)._generation(thickness, material)


def with_labels_of(light: AnyLight, shape: Shape) -> Shape:
    """The shape of the light's generation, with the labels that `common_shape` compares."""
    return labelled(shape, _axes(light)) if KEPT else shape


def _axes(light: object) -> tuple[Axis, ...]:
    if isinstance(light, Profile):  # its last axis is depth, and counts no cases
        axes = _axes(light.rate)
        return tuple(a._replace(position=a.position + 1) for a in axes if a.position < -1)
    if isinstance(light, Source | tuple):
        parts = light if isinstance(light, tuple) else vars(light).values()
        return tuple(axis for part in parts for axis in _axes(part))
    return KEPT.get(id(light), ())


def sources_in(light: AnyLight) -> list[Source]:
    """The single sources that a light is the sum of."""
    source = _as_source(light)
    if isinstance(source, _Sum):
        return [single for part in source.parts for single in sources_in(part)]
    return [source]


def functions_in(light: AnyLight) -> list[CheckedFunction]:
    """The user's functions among a light's sources."""
    return [source.function for source in sources_in(light) if isinstance(source, _Function)]


def superposed(*lights: AnyLight) -> Source:
    """The sum of sources, functions and the dark."""
    return _Sum(tuple(map(_as_source, lights)))


def incident_power_of(light: AnyLight) -> Numeric:
    """The power that falls on the faces, in W/cm², or NaN if only a generation rate is known."""
    return _as_source(light)._incident_power()


@converting(repr=False)
class Exponential(Source):
    """A generation rate that falls off with depth as G = rate·e^{−αx}. Sources add with +.

    Args:
        rate: G at x = 0, in cm⁻³s⁻¹.
        alpha: The absorption coefficient α, in 1/cm. 0 gives uniform generation.

    Example:
        >>> base = sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3)
        >>> light = sc.Exponential(rate=850 * 1e17, alpha=850)
        >>> print(f"{sc.solve(base, light, sc.Velocity(3e3)).voltage:.4f} V")
        0.5506 V
    """

    rate: Numbers
    alpha: Numbers

    _keys: ClassVar = LightKeys

    def __post_init__(self) -> None:
        LightKeys.check_fields(self)
        common_shape(rate=shape_of(self.rate), alpha=shape_of(self.alpha))

    def _generation(self, thickness: Numeric, material: Material | None) -> Generation:
        rate, alpha = np.asarray(self.rate)[..., None], np.asarray(self.alpha)[..., None]
        return Generation(thickness, rate, alpha, np.zeros(1, bool))


@converting(repr=False)
class Profile(GenerationTable, Source):
    """A table of generation rate against depth. G is linear between its points, and zero outside.

    It warns if G falls so steeply from its first or last row that straight lines overstate it.

    Args:
        depth: The rising depths x, in cm.
        rate: G in cm⁻³s⁻¹. Its last axis runs along `depth`. Any others count cases, as in G(λ, x).

    Example:
        >>> base = sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3)
        >>> light = sc.Profile(depth=[0, 0.001, 0.01], rate=[1e20, 1e19, 0])
        >>> print(f"{1e3 * sc.solve(base, light, sc.Voltage(0)).current:.1f} mA/cm²")
        13.6 mA/cm²
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.depth.size >= _FEWEST_SAMPLES:
            _warn_of_coarse_rows(self.depth, self.rate)

    def _generation(self, thickness: Numeric, material: Material | None) -> Generation:
        if np.all(self.depth[0] >= thickness) or self.depth[-1] <= 0:
            warn(
                f"The profile, from {self.depth[0]:g} to {self.depth[-1]:g} cm, lies outside the "
                "device. Check its unit."
            )
        return Generation(thickness, curves=(_Table(self.depth, self.rate),))


def _warn_of_coarse_rows(depth: np.ndarray, rate: np.ndarray) -> None:
    """Compare ∫G dx with that of exponentials between the rows, if G fades fast from a face."""
    rate = rate[_fades_fast(depth, rate) | _fades_fast(-depth[::-1], rate[..., ::-1])]
    areas = (rate[:, 1:] + rate[:, :-1]) * np.diff(depth)
    with np.errstate(all="ignore"):  # level rows, and rows of zero, count as straight
        halves = np.diff(np.log(rate)) / 2
        shares = np.where(np.isfinite(halves) & (halves != 0), np.tanh(halves) / halves, 1)
    excess = np.max(areas.sum(axis=1) / (areas * shares).sum(axis=1) - 1, initial=0)
    if excess > _MOST_EXCESS:
        warn(
            "The generation table's rows are far apart where it falls steeply. Straight lines "
            f"between them generate up to {excess:.0%} more than exponentials would. Give more "
            "rows near the lit face."
        )


def _fades_fast(depth: np.ndarray, rate: np.ndarray) -> np.ndarray:
    """Whether G falls over each of the first two gaps, from more than twice its mean over them.

    A table that was read from cumulative pairs never does, and its ∫G dx is exact.
    """
    first, second, third = np.moveaxis(rate[..., :3], -1, 0)
    mean = np.trapezoid(rate[..., :3], depth[:3]) / (depth[2] - depth[0])
    return (first > 2.01 * mean) & (second > third) & (third > 0)


@dataclass(frozen=True, eq=False)
class _Table:
    knots: np.ndarray
    rate: np.ndarray

    @property
    def shape(self) -> Shape:
        return self.rate.shape[:-1]

    def case(self, index: Shape) -> "_Table":
        return _Table(self.knots, np.asarray(element(self.rate, index, trailing=1)))

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return np.interp(x, self.knots, self.rate, left=0, right=0)


@dataclass(frozen=True)
class _Function(Source):
    function: CheckedFunction
    shape: Shape = ()
    knots: None = None

    @property
    def depth(self) -> np.ndarray:
        return self.function.depth

    def case(self, index: Shape) -> "_Function":
        return self

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return self.function(x)

    def _generation(self, thickness: Numeric, material: Material | None) -> Generation:
        return Generation(thickness, curves=(self,))


@dataclass(frozen=True, repr=False)
class _Sum(Source):
    parts: tuple[Source, ...]

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.parts))

    def __add__(self, other: AnyLight) -> Source:
        return _Sum((*self.parts, _as_source(other)))  # flat, so that a long sum cannot recurse

    def _incident_power(self) -> Numeric:
        return sum(part._incident_power() for part in self.parts)

    def _generation(self, thickness: Numeric, material: Material | None) -> Generation:
        if not self.parts:
            return Generation(thickness)
        return superpose([part._generation(thickness, material) for part in self.parts])


def _as_source(light: Any) -> Source:
    if light is None:
        return _Sum(())
    if isinstance(light, Source):
        return light
    if callable(light):
        return _Function(CheckedFunction("light", light, FINITE))
    raise InputError(
        "light must be an Exponential, a Profile, a Light, a Sunlight, a function of depth, "
        f"or None for the dark; got {light!r:.60}."
    )
