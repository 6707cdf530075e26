"""The three ways of solving one case of a vertical junction."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from solarcap_num.analytic import layer as forms
from solarcap_num.analytic import vertical as series
from solarcap_num.core.arrays import Numeric, Shape, element, relative, shape_of, uniform
from solarcap_num.core.checks import common_shape
from solarcap_num.core.constants import CHARGE
from solarcap_num.core.errors import ConvergenceError, InputError
from solarcap_num.device.vertical import VerticalCell
from solarcap_num.light.generation import Generation
from solarcap_num.light.sources import Exponential, generation_of
from solarcap_num.models.depletion.regions import absorbed_by
from solarcap_num.models.layer.closed_form import analytic_base
from solarcap_num.models.layer.injection import warn_above_limit
from solarcap_num.models.layer.model import response_by
from solarcap_num.models.layer.superposition import ERROR_GROWTH
from solarcap_num.models.method import Method, choose_method
from solarcap_num.solvers import plane
from solarcap_num.solvers.problem import Problem

_MOST_TERMS = 2**21  # modes times exponentials
_TAIL = 1e-3  # below this share of its peak on a plane x, δ is judged against that share
_UNITS = np.array([1, CHARGE, CHARGE])


class PlaneSolution(NamedTuple):
    """One case of a vertical junction, solved.

    Attributes:
        means: δ(0) in cm⁻³, J in A/cm² and Q in C/cm², each averaged over z.
        error: their estimated relative error.
        peak: roughly the highest δ, in cm⁻³.
        on_grid: a function that gives δ on a grid of x (rows) and z (columns).
    """

    means: np.ndarray
    error: float
    peak: float
    on_grid: Callable[[np.ndarray, np.ndarray], np.ndarray]


def solve_cases(
    cell: VerticalCell,
    generation: Generation,
    load: Numeric,
    held: Numeric,
    frequency: Numeric,
    model: str,
    method: str,
    rtol: float,
) -> dict[Shape, PlaneSolution]:
    """Every case by its index, under a `load` Sf or a `held` δ(0). It warns of high injection."""
    strip, solved = cell.strip, {}
    across = Problem.of(strip, Generation(strip.thickness), frequency)
    down = replace(across, surface_velocity=cell.bottom_velocity, generation=generation)
    if model == "slice":
        solver = partial(by_slices, method=choose_method(method, min(rtol, 1e-8)))
    else:
        solver = partial(by_finite_differences if method == "fd" else by_series, rtol=rtol)
    shape = common_shape(
        cell=cell.shape, light=down.shape, load=shape_of(load), bias=shape_of(held)
    )
    for index in np.ndindex(shape):
        speed, at_junction, top = (
            float(element(v, index)) for v in (load, held, cell.top_velocity)
        )
        case = plane.Rectangle(across.case(index), speed, at_junction, down.case(index), top)
        solved[index] = solver(case)
        warn_above_limit(solved[index].peak / float(element(uniform(strip.doping), index)))
    return solved


def by_slices(case: plane.Rectangle, method: Method) -> PlaneSolution:
    """Each z is a layer under uniform light G(z)."""
    problem = replace(
        case.across, generation=generation_of(Exponential(1.0, 0.0), case.across.thickness)
    )
    response, light = response_by(method, problem), case.down.generation
    per_rate = response.flux / (case.junction_velocity + response.velocity)
    mean_rate = absorbed_by(method, light) / light.thickness
    density = mean_rate * per_rate + case.bias_density
    if np.isinf(case.junction_velocity):
        flux = mean_rate * response.flux - response.velocity * density
    else:
        flux = case.junction_velocity * density
    stored = mean_rate * response.stored + response.length * density

    def on_grid(x: np.ndarray, z: np.ndarray) -> np.ndarray:
        if method.solver is None:
            base = analytic_base(problem)
            dark, lit = forms.collection(x, base), forms.density(x, base, 0.0, [1.0], [0.0])
        else:
            dark, lit = method.solver.profiles(problem, x, method.rtol / 2)
        return np.outer(lit + per_rate * dark, light(z)) + case.bias_density * dark[:, None]

    brightest = light(np.linspace(0, light.thickness, 65)).max()
    lit_peak = brightest * abs(response.stored + response.length * per_rate) / problem.thickness
    peak = max(case.bias_density, lit_peak)
    return PlaneSolution(
        _UNITS * [density, flux, stored], ERROR_GROWTH * float(response.error), peak, on_grid
    )


def by_finite_differences(case: plane.Rectangle, rtol: float) -> PlaneSolution:
    peaks, scales = [], np.zeros(3)
    if case.bias_density:  # a mean's size in the dark sets its error, if the light cancels it
        scales = np.abs(by_slices(_unlit(case), choose_method("fd", 1e-3)).means) / _UNITS

    def change_in_means(new: np.ndarray, old: np.ndarray, field: plane.Field) -> float:
        peaks.append(_highest(field.density))
        return _change(new, old, scales)

    def on_grid(x: np.ndarray, z: np.ndarray) -> np.ndarray:
        def change(new: np.ndarray, old: np.ndarray, field: plane.Field) -> float:
            return _change(new, old, _floor(field.at(x, field.z), peaks[-1]))

        density, _ = plane.refine(case, rtol, lambda field: field.at(x, z), change)
        return _with_exact_zeros(case, x, z, density)

    means, error = plane.refine(case, rtol, lambda field: field.means, change_in_means)
    return PlaneSolution(_UNITS * means, error, peaks[-1], on_grid)


def by_series(case: plane.Rectangle, rtol: float) -> PlaneSolution:
    """The series for the light, plus the dark solution, which is a slice if the faces are passivated."""
    if case.bias_density and (case.top_velocity or case.down.surface_velocity):
        raise InputError(
            "The series takes a voltage only with passivated top and bottom. Use 'fd'."
        )
    light = case.down.generation
    section = series.Section(
        analytic_base(case.across),
        case.junction_velocity,
        analytic_base(case.down),
        case.top_velocity,
        light.rate,
        light.alpha,
        light.rear,
    )
    dark = by_slices(_unlit(case), choose_method("exact", None))

    def summed(
        partial_sum: Callable[[int], np.ndarray], floor: np.ndarray
    ) -> tuple[np.ndarray, float]:
        count, previous = 256, partial_sum(64)
        while count * max(light.rate.size, 1) <= _MOST_TERMS:
            values = partial_sum(count)
            if (error := max(_change(values, previous, floor), 1e-11)) <= rtol:
                return values, error
            count, previous = 4 * count, values
        raise ConvergenceError(
            "The series needs too many terms here. Raise rtol, or use method 'fd'."
        )

    survey = np.linspace(0, light.thickness, 9)
    peak = _highest(series.density(np.linspace(0, case.across.thickness, 9), survey, section, 64))

    def on_grid(x: np.ndarray, z: np.ndarray) -> np.ndarray:
        floor = _floor(series.density(x, survey, section, 256), peak)
        inside = _with_exact_zeros(case, x, z, np.ones((x.size, z.size)))
        lit, _ = summed(lambda count: inside * series.density(x, z, section, count), floor)
        return lit + dark.on_grid(x, z)

    means, error = summed(lambda count: series.means(section, count), np.zeros(3))
    return PlaneSolution(means + dark.means, error, max(peak, case.bias_density), on_grid)


def _unlit(case: plane.Rectangle) -> plane.Rectangle:
    return case._replace(
        down=replace(case.down, generation=generation_of(None, case.down.thickness))
    )


def _highest(density: np.ndarray) -> float:
    """The peak of δ, or of its modulus if it is an amplitude."""
    return float((np.abs(density) if np.iscomplexobj(density) else density).max())


def _change(new: np.ndarray, old: np.ndarray, floor: np.ndarray) -> float:
    return float(relative(new - old, np.maximum(np.abs(new), floor)).max())


def _floor(along_z: np.ndarray, peak: float) -> np.ndarray:
    """For each x, the level below which δ need not be right relative to itself."""
    return np.maximum(_TAIL * np.abs(along_z).max(axis=1, keepdims=True), 1e-9 * abs(peak))


def _with_exact_zeros(
    case: plane.Rectangle, x: np.ndarray, z: np.ndarray, values: np.ndarray
) -> np.ndarray:
    """δ is 0 on a face with an infinite velocity, where a spline or a series leaves a trace."""
    values[:, (z == 0) & np.isinf(case.top_velocity)] = 0
    values[:, (z == case.down.thickness) & np.isinf(case.down.surface_velocity)] = 0
    values[(x == case.across.thickness) & np.isinf(case.across.surface_velocity)] = 0
    return values
