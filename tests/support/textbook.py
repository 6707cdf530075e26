"""The textbook solution of one layer in mpmath: the reference for every method.

It is written in the naive form, A·e^{−κx} + B·e^{−κ(H−x)} + K·e^{−αx}, and leans on 120 digits
where that cancels. It shares nothing with `analytic` or the solvers.
"""

from dataclasses import dataclass

import mpmath as mp
import numpy as np

mp.mp.dps = 120
Q = mp.mpf("1.602176634e-19")
VT = mp.mpf("1.380649e-23") * 300 / Q
N0 = mp.mpf(10) ** 4  # ni = 1e10 and N = 1e16


@dataclass
class Textbook:
    """`terms` are (rate, alpha, rear). Give `sf` or `v`."""

    h: float
    d: complex
    tau: float
    s: float
    terms: tuple = ()
    sf: float | None = None
    v: float | None = None
    frequency: float = 0.0
    n0: float = N0

    def __post_init__(self):
        h, d = mp.mpf(self.h), mp.mpmathify(self.d)
        loss = 1 / mp.mpf(self.tau) + (2j * mp.pi * self.frequency if self.frequency else 0)
        kappa = mp.sqrt(loss / d)
        # Each part of δ is amplitude·e^{slope·(x − origin)}.
        self.parts = []
        for rate, alpha, rear in self.terms:
            alpha = mp.mpf(alpha) + mp.mpf(10) ** -30  # steps off αL = 1, and off α = 0
            self.parts.append((rate / (loss - d * alpha**2), alpha if rear else -alpha, h * rear))

        def condition(parts, x, velocity):
            value = sum(a * mp.exp(k * (x - o)) for a, k, o in parts)
            slope = sum(a * k * mp.exp(k * (x - o)) for a, k, o in parts)
            return value if mp.isinf(velocity) else d * slope + velocity * value

        front = mp.inf if self.sf is None else -mp.mpf(self.sf)
        target = 0 if self.v is None else self.n0 * mp.expm1(self.v / VT)
        modes = [(1, -kappa, 0), (1, kappa, h)]
        (a, b), (c, e) = (
            [condition([mode], x, velocity) for mode in modes]
            for x, velocity in ((0, front), (h, mp.mpf(self.s)))
        )
        p = target - condition(self.parts, 0, front)
        q = -condition(self.parts, h, mp.mpf(self.s))
        determinant = a * e - b * c
        self.parts.append(((p * e - b * q) / determinant, -kappa, 0))
        self.parts.append(((a * q - c * p) / determinant, kappa, h))

        self.junction_density = self.density(0)
        self.current = Q * d * sum(a * k * mp.exp(-k * o) for a, k, o in self.parts)
        if self.v is not None or mp.isinf(self.sf):
            self.junction_density = mp.mpf(target)
        else:
            self.current = Q * self.sf * self.junction_density
        self.stored_charge = Q * sum(
            a * (mp.exp(k * (h - o)) - mp.exp(-k * o)) / k for a, k, o in self.parts
        )
        self.voltage = VT * mp.log1p(self.junction_density / self.n0) if self.v is None else self.v

    def density(self, x):
        return sum(a * mp.exp(k * (mp.mpf(x) - o)) for a, k, o in self.parts)

    def capacitances(self):
        """dQ/dV and q dδ(0)/dV. Q is linear in δ(0), so any dark solution gives its slope."""
        junction = Q * self.n0 * mp.exp(self.voltage / VT) / VT
        dark = Textbook(self.h, self.d, self.tau, self.s, v=0.5)
        return junction * dark.stored_charge / (Q * dark.junction_density), junction


SCALARS = ("junction_density", "current", "stored_charge", "voltage")


def deviation(value, reference):
    """The relative deviation of a float from an mpmath number; underflow counts as zero."""
    return float(abs(mp.mpmathify(complex(value)) - reference) / max(abs(reference), 1e-250))


def worst_deviation(solution, reference, index=()):
    return max(
        deviation(np.asarray(getattr(solution, name))[index], getattr(reference, name))
        for name in SCALARS
    )


def random_cases(count, seed):
    """Arrays over the ranges that the solvers are specified for."""
    rng = np.random.default_rng(seed)

    def log_uniform(low, high):
        return np.exp(rng.uniform(np.log(low), np.log(high), count))

    def velocity():
        return np.where(rng.random(count) < 0.15, 0.0, log_uniform(1e-2, 1e7))

    d, length = rng.uniform(1, 40, count), log_uniform(1e-4, 1)
    tau = length**2 / d
    return {
        "h": log_uniform(1e-4, 0.1),
        "d": d,
        "tau": tau,
        "s": velocity(),
        "sf": velocity(),
        "alpha": log_uniform(1e-3, 2e6),
        "frequency": log_uniform(1e-3, 1e5) / (2 * np.pi * tau),
    }
