import mpmath as mp
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analytic.divided import exp_difference
from tests.support.textbook import deviation

nodes = st.builds(
    lambda size, angle: complex(-(10**size) * mp.expj(angle)), st.floats(-9, 2.5), st.floats(-1, 1)
)


@given(st.lists(nodes, min_size=2, max_size=4, unique=True))
def test_matches_the_lagrange_form_in_high_precision(zs):
    with mp.workdps(1500):
        reference = sum(mp.exp(z) / mp.fprod(mp.mpc(z) - w for w in zs if w != z) for z in zs)
    assert deviation(exp_difference(*zs), reference) < 1e-12


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_coincident_nodes_give_the_derivative(count):
    assert deviation(exp_difference(*[-3.0] * count), mp.exp(-3) / mp.factorial(count - 1)) < 1e-14
