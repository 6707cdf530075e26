"""The study of a vertical junction, by series across the base and down it."""

from collections.abc import Callable

import numpy as np

from .. import layer as forms
from .. import transient
from .. import vertical as across
from ..constants import CHARGE, Array, UnsettledError, thermal_voltage
from ..elements import Coefficient
from ..light import GenerationRate
from ..modes import modes
from .inputs import DopedLayer, Keys, Results, doped, each_case
from .lateral import LateralTerms, signal
from .layers import at_frequency
from .lighting import generation
from .neutral import NeutralLayer, OperatingPoint

ERROR = 1e-5
_MOST_TERMS = 2**22  # modes times exponentials, or times a table's rows


class VerticalCase:
    """One case: the part of the base that feeds one junction, from the lit top to the bottom."""

    def __init__(self, keys: Keys, base: DopedLayer, frequency: Array = 0.0) -> None:
        self.keys, self.strip = keys, base
        if frequency:  # iω adds to 1/τ
            loss = 1 / np.asarray(base.lifetime) + 2j * np.pi * frequency
            self.strip = base._replace(lifetime=1 / loss)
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

        return self.summed(
            partial_sum, np.abs(self._scalars(self.slice, 0.0, self.bias_density)), ERROR
        )

    def density(self, x: np.ndarray, z: np.ndarray, floor: float, error: float) -> np.ndarray:
        """δ on the grid of x (rows) and z (columns), to `error` of itself or of `floor`."""
        dark = forms.collection(x, self.slice.base)[:, None]

        def partial_sum(count: int) -> np.ndarray:
            basis, rows, rates, bias_density = self._modes_down(count)
            shapes = basis.at(z).T
            # The slice's dark part is taken out of every term, so that the junction's δ is exact.
            total = (
                self.bias_density * dark
                + (self._profiles(rows, x, rates, bias_density) - bias_density * dark) @ shapes
            )
            return total + across.density(x, z, self.section, count)

        return self.summed(partial_sum, floor, error)

    def terms(self, count: int) -> tuple[LateralTerms, np.ndarray, np.ndarray]:
        """The layers of `count` modes along z, with each one's Dk² and its share of the mean G."""
        rows, weight, loss = self.slice, np.ones(1), np.zeros(1)
        rates = weight * self.light.total() / self.depth
        if self.keys["solver_model"] == "2d" and (self.top or self.down.surface_velocity):
            basis, rows, rates, _ = self._modes_down(count)
            rates = rates + across.overlaps(basis, self.depth, *self.light.terms) / basis.norm
            weight, rates = (
                part * basis.area / self.depth for part in (basis.area / basis.norm, rates)
            )
            loss = self.down.diffusivity * basis.wavenumber**2
        velocity, length = np.atleast_1d(rows.velocity, rows.length)
        return (
            LateralTerms(weight, velocity, length, rates * rows.flux, rates * rows.stored),
            loss,
            rates,
        )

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
            front = 2 * np.arctan(
                basis.sin_front / (1 + basis.cos_front)
            )  # ψ, which may be complex
            overlap = _cosine_moments(k * half, rate, k * middle - front[:, None]) @ (2 * half)
        rows = self._uniformly_lit(1 / basis.rate)
        return basis, rows, overlap / basis.norm, self.bias_density * basis.area / basis.norm

    def summed(
        self, partial_sum: Callable[[int], np.ndarray], floor: Array, error: float
    ) -> np.ndarray:
        count, previous = 256, partial_sum(64)
        while count * max(self.light.rate.size, self.light.depth.size, 4) <= _MOST_TERMS:
            total = partial_sum(count)
            is_close = np.abs(total - previous) <= error * np.maximum(np.abs(total), floor)
            if np.all(is_close | (total == previous)):  # Vph/Jph may be infinite
                return total
            count, previous = 4 * count, total
        raise UnsettledError


def vertical(keys: Keys) -> Results:
    """The means over the junction's depth, and the densities at the depth `vertical_z`."""
    if "signal_time" in keys:
        return each_case(_one_decay, keys, together="signal_time")
    if "signal_frequency" in keys:
        return each_case(_one_signal, keys)
    return each_case(_one_case, keys, together="vertical_z")


