"""The `exact` method: the same operating point, from `analytic` alone."""

import numpy as np

from solarcap_num.analytic import layer as forms
from solarcap_num.analytic.constants import CHARGE
from solarcap_num.core.arrays import Numeric
from solarcap_num.core.errors import InputError
from solarcap_num.device.junction import Junction, Velocity
from solarcap_num.device.layer import Layer
from solarcap_num.models.layer.superposition import ERROR_GROWTH, State
from solarcap_num.solvers.problem import Problem, Response

EXACT_ERROR = 1e-11  # what the tests hold the closed forms to, against mpmath


def analytic_base(problem: Problem) -> forms.Base:
    """The problem's coefficients as `analytic` takes them."""
    if not problem.is_uniform_and_exponential:
        raise InputError(
            "Method 'exact' has no closed form for a table or a function of depth. "
            "Use method 'fd', and check it against 'bvp'."
        )
    values = (problem.diffusivity, problem.lifetime, problem.surface_velocity, problem.frequency)
    return forms.Base(*map(np.asarray, (problem.thickness, *values, problem.drift)))


def exact_response(problem: Problem) -> Response:
    """The scalars of the dark and the lit solution."""
    base, light = analytic_base(problem), problem.generation
    flux, stored = forms.short_circuit(base, light.rate, light.alpha, light.rear)
    return Response(
        forms.effective_velocity(base),
        forms.storage_length(base),
        flux,
        stored,
        EXACT_ERROR / ERROR_GROWTH,
    )


def exact_state(problem: Problem, layer: Layer, junction: Junction) -> State:
    """The operating point in closed form."""
    base, response = analytic_base(problem), exact_response(problem)
    shockley = (layer.equilibrium_density, layer.material.temperature)
    voltage: Numeric
    if isinstance(junction, Velocity):
        density, current = forms.under_load(base, response.flux, junction.velocity)
        voltage = forms.junction_voltage(density, *shockley)
    else:
        voltage = junction.voltage
        density = forms.shockley_density(voltage, *shockley)
        current = CHARGE * response.flux - CHARGE * response.velocity * density
    return State(
        junction_density=density,
        current=current,
        stored_charge=CHARGE * response.stored + CHARGE * response.length * density,
        voltage=voltage,
        error=EXACT_ERROR,
        response=response,
        problem=problem,
        solve_profile=exact_density,
    )


def exact_density(problem: Problem, junction_density: Numeric, x: np.ndarray) -> np.ndarray:
    """δ(x) in cm⁻³, for a given δ(0)."""
    light = problem.generation
    return forms.density(
        x, analytic_base(problem), junction_density, light.rate, light.alpha, light.rear
    )
