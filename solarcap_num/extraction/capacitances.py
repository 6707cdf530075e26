"""Capacitance against bias, frequency and temperature, as one measurement."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from solarcap_num.core.errors import InputError, warn
from solarcap_num.extraction.ranges import kelvin_in_name
from solarcap_num.readers.biases import at_setting
from solarcap_num.readers.columns import Labelled
from solarcap_num.readers.impedances import impedance_of
from solarcap_num.readers.labels import Match
from solarcap_num.readers.measured import MeasuredPoints, sweeps_of
from solarcap_num.readers.measurement import Measurement
from solarcap_num.readers.options import Options
from solarcap_num.readers.reading import Reading, reading
from solarcap_num.readers.vocabulary import KINDS

_SETTINGS = {"voltage": "V", "frequency": "Hz", "temperature": "K"}
_LOGGED = *_SETTINGS, "conductance", "dissipation"
_LISTED = 12


@dataclass(frozen=True, eq=False, repr=False)
class Capacitances(Measurement):
    """A measurement of C, whose `axes` hold all that is logged beside it, and NaN for what is not.

    Those are the voltage (V), frequency (Hz), temperature (K), `conductance` Re Y, and
    `dissipation` D as logged, which needs no frequency. A run gives its `permittivity`.
    """

    permittivity: float | None = None

    @classmethod
    def of(cls, capacitance: np.ndarray, unit: str, **logged: np.ndarray) -> Self:
        unknown = np.full(capacitance.shape, np.nan)
        axes = {name: logged.get(name, unknown) for name in _LOGGED}
        return cls("cv", axes, "capacitance", capacitance, unit)

    def along(self, axis: str) -> Self:
        """The same, with this axis as the swept one."""
        if np.isnan(self.axes[axis]).any():
            heading = f"{axis} ({_SETTINGS[axis]})"
            raise InputError(f"{self.name} gives no {axis}. Head a column '{heading}'.")
        return replace(self, axes={axis: self.axes[axis]} | self.axes)

    def at(self, name: str, wanted: float | None, notes: list[str]) -> Self:
        """The rows at one value of a setting, which must be `wanted` if there are several."""
        column, unit = self.axes[name], _SETTINGS[name]
        if np.isnan(column).all():
            if wanted is not None:
                warn(f"{self.name} has no column of {name}, so --{name} has no effect.")
            return self
        if np.isnan(column).any():
            raise InputError(
                f"Only some of the data give their {name}. Give it in all, or in none."
            )
        value = float(np.median(column)) if wanted is None else wanted
        near = at_setting(name, column, value)
        if not (near.all() if wanted is None else near.any()):
            levels = list(dict.fromkeys(f"{level:.4g}" for level in np.unique(column)))
            listed = ", ".join(levels[:: -(-len(levels) // _LISTED)])
            absent = "" if wanted is None else f"no data at {wanted:g} {unit}. It has "
            if len(levels) == 1:
                raise InputError(
                    f"{self.name} has {absent}only {listed} {unit}. Leave out --{name}."
                )
            raise InputError(
                f"{self.name} has {absent}{len(levels)} values of {name}, such as {listed} {unit}. "
                f"Choose one of them with --{name}."
            )
        if wanted is not None and np.mean(column[near] == wanted) > 0.2:  # a setting, and not a log
            near = column == wanted
        notes.append(f"The {name} is {np.median(column[near]):.5g} {unit}.")
        return self.at_rows(near)

    def without(self, series_resistance: float) -> Self:
        """The same with a resistance, in Ω or Ω·cm² as the `unit` implies, taken from Z."""
        omega, conductance = 2 * np.pi * self.axes["frequency"], self.axes["conductance"]
        if np.isnan(omega + conductance).any():
            raise InputError(
                f"--series-resistance needs the whole impedance, which {self.name} does not give. "
                "Give it a column of frequency, and one of G, Rp or D beside C."
            )
        admittance = conductance + 1j * omega * self.values
        factor = 1 / (1 - series_resistance * admittance)
        capacitance = self.values * np.abs(factor) ** 2
        inner = {
            "conductance": (admittance * factor).real,
            "dissipation": np.full(len(omega), np.nan),
        }
        if np.mean(inner["conductance"] < -0.05 * omega * capacitance) > 0.05:
            warn("--series-resistance is more than Re Z at some frequencies. Give a smaller one.")
        return replace(self, axes=self.axes | inner, values=capacitance)


def joined(parts: Sequence[Capacitances], name: str) -> Capacitances:
    """The rows of several files or tables, which must be of one cell."""
    if len({(part.unit, part.area) for part in parts}) > 1:
        raise InputError(
            f"The unit of C or the area differs within {name}. Give those of one cell."
        )
    axes = {key: np.concatenate([part.axes[key] for part in parts]) for key in parts[0].axes}
    values = np.concatenate([part.values for part in parts])
    return replace(parts[0], name=name, axes=axes, values=values)


def read_capacitances(
    path: Path, kinds: Sequence[str], area: float | None, options: Options, notes: list[str]
) -> Capacitances:
    """The rows of a file that holds a measurement of one of `kinds`."""
    parts = []
    with reading(path, kinds, options) as opened:
        for (sweep, kelvin), table in zip(sweeps_of(opened, area), opened.tables, strict=True):
            for name in (table.table.sheet, path.stem):
                if np.isnan(kelvin).all() and (named := kelvin_in_name(name)):
                    kelvin = np.full(len(kelvin), named)
                    opened.notes.append(
                        f"The temperature is {kelvin[0]:g} K, from the name {name!r}."
                    )
            parts.append(_of_sweep(sweep, kelvin))
            if opened.kind == "cv":
                parts[-1].axes.update(_logged_loss(opened, table, sweep))
    notes += [f"{opened.name}: {note}" for note in dict.fromkeys(opened.notes)]
    return joined(parts, opened.name)


def _logged_loss(opened: Reading, table: Labelled, sweep: MeasuredPoints) -> dict[str, np.ndarray]:
    """The rows "dissipation" and "conductance" of a C–V curve, as far as its columns give them."""
    lines, logged = opened.used[-1].lines, {}
    numbers = table.table.numbers[np.isin(table.table.lines, lines)]
    # The frequency may come from a line above the table, and so need not be a column.
    roles = next((held for held in KINDS["impedance"].holds if all(map(table.match, held))), ())
    roles = table.roles_for("impedance")[1:] or roles
    with suppress(InputError):  # C can be used without a loss that cannot be read
        if table.match("dissipation") > Match.PART:
            logged["dissipation"] = numbers[:, table.column("dissipation").position]
        if "frequency" in sweep.axes and {"capacitance", "cs"} & set(roles):
            columns = map(table.column, roles)
            c, loss = (opened.convert(each, numbers[:, each.position], lines) for each in columns)
            impedance, _ = impedance_of(opened, sweep.axes["frequency"], c, loss)
            logged["conductance"] = (1 / impedance).real
            opened.used.append(loss)
    return logged


def _of_sweep(sweep: MeasuredPoints, kelvin: np.ndarray) -> Capacitances:
    logged, capacitance, unit = sweep.axes | {"temperature": kelvin}, sweep.values, sweep.unit
    if "voltage" in logged:
        logged["voltage"] = logged["voltage"].round(12) + 0.0  # a script's steps reach 0 V as 2e-16
    if sweep.quantity == "impedance":
        if not sweep.values.all():
            raise InputError("the impedance is zero at some frequency. Remove that row.")
        admittance, unit = 1 / sweep.values, "F" if unit == "ohm" else "F/cm^2"
        capacitance = admittance.imag / (2 * np.pi * logged["frequency"])
        logged["conductance"] = admittance.real
    return replace(Capacitances.of(capacitance, unit, **logged), area=sweep.area)
