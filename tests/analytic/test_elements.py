"""The second method for a layer, against mpmath and a solution that is known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analytic import elements
from analytic.light import GenerationRate
from analytic.studies import layers
from tests.support.textbook import SCALARS, Textbook, deviation

ROOM = elements.ERROR / 10


def level(value):
    """A table that does not vary, which has no closed form as far as `analytic` knows."""
    return {"depth": np.array([0.0, 1.0]), "values": np.full(2, value), "log": False}


def power_of_ten(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


@given(
    thickness=power_of_ten(-4, -1),
    length=power_of_ten(-3, 0),
    alpha=power_of_ten(-3, 6.3),
    back=st.sampled_from([0, 1e3, np.inf]),
    load=power_of_ten(-1, 7),
)
def test_a_uniform_layer_against_mpmath(thickness, length, alpha, back, load):
    lifetime = length**2 / 26
    found = layers.static(
        {
            "material_intrinsic_density": 1e10,
            "base_thickness": thickness,
            "base_diffusivity": 26,
            "base_lifetime": level(lifetime),
            "base_doping": 1e16,
            "base_surface_velocity": back,
            "light_rate": 1e18,
            "light_alpha": alpha,
            "junction_velocity": load,
        }
    )
    exact = Textbook(thickness, 26, lifetime, back, [(1e18, alpha, False)], sf=load)
    for name in SCALARS:
        assert deviation(float(found[name]), getattr(exact, name)) < ROOM


def test_a_graded_layer_whose_dark_solution_is_known():
    """With D = (1 + x)² and τ = 1/2, δ = (1 + x)⁻² solves it, and has S = 2(1 + H) at the back."""
    diffusivity = elements.Graded(lambda x: (1 + x) ** 2, np.zeros(0))
    mesh = elements.Mesh(GenerationRate(9.0), diffusivity, 0.5, 20.0, wanted=[4.0])
    dark, velocity = mesh.dark()
    assert (velocity, mesh.at(dark, 4.0), mesh.volume @ dark) == pytest.approx((2, 0.04, 0.9), ROOM)


def test_the_decay_of_one_mode():
    """With both faces held, sin(πx/H) dies at the rate 1/τ + D(π/H)²."""
    depths = np.linspace(0, 0.03, 7)
    mesh = elements.Mesh(GenerationRate(0.03), 26.0, 1e-4, np.inf, wanted=depths)
    half = np.diff(mesh.edges)[:, None] / 2
    nodes = np.append((mesh.edges[:-1, None] + half * (1 + elements._NODES))[:, :-1], 0.03)
    time, k = np.array([1e-6, 1e-5]), np.pi / 0.03
    _, flux, stored = mesh.decay(np.sin(k * nodes), np.inf, time)
    left = np.exp(-(1e4 + 26 * k**2) * time)
    np.testing.assert_allclose([flux, stored], [26 * k * left, 2 / k * left], ROOM)
