"""Drift-diffusion as a `Model`."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from solarcap_num.arrays import Numeric, relative
from solarcap_num.constants import CHARGE, VACUUM_PERMITTIVITY
from solarcap_num.device.cell import Cell
from solarcap_num.device.chosen_laws import chosen_laws, warn_of_misused_laws
from solarcap_num.errors import InputError
from solarcap_num.light.generation import Generation
from solarcap_num.models.drift_diffusion import cases, depth_profiles, merit, small_signal, static
from solarcap_num.models.omitted import (
    NOTICED,
    warn_of_majority_diffusivity,
    warn_of_majority_lifetime,
)
from solarcap_num.models.protocol import LOWEST_FREQUENCY, CellInterior, Estimate, Merit
from solarcap_num.solvers.second_diode import SecondDiode

_LOSSES = ("front_surface", "emitter", "intrinsic", "base", "back_surface")


class DriftDiffusionModel:
    """Poisson's equation with both continuity equations, across the whole cell."""

    name: ClassVar[str] = "drift-diffusion"
    default_rtol: ClassVar[float] = cases.DEFAULT_RTOL
    is_linear: ClassVar[bool] = False

    def __init__(self, cell: Cell, generation: Generation, method: str, rtol: float | None) -> None:
        if method != "fd":
            raise InputError(
                f'model="drift-diffusion" has only method "fd", not {method!r}. Remove the method.'
            )
        if cell.intrinsic_material is not None:
            raise InputError(
                'model="drift-diffusion" takes one material. Remove intrinsic_material.'
            )
        warn_of_misused_laws(cell)
        self.cell, self.generation, self.rtol = cell, generation, rtol

    def _warn_of_resistance(self, sensitivity: Numeric) -> None:
        if not chosen_laws(self.cell).mobility:  # or else no layer lends its diffusivity
            warn_of_majority_diffusivity(self.cell, sensitivity)

    def admittance(
        self, voltage: Numeric, frequency: Numeric, series_resistance: Numeric
    ) -> Estimate:
        cell = replace(self.cell, series_resistance=self.cell.series_resistance + series_resistance)
        found = small_signal.admittance(cell, voltage, frequency, self.generation, self.rtol)
        omega = 2 * np.pi * np.maximum(frequency, LOWEST_FREQUENCY)
        admittance = found.admittance.real + 1j * omega * found.capacitance
        warn_of_majority_lifetime(cell)
        self._warn_of_resistance(np.abs(admittance))
        # C passes through zero in high injection.
        geometric = cell.base.material.permittivity * VACUUM_PERMITTIVITY / cell.thickness
        return Estimate({"admittance": admittance}, found.error, {"capacitance": geometric})

    def currents(self, voltage: Numeric) -> Estimate:
        cell, found = self.cell, static.currents(self.cell, voltage, self.generation, self.rtol)
        dark = found.short_circuit - found.current
        larger = np.maximum(np.abs(dark), found.short_circuit)
        warn_of_majority_lifetime(cell, relative(dark, larger) > NOTICED)
        # A resistance takes its drop from the diode, whose forward current changes e-fold in VT.
        drop = (dark > 0) * np.abs(found.current) / cell.base.material.thermal_voltage
        self._warn_of_resistance(relative(dark, larger) * drop)
        values = {name: getattr(found, name) for name in ("current", "injection", "stored_charge")}
        values["junction_voltage"] = voltage + cell.series_resistance * found.current
        return Estimate(values, found.error, {"current": larger})

    def figures_of_merit(self) -> Merit:
        return merit.figures_of_merit(self.cell, self.generation, self.rtol)

    def check_operating_point(self, voltage: Numeric, current: Numeric) -> None:
        warn_of_majority_lifetime(self.cell, voltage > 0)
        self._warn_of_resistance((voltage > 0) * relative(current, voltage))

    def collection(self) -> Estimate:
        cell, found = self.cell, static.photocurrent(self.cell, self.generation, self.rtol)
        delivered = found.current / CHARGE
        lost = {f"loss_{name}": getattr(found, f"{name}_loss") / CHARGE for name in _LOSSES}
        lost["loss_circuit"] = delivered * cell.series_resistance / cell.shunt_resistance
        if diode := SecondDiode.of(cell):
            diverted, _ = diode.at(cell.series_resistance * found.current)
            lost["loss_circuit"] = lost["loss_circuit"] + diverted / CHARGE
        absorbed = sum(lost.values(), delivered)
        return Estimate({"eqe": delivered, **lost}, found.error, dict.fromkeys(lost, absorbed))

    def profile(self, voltage: Numeric) -> CellInterior:
        found = depth_profiles.profiles(self.cell, voltage, self.generation, self.rtol)
        current = found.electron_current[0] + found.hole_current[0]
        warn_of_majority_lifetime(self.cell, voltage != 0)
        self._warn_of_resistance(abs(current) / self.cell.base.material.thermal_voltage)
        profiles = found._replace(potential=found.potential - found.potential[0])._asdict()
        return CellInterior(profiles, profiles.pop("error"))
