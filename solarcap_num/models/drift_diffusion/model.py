"""Drift-diffusion as a `Model`."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from solarcap_num.core.arrays import Numeric, relative
from solarcap_num.core.constants import CHARGE, VACUUM_PERMITTIVITY
from solarcap_num.core.errors import InputError
from solarcap_num.device.cell import Cell
from solarcap_num.device.chosen_laws import chosen_laws, warn_of_misused_laws
from solarcap_num.device.stack import Stack
from solarcap_num.light.generation import Generation
from solarcap_num.models.drift_diffusion import cases, depth_profiles, merit, small_signal, static
from solarcap_num.models.omitted import (
    NOTICED,
    warn_of_majority_diffusivity,
    warn_of_majority_lifetime,
)
from solarcap_num.models.protocol import LOWEST_FREQUENCY, CellInterior, Estimate, Merit, no_decay
from solarcap_num.solvers.second_diode import SecondDiode


class DriftDiffusionModel:
    """Poisson's equation with both continuity equations, across the whole cell."""

    name: ClassVar[str] = "drift-diffusion"
    default_rtol: ClassVar[float] = cases.DEFAULT_RTOL
    is_linear: ClassVar[bool] = False

    decay = no_decay

    def __init__(
        self, cell: Cell | Stack, generation: Generation, method: str, rtol: float | None
    ) -> None:
        if method != "fd":
            raise InputError(
                f'model="drift-diffusion" has only method "fd", not {method!r}. Remove the method.'
            )
        if isinstance(cell, Cell):
            warn_of_misused_laws(cell)
        self.cell, self.generation, self.rtol = cell, generation, rtol
        self._thermal = cell.materials[-1].thermal_voltage

    def _warn_of_lent_values(self, recombines: bool | np.ndarray, sensitivity: Numeric) -> None:
        """Only a cell's layers lend each other their lifetimes and diffusivities."""
        if isinstance(self.cell, Cell):
            warn_of_majority_lifetime(self.cell, recombines)
            if not chosen_laws(self.cell).mobility:  # or else no layer lends its diffusivity
                warn_of_majority_diffusivity(self.cell, sensitivity)

    def admittance(
        self, voltage: Numeric, frequency: Numeric, series_resistance: Numeric
    ) -> Estimate:
        cell = replace(self.cell, series_resistance=self.cell.series_resistance + series_resistance)
        signal = small_signal.admittance(cell, voltage, frequency, self.generation, self.rtol)
        omega = 2 * np.pi * np.maximum(frequency, LOWEST_FREQUENCY)
        admittance = signal.admittance.real + 1j * omega * signal.capacitance
        self._warn_of_lent_values(True, np.abs(admittance))
        # C passes through zero in high injection.
        geometric = cell.materials[-1].permittivity * VACUUM_PERMITTIVITY / cell.thickness
        if isinstance(cell, Stack):
            gaps = (film.thickness / film.material.permittivity for film in cell.films)
            geometric = VACUUM_PERMITTIVITY / sum(gaps)
        return Estimate({"admittance": admittance}, signal.error, {"capacitance": geometric})

    def currents(self, voltage: Numeric) -> Estimate:
        cell, arguments = self.cell, (voltage, self.generation, self.rtol)
        floor: Numeric = 0.0
        if isinstance(cell, Stack):
            (current, values, error), short_circuit = static.stack_currents(cell, *arguments)
            values["shunt"] = (voltage + cell.series_resistance * current) / cell.shunt_resistance
            sizes = np.abs(np.array([current, *values.values()]))
            largest = sizes.max(axis=0, initial=static.SMALLEST_PART)
            scales = dict.fromkeys(values, largest)
            generated = sum(part for name, part in values.items() if name.startswith("generation"))
            floor = static.FAINTEST_IN_A_STACK * np.abs(generated)
        else:
            current, charge, injection, error, short_circuit = static.currents(cell, *arguments)
            values, scales = {"injection": injection, "stored_charge": charge}, {}
        dark = short_circuit - current
        larger = np.maximum(np.abs(dark), np.maximum(np.abs(short_circuit), floor))
        # A resistance takes its drop from the diode, whose forward current changes e-fold in VT.
        drop, share = (dark > 0) * np.abs(current) / self._thermal, relative(dark, larger)
        self._warn_of_lent_values(share > NOTICED, share * drop)
        values["junction_voltage"] = voltage + cell.series_resistance * current
        return Estimate({"current": current, **values}, error, {"current": larger, **scales})

    def figures_of_merit(self) -> Merit:
        return merit.figures_of_merit(self.cell, self.generation, self.rtol)

    def check_operating_point(self, voltage: Numeric, current: Numeric) -> None:
        self._warn_of_lent_values(voltage > 0, (voltage > 0) * relative(current, voltage))

    def collection(self) -> Estimate:
        cell, collected = self.cell, static.photocurrent(self.cell, self.generation, self.rtol)
        delivered = collected.current / CHARGE
        parts = {name: current / CHARGE for name, current in collected.parts.items()}
        lost = {name: flux for name, flux in parts.items() if name.startswith("loss_")}
        lost["loss_circuit"] = delivered * cell.series_resistance / cell.shunt_resistance
        if isinstance(cell, Cell) and (diode := SecondDiode.of(cell)):
            diverted, _ = diode.at(cell.series_resistance * collected.current)
            lost["loss_circuit"] = lost["loss_circuit"] + diverted / CHARGE
        absorbed = sum(lost.values(), delivered)
        parts |= lost
        scales = dict.fromkeys(parts, absorbed)
        if isinstance(cell, Stack):
            scales["eqe"] = static.FAINTEST_IN_A_STACK * absorbed
        return Estimate({"eqe": delivered, **parts}, collected.error, scales)

    def profile(self, voltage: Numeric) -> CellInterior:
        interior = depth_profiles.profiles(self.cell, voltage, self.generation, self.rtol)
        current = interior.electron_current[0] + interior.hole_current[0]
        self._warn_of_lent_values(voltage != 0, abs(current) / self._thermal)
        profiles = interior._replace(potential=interior.potential - interior.potential[0])._asdict()
        error = profiles.pop("error")
        return CellInterior({k: v for k, v in profiles.items() if v is not None}, error)
