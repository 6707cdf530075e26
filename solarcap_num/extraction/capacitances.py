"""Capacitance against bias, frequency and temperature, from measured files or from a run file."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from solarcap_num.core.errors import InputError, collected_warnings, warn
from solarcap_num.extraction.ranges import kelvin_in_name
from solarcap_num.readers.columns import Labelled
from solarcap_num.readers.impedances import impedance_of
from solarcap_num.readers.labels import Match
from solarcap_num.readers.measured import MeasuredPoints, sweeps_of
from solarcap_num.readers.options import Options
from solarcap_num.readers.reading import Reading, reading
from solarcap_num.readers.vocabulary import KINDS

_SETTINGS = {"voltage": "V", "frequency": "Hz", "temperature": "K"}
_LISTED = 12


@dataclass(frozen=True)
class Capacitances:
    """Rows of C in `unit`, each with its voltage (V), frequency (Hz) and temperature (K).

    `conductance` is Re Y, and `dissipation` is D as logged, which needs no frequency.
    What a file does not give is NaN, and a run gives its `permittivity`.
    """

    name: str
    unit: str
    rows: dict[str, np.ndarray]
    area: float | None = None
    permittivity: float | None = None

    def where(self, kept: np.ndarray) -> "Capacitances":
        return replace(self, rows={name: column[kept] for name, column in self.rows.items()})

    def at(self, name: str, wanted: float | None, notes: list[str]) -> "Capacitances":
        """The rows at one value of a setting, which must be `wanted` if there are several."""
        column, unit = self.rows[name], _SETTINGS[name]
        if np.isnan(column).all():
            if wanted is not None:
                warn(f"{self.name} has no column of {name}, so --{name} has no effect.")
            return self
        if np.isnan(column).any():
            raise InputError(
                f"Only some of the data give their {name}. Give it in all, or in none."
            )
        value = float(np.median(column)) if wanted is None else wanted
        slack = {"voltage": 5e-3, "frequency": 0.01 * value, "temperature": 2.5}[name]
        near = np.abs(column - value) <= slack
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
        return self.where(near)

    def without(self, series_resistance: float) -> "Capacitances":
        """The same with a resistance, in Ω or Ω·cm² as the `unit` implies, taken from Z."""
        omega, conductance = 2 * np.pi * self.rows["frequency"], self.rows["conductance"]
        if np.isnan(omega + conductance).any():
            raise InputError(
                f"--series-resistance needs the whole impedance, which {self.name} does not give. "
                "Give it a column of frequency, and one of G, Rp or D beside C."
            )
        admittance = conductance + 1j * omega * self.rows["capacitance"]
        factor = 1 / (1 - series_resistance * admittance)
        inner = {
            "capacitance": self.rows["capacitance"] * np.abs(factor) ** 2,
            "conductance": (admittance * factor).real,
            "dissipation": np.full(len(omega), np.nan),
        }
        if np.mean(inner["conductance"] < -0.05 * omega * inner["capacitance"]) > 0.05:
            warn("--series-resistance is more than Re Z at some frequencies. Give a smaller one.")
        return replace(self, rows=self.rows | inner)


def read_capacitances(
    paths: Sequence[Path],
    kinds: Sequence[str],
    area: float | None,
    options: Options,
    notes: list[str],
) -> list[Capacitances]:
    """The rows of each file, which is a run file or a measurement of one of `kinds`."""
    import h5py

    return [
        _of_run(path)
        if path.suffix.lower() in (".h5", ".hdf5", ".toml")
        or (path.is_file() and h5py.is_hdf5(path))
        else _of_file(path, kinds, area, options, notes)
        for path in paths
    ]


def joined(parts: Sequence[Capacitances], name: str) -> Capacitances:
    """The rows of several files or tables, which must be of one cell."""
    if len({(part.unit, part.area) for part in parts}) > 1:
        raise InputError(
            f"The unit of C or the area differs within {name}. Give those of one cell."
        )
    rows = {key: np.concatenate([part.rows[key] for part in parts]) for key in parts[0].rows}
    return replace(parts[0], name=name, rows=rows)


def _of_file(
    path: Path, kinds: Sequence[str], area: float | None, options: Options, notes: list[str]
) -> Capacitances:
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
                parts[-1].rows.update(_logged_loss(opened, table, sweep))
    notes += [f"{opened.name}: {note}" for note in dict.fromkeys(opened.notes)]
    return joined(parts, opened.name)


def _logged_loss(opened: Reading, table: Labelled, sweep: MeasuredPoints) -> dict[str, np.ndarray]:
    """The rows "dissipation" and "conductance" of a C–V curve, as far as its columns give them."""
    lines, found = opened.used[-1].lines, {}
    numbers = table.table.numbers[np.isin(table.table.lines, lines)]
    # The frequency may come from a line above the table, and so need not be a column.
    roles = next((held for held in KINDS["impedance"].holds if all(map(table.match, held))), ())
    roles = table.roles_for("impedance")[1:] or roles
    with suppress(InputError):  # C can be used without a loss that cannot be read
        if table.match("dissipation") > Match.PART:
            found["dissipation"] = numbers[:, table.column("dissipation").position]
        if "frequency" in sweep.axes and {"capacitance", "cs"} & set(roles):
            columns = map(table.column, roles)
            c, loss = (opened.convert(own, numbers[:, own.position], lines) for own in columns)
            impedance, _ = impedance_of(opened, sweep.axes["frequency"], c, loss)
            found["conductance"] = (1 / impedance).real
            opened.used.append(loss)
    return found


def _of_sweep(sweep: MeasuredPoints, kelvin: np.ndarray) -> Capacitances:
    unknown, unit = np.full(len(kelvin), np.nan), sweep.unit
    rows = {name: sweep.axes.get(name, unknown) for name in ("voltage", "frequency")}
    rows |= {"temperature": kelvin, "capacitance": sweep.values, "conductance": unknown}
    rows["dissipation"] = unknown
    rows["voltage"] = rows["voltage"].round(12) + 0.0  # a script's steps reach 0 V as 2e-16
    if sweep.quantity == "impedance":
        if not sweep.values.all():
            raise InputError("the impedance is zero at some frequency. Remove that row.")
        admittance, unit = 1 / sweep.values, "F" if unit == "ohm" else "F/cm^2"
        rows["capacitance"] = admittance.imag / (2 * np.pi * rows["frequency"])
        rows["conductance"] = admittance.real
    return Capacitances("", unit, rows, sweep.area)


def _of_run(path: Path) -> Capacitances:
    from solarcap_num.device.stack import Stack
    from solarcap_num.studies import cells
    from solarcap_num.studies.store.run_file import opened_run

    with opened_run(path) as run:
        study = run.study() if run.content == "run" else None
        if not (study and study.fixed["kind"] == "impedance" and cells.is_whole(study.fixed)):
            raise InputError(
                f'{path} holds no capacitance of a whole cell. Run a study with kind = "impedance", '
                "and an [emitter] or [films]."
            )
        results = run.load()
    if "capacitance" not in results:
        raise InputError(f"{path} does not save the capacitance. Add it to the study's quantities.")
    with collected_warnings():  # the run has given them
        values = study.values()
        device = cells.device(values)
    if isinstance(device, Stack):
        material = max(device.films, key=lambda film: np.max(film.thickness)).material
    else:
        material = device.base.material
    settings = values["junction_voltage"], values["signal_frequency"], material.temperature
    shape = results["capacitance"].shape
    rows = {k: np.broadcast_to(v, shape) for k, v in zip(_SETTINGS, settings, strict=True)}
    for axis, name in enumerate(results["capacitance"].dims):
        if shape[axis] > 1 and not any(np.ptp(own, axis=axis).any() for own in rows.values()):
            raise InputError(f"{path} also sweeps {name}. Run the study with one value of it.")
    rows["capacitance"] = results["capacitance"].values
    has_loss = "admittance" in results
    rows["conductance"] = results["admittance"].values.real if has_loss else np.full(shape, np.nan)
    rows["dissipation"] = np.full(shape, np.nan)
    solved = (results["converged"].values == 1) & np.isfinite(rows["capacitance"])
    if not solved.any():
        raise InputError(f"No point of {path} converged. Mend the study, and run it again.")
    if not solved.all():
        warn(f"{np.sum(~solved):,} points of {path.name} did not converge, and were left out.")
    permittivity = None if np.ptp(material.permittivity) else float(np.max(material.permittivity))
    return Capacitances(path.name, "F/cm^2", rows, None, permittivity).where(solved)
