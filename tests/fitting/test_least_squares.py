import numpy as np
import pytest
from scipy.stats import linregress

from solarcap_num.errors import InputError
from solarcap_num.fitting.least_squares import FitProblem, estimate
from solarcap_num.fitting.parameters import Parameter

X = np.linspace(1, 2, 40)
Y = 3 + 2e-6 * X * 1e6 + np.random.default_rng(1).normal(0, 0.05, X.size)
A, B = Parameter("a", 30, -1e3, 1e3, knee=1), Parameter("b", 2e-7, 1e-12, 1)


def solve(model, *parameters, y=Y, sigma=1.0):
    size = np.linalg.norm(y / sigma)
    return estimate(
        FitProblem(lambda v: (y - model(**v)) / sigma, parameters, size, absolute=sigma != 1)
    )


def line(a, b):
    return a + b * 1e6 * X


def test_a_line_has_the_errors_of_linear_regression():
    found, expected = solve(line, A, B), linregress(X * 1e6, Y)
    assert found.values == pytest.approx({"a": expected.intercept, "b": expected.slope}, rel=1e-7)
    assert found.errors == pytest.approx({"a": expected.intercept_stderr, "b": expected.stderr})
    assert found.correlations[0, 1] == pytest.approx(-X.mean() / np.sqrt(np.mean(X**2)))
    assert found.converged and not found.doubts


def test_stated_deviations_set_the_errors_unless_the_scatter_is_larger():
    assert solve(line, A, B, sigma=0.2).errors["b"] == pytest.approx(0.2e-6 / np.sqrt(40 * X.var()))
    overconfident = solve(line, A, B, sigma=0.01)
    assert overconfident.errors == pytest.approx(solve(line, A, B).errors)
    assert "times the stated deviations" in overconfident.doubts[0]


def test_a_product_cannot_be_split_even_with_perfect_data():
    found = solve(
        lambda a, b, c: line(a, b * c), A, B, Parameter("c", 2, 1e-3, 1e3), y=line(3, 2e-6)
    )
    assert found.undetermined == ["b", "c"]
    assert (found.errors["b"], found.values["a"]) == (np.inf, pytest.approx(3))
    assert "made up for by c" in found.doubts[0]


def test_a_parameter_with_no_effect():
    found = solve(lambda a, b, c: line(a, b), A, B, Parameter("c", 2, 1e-3, 1e3))
    assert (found.undetermined, found.errors["c"]) == (["c"], np.inf)


def test_a_rough_value_is_reported():
    found = solve(line, A, B, sigma=0.7)
    assert not found.undetermined
    assert found.doubts[1].startswith("b is known only to 1")


def test_a_bound_is_kept_and_reported():
    found = solve(line, A, Parameter("b", 2e-7, 1e-12, 1.9e-6))
    assert found.values["b"] == pytest.approx(1.9e-6)
    assert "ran to its bound" in found.doubts[0]


def test_a_model_that_fails_on_the_way_is_reported():
    def limited(a, b):
        if b > 1.5e-6:
            raise InputError("b is too large.")
        return line(a, b)

    assert any("b is too large." in doubt for doubt in solve(limited, A, B).doubts)


def test_the_wrong_model_is_reported():
    assert "follow a trend" in solve(line, A, B, y=np.exp(X)).doubts[-1]


def test_a_start_on_a_plateau_is_left():
    peak = lambda c: np.exp(-(((X - c) / 0.3) ** 2))  # noqa: E731
    assert solve(peak, Parameter("c", 5, 0.5, 6), y=peak(1.5)).values["c"] == pytest.approx(1.5)


def test_too_few_points():
    with pytest.raises(InputError, match="2 measured values cannot fix 2"):
        solve(lambda a, b: line(a, b)[:2], A, B, y=Y[:2])
