import numpy as np
import pytest
from scipy.stats import linregress

from solarcap_num.core.errors import InputError
from solarcap_num.core.estimation import least_squares
from solarcap_num.core.estimation.least_squares import FitProblem, estimate
from solarcap_num.core.estimation.noise import FileRows
from solarcap_num.core.estimation.parameters import Parameter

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


def two_files(seed, offset=0.0):
    """One line, measured at 40 points with a noise of 0.05 and at 14 with a noise of 0.005."""
    x, noise = np.append(X, X[::3]), np.repeat([0.05, 0.005], [40, 14])
    y = 3 + 2 * x + np.random.default_rng(seed).normal(0, noise) + offset * (noise > 0.01)
    files = [
        FileRows(name, rows, np.linalg.norm(y[rows]), 1e-14, False)
        for name, rows in (("rough", slice(0, 40)), ("fine", slice(40, 54)))
    ]
    start = Parameter("a", 2, 0.1, 10), Parameter("b", 1, 0.1, 10)
    return estimate(FitProblem(lambda v: y - v["a"] - v["b"] * x, start, 1, 1e-14, True, files))


def test_files_weighted_by_their_own_noise_give_true_errors_and_no_false_alarm():
    fits = [two_files(seed) for seed in range(100)]
    pulls = np.array([(found.values["b"] - 2) / found.errors["b"] for found in fits])
    # Student's t for 12 degrees of freedom has a deviation of 1.1. Each bound is 3 standard errors.
    assert abs(pulls.mean()) < 0.33 and pulls.std() == pytest.approx(1.1, abs=0.28)
    best = 1 / np.sqrt(40 * X.var() / 0.05**2 + 14 * X[::3].var() / 0.005**2)
    assert np.mean([found.errors["b"] for found in fits]) == pytest.approx(best, rel=0.1)
    assert not any("disagree" in doubt for found in fits for doubt in found.doubts)


def test_an_offset_no_larger_than_the_noise_shows_as_disagreement():
    assert "The files disagree: rough" in two_files(0, offset=0.05).doubts[-1]


def test_the_search_ends_once_two_starts_lead_to_one_place(monkeypatch):
    starts, descend = [], least_squares._Search.descend
    monkeypatch.setattr(
        least_squares._Search, "descend", lambda own, x: starts.append(x) or descend(own, x)
    )
    found = solve(line, A, Parameter("b", 2e-7, 1e-12, 1.9e-6))
    assert found.undetermined == ["b"]
    assert found.values["a"] == pytest.approx(np.mean(Y - 1.9 * X))
    assert len(starts) == 2
