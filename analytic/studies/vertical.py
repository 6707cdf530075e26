"""The study of a vertical junction, by series across the base and down it."""

from collections.abc import Callable

import numpy as np

from .. import layer as forms
from .. import vertical as across
from ..constants import CHARGE, Array, UnsettledError, thermal_voltage
from ..elements import Coefficient
from ..light import GenerationRate
from ..modes import modes
from .inputs import Keys, Results, doped, each_case, generation
from .neutral import NeutralLayer, OperatingPoint

ERROR = 1e-5
_MOST_TERMS = 2**22  # modes times exponentials, or times a table's rows


class VerticalCase:
    """One case: the part of the base that feeds one junction, from the lit top to the bottom."""

    def __init__(self, keys: Keys) -> None:
        self.keys, self.strip = keys, doped(keys)
        self.base_width = self.strip.thickness
        if keys["vertical_layout"] == "parallel":  # no carrier crosses the plane of symmetry
            self.strip = self.strip._replace(thickness=self.base_width / 2, surface_velocity=0.0)
        self.depth, self.top = keys["vertical_depth"], keys["vertical_top_velocity"]
        self.light = generation(keys, self.depth)
        self.load = keys.get("junction_velocity", np.inf)
        self.bias_density = forms.shockley_density(
            keys.get("junction_voltage", 0.0), *self.strip.junction
        )
        self.slice = self._uniformly_lit(self.strip.lifetime)
        bottom = np.asarray(keys["vertical_bottom_velocity"])
        self.down = self.slice.base._replace(thickness=self.depth, surface_velocity=bottom)
        self.section = across.Section(
            self.slice.base, self.load, self.down, self.top, *self.light.terms
        )

    def slice_means(self) -> np.ndarray:
        """δ(0), J and Q averaged over z, if each z is solved alone."""
        return self._scalars(self.slice, self.light.total() / self.depth, self.bias_density)

    def slice_density(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        """δ on the grid of x (rows) and z (columns), if each z is solved alone."""
        return self._profiles(self.slice, x, self.light.at(z), self.bias_density)

    def means(self) -> np.ndarray:
        """δ(0), J and Q averaged over z, in two dimensions."""
        if self.top == self.down.surface_velocity == 0:  # then no carrier leaves along z
            return self.slice_means()

        def partial_sum(count: int) -> np.ndarray:
            basis, rows, rates, bias_density = self._modes_down(count)
            total = self._scalars(rows, rates, bias_density) @ basis.area / self.depth
            total[0] = self.bias_density if np.isinf(self.load) else total[0]
            return total + across.means(self.section, count) * bool(self.light.rate.size)

        return self._summed(
            partial_sum, np.abs(self._scalars(self.slice, 0.0, self.bias_density)), ERROR
        )

    def density(self, x: np.ndarray, z: np.ndarray, floor: float, error: float) -> np.ndarray:
        """δ on the grid of x (rows) and z (columns), to `error` of itself or of `floor`."""
        dark = forms.collection(x, self.slice.base)[:, None]

        def partial_sum(count: int) -> np.ndarray:
            basis, rows, rates, bias_density = self._modes_down(count)
            phase = np.outer(basis.wavenumber, z)
            shapes = basis.cos_front[:, None] * np.cos(phase) + basis.sin_front[:, None] * np.sin(
                phase
            )
            # The slice's dark part is taken out of every term, so that the junction's δ is exact.
            total = (
                self.bias_density * dark
                + (self._profiles(rows, x, rates, bias_density) - bias_density * dark) @ shapes
            )
            return total + across.density(x, z, self.section, count)

        return self._summed(partial_sum, floor, error)

    def _uniformly_lit(self, lifetime: Coefficient) -> NeutralLayer:
        light = GenerationRate(self.strip.thickness, np.ones(1), np.zeros(1), np.zeros(1, bool))
        return NeutralLayer(self.strip._replace(lifetime=lifetime), light)

    def _scalars(self, rows: NeutralLayer, rate: Array, bias_density: Array) -> np.ndarray:
        lit = rows.steady({"junction_velocity": self.load})
        dark = (1, -CHARGE * rows.velocity, CHARGE * rows.length)
        return np.array([rate * a + bias_density * b for a, b in zip(lit, dark, strict=False)])

    def _profiles(
        self, rows: NeutralLayer, x: np.ndarray, rate: Array, bias_density: Array
    ) -> np.ndarray:
        lit = rows.density(x[:, None], rows.steady({"junction_velocity": self.load})[0])
        return rate * lit + bias_density * forms.collection(x[:, None], rows.base)

    def _modes_down(self, count: int) -> tuple:
        """The modes along z, the layer that each is across x, and its share of a table and a bias."""
        basis = modes(self.down, self.top, count)
        overlap = np.zeros(count)
        if self.light.depth.size:
            z = np.unique(np.clip(self.light.depth, 0, self.depth))
            rate = np.interp(z, self.light.depth, self.light.tabulated)
            middle, half, k = (z[1:] + z[:-1]) / 2, np.diff(z) / 2, basis.wavenumber[:, None]
            overlap = _cosine_moments(
                k * half, rate, k * middle - np.arctan2(basis.sin_front, basis.cos_front)[:, None]
            ) @ (2 * half)
        rows = self._uniformly_lit(1 / basis.rate)
        return basis, rows, overlap / basis.norm, self.bias_density * basis.area / basis.norm

    def _summed(
        self, partial_sum: Callable[[int], np.ndarray], floor: Array, error: float
    ) -> np.ndarray:
        count, previous = 256, partial_sum(64)
        while count * max(self.light.rate.size, self.light.depth.size, 4) <= _MOST_TERMS:
            total = partial_sum(count)
            if np.all(np.abs(total - previous) <= error * np.maximum(np.abs(total), floor)):
                return total
            count, previous = 4 * count, total
        raise UnsettledError


def vertical(keys: Keys) -> Results:
    """The means over the junction's depth, and the densities at the depth `vertical_z`."""
    return each_case(_one_case, keys, together="vertical_z")


def profile(keys: Keys, x: np.ndarray, z: np.ndarray, error: float) -> Results:
    """Both models' δ on the grid of x (rows) and z (columns), to `error` of its peak, at one point."""
    case = VerticalCase(keys)
    if keys["vertical_layout"] == "parallel":
        x = np.minimum(x, case.base_width - x)
    sliced = case.slice_density(x, z)
    if keys["solver_model"] == "slice":
        return {"density": sliced, "density_slice": sliced}
    mean = abs(case.means()[2]) / (CHARGE * case.strip.thickness)
    return {"density": case.density(x, z, mean, error), "density_slice": sliced}


def _one_case(keys: Keys) -> Results:
    case, z = VerticalCase(keys), np.ravel(keys["vertical_z"])
    local = sliced = case.slice_density(np.zeros(1), z)
    is_slice = keys["solver_model"] == "slice"
    density, current, charge = case.slice_means() if is_slice else case.means()
    if not is_slice and np.isfinite(case.load):
        local = case.density(np.zeros(1), z, abs(density), ERROR)
    elif not is_slice:  # the junction holds δ at every depth
        local = np.full(z.shape, case.bias_density)
    voltage = keys.get("junction_voltage", forms.junction_voltage(density, *case.strip.junction))
    equilibrium, temperature = case.strip.junction
    local, sliced = (np.reshape(values, np.shape(keys["vertical_z"])) for values in (local, sliced))
    total = (
        equilibrium + local
        if np.isfinite(case.load)
        else equilibrium * np.exp(voltage / thermal_voltage(temperature))
    )
    return OperatingPoint(density, current, charge, voltage)._asdict() | {
        "local_density": local,
        "local_density_slice": sliced,
        "capacitance_junction": CHARGE * total / thermal_voltage(temperature),
    }


def _cosine_moments(half_phase: np.ndarray, rate: np.ndarray, phase: np.ndarray) -> np.ndarray:
    """The mean of G·cos(kz − ψ) over each interval of a table, from the phase at its middle."""
    from scipy.special import spherical_jn

    even = (rate[1:] + rate[:-1]) * spherical_jn(0, half_phase) * np.cos(phase)
    return (even - np.diff(rate) * spherical_jn(1, half_phase) * np.sin(phase)) / 2
