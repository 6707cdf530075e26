"""The study that an audit chooses for itself, from the quantity and the symbols of a formula."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from solarcap_num.audits.formula.profile import DENSITY, SHARE, with_depths
from solarcap_num.audits.formula.solutions import at_points
from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.names import INPUTS
from solarcap_num.core.wording import amount
from solarcap_num.formulas.symbols import SHORT, SYMBOLS
from solarcap_num.formulas.tree import symbol
from solarcap_num.formulas.typesetting import as_unicode
from solarcap_num.studies.kind import Kind
from solarcap_num.studies.kinds import kind_named, kinds_that
from solarcap_num.studies.kinds.decay import TIME_CONSTANT
from solarcap_num.studies.load_curve import MERIT
from solarcap_num.studies.study import Study, read_study

_BASE = {
    "material_temperature": (280.0, 340.0),
    "base_thickness": (1e-4, 0.1),
    "base_diffusivity": (1.0, 40.0),
    "base_diffusion_length": (3e-4, 0.3),
    "base_doping": (1e14, 1e18),
    "base_surface_velocity": (1e-2, 1e8),
}
_CELL = {
    "base_thickness": (2e-3, 0.1),
    "base_doping": (1e15, 1e17),
    "emitter_thickness": (2e-5, 2e-4),
    "emitter_diffusivity": (1.0, 10.0),
    "emitter_diffusion_length": (1e-5, 3e-3),
    "emitter_doping": (1e18, 1e20),
    "emitter_surface_velocity": (1e-2, 1e8),
}
#: What is left at its default of 0, unless the formula has its symbol
_OPTIONAL = {
    "light_reflectance": (0.0, 0.6),
    "light_angle": (0.0, 80.0),
    "base_drift_field": (-20.0, 20.0),
}
#: Keys that a study may have, and the audit's own choice does without
_ALTERNATIVES = {
    "base_lifetime": (1e-8, 3e-3),
    "light_alpha": (1.0, 1e6),
    "signal_frequency": (1e-2, 1e8),
}
_GRAIN = {"grain_width": (1e-3, 0.3), "grain_boundary_velocity": (1e-2, 1e6)}
_LIGHTS: dict[str, dict[str, Any]] = {
    "in the dark": {},
    "under uniform generation": {"light_rate": (1e10, 1e20), "light_alpha": 0.0},
    "under one wavelength": {"light_wavelength": (350.0, 1150.0), "light_flux": (1e8, 1e18)},
}
_JUNCTIONS: dict[str, dict[str, Any]] = {
    "under a load": {"junction_velocity": (1e-2, 1e8)},
    "at a voltage": {"junction_voltage": (-0.3, 0.6)},
    "at open circuit": {"junction_velocity": 0.0},
    "at short circuit": {"junction_voltage": 0.0},
}
_LOAD, _VOLTAGE, _OPEN, _SHORT = _JUNCTIONS
_DARK, _UNIFORM, _MONOCHROMATIC = _LIGHTS
_WIDEST_LINEAR = 10  # a range of positive numbers that spans more is drawn in the logarithm


class Setup(NamedTuple):
    """A choice of study. `widths` is "" for a base alone, and `extras` are keys that also vary."""

    quantity: str
    kind: str
    light: str
    junction: str
    widths: str
    extras: tuple[str, ...]

    def _takes(self, section: str) -> bool:
        return kind_named(self.kind).takes(section)

    @property
    def keys(self) -> dict[str, Any]:
        """Each key's value, or the two ends of its range."""
        keys: dict[str, Any] = _BASE | _JUNCTIONS[self.junction]
        keys |= {key: _OPTIONAL[key] for key in self.extras if key in _OPTIONAL}
        keys |= _LIGHTS[self.light]
        if self.widths:
            keys |= _CELL | {"cell_depletion_widths": self.widths}
            keys |= {"junction_voltage": (-1.0, 0.5)} if self.junction == _VOLTAGE else {}
        if self._takes("grain"):
            keys |= _GRAIN
        if self._takes("switch"):
            keys["signal_time"] = 0.0 if self.quantity == TIME_CONSTANT else (1e-7, 1e-4)
            if self.light == _DARK and self.quantity != TIME_CONSTANT:
                keys |= {"junction_voltage": (0.3, 0.6), "switch_velocity": 0.0}
        if "signal_frequency" in self.extras:
            keys["signal_frequency"] = (1e-2, 1e8)
        if not self._takes("junction"):
            del keys["light_flux"], keys["junction_voltage"]
        return keys

    @property
    def points(self) -> int:
        """As many as take about a second to solve."""
        if self._takes("switch") and self.quantity != TIME_CONSTANT:
            return 32
        if self._takes("grain"):
            return 128
        return 1024 if self.widths or self.quantity in (DENSITY, TIME_CONSTANT) else 4096

    @property
    def dimensions(self) -> int:
        """How many numbers make a point."""
        return sum(isinstance(v, tuple) for v in self.keys.values()) + (self.quantity == DENSITY)

    def study(self, places: np.ndarray) -> Study:
        """The study at `places`, which has a row of numbers from 0 to 1 for each point."""
        sections: dict[str, Any] = {"kind": self.kind, "sampling": {"points": self.points}}
        for key, value in self.keys.items():
            if isinstance(value, tuple):
                is_log = 0 < _WIDEST_LINEAR * value[0] < value[1]
                value = {"from": value[0], "to": value[1], "spacing": "log" if is_log else "linear"}
            section, _, name = key.partition("_")
            sections.setdefault(section, {})[name] = value
        study = read_study(sections)
        assert study.sampler
        ranges = study.sampler.distributions.items()
        columns = {key: one.quantile(places[:, n]) for n, (key, one) in enumerate(ranges)}
        if self.quantity == DENSITY:
            return at_points(with_depths(study), columns | {SHARE: places[:, -1]})
        return at_points(study, columns)

    @property
    def subject(self) -> str:
        """What is solved, in words."""
        device = (
            "a whole cell" if self.widths else "a grain" if self._takes("grain") else "a base alone"
        )
        if self.quantity == TIME_CONSTANT:
            state = f"decaying {self.junction}"
        else:
            state = self.light if self.quantity in MERIT else f"{self.light}, {self.junction}"
            if self._takes("switch"):
                state += ", until at t = 0 " + (
                    "the circuit is opened" if self.light == _DARK else "the light goes off"
                )
        return f"{device} {state}"

    def in_words(self) -> list[str]:
        """All that was chosen."""
        names = {s.key: s.name for s in SHORT} | {"junction_voltage": "V"}
        spans = [
            f"{as_unicode(symbol(names[key]))} from "
            + " to ".join(amount(end, INPUTS[key].unit or "") for end in value)
            for key, value in self.keys.items()
            if isinstance(value, tuple)
        ] + (["x from 0 to H"] if self.quantity == DENSITY else [])
        held = ["silicon's ni at that temperature"]
        if self.light == _MONOCHROMATIC:
            held += [
                f"silicon's α, lit from the {'front' if self.widths else 'junction'} in one pass"
            ]
            held += [] if "light_reflectance" in self.extras else ["no reflection"]
            held += [] if "light_angle" in self.extras else ["normal incidence"]
        held += [] if "base_drift_field" in self.extras else ["no drift field"]
        if self.widths:
            held += [f"{self.widths} depletion, which H and He include", "no Rs or shunt"]
        return [
            f'With no study, the audit chose {self.subject} (kind "{self.kind}").',
            f"It drew {', '.join(spans)}, and then hunted for the worst case, and for failures "
            "wherever it would be said to hold. A bound below applies within these ranges.",
            f"It assumed {'; '.join(held)}. For anything else, give a study.",
        ]


