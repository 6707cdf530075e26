"""Measurements made from textbook formulas, which share no code with the package."""

import numpy as np
from scipy.constants import e as Q
from scipy.constants import epsilon_0, k
from scipy.optimize import brentq

VT = k * 300 / Q
SILICON = 11.7 * epsilon_0 / 100  # F/cm
FREQUENCY = np.geomspace(10, 1e6, 60)
LIFETIME, VELOCITY = 5e-5, 1e3

BASE_STUDY = """kind = "impedance"
material = {{ intrinsic_density = 1e10 }}
junction = {{ voltage = {voltage} }}
signal = {{ frequency = [1, 10] }}
[base]
thickness = {thickness}
diffusivity = 26
doping = 1e16
lifetime = {lifetime}
surface_velocity = {velocity}
"""


def base_study(lifetime=LIFETIME, velocity=VELOCITY, thickness=0.03, voltage=0.55):
    return BASE_STUDY.format(**locals())


def base_impedance(frequency=FREQUENCY, lifetime=LIFETIME, thickness=0.03, voltage=0.55):
    """The small-signal impedance of the base of `base_study`, in Ω·cm²."""
    length = np.sqrt(26 * lifetime / (1 + 2j * np.pi * frequency * lifetime))
    speed, t = 26 / length, np.tanh(thickness / length)
    stiffness = Q * 1e20 / 1e16 / VT * np.exp(voltage / VT)
    return (speed + VELOCITY * t) / (stiffness * speed * (speed * t + VELOCITY))


def noisy(values, seed, level=0.005):
    """With independent noise, of `level` times the modulus, on the real and imaginary parts."""
    noise = np.random.default_rng(seed).normal(0, level, (2, len(values)))
    return values * (1 + noise[0] + (1j * noise[1] if np.iscomplexobj(values) else 0))


def diode_current(voltage, light, saturation, ideality, series, shunt):
    """The one-diode equation at 300 K, solved by bracketing the junction's voltage."""

    def at_junction(v):
        return light - saturation * np.expm1(v / (ideality * VT)) - v / shunt

    return np.array(
        [
            at_junction(brentq(lambda v, u=u: v - series * at_junction(v) - u, -5, 5, xtol=1e-15))
            for u in voltage
        ]
    )


def write_table(path, header, *columns):
    np.savetxt(
        path, np.transpose(columns), delimiter=",", header=header, comments="", encoding="utf-8"
    )
    return path


def write_impedance(path, impedance, unit="ohm cm2", frequency=FREQUENCY):
    header = f"f (Hz),Re Z ({unit}),-Im Z ({unit})"
    return write_table(path, header, frequency, impedance.real, -impedance.imag)
