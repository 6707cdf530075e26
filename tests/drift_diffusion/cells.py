"""The cells that these tests share."""

import math

import numpy as np

import solarcap_num as sc
from solarcap_num.light.sources import generation_of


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
