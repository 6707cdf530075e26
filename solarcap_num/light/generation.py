"""G(x) in one layer, in the single form that every solver takes."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from solarcap_num.core.arrays import Numeric, Shape, anywhere, element, shape_of
from solarcap_num.core.checks import common_shape
from solarcap_num.core.depth_function import rows_of

_VALUES_AT_ONCE = 2**16  # of a spectrum's lines times depths


class Curve(Protocol):
    """A part of G that is not an exponential."""

    @property
    def shape(self) -> Shape:
        """The shape over cases."""

    @property
    def knots(self) -> np.ndarray | None:
        """The depths between which it is a straight line, or None if nothing is known."""

    def case(self, index: Shape) -> "Curve":
        """The curve of one case."""

    def __call__(self, x: np.ndarray) -> np.ndarray:
        """G in cm⁻³s⁻¹ at depths in cm, for a single case."""


@dataclass(frozen=True, eq=False)
class Generation:
    """G(x) = Σ rate·e^{−α s} + Σ curve(origin + direction·x), on 0 ≤ x ≤ thickness.

    The last axis of `rate`, `alpha` and `rear` counts the exponential terms, and any others count
    cases. s is x, or thickness − x for a `rear` term.
    """

    thickness: Numeric
    rate: np.ndarray = field(default_factory=lambda: np.zeros(0))
    alpha: np.ndarray = field(default_factory=lambda: np.zeros(0))
    rear: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))
    curves: tuple[Curve, ...] = ()
    origin: Numeric = 0.0
    direction: float = 1.0

    @cached_property
    def shape(self) -> Shape:
        return common_shape(
            thickness=shape_of(self.thickness),
            light=self.rate.shape[:-1],
            absorption=self.alpha.shape[:-1],
            depth=shape_of(self.origin),
            **{f"profile {n}": curve.shape for n, curve in enumerate(self.curves, 1)},
        )

    @property
    def is_dark(self) -> bool:
        return not self.curves and not anywhere(self.rate)

    @property
    def depth(self) -> np.ndarray:
        """The rows that the curves say they are made from, as values of x, for a single case."""
        return (np.concatenate([[], *map(rows_of, self.curves)]) - self.origin) * self.direction

    def case(self, index: Shape) -> "Generation":
        """The generation of the one case that broadcasting puts at `index`."""
        return replace(
            self,
            thickness=float(element(self.thickness, index)),
            rate=np.asarray(element(self.rate, index, trailing=1)),
            alpha=np.asarray(element(self.alpha, index, trailing=1)),
            curves=tuple(curve.case(index) for curve in self.curves),
            origin=float(element(self.origin, index)),
        )

    def window(self, start: Numeric, width: Numeric, mirrored: bool = False) -> "Generation":
        """The part from `start` to `start + width`, with x measured from its own first face.

        If `mirrored`, x runs backwards from its last face, as it does in an emitter.
        """
        start, width = np.asarray(start), np.asarray(width)
        skipped = start[..., None]
        if anywhere(self.rear):
            behind = np.maximum(self.thickness - start - width, 0)
            skipped = np.where(self.rear, behind[..., None], skipped)
        return Generation(
            thickness=width,
            rate=self.rate * np.exp(self.alpha * -skipped) if anywhere(skipped) else self.rate,
            alpha=self.alpha,
            rear=self.rear ^ mirrored,
            curves=self.curves,
            origin=self.origin + self.direction * (start + width * mirrored),
            direction=-self.direction if mirrored else self.direction,
        )

    def knots(self) -> np.ndarray:
        """The known kinks and steps inside the layer, for a single case."""
        known = [curve.knots for curve in self.curves if curve.knots is not None]
        x = (np.concatenate([[], *known]) - self.origin) * self.direction
        return x[(x > 0) & (x < self.thickness)]

    def unknown_part(self) -> "Generation | None":
        """The curves whose kinks and steps must be searched for, if there are any."""
        curves = tuple(curve for curve in self.curves if curve.knots is None)
        if not curves:
            return None
        return Generation(
            self.thickness, curves=curves, origin=self.origin, direction=self.direction
        )

    def __call__(self, x: np.ndarray) -> np.ndarray:
        """G in cm⁻³s⁻¹ at depths x in cm, for a single case."""
        total, depth = np.zeros(np.shape(x)), np.asarray(x)[..., None]
        at_once = max(_VALUES_AT_ONCE // max(total.size, 1), 1)
        for terms in (slice(n, n + at_once) for n in range(0, self.rear.size, at_once)):
            distance = np.where(self.rear[terms], self.thickness - depth, depth)
            total += np.exp(-self.alpha[terms] * distance) @ self.rate[terms]
        for curve in self.curves:
            total += curve(self.origin + self.direction * x)
        return total


def superpose(parts: list[Generation]) -> Generation:
    """The sum of the generations that several sources give in the same layer."""
    if len(parts) == 1:
        return parts[0]
    common_shape(**{f"source {n}": part.shape for n, part in enumerate(parts, 1)})

    def joined(columns: list[np.ndarray]) -> np.ndarray:
        cases = np.broadcast_shapes(*(column.shape[:-1] for column in columns))
        return np.concatenate([np.broadcast_to(c, cases + c.shape[-1:]) for c in columns], axis=-1)

    return Generation(
        thickness=parts[0].thickness,
        rate=joined([part.rate for part in parts]),
        alpha=joined([part.alpha for part in parts]),
        rear=np.concatenate([part.rear for part in parts]),
        curves=tuple(curve for part in parts for curve in part.curves),
    )
