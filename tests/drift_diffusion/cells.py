"""The cells that these tests share."""

import math
from dataclasses import replace

import numpy as np

import solarcap_num as sc
from solarcap_num.light.sources import generation_of
from solarcap_num.models.drift_diffusion import small_signal, static


def lit(cell, light=None):
    return generation_of(light, cell.thickness)


def random_case(seed):
    """A cell, its light and four voltages, from across and beyond what is built."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def sometimes(value, otherwise, share=0.3):
        return value if rng.random() < share else otherwise

    def layer(thickness, diffusivity, doping):
        velocity = rng.choice([0, between(1, 1e7), math.inf])
        return sc.Layer(thickness, diffusivity, between(1e-9, 1e-2), doping, velocity, material)

    material = sometimes(sc.Material(300, 2e6, 12.9), sc.silicon(rng.uniform(250, 380)), 0.25)
    auger = sometimes(1.0, 0.0)
    cell = sc.Cell(
        layer(between(1e-5, 2e-4), between(1, 15), between(1e17, 1e20)),
        layer(between(2e-4, 5e-2), between(5, 200), between(1e13, 1e18)),
        polarity=str(rng.choice(["np", "pn"])),
        intrinsic_thickness=sometimes(between(1e-6, 1e-3), 0),
        series_resistance=sometimes(between(0.01, 10), 0),
        shunt_resistance=sometimes(between(100, 1e8), math.inf),
        radiative=sometimes(between(1e-15, 1e-9), 0),
        auger_electron=2.8e-31 * auger,
        auger_hole=1e-31 * auger,
    )
    suns = rng.choice([0, between(1e-3, 100), 100], p=[0.25, 0.6, 0.15])
    voltages = np.array([-5, rng.uniform(-5, 0), rng.uniform(0, 0.8), 0.8])
    return cell, lit(cell, sc.Sunlight(suns=suns)), voltages


def random_silicon_case(seed):
    """A silicon cell with every law on, perhaps diffused on both sides, its light and four voltages."""
    cell, _, voltages = random_case(seed)
    rng = np.random.default_rng([seed, 1])
    material = sc.silicon(rng.uniform(280, 320))
    emitter, base = (replace(layer, material=material) for layer in (cell.emitter, cell.base))
    if rng.random() < 0.5:
        emitter = replace(emitter, doping=gaussian(emitter.doping, emitter.thickness))
    if rng.random() < 0.3:
        bulk, step, heavy = base.doping, base.thickness - 5e-5, 10 ** rng.uniform(18, 20)
        base = replace(base, doping=lambda x: np.where(x > step, heavy, bulk))
    laws = {
        "narrowing": str(rng.choice(["yan-cuevas-schenk", "schenk"])),
        "intrinsic_recombination": str(rng.choice(["richter-2012", "niewelt-2022"])),
        "mobility": "klaassen",
    }
    cell = replace(
        cell, emitter=emitter, base=base, radiative=0, auger_electron=0, auger_hole=0, **laws
    )
    suns = rng.choice([0, 10 ** rng.uniform(-3, 2), 100], p=[0.25, 0.6, 0.15])
    return cell, lit(cell, sc.Sunlight(suns=suns)), voltages


def gaussian(peak, depth):
    """A diffusion that falls from `peak` at the surface to 1e16 cm⁻³ at the junction."""
    return lambda x: peak * (1e16 / peak) ** ((1 - x / depth) ** 2)


def slope_mismatch(seed):
    """Solve a random cell from cold at its voltages, then give |G/(dJ/dV) − 1| at 0.7 V."""
    cell, light, voltages = random_silicon_case(seed)
    static.currents(cell, voltages, light)
    low, high = static.currents(cell, np.array([0.7 - 2e-4, 0.7 + 2e-4]), light, 1e-6).current
    conductance = small_signal.admittance(cell, 0.7, 0, light, 1e-4).admittance.real
    return float(abs(conductance * 4e-4 / (low - high) - 1))
