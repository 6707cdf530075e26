"""From a cold start to results with an error estimate.

Linear elements, whose densities stay positive on any mesh, follow the solution from equilibrium as
the light and the voltage rise, and the mesh follows them. Elements of two high degrees then start
from that solution, and their difference gives the error.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from ..constants import CHARGE, Array, UnsettledError
from .device import Device
from .elements import Elements
from .mesh import Mesher

_DEGREES = (5, 7)
_RISE = 2.0  # the most that a potential changes across an element, in VT
_LINEAR = 4  # linear elements to each of high degree
_SAFETY = 3  # the error is this many times the difference between the degrees
_AIM, _WORST = 1e-5, 1e-3
_FLOOR = 1e-7  # of any error: both degrees share one fit to G, which is made to this
_ROUNDING = 1e-14  # of q∫G dx, in the current
_MOST_STEPS = 150
_BIAS = 1e-4  # in VT: where J0 is read
_SLOWEST = 1e-30  # the ω in 1/s that stands for 0, at which Im Y/ω is its limit


class DepthProfile(NamedTuple):
    """ψ in V from the front, n and p in cm⁻³, and the levels in eV from the front contact's.

    `error` is that of the worst of them, relative to VT or to the density itself. The field, in
    V/cm, is NaN unless it is known to 1e-3 of its peak.
    """

    potential: np.ndarray
    field: np.ndarray
    electrons: np.ndarray
    holes: np.ndarray
    fermi: np.ndarray
    intrinsic_level: np.ndarray
    layer: np.ndarray
    error: float


class Steady(NamedTuple):
    """One operating point. `error` is the worst, by the yardsticks of docs/drift-diffusion.md."""

    current: float  # delivered, in A/cm²
    stored_charge: float  # C/cm²
    losses: np.ndarray  # A/cm²: at the front, in each layer, at each interface and at the back
    generated: np.ndarray  # q∫G dx in each layer, in A/cm²
    admittance: complex | None  # S/cm²
    capacitance: float | None  # F/cm²
    profile: Callable[[Array], DepthProfile]  # of depths in cm, with an error of its own
    error: float


class FiguresOfMerit(NamedTuple):
    """Currents in A/cm², voltages in V, and the relative error of the worst."""

    jsc: float
    voc: float
    vmp: float
    jmp: float
    error: float


class _Solution(NamedTuple):
    elements: Elements
    state: np.ndarray

    def on(self, elements: Elements, voltage: float, light: float = 1) -> "_Solution":
        """The solution on these elements at this operating point, starting from the present one."""
        guess = (
            self.state if elements is self.elements else self.elements.at(self.state, elements.x)
        )
        return _Solution(elements, elements.solve(guess, voltage, light))

    def current(self) -> float:
        return self.elements.current(self.state, self.elements.terms(self.state))

    def power_slope(self, voltage: float) -> float:
        return self.current() - voltage * self.elements.admittance(self.state, 0).real

    def edges(self, fineness: float) -> np.ndarray:
        """A mesh that resolves this solution, which is of linear elements."""
        x, rises = self.elements.x, np.abs(np.diff(self.state))
        faces = np.searchsorted(x, self.elements.mesher.faces)
        rises[1:, faces[:-1]] = rises[1:, faces[1:] - 1] = 0  # a logarithm that u and v do not have
        weight = self.elements.neutrality(self.state)[0].mean(axis=1)
        rise = np.maximum(rises.max(axis=0), 6 * np.abs(np.gradient(weight))) + 1e-9
        return self.elements.mesher.edges((x[1:] + x[:-1]) / 2, _RISE * np.diff(x) / rise, fineness)

    def linear(self, fineness: float = 1) -> Elements:
        return Elements(self.elements.mesher, self.edges(_LINEAR * fineness), 1)


class SpectralSolver:
    """The steady states of one device. Each raises `UnsettledError` if its error exceeds 1e-3."""

    def __init__(self, device: Device) -> None:
        self.device, self._mesher = device, Mesher(device)
        self._known: dict[float, _Solution] = {}
        self._merit: FiguresOfMerit | None = None

    @np.errstate(all="ignore")
    def steady(self, voltage: float, frequency: float | None = None) -> Steady:
        """The state at a terminal `voltage` (V), and its response at `frequency` (Hz) if given."""
        angular = None if frequency is None else max(2 * np.pi * frequency, _SLOWEST)
        values, error, pair = self._converged(voltage, partial(self._measure, angular))
        # The two degrees may round alike where the current is a tiny difference of G and R.
        absorbed = CHARGE * abs(pair[1].elements.generated.sum())
        error += _ROUNDING * absorbed / self._current_size(values[0], absorbed)
        if error > _WORST:
            raise UnsettledError("The current is lost in rounding beside the light absorbed.")
        admittance = capacitance = None
        if frequency is not None:
            capacitance = float(values[-1])
            admittance = complex(values[-2], 2 * np.pi * frequency * capacitance)
        profile = partial(self._profile, pair)
        losses = values[2 : 3 + 2 * len(self.device.regions)]
        fine = pair[1].elements
        generated = CHARGE * np.bincount(fine.layer, fine.generated.sum(axis=1))
        return Steady(
            values[0], values[1], losses, generated, admittance, capacitance, profile, error
        )

    @np.errstate(all="ignore")
    def collected(self) -> tuple[np.ndarray, float]:
        """Each layer's share in the rise of J(0) with the light, and the error of the worst."""

        def measure(solution: _Solution) -> tuple[np.ndarray, float]:
            rises = solution.elements.collected(solution.state)
            return rises / rises.sum(), 1.0

        return self._converged(0.0, measure)[:2]

    @np.errstate(all="ignore")
    def saturation_currents(self) -> tuple[np.ndarray, float]:
        """Both outer layers' J0 (docs/silicon.md) and its error, with no light or resistors."""
        return self._converged(_BIAS * self._mesher.thermal, _saturation)[:2]

    def figures_of_merit(self) -> FiguresOfMerit:
        """J(0), the root of J(V), and V and J at the highest power. In the dark all are zero."""
        self._merit = self._merit or self._figures()
        return self._merit

    @np.errstate(all="ignore")
    def _figures(self) -> FiguresOfMerit:
        if not self._mesher.rates.any():
            return FiguresOfMerit(0.0, 0.0, 0.0, 0.0, 0.0)
        short = self.steady(0.0)
        voltages, currents = [0.0], [self._follow(0.0).current()]
        if min(short.current, currents[0]) <= 0:
            raise UnsettledError("The light gives no photocurrent.")
        while currents[-1] > 0:
            voltages.append(voltages[-1] + 4 * self._mesher.thermal)
            currents.append(self._follow(voltages[-1]).current())
        (voc, _), voc_error = self._root(lambda near, _: near.current(), voltages[-2], voltages[-1])
        best = int(np.argmax(np.multiply(voltages, currents)))
        rising = self._follow(voltages[best]).power_slope(voltages[best]) > 0
        low, high = voltages[best : best + 2] if rising else voltages[best - 1 : best + 1]
        (vmp, jmp), error = self._root(_Solution.power_slope, low, min(high, voc), True)
        return FiguresOfMerit(short.current, voc, vmp, jmp, max(short.error, voc_error, error))

    def _root(
        self, function: Callable, low: float, high: float, with_current: bool = False
    ) -> tuple[np.ndarray, float]:
        """V and J at the root of function(solution, V): bracketed roughly, then by secants."""
        try:
            start = brentq(lambda v: function(self._follow(v), v), low, high, rtol=1e-3, xtol=1e-30)
        except ValueError as error:
            raise UnsettledError("The J–V curve is not of the usual shape.") from error

        def measure(near: _Solution) -> tuple[np.ndarray, np.ndarray]:
            voltage, value, step = start, function(near, start), -1e-4 * start
            for _ in range(12):
                voltage, previous = voltage + step, value
                near = near.on(near.elements, voltage)
                if abs(step) < 1e-8 * start:
                    current = near.current()
                    sizes = [voltage, current if with_current else np.inf]
                    return np.array([voltage, current]), np.abs(sizes)
                value = function(near, voltage)
                step *= value / (previous - value)
            raise UnsettledError(f"The root near {start:g} V does not settle.")

        return self._converged(start, measure)[:2]

    def _follow(self, voltage: float) -> _Solution:
        """The solution on linear elements, by continuation outwards from 0 V."""
        if not self._known:
            elements = Elements(self._mesher, self._mesher.edges(fineness=_LINEAR), 1)
            neutral = np.zeros((3, elements.x.size))
            for layer, offset in enumerate(self._mesher.offsets):
                inside = np.flatnonzero(elements.layer == layer)
                neutral[0, inside] = (
                    self._mesher.neutral(layer, elements.doping[inside, 0]) - offset
                )
            neutral[0, 0] = self._mesher.built_in
            dark = _Solution(elements, neutral).on(elements, 0, 0)
            for _ in range(2):
                dark = dark.on(dark.linear(), 0, 0)
            least = np.min(self._mesher.materials.intrinsic_density)
            faint = max(1e-36 * min(least, 1e10) ** 2, 1e-250)  # as good as dark
            self._known[0.0] = _continued(dark, lambda share: (0, faint ** (1 - share)), 1)
        if voltage not in self._known:
            start = max((v for v in list(self._known) if 0 <= v / voltage < 1), key=abs)
            self._known[voltage] = _continued(
                self._known[start],
                lambda share: (voltage - (1 - share) * (voltage - start), 1),
                8 * self._mesher.thermal / abs(voltage - start),
            )
        return self._known[voltage]

    def _converged(self, voltage: float, measure: Callable) -> tuple[np.ndarray, float, list]:
        """The values that `measure` gives with their sizes, their error, and the two solutions."""
        rough = self._follow(voltage)
        best: tuple[np.ndarray, float, list] = np.zeros(0), np.inf, []
        for fineness in (1, 2, 4):
            with suppress(UnsettledError):
                rough = rough.on(rough.linear(fineness), voltage)
                edges, pair = rough.edges(fineness), [rough]
                for degree in _DEGREES:
                    pair.append(pair[-1].on(Elements(self._mesher, edges, degree), voltage))
                (coarse, _), (values, sizes) = map(measure, pair[1:])
                error = _SAFETY * np.max(np.abs(values - coarse) / np.maximum(sizes, 1e-300))
                if error < best[1]:
                    best = values, float(error) + _FLOOR, pair[1:]
            if best[1] < _AIM:
                break
        if best[1] > _WORST:
            raise UnsettledError(f"The error at {voltage:g} V does not fall below {_WORST:g}.")
        return best

    @cached_property
    def _short_circuit(self) -> float:
        """J(0), as a yardstick. That of the linear elements is too rough where it is small."""
        return self._converged(0.0, lambda solution: (np.array([solution.current()]), np.inf))[0][0]

    def _current_size(self, current: float, absorbed: float) -> float:
        short = self._short_circuit
        return max(abs(short), abs(short - current), 1e-12 * absorbed, 1e-300)

    def _measure(self, angular: float | None, solution: _Solution) -> tuple[np.ndarray, np.ndarray]:
        """J, Q, the losses and perhaps G and C, and what the error of each is relative to."""
        (elements, state), mesher = solution, self._mesher
        terms, current = elements.terms(state), solution.current()
        weight, excess = elements.neutrality(state)
        charges = CHARGE * elements.volume * weight * excess
        # A resistor stores no charge but that of rounding in np − ni².
        at_rest = elements.material.intrinsic_density**2 / terms.densities.sum(axis=0)
        stored = np.abs(charges).sum() + 1e-9 * CHARGE * np.sum(elements.volume * weight * at_rest)
        bulk = np.bincount(elements.layer, terms.recombined.sum(axis=1))
        losses = CHARGE * np.array([terms.surface[0], *bulk, *terms.interfaces, terms.surface[1]])
        absorbed = CHARGE * abs(elements.generated.sum())
        size = self._current_size(current, absorbed)
        values = [current, charges.sum(), *losses]
        sizes = [size, stored, *[max(absorbed, np.abs(losses).sum())] * losses.size]
        if angular is not None:
            y = elements.admittance(state, angular)
            geometric = CHARGE / mesher.thermal / np.sum(np.diff(mesher.faces) / mesher.screening)
            geometric *= abs(1 - self.device.series_resistance * y) ** 2  # as seen through Rs
            least = (
                min(1e-8 * abs(current) / mesher.thermal, abs(y)),
                min(geometric, abs(y) / angular),
            )
            values += [y.real, y.imag / angular]
            sizes += list(np.maximum(np.abs(values[-2:]), least))
        return np.array(values), np.array(sizes)

    def _profile(self, pair: list[_Solution], depths: Array) -> DepthProfile:
        x, layer = self._mesher.placed(np.ravel(depths).astype(float))
        logs = [[1, 0, 0], [1, 1, 0], [-1, 0, 1]]  # ψ, ln(n/ni) and ln(p/ni)
        rough, state = (elements.at(state, x) for elements, state in pair)
        coarse, fine = logs @ rough, logs @ state
        error = _SAFETY * float(np.abs(fine - coarse).max(initial=0)) + _FLOOR
        if self.device.laws:  # on a step in the doping, those of the side behind it
            doping = self._mesher.coefficients(x + 1e-9 * self._mesher.faces[-1])[0]
            fine[1:] += self.device.laws.at(doping, state[1] + state[2])[0][:2]
        mesher = self._mesher
        offset, ni = mesher.offsets[layer], np.take(mesher.materials.intrinsic_density, layer)
        densities = ni * np.exp(fine[1:] + np.outer([1, -1], offset))
        levels = [state[0] - mesher.built_in, state[1], -state[2], -state[0] - offset]
        potential, *fermi, intrinsic = mesher.thermal * np.reshape(levels, (4, *np.shape(depths)))
        electrons, holes = densities.reshape(2, *np.shape(depths))
        first, field = (elements.field(state, x, layer) for elements, state in pair)
        # Flat bands have no field but that of rounding.
        doubt = _SAFETY * np.abs(field - first).max() + _FLOOR * mesher.thermal / mesher.faces[-1]
        field = np.where(doubt < _WORST * np.abs(field).max(), field, np.nan).reshape(holes.shape)
        return DepthProfile(
            potential, field, electrons, holes, np.array(fermi), intrinsic, layer, error
        )


