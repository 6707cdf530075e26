"""A small study as a dict, for the tests of formulas and of their symbols."""

BASE = {"thickness": 0.03, "diffusivity": 26, "lifetime": 4.5e-6, "doping": 1e16}
BASE |= {"surface_velocity": 1e3}
EMITTER = {"thickness": 5e-5, "diffusivity": 2, "lifetime": 1e-6, "doping": 1e19}
LAMP = {"rate": 8e19, "alpha": 850}
VT = 1.380649e-23 * 300 / 1.602176634e-19


def study(base=None, **sections):
    return {"light": LAMP, "junction": {"velocity": 3e3}, "base": BASE | (base or {})} | sections
