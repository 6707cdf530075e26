"""The depleted region of a p-n or p-i-n cell, in the depletion approximation.

Units: cm, s, V, K, cm⁻³, A/cm², F/cm². A triple holds values for the emitter, the intrinsic layer
and the base, and a pair for the emitter and the base. Permittivities are relative. `drop` is Vbi − V.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .constants import CHARGE, Array, thermal_voltage
from .divided import exp_difference

VACUUM_PERMITTIVITY = 8.8541878188e-14  # F/cm, CODATA 2022
Arrays = Sequence[Array]


def built_in_voltage(
    doping: Arrays, intrinsic_density: Arrays, temperature: ArrayLike
) -> np.ndarray:
    """Vbi = VT ln(Ne·Nb/(ni,e·ni,b)), from two pairs."""
    ratio = doping[0] / intrinsic_density[0] * doping[1] / intrinsic_density[1]
    return thermal_voltage(temperature) * np.log(ratio)


def second_diode(
    voltage: Array, saturation: Array, ideality: Array, resistance: Array, temperature: ArrayLike
) -> tuple[Array, Array]:
    """J and dJ/dV of a diode behind a resistance (Ω·cm²), from the root of Vd + R·J(Vd) = V."""
    if not np.any(saturation):
        return 0.0, 0.0
    scale, across = ideality * thermal_voltage(temperature), voltage * (saturation > 0)
    if np.any(resistance):
        from scipy.optimize.elementwise import find_root

        drop, forward = resistance * saturation, np.maximum(across, 0)
        with np.errstate(divide="ignore", invalid="ignore"):  # J is less than V/R
            highest = np.fmin(forward, scale * np.log1p(2 * forward / drop))
        across = find_root(
            lambda of_diode, whole, drop, scale: (
                of_diode - whole + drop * np.expm1(of_diode / scale)
            ),
            (np.minimum(across, 0), highest),
            args=(across, drop, scale),
        ).x
    rising = saturation * np.exp(across / scale)
    return saturation * np.expm1(across / scale), rising / (scale + resistance * rising)


def depletion_widths(
    drop: Array, doping: Arrays, permittivity: Arrays, intrinsic_thickness: Array
) -> tuple[np.ndarray, np.ndarray]:
    """The pair of widths w = σ/N, where drop = (q/ε0)(σ²/(2εe·Ne) + σ·di/εi + σ²/(2εb·Nb)).

    An infinite doping gives a one-sided junction.
    """
    quadratic = (1 / (permittivity[0] * doping[0]) + 1 / (permittivity[2] * doping[1])) / 2
    linear, constant = intrinsic_thickness / permittivity[1], drop * VACUUM_PERMITTIVITY / CHARGE
    sheet = 2 * constant / (linear + np.sqrt(linear**2 + 4 * quadratic * constant))
    return sheet / doping[0], sheet / doping[1]


def depletion_capacitance(widths: Arrays, permittivity: Arrays) -> np.ndarray:
    """ε0/Σ(w/ε), from two triples."""
    return VACUUM_PERMITTIVITY / np.asarray(
        sum(w / e for w, e in zip(widths, permittivity, strict=True))
    )


def absorbed(thickness: Array, rate: np.ndarray, alpha: np.ndarray) -> np.ndarray:
    """∫G dx = Σ rate·(1 − e^{−αw})/α in cm⁻²s⁻¹, with the terms on the last axis."""
    width = np.asarray(thickness)[..., None]
    return np.sum(rate * width * exp_difference(0, -alpha * width), axis=-1)


def sah_noyce_shockley(
    voltage: Array,
    drop: Array,
    width: Array,
    intrinsic_density: Array,
    lifetimes: Arrays,
    temperature: ArrayLike,
) -> np.ndarray:
    """The recombination current through mid-gap traps, if the potential is linear across `width`.

        J = q·ni·W/√(τ1τ2) · 2 sinh(V/2VT)·VT/drop · ∫dz/(z² + 2bz + 1)

    with b = e^{−V/2VT} cosh(½ ln τ1/τ2), between z = √(τ1/τ2)·e^{∓drop/2VT}. Source: Sah, Noyce and
    Shockley, Proc. IRE 45, 1228 (1957), eq. 27, as Solcore's documentation cites it.
    """
    thermal = thermal_voltage(temperature)
    v, span, skew = np.broadcast_arrays(
        voltage / thermal, drop / thermal, np.log(lifetimes[0] / lifetimes[1]) / 2
    )
    log_b = np.log(np.cosh(skew)) - v / 2
    with np.errstate(all="ignore"):  # each form is used only where it holds
        # Near b = 1 and below, the integral is atan(s·y)/s with s² = 1 − b², or its artanh twin.
        b = np.exp(log_b)
        y = np.sinh(span / 2) / (np.cosh(skew) + b * np.cosh(span / 2))
        root = np.sqrt(np.abs(1 - b**2))
        angle = np.where(b < 1, np.arctan(root * y), np.arctanh(root * y))
        near = 2 * np.sinh(v / 2) * np.where(root > 0, angle / root, y)
        # In reverse bias b overflows, so the roots −r and −1/r of the quadratic are kept as logarithms.
        tightness = np.sqrt(-np.expm1(-2 * log_b))
        log_r = log_b + np.log1p(tightness)
        logs = sum(
            end * side * np.logaddexp(skew + end * span / 2, -side * log_r)
            for end in (1, -1)
            for side in (1, -1)
        )
        far = np.expm1(v) / (2 * np.cosh(skew) * tightness) * logs
    scale = CHARGE * intrinsic_density * width / np.sqrt(lifetimes[0] * lifetimes[1]) / span
    return scale * np.where(log_b < 0.7, near, far)


def integrated_recombination(
    voltage: Array,
    drop: Array,
    widths: Arrays,
    doping: Arrays,
    permittivity: Arrays,
    intrinsic_density: Arrays,
    lifetimes: Sequence[Arrays],
    temperature: ArrayLike,
    offset: Array = 0.0,
) -> np.ndarray:
    """q∫(np − ni²)/(τ1(c1 + ni) + τ2(c2 + ni)) dx over the true potential, with flat quasi-Fermi levels.

    Carrier 1 is the emitter's majority carrier, and τ1 the lifetime of the other. `lifetimes` holds
    (τ1, τ2) for each of the three regions. The parabolic potential allows no closed form, so this is
    Gauss's rule on equal steps of depth, each across at most 4 VT. `offset` is the step of the
    intrinsic level from the intrinsic layer to the base in V, signed as it adds to Vbi.
    """
    thermal = thermal_voltage(temperature)
    v = voltage / thermal
    shares = [
        w / e / (1 if n == 1 else 2)
        for n, (w, e) in enumerate(zip(widths, permittivity, strict=True))
    ]
    falls = [drop / thermal * share / np.maximum(sum(shares), 1e-300) for share in shares]
    # u = ln(c1/ni) − v/2 at the outer edge of each side
    top = np.log(doping[0] / intrinsic_density[0]) - v / 2
    bottom = v / 2 - np.log(doping[1] / intrinsic_density[2])
    middle = bottom + falls[2] - offset / thermal
    courses = ((top, -falls[0], 2), (middle, falls[1], 1), (bottom, falls[2], 2))

    points, weights = np.polynomial.legendre.leggauss(16)
    total = np.zeros(())
    for (edge, rise, power), width, ni, (tau1, tau2) in zip(
        courses, widths, intrinsic_density, lifetimes, strict=True
    ):
        steps = 1 + int(np.max(np.abs(rise), initial=0) / 2)
        shape = np.broadcast(v, edge, rise, tau1, tau2).shape
        for step in range(steps):
            along = ((step + (points + 1) / 2) / steps).reshape(-1, *[1] * len(shape))
            u = edge + rise * along**power
            with np.errstate(over="ignore"):
                rate = 1 / (tau1 * (np.exp(v / 2 + u) + 1) + tau2 * (np.exp(v / 2 - u) + 1))
            total = total + ni * width / (2 * steps) * np.tensordot(weights, rate, 1)
    return CHARGE * np.expm1(v) * total