def widened(
    numbers: Mapping[str, np.ndarray], random: np.random.Generator
) -> dict[str, np.ndarray]:
    """Columns over the audit's own ranges, for those of a study's `numbers` that have one.

    A 0 or an infinity is kept where it says what is solved, as at short circuit.
    """
    spans = (
        _BASE | _JUNCTIONS[_LOAD] | _JUNCTIONS[_VOLTAGE] | _LIGHTS[_MONOCHROMATIC] | _ALTERNATIVES
    )
    if "emitter_thickness" in numbers:
        spans |= _CELL | {"junction_voltage": (-1.0, 0.5)}
    columns = {}
    for key, given in numbers.items():
        if key in spans and not key.endswith(("doping", "temperature")):
            (low, high), share = spans[key], random.random(given.size)
            is_log = 0 < _WIDEST_LINEAR * low < high
            wide = low * (high / low) ** share if is_log else low + (high - low) * share
            is_kept = np.isin(given, (0, np.inf)) & (not key.endswith("surface_velocity"))
            columns[key] = np.where(is_kept, given, wide)
    return columns


def quantities() -> list[str]:
    """Those that can be audited with no study."""
    names = (name for kind in kinds_that(_is_flat) for name in kind_named(kind).quantities)
    return [*dict.fromkeys(names), DENSITY]


