"""The continuity equation of one layer, and the form in which every solver answers it.

    (D·w·u')' − (1/τ + iω)·w·u + G = 0,   δ = w·u,   Φ = D·w·u' = −S δ at x = H

Φ is the flux towards the junction, by diffusion and drift. The weight w = e^{−Ex/VT}·n0(x)/n0(0)
holds a uniform field E and that of a graded doping. It is 1 at the junction.

The equation is linear, so two solutions give every operating point: the *dark* one, with G = 0
and δ(0) = 1, and the *lit* one, with δ(0) = 0.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from solarcap_num.core.arrays import Numeric, Shape, anywhere, element, shape_of
from solarcap_num.core.checks import POSITIVE, common_shape
from solarcap_num.core.depth_function import CheckedFunction
from solarcap_num.device.equilibrium import Equilibrium
from solarcap_num.device.layer import Layer
from solarcap_num.light.generation import Generation


@dataclass(frozen=True, eq=False)
class Problem:
    """The equation's coefficients for many cases, or for a single one. `frequency` is in Hz.

    `drift` is E/VT in 1/cm, and `equilibrium` is n0(x) if the doping is graded.
    """

    diffusivity: Numeric | CheckedFunction
    lifetime: Numeric | CheckedFunction
    surface_velocity: Numeric
    frequency: Numeric
    generation: Generation
    drift: Numeric = 0.0
    equilibrium: Equilibrium | None = None

    @classmethod
    def of(
        cls, layer: Layer, generation: Generation, frequency: Numeric = 0.0, start: Numeric = 0.0
    ) -> "Problem":
        """The problem of `layer` from its depth `start`, over the thickness that `generation` spans."""
        diffusivity, lifetime = (
            CheckedFunction(name, value, POSITIVE, start) if callable(value) else value
            for name, value in (("diffusivity", layer.diffusivity), ("lifetime", layer.lifetime))
        )
        graded = layer.equilibrium.moved(start) if callable(layer.doping) else None
        surface = layer.outer_velocity
        return cls(diffusivity, lifetime, surface, frequency, generation, layer.drift, graded)

    @property
    def thickness(self) -> Numeric:
        return self.generation.thickness

    @cached_property
    def shape(self) -> Shape:
        return common_shape(
            diffusivity=shape_of(self.diffusivity),
            lifetime=shape_of(self.lifetime),
            surface_velocity=shape_of(self.surface_velocity),
            frequency=shape_of(self.frequency),
            drift_field=shape_of(self.drift),
            doping=shape_of(self.equilibrium),
            **{"thickness and light": self.generation.shape},
        )

    @property
    def is_graded(self) -> bool:
        """Whether D, τ or the doping is a function of depth. A uniform field is no grading."""
        return any(map(callable, (self.diffusivity, self.lifetime, self.equilibrium)))

    @property
    def has_field(self) -> bool:
        """Whether w differs from 1 in any case."""
        return self.equilibrium is not None or anywhere(self.drift)

    @property
    def is_uniform_and_exponential(self) -> bool:
        return not self.is_graded and not self.generation.curves

    @property
    def uniform_coefficients(self) -> tuple[Numeric, Numeric]:
        """D in cm²/s and τ in s, for the solvers that take no function of depth."""
        if callable(self.diffusivity) or callable(self.lifetime):
            raise TypeError("The problem is graded.")
        return self.diffusivity, self.lifetime

    @cached_property
    def modulation(self) -> complex | np.ndarray:
        """iω in 1/s, or a real zero if every case is static, so that static results are real."""
        return 2j * np.pi * self.frequency if anywhere(self.frequency) else 0.0

    def case(self, index: Shape) -> "Problem":
        """The one case that broadcasting puts at `index`."""
        diffusivity, lifetime = (
            value.case(index) if callable(value) else element(value, index)
            for value in (self.diffusivity, self.lifetime)
        )
        return Problem(
            diffusivity,
            lifetime,
            element(self.surface_velocity, index),
            element(self.frequency, index),
            self.generation.case(index),
            element(self.drift, index),
            self.equilibrium and self.equilibrium.case(index),
        )

    def mirrored(self) -> "Problem":
        """The same layer seen from its back, with the junction at short circuit as its far face."""
        diffusivity, lifetime = (
            replace(value, origin=value.origin + self.thickness, direction=-1.0)
            if callable(value)
            else value
            for value in (self.diffusivity, self.lifetime)
        )
        generation = self.generation.window(0.0, self.thickness, mirrored=True)
        graded = self.equilibrium and self.equilibrium.moved(self.thickness, -1.0)
        return Problem(
            diffusivity, lifetime, np.inf, self.frequency, generation, -self.drift, graded
        )

    def cases(self) -> Iterator["Problem"]:
        return map(self.case, np.ndindex(self.shape))

    def diffusivity_at(self, x: np.ndarray) -> np.ndarray:
        """D(x) in cm²/s, for a single case."""
        return _at_depth(self.diffusivity, x)

    def weight_at(self, x: Numeric) -> np.ndarray:
        """w(x), for a single case."""
        return np.exp(-self.drift * np.asarray(x)) * self.grading_at(x)

    def grading_at(self, x: Numeric) -> Numeric:
        """n0(x)/n0(0), the part of w that comes from the doping, for a single case."""
        return self.equilibrium(x) / self.equilibrium(0.0) if self.equilibrium else 1.0

    def loss_at(self, x: np.ndarray) -> np.ndarray:
        """1/τ(x) + iω in 1/s, for a single case."""
        return 1 / _at_depth(self.lifetime, x) + self.modulation

    def __str__(self) -> str:
        """A single case in a few words, for messages."""
        values = {
            "thickness": (self.thickness, "cm"),
            "diffusivity": (self.diffusivity, "cm²/s"),
            "lifetime": (self.lifetime, "s"),
            "surface_velocity": (self.surface_velocity, "cm/s"),
            "frequency": (self.frequency, "Hz"),
        } | ({"E/VT": (self.drift, "/cm")} if self.drift else {})
        shown = [f"{name} {v:.4g} {unit}" for name, (v, unit) in values.items() if not callable(v)]
        return ", ".join(shown)


class Response(NamedTuple):
    """Four numbers that sum up the dark and the lit solution, and their largest relative error."""

    velocity: Numeric  # −Φ(0) of the dark solution, cm/s
    length: Numeric  # ∫δ dx of the dark solution, cm
    flux: Numeric  # Φ(0) of the lit solution, cm⁻²s⁻¹
    stored: Numeric  # ∫δ dx of the lit solution, cm⁻²
    error: Numeric


class Solver(Protocol):
    """A numerical method. Both calls meet `rtol` or raise ConvergenceError."""

    def response(self, problem: Problem, rtol: float) -> Response:
        """The scalars of every case."""

    def profiles(self, case: Problem, x: np.ndarray, rtol: float) -> np.ndarray:
        """The dark and the lit δ of a single case at rising depths x, as two rows."""


def case_by_case(
    problem: Problem, solve: Callable[[Problem], tuple[np.ndarray, float]]
) -> Response:
    """Gather the four scalars and the error that `solve` gives for each case."""
    answers = [solve(case) for case in problem.cases()]
    scalars = np.array([values for values, _ in answers]).reshape(*problem.shape, 4)
    error = np.array([error for _, error in answers]).reshape(problem.shape)
    velocity, length, flux, stored = np.moveaxis(scalars, -1, 0)
    return Response(velocity, length, flux, stored, error)


def _at_depth(value: Numeric | CheckedFunction, x: np.ndarray) -> np.ndarray:
    return value(x) if callable(value) else np.full(np.shape(x), value)
