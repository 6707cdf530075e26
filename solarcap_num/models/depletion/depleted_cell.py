"""A cell's currents at a junction voltage, and the range of voltages in which they hold."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from solarcap_num.core.arrays import Numeric, anywhere
from solarcap_num.core.constants import CHARGE
from solarcap_num.core.errors import InputError
from solarcap_num.device.cell import Cell
from solarcap_num.light.generation import Generation
from solarcap_num.models.depletion.graded import space_charge_of
from solarcap_num.models.depletion.materials import check_cell
from solarcap_num.models.depletion.moving_edge import MovingEdges
from solarcap_num.models.depletion.regions import Collection, CollectionTable, Regions, absorbed_by
from solarcap_num.models.layer.injection import (
    LIMIT,
    peak_bound,
    warn_above_limit,
    warn_of_high_injection,
)
from solarcap_num.models.layer.model import response_by
from solarcap_num.models.method import Method
from solarcap_num.models.omitted import first_where
from solarcap_num.solvers.problem import Problem
from solarcap_num.solvers.second_diode import SecondDiode
from solarcap_num.solvers.space_charge import QUADRATURE_ERROR, has_graded_doping

MARGIN = 1e-6  # V: how near the search may go to where the approximation ends
_REMEDY = 'Use model="drift-diffusion", lower the light or the voltage, or raise the doping.'


class Currents(NamedTuple):
    """Each region's currents in A/cm². All the others oppose the photocurrents."""

    emitter_photocurrent: Numeric
    depleted_photocurrent: Numeric
    base_photocurrent: Numeric
    emitter_dark: Numeric
    depleted_dark: Numeric
    base_dark: Numeric
    shunt: Numeric
    second_diode: Numeric = 0.0

    @property
    def light_part(self) -> Numeric:
        return sum(self[:3])

    @property
    def dark_part(self) -> Numeric:
        return sum(self[3:])

    @property
    def total(self) -> Numeric:
        return self.light_part - self.dark_part


