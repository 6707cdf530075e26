"""Algebra on tuples of three real or complex numbers, which the compiler keeps in registers."""

from typing import Any

from numba import types
from numba.extending import overload

from solarcap_num.solvers.drift_diffusion.compiled import INLINED, helper


@helper
def dot(a: Any, b: Any) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@helper
def plus(a: Any, b: Any) -> Any:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@helper
def minus(a: Any, b: Any) -> Any:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@helper
def scaled(a: Any, factor: Any) -> Any:
    return a[0] * factor, a[1] * factor, a[2] * factor


@helper
def times(matrix: Any, vector: Any) -> Any:
    return dot(matrix[0], vector), dot(matrix[1], vector), dot(matrix[2], vector)


@helper
def cross(a: Any, b: Any) -> Any:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@helper
def magnitude(z: Any) -> float:
    return abs(z.real) + abs(z.imag)


def reciprocal(z: Any) -> Any:
    """1/z. Numba's own complex division raises at zero, whatever its error model."""
    scale = 1 / magnitude(z)
    re, im = z.real * scale, z.imag * scale
    scale /= re * re + im * im
    return complex(re * scale, -im * scale)


def by_real(z: Any, x: float) -> Any:
    """z·x. Numba would make x complex first, which doubles the work."""
    return complex(z.real * x, z.imag * x)


@overload(reciprocal, jit_options=INLINED)
def _typed_reciprocal(z: Any) -> Any:
    def real(z: Any) -> Any:
        return 1 / z

    return reciprocal if isinstance(z, types.Complex) else real


@overload(by_real, jit_options=INLINED)
def _typed_product(z: Any, x: float) -> Any:
    def real(z: Any, x: float) -> Any:
        return z * x

    return by_real if isinstance(z, types.Complex) else real