def profile(keys: Keys, x: np.ndarray, z: np.ndarray, error: float) -> Results:
    """Both models' δ on the grid of x (rows) and z (columns), to `error` of its peak, at one point."""
    case = VerticalCase(keys, doped(keys))
    if keys["vertical_layout"] == "parallel":
        x = np.minimum(x, case.base_width - x)
    sliced = case.slice_density(x, z)
    if keys["solver_model"] == "slice":
        return {"density": sliced, "density_slice": sliced}
    mean = abs(case.means()[2]) / (CHARGE * case.strip.thickness)
    return {"density": case.density(x, z, mean, error), "density_slice": sliced}


def _one_case(keys: Keys) -> Results:
    case, z = VerticalCase(keys, doped(keys)), np.ravel(keys["vertical_z"])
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


def _one_signal(keys: Keys) -> Results:
    names: list[str] = []

    def partial_sum(count: int) -> np.ndarray:
        response = signal(keys, lambda base, f: VerticalCase(keys, base, f).terms(count)[0])
        names[:] = response
        return np.array(list(response.values()))

    case = VerticalCase(keys, at_frequency(doped(keys), keys), keys["signal_frequency"])
    sums = case.summed(partial_sum, 0.0, ERROR)
    results: Results = dict(zip(names, sums, strict=True))
    if "junction_voltage" in keys:
        return results | {"capacitance": np.asarray(results["capacitance"]).real}
    x, z = np.zeros(1), np.ravel(keys["vertical_z"])
    if keys["solver_model"] == "slice" or np.isinf(case.load):
        return results | {"local_amplitude": case.slice_density(x, z)[0, 0]}
    mean = abs(case.terms(256)[0].parts(keys, case.strip)[0].sum())
    return results | {"local_amplitude": case.density(x, z, mean, ERROR)[0, 0]}


def _one_decay(keys: Keys) -> Results:
    case, time = VerticalCase(keys, base := doped(keys)), np.asarray(keys["signal_time"])
    later, place = np.unique(np.where(time > 0, time, time.max() or 1.0), return_inverse=True)
    section = "switch" if keys.keys() & {"switch_velocity", "switch_voltage"} else "junction"
    kept, load = keys.get("switch_light") == "on", keys.get(f"{section}_velocity", np.inf)
    if (
        transient.modes_needed(case.slice.base, later[0])
        * transient.modes_needed(case.down, later[0])
        > _MOST_TERMS
    ):
        raise UnsettledError

    def partial_sum(count: int) -> np.ndarray:
        """Columns of δ(0), J, Q and V: before the switch, at the end, and at each later time."""
        first, loss, rates = case.terms(count)
        last = first._replace(flux=kept * first.flux, stored=kept * first.stored)
        jumps = first.parts(keys, base) - last.parts(keys, base, section)
        starts = np.stack([loss, *jumps[:2], rates * (not kept)], axis=1)
        before, after = (
            np.array(list(point.values()))[:, None]
            for point in (first.steady(keys, base), last.steady(keys, base, section))
        )
        rows = after[:3] + across.decay(later, case.slice.base, load, starts)
        voltage = (
            forms.junction_voltage(rows[0], *base.junction)
            if np.isfinite(load)
            else after[3] + 0 * later
        )
        return np.hstack([before, after, np.vstack([rows, voltage])])

    rows = case.summed(
        partial_sum, np.abs(partial_sum(64)[:, :2]).max(axis=1, keepdims=True), ERROR
    )
    return {
        name: np.where(time > 0, row[2:][place].reshape(time.shape), row[0])
        for name, row in zip(OperatingPoint._fields, rows, strict=True)
    }


def _cosine_moments(half_phase: np.ndarray, rate: np.ndarray, phase: np.ndarray) -> np.ndarray:
    """The mean of G·cos(kz − ψ) over each interval of a table, from the phase at its middle."""
    from scipy.special import spherical_jn

    even = (rate[1:] + rate[:-1]) * spherical_jn(0, half_phase) * np.cos(phase)
    return (even - np.diff(rate) * spherical_jn(1, half_phase) * np.sin(phase)) / 2