def _continued(solution: _Solution, path: Callable, step: float) -> _Solution:
    """Follow path(share), a voltage and a light, from 0 to 1, with a new mesh at every step."""
    share, elements = 0.0, solution.linear()
    for _ in range(_MOST_STEPS):
        step = min(step, 1 - share)
        ahead = 1.0 if step == 1 - share else share + step
        try:
            solution = solution.on(elements, *path(ahead))
        except UnsettledError:
            step /= 3
            if step < 1e-5:
                break
            continue
        if ahead == 1:
            return solution
        share, step, elements = ahead, 1.6 * step, solution.linear()
    raise UnsettledError(f"The solution cannot be followed beyond {path(share)[0]:g} V.")


def _saturation(solution: _Solution) -> tuple[np.ndarray, np.ndarray]:
    elements, state = solution
    terms, local = elements.terms(state), state[:, elements.nodes]
    energy = elements.screening * (local[0] @ elements.slopes.T / elements.width) ** 2
    neutral = terms.recombined / (1 + (energy / terms.densities.sum(axis=0)) ** 2)
    front, back = (elements.layer == layer for layer in elements.layer[[0, -1]])
    splitting = local[1] + local[2]
    at_junction = np.array([splitting[front][-1, -1], splitting[back][0, 0]])
    lost = terms.surface + np.array([neutral[front].sum(), neutral[back].sum()])
    currents = CHARGE * lost / np.expm1(at_junction)
    return currents, np.abs(currents)
