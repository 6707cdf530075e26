"""Setting a measurement beside a study: the same quantity, unit and signs, at the same points."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solarcap_num.core.doubts import option
from solarcap_num.core.errors import InputError, warn
from solarcap_num.core.tables import Reflectance
from solarcap_num.extraction.ranges import kelvin_in_name
from solarcap_num.fitting.free_keys import SCALE
from solarcap_num.readers.biases import is_steady
from solarcap_num.readers.measurement import Measurement
from solarcap_num.readers.signs import delivered, is_dark, reversal_note
from solarcap_num.readers.vocabulary import KINDS as CONTENTS
from solarcap_num.studies.kind import WANTED, Kind
from solarcap_num.studies.kinds import kinds_that
from solarcap_num.studies.study import Study

AXIS_KEYS = {
    "voltage": "junction_voltage",
    "frequency": "signal_frequency",
    "wavelength": "light_wavelength",
}
_SAME_TEMPERATURE = 1.0  # K


@dataclass(frozen=True)
class Pairing:
    """`data` is per area and sorted. `keys` are the study's, with the data's points among them.

    `scale` is the name of the free factor on this curve.
    """

    study: Study
    data: Measurement
    quantity: str
    keys: dict[str, Any]
    notes: list[str]
    scale: str = SCALE

    @property
    def usual_weights(self) -> str:
        """Relative for what spans decades, and equal for what does not."""
        if self.data.sigma is not None:
            return "sigma"
        lit = self.data.kind == "iv" and not is_dark(self.data.x, self.data.values)
        return "equal" if lit or "wavelength" in self.data.axes else "relative"

    def model(self, values: dict[str, float]) -> tuple[np.ndarray, float]:
        """The study's curve with these values, and its worst relative error."""
        fitted = {name: value for name, value in values.items() if name in self.keys}
        keys: dict[str, Any] = self.keys | fitted | {WANTED: self.quantity}
        scale = values.get(self.scale, 1.0)
        evaluation = self.study.kind.evaluate(keys)
        curve = np.broadcast_to(evaluation.values[self.quantity], self.data.x.shape)
        return scale * curve, float(np.max(evaluation.error))


def _fits(kind: Kind) -> dict[str, tuple[str, ...]]:
    """Whatever gives an impedance gives a C–f curve too, which is Im Y/ω."""
    return {**kind.fits, "cf": ("capacitance",)} if "impedance" in kind.fits else dict(kind.fits)


def measurements_for(study: Study) -> list[str]:
    """The kinds of measurement that a study can be fitted to."""
    kinds = list(_fits(study.kind))
    if not kinds:
        raise InputError(
            f"The kind {study.fixed['kind']} gives no curve that can be fitted. Use the kind "
            "impedance, jv or quantum-efficiency."
        )
    return kinds


def pair(study: Study, data: Measurement, between: tuple[float, float]) -> Pairing:
    notes = []
    if data.kind == "iv":
        voltage, current, flipped = delivered(data.x, data.values)
        data = replace(data, axes={"voltage": voltage}, values=current)
        notes += reversal_note(flipped)
    if data.needs_area:
        if data.area is None:
            warn(
                f"{data.name} is in {data.unit} and gives no area, so the cell was taken to be "
                "1 cm². If it is not, the values are wrong: add its area, as in "
                f"{option('area', 0.02, typed='2 mm2')}."
            )
        data = replace(data, area=data.area or 1.0).per_area()
        notes.append(f"The cell's area is {data.area:g} cm².")
    data = _without_steady_setting(study, data.between(*between))
    if (start := _end_of_input(study, data)) is not None:
        data = data.between(low=start)
        notes.append(f"Below {start:g} nm it is the study's own reflectance, and is left out.")
    data = data.at_rows(np.lexsort(list(data.axes.values())))
    if not data.values.any() or (data.kind == "impedance" and not data.values.all()):
        raise InputError(f"The {data.quantity} in {data.name} is zero. Remove those rows.")

    keys = {**study.fixed, **{AXIS_KEYS[name]: axis for name, axis in data.axes.items()}}
    replaced = set(keys)
    if "voltage" in data.axes:
        keys.pop("junction_velocity", None)
        replaced.add("junction_velocity")
    for name in study.axes.keys() - replaced:
        raise InputError(
            f"The study varies {name}, which {data.name} does not. Give it a single value."
        )
    quantity = _quantity(study, data)
    _check_temperature(study, data)
    return Pairing(study, data, quantity, keys, notes)


def _end_of_input(study: Study, data: Measurement) -> float | None:
    """The wavelength up to which the study repeats a measured reflectance, if it does.

    Those rows match whatever the keys are, so they would give the file far too much weight.
    """
    start = study.single("light_escape_wavelength")
    if data.kind != "reflectance" or start is None or not (before := data.x < start).any():
        return None
    if not isinstance(table := study.fixed.get("light_reflectance"), Reflectance):
        return None
    return start if np.allclose(table.at(data.x[before]), data.values[before]) else None


def _result_for(kind: Kind, data: Measurement) -> str | None:
    """The result of this kind of study that has the data's meaning and unit."""
    names = (n for n in _fits(kind).get(data.kind, ()) if data.kind != "qe" or n == data.quantity)
    return next((name for name in names if kind.quantities[name].unit == data.unit), None)


def cell_kind_for(data: Measurement) -> str:
    """The kind of study that gives this kind of measurement for a whole cell."""
    return next(kinds_that(lambda kind: kind.takes("emitter") and data.kind in _fits(kind)))


def _quantity(study: Study, data: Measurement) -> str:
    if (name := _result_for(study.kind, data)) is None:
        suited = list(kinds_that(lambda kind: _result_for(kind, data)))
        kind = cell_kind_for(data) if cell_kind_for(data) in suited else suited[0]
        raise InputError(
            f"{data.name} holds {CONTENTS[data.kind].title}, which this study does "
            f'not give. Use a study with kind = "{kind}".'
        )
    if name == "capacitance_stored":
        warn(
            "This study gives the stored capacitance dQ/dV, which is up to twice what an LCR meter "
            'reads. For a small-signal measurement, use kind = "impedance".'
        )
    return name


def _without_steady_setting(study: Study, data: Measurement) -> Measurement:
    """A logged bias or frequency counts where it varies. Where it is steady, the study's does."""
    swept, *settings = data.axes
    for name in settings:
        logged, stated = data.axes[name], study.single(AXIS_KEYS[name])
        middle = np.median(logged)
        if stated is not None and is_steady(name, logged):
            if not is_steady(name, np.array([stated, middle])):
                warn(
                    f"{data.name} logs a {name} of {middle:g}, but the study's {stated:g} was used. "
                    "Correct the study if the file is right."
                )
            return replace(data, axes={swept: data.x})
    return data


def _check_temperature(study: Study, data: Measurement) -> None:
    keys = study.point(study.middle)
    stated = keys.get("base_material_temperature") or keys.get("material_temperature") or 300.0
    named = None if data.kind == "cv" else kelvin_in_name(data.name)  # cv_100K may be at 100 kHz
    if (kelvin := data.temperature or named) and abs(kelvin - stated) > _SAME_TEMPERATURE:
        source = "" if data.temperature else " by its name"
        warn(
            f"{data.name} was measured at {kelvin:g} K{source}, but the study is at {stated:g} K. "
            "Set its [material] temperature."
        )