def _is_flat(kind: Kind) -> bool:
    """Whether its device varies along x alone."""
    return not (kind.takes("grain") or kind.takes("vertical"))


def _kind_giving(quantity: str, sections: Iterable[str]) -> str:
    """The simplest kind that gives a quantity, with the first of these sections that one takes."""
    for section in (*sections, "base"):
        for name in kinds_that(lambda kind: quantity in kind.quantities):
            kind = kind_named(name)
            if kind.takes(section) and (section == "grain" or _is_flat(kind)):
                return name
    return next(kinds_that(_is_flat))


def _of_signal(carrier: str) -> set[str]:
    """The results of a small signal on the "voltage" or on the "light"."""
    kind = kind_named(next(kinds_that(lambda kind: kind.signal == carrier)))
    return kind.quantities.keys() - {"capacitance_stored"}


def setups(names: Iterable[str], quantity: str) -> tuple[Setup, ...]:
    """The studies that a formula of these symbols may be meant for, the likeliest first."""
    keys = {SYMBOLS[name].key or name for name in names}

    def uses(*starts: str) -> bool:
        return any(key.startswith(starts) for key in keys)

    if uses("vertical_"):
        raise InputError("No ranges are chosen for a vertical junction. Give the formula a study.")
    is_cell = uses("emitter_", "cell_") or "W" in keys
    sections = {"emitter": is_cell, "grain": uses("grain_"), "switch": "signal_time" in keys}
    name = _kind_giving(quantity, (section for section, is_used in sections.items() if is_used))
    kind = kind_named(name)
    if is_cell and (not kind.takes("emitter") or quantity == "capacitance_stored"):
        raise InputError(
            f"{quantity} is that of a base alone, which has no emitter and no depleted width W. "
            "Write H, D, L, N and Sb for the base's own."
        )
    is_cell |= kind.needs("emitter") or quantity in (
        "capacitance_depletion",
        "capacitance_diffusion",
    )
    is_signal = kind.signal == "voltage" or quantity in _of_signal("voltage") | _of_signal("light")

    is_merit = quantity in (*MERIT, "efficiency")
    needs_light = is_merit or quantity == "voltage" or "photocurrent" in quantity
    needs_light |= kind.needs("light") or quantity in _of_signal("light")
    needs_light |= uses("light_", *MERIT) or (
        uses("junction_velocity") and kind.signal != "voltage"
    )
    light = _MONOCHROMATIC if needs_light and quantity != TIME_CONSTANT else _DARK
    if {key for key in keys if key.startswith("light_")} == {"light_rate"} and not is_cell:
        light = _UNIFORM
    extras = [key for key in _OPTIONAL if key in keys] + (["signal_frequency"] if is_signal else [])
    if light != _MONOCHROMATIC:
        extras = [key for key in extras if not key.startswith("light_")]
    return tuple(
        Setup(quantity, name, light, junction, widths, tuple(extras))
        for junction in _junctions(keys, quantity, kind, light != _DARK, is_cell)
        for widths in (("two-sided", "one-sided") if is_cell else ("",))
    )


def _junctions(
    keys: set[str], quantity: str, kind: Kind, is_lit: bool, is_cell: bool
) -> tuple[str, ...]:
    if quantity in (*MERIT, "efficiency") or not kind.takes("junction"):
        return (_LOAD,) if "junction_velocity" in keys and not is_cell else (_SHORT,)
    if is_cell or quantity in _of_signal("voltage"):
        return (_VOLTAGE,)
    if "junction_velocity" in keys:
        return (_LOAD,)
    if quantity == TIME_CONSTANT:
        return _OPEN, _SHORT
    if not is_lit:
        return (_VOLTAGE,)
    if keys & {"current", "stored_charge", "junction_density", *MERIT}:
        return (_LOAD,) if quantity == "voltage" or "voltage" not in keys else (_VOLTAGE,)
    if quantity in ("voltage", "photovoltage", "imvs", "junction_density"):
        return (_VOLTAGE,) if "voltage" in keys and quantity != "voltage" else (_OPEN,)
    if "voltage" in keys or quantity.startswith("capacitance") or quantity == "power":
        return (_VOLTAGE,)
    return (_SHORT, _OPEN) if quantity in (DENSITY, "stored_charge") else (_SHORT,)