class DepletedCell:
    """One cell under one light, or arrays of them, at voltages no lower than `lowest`."""

    def __init__(
        self, cell: Cell, generation: Generation, method: Method, lowest: Numeric = 0.0
    ) -> None:
        check_cell(cell)
        self.cell, self.generation, self.method = cell, generation, method
        self.region = space_charge_of(cell, exact=method.solver is None)
        self.regions = Regions(cell, self.region.layers, generation, method)
        self.thermal, self.second_diode = self.region.thermal, SecondDiode.of(cell)
        if anywhere(self.region.built_in_voltage <= 0):
            raise InputError(
                "The doping is below the intrinsic density, so there is no junction. Raise it."
                if not anywhere(self.region.offsets[0])
                else "The bands and the dopings give no built-in voltage. Check each affinity, "
                "and the polarity."
            )
        self._last: tuple[Numeric, Collection] | None = None
        self._inspected: Numeric = -np.inf
        self.ceiling = self.region.built_in_voltage - MARGIN
        # A series resistance can only pull the junction from the terminal voltage towards Voc ≥ 0.
        lowest = np.asarray(lowest).min(initial=0)
        self._limits = self.region.punch_through()
        self.floor = np.maximum(lowest, np.maximum(*self._limits) + MARGIN)
        self.require_valid(np.minimum(self.floor, self.ceiling))

    def collection(self, voltage: Numeric) -> Collection:
        """What the regions collect. The checks ask again at the same voltage, so the last is kept."""
        if self._last is None or voltage is not self._last[0]:
            solve = self._table.at if self._table else self.regions.collect
            self._last = voltage, solve(*self.region.widths(voltage)[::2])
        return self._last[1]

    def currents(self, voltage: Numeric) -> tuple[Currents, Numeric]:
        """Each region's currents at a junction voltage, and their relative error."""
        collected, excess = self.collection(voltage), np.expm1(voltage / self.thermal)
        in_emitter, in_base = self.region.edge_equilibrium(voltage)
        currents = Currents(
            CHARGE * collected.emitter_flux,
            CHARGE * collected.depleted_flux,
            CHARGE * collected.base_flux,
            CHARGE * collected.emitter_velocity * in_emitter * excess * self.cell.area_factor,
            self.region.recombination(voltage) * self.cell.area_factor,
            CHARGE * collected.base_velocity * in_base * excess,
            voltage / self.cell.shunt_resistance,
            self.second_diode.at(voltage)[0] if self.second_diode else 0.0,
        )
        return currents, np.maximum(collected.error, QUADRATURE_ERROR)

    def leakage_conductance(self, voltage: Numeric) -> Numeric:
        """dJ/dV of the shunt and the second diode at a junction voltage, in S/cm²."""
        shunt = 1 / self.cell.shunt_resistance
        return shunt + self.second_diode.at(voltage)[1] if self.second_diode else shunt

    def require_valid(self, voltage: Numeric) -> None:
        """Refuse a junction voltage that leaves no depleted region, or no neutral layer."""
        remedy, built_in = 'or use model="drift-diffusion".', self.region.built_in_voltage
        for name, limit in zip(("emitter", "base"), self._limits, strict=True):
            if anywhere(beyond := voltage <= limit):
                first = first_where(limit, beyond)
                when = f"at and below {first:.4g} V" if first < np.inf else "by depletion_widths"
                raise InputError(
                    f"The {name} is fully depleted {when}, and the depletion approximation needs a "
                    f"neutral layer. Raise its thickness, its doping or the voltage, {remedy}"
                )
        if anywhere(beyond := voltage >= built_in):
            first = first_where(built_in, beyond)
            raise InputError(
                f"The junction reaches its built-in voltage of {first:.4g} V, where the "
                f"depletion approximation ends. Lower the voltage or the light, {remedy}"
            )

    def warn_of_high_injection(self, voltage: Numeric) -> Numeric:
        """Warn if δ/N is too high anywhere in either layer, and return it at the base's edge."""
        excess, region = np.expm1(voltage / self.thermal), self.region
        edges = zip(region.edge_equilibrium(voltage), region.edge_doping(voltage), strict=True)
        at_edges = [equilibrium * excess / doping for equilibrium, doping in edges]
        worst = np.maximum(*at_edges).max(initial=0)
        if worst <= LIMIT and np.size(voltage):
            layers = (self.cell.emitter, self.cell.base)
            if has_graded_doping(self.cell) or any(anywhere(layer.drift) for layer in layers):
                # A field can raise δ/N above that at the edge.
                self._look_inside(self._highest(voltage))
            elif not self.generation.is_dark and not self._is_faint:
                # The light's own share hardly depends on the voltage, so one solve shows it.
                self._look_inside(np.min(voltage))
        warn_above_limit(worst, _REMEDY)
        return at_edges[1]

    @cached_property
    def _is_faint(self) -> bool:
        """Whether the light would inject little even if either layer took all of it."""
        if self.generation.curves:  # their integral costs more than this saves
            return False
        absorbed = absorbed_by(self.method, self.generation)
        return not any(
            anywhere(
                peak_bound(Problem.of(layer, Generation(layer.thickness)), absorbed) > LIMIT * n
            )
            for layer, n in zip(self.region.layers, self.region.doping, strict=True)
        )

    def _highest(self, voltage: Numeric) -> Numeric:
        """The highest voltage that each cell and light meets."""
        cases = np.broadcast_shapes(self.cell.shape, self.generation.shape)
        axes = range(-np.ndim(voltage), 0)
        shared = tuple(axis for axis in axes if -axis > len(cases) or cases[axis] == 1)
        return np.max(voltage, axis=shared, keepdims=True)

    def _look_inside(self, voltage: Numeric) -> None:
        """Warn of high injection, or of too little doping, within the neutral layers."""
        voltage = np.minimum(np.maximum(voltage, self.floor), self.ceiling)
        if np.all(voltage <= self._inspected):  # δ rises with the voltage
            return
        self._inspected = voltage
        front, _, back = self.region.widths(voltage)
        for layer, problem, edge, doping in zip(
            self.region.layers,
            self.regions.neutral(front, back),
            (front, back),
            self.region.edge_doping(voltage),
            strict=True,
        ):
            density = layer.checked_equilibrium(edge) * np.expm1(voltage / self.thermal)
            absorbed = absorbed_by(self.method, problem.generation)
            if anywhere(peak_bound(problem, absorbed) > LIMIT * doping):
                response = response_by(self.method, problem)
                stored = response.stored + response.length * density
                warn_of_high_injection(problem, density, stored, doping, _REMEDY)

    @cached_property
    def _table(self) -> CollectionTable | MovingEdges | None:
        if self.method.solver is None or not self.regions.is_smooth or self.region.is_fixed:
            return None
        widest = self.region.widths(self.floor)[::2]
        if has_graded_doping(self.cell):  # its two widths do not keep their proportion
            return MovingEdges.fitted(self.regions, self.region.widths(self.ceiling)[::2], widest)
        return CollectionTable.fitted(self.regions, *widest)
