"""A study's formulas, worked out a second time.

A formula arrives as a number, a symbol's name, or a tuple of an operation and its operands.
"""

import operator
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from .. import light as optics
from .. import silicon
from ..cell import VACUUM_PERMITTIVITY
from ..constants import BOLTZMANN, CHARGE, Array, thermal_voltage
from ..elements import Graded, value_at
from . import calculus, cell_laws, doping, inputs, lighting
from .graded_diode import diode_of
from .inputs import Keys, Results
from .layers import SLOWEST

Tree: TypeAlias = float | str | tuple

_CONSTANTS: dict[str, complex] = {"q": CHARGE, "k": BOLTZMANN, "k_eV": BOLTZMANN / CHARGE}
_CONSTANTS |= {"eps0": VACUUM_PERMITTIVITY, "pi": np.pi, "i": 1j, "inf": np.inf}
_ALIASES = {
    **{"H": "base_thickness", "Sb": "base_surface_velocity"},
    **{"He": "emitter_thickness", "Se": "emitter_surface_velocity"},
    **{"T": "base_material_temperature", "ni": "base_material_intrinsic_density"},
    **{"epsr": "base_material_permittivity", "E": "base_drift_field", "z": "vertical_z"},
    **{"alpha": "light_alpha", "F": "light_flux", "R": "light_reflectance", "G0": "light_rate"},
    **{"wavelength": "light_wavelength", "theta": "light_angle", "Sf": "junction_velocity"},
    **{"f": "signal_frequency", "t": "signal_time", "g": "grain_width"},
    **{"Sg": "grain_boundary_velocity", "J": "current", "Q": "stored_charge"},
    **{"delta0": "junction_density", "Jsc": "jsc", "Voc": "voc", "FF": "fill_factor"},
}
_RECIPROCALS = {"cot": "tan", "sec": "cos", "csc": "sin"}
_RECIPROCALS |= {"coth": "tanh", "sech": "cosh", "csch": "sinh"}
_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv},
    **{"^": operator.pow, "neg": operator.neg, "ln": np.log, "re": np.real, "im": np.imag},
    **{"arg": np.angle, "min": np.fmin, "max": np.fmax},
    **{"radians": lambda u: u / 180 * np.pi, "degrees": lambda u: u / np.pi * 180},
}
_MOST_KNOTS = 20_000


def value_of(tree: Tree, symbol: Callable[[str], Any]) -> np.ndarray:
    """A formula's value. It is worked out in real numbers, and in complex ones where they fail."""
    if not isinstance(tree, tuple):
        return np.asarray(symbol(tree) if isinstance(tree, str) else tree) * np.ones(())
    name, *operands = tree
    if name in ("integral", "limit"):
        return _of_calculus(tree, symbol)
    if name == "cases":
        chosen = np.asarray(np.nan)
        for case, test in zip(operands[-2::-2], operands[::-2], strict=True):
            chosen = np.where(value_of(test, symbol), value_of(case, symbol), chosen)
        return chosen
    if name in calculus.COMPARISONS:
        return 1.0 * calculus.COMPARISONS[name](*(value_of(one, symbol) for one in operands))
    if name in _RECIPROCALS:
        return 1 / value_of((_RECIPROCALS[name], *operands), symbol)
    if name in ("erf", "erfc"):
        from scipy import special

        function = getattr(special, name)
    else:
        function = _OPERATIONS.get(name) or getattr(np, name)
    first, *rest = (value_of(operand, symbol) for operand in operands)
    value = function(first, *rest)
    return function(first + 0j, *rest) if np.any(np.isnan(value) & ~np.isnan(first)) else value


def _of_calculus(tree: tuple, symbol: Callable[[str], Any]) -> np.ndarray:
    name, body, variable, *ends = tree
    if name == "limit":
        known = {used: symbol(used) for used in calculus.names_in(tree)}
        return calculus.limit(body, variable, ends[0], known)

    def at(place: Array) -> np.ndarray:
        return value_of(body, lambda used: place if used == variable else symbol(used))

    low, high = (value_of(end, symbol) for end in ends)
    dimensions = np.broadcast(low, high, at(low)).ndim
    return calculus.integral(at, low, None if ends[1] == "inf" else high, dimensions)


def resolved(keys: Keys, formulas: Mapping[str, Tree]) -> dict[str, Any]:
    """`keys`, and those that `formulas` give. One of ω has its steady value, and another beside it."""
    steady = Symbols(keys, formulas, frequency=0.0)
    with np.errstate(all="ignore"):
        worked_out = {**keys, **{name: steady.key(name) for name in formulas}}
        for name in formulas:
            if name in steady.dispersive and "signal_frequency" in worked_out:
                frequency = np.maximum(worked_out["signal_frequency"], SLOWEST)
                worked_out[f"modulated_{name}"] = Symbols(keys, formulas, frequency, steady).key(
                    name
                )
            elif not isinstance(worked_out[name], Graded) and np.iscomplexobj(
                value := worked_out[name]
            ):
                imaginary = name.replace("_", "_imaginary_")
                worked_out[name], worked_out[imaginary] = (
                    value.real,
                    value.imag + worked_out.get(imaginary, 0),
                )
        if "light_generation" in worked_out:
            worked_out |= _as_light(worked_out.pop("light_generation"), steady.extent("light"))
    return worked_out


def own_results(keys: Keys, formulas: Mapping[str, Tree], results: Results) -> Results:
    """Each of `formulas` for which there are `results`, with NaN where it is not finite."""
    symbols = Symbols({**keys, **results}, {}, keys.get("signal_frequency", 0.0))
    declared: Results = {}
    for name, tree in formulas.items():
        try:
            value = value_of(tree, symbols.symbol)
        except KeyError:
            continue  # the verdict names what is left unchecked
        declared[name] = np.where(np.isfinite(value), value, np.nan)
    return declared


class Symbols:
    """The symbols at one `frequency`. A key that is a formula is worked out when it is needed."""

    def __init__(
        self,
        keys: Keys,
        formulas: Mapping[str, Tree],
        frequency: Array,
        steady: "Symbols | None" = None,
    ) -> None:
        self.keys, self.formulas, self.frequency = dict(keys), formulas, frequency
        self.steady = steady or self
        self.dispersive: set[str] = set()
        self._open: list[str] = []
        self._used_depth = False

    def has(self, name: str) -> bool:
        return name in self.keys or name in self.formulas

    def get(self, name: str) -> Any:
        return self.key(name) if self.has(name) else None

    def key(self, name: str) -> Any:
        if name in self.formulas and name not in self.keys:
            self._open.append(name)
            outer, self._used_depth = self._used_depth, False
            value = value_of(self.formulas[name], self.symbol)
            is_graded, self._used_depth = self._used_depth, outer
            self._open.pop()
            is_steady = name in self.dispersive and self.steady is self
            if is_steady or not (name.endswith("_diffusivity") and self.has("signal_frequency")):
                value = value.real
            self.keys[name] = self._graded(name) if is_graded else value[()]
        if name in self.dispersive:
            self.dispersive.update(self._open)
        return self.keys[name]

    def extent(self, section: str) -> float:
        """How far the depth x of a section runs, in its thickest case."""
        parts = [f"{section}_thickness"]
        if section == "light":
            parts = ["emitter_thickness", "cell_intrinsic_thickness", "base_thickness"]
            parts += [f"films_{name}_thickness" for name in self.keys.get("films", ())]
            parts = ["vertical_depth"] if self.has("vertical_depth") else parts
        given = (
            p for p in parts if self.has(p) or self.has(p.replace("thickness", "doping_profile"))
        )
        return float(np.max(sum(self._by_key(part, 0.0) for part in given)))

    def _graded(self, name: str) -> Graded:
        def at(x: Array) -> np.ndarray:
            def symbol(symbol_name: str) -> np.ndarray:
                value = np.asarray(self.symbol(symbol_name, np.ravel(x)))
                return value.reshape(()) if value.size == 1 else value.ravel()

            with np.errstate(all="ignore"):
                return value_of(self.formulas[name], symbol).real.reshape(np.shape(x))

        end = self.extent("_".join(name.split("_")[: 1 + name.startswith("films_")]))
        return Graded(at, _knots(at, np.linspace(0, end, 33), (1, -4, 6, -4, 1), 1e-6))

    def symbol(self, name: str, x: Array = 0.0) -> Any:
        name = _ALIASES.get(name, name)
        section = "emitter" if name in ("De", "taue", "Le") else "base"
        match name:
            case "x":
                self._used_depth = True
                return x
            case "signal_frequency" | "omega":
                self.dispersive.update(self._open)
                return self.frequency * (2 * np.pi if name == "omega" else 1)
            case "D" | "base_surface_velocity" if (
                key := "modulated_" + {"D": "base_diffusivity"}.get(name, name)
            ) in self.keys:
                return self.keys[key]
            case "D" | "De" if cell_laws.chosen(self.get, "mobility") != "none":
                is_n, dopants, temperature = self._doped(section, x)
                return silicon.diffusivity(dopants, "holes" if is_n else "electrons", temperature)
            case "D" | "De":
                return self._layer(section, "diffusivity", x, "imaginary_diffusivity")
            case "tau" | "taue":
                return self.steady._lifetime(section, x)
            case "L" | "Le":
                return np.sqrt(self.symbol("D" + name[1:], x) * self.symbol("tau" + name[1:], x))
            case "N" | "Ne":
                return self._at(doping.profile(self.get, "base" if name == "N" else "emitter"), x)
            case "n0":
                law = cell_laws.chosen(self.get, "narrowing")
                gain = 1 if law == "none" else cell_laws.widening(law, *self._doped("base", x))
                return gain * self.symbol("ni") ** 2 / self.symbol("N", x)
            case "VT":
                return thermal_voltage(self.symbol("T"))
            case "eps":
                return VACUUM_PERMITTIVITY * self.symbol("epsr")
            case "V":
                is_held = self.has("junction_voltage") and not self.has("signal_time")
                return self.key("junction_voltage" if is_held else "voltage")
            case "W":
                drop = self.keys.get("current", 0.0) * self.keys["cell_series_resistance"]
                return sum(
                    diode_of(self.keys).widths(self.keys.get("junction_voltage", 0.0) + drop)
                )
        return _CONSTANTS[name] if name in _CONSTANTS else self._by_key(name, x)

    def _by_key(self, name: str, x: Array) -> Any:
        section, _, field = name.partition("_")
        if field == "surface_velocity":
            return inputs.surface_velocity(self.get, section)
        if field == "thickness":
            return doping.thickness(self.get, section)
        if field == "doping":
            given = doping.uniform_part if section == "base" else doping.profile
            return self._at(given(self.get, section), x)
        value = self.key(name) if self.has(name) else ""
        if "depth" in value if isinstance(value, Mapping) else not isinstance(value, str):
            return self._at(doping.coefficient(value), x)
        if "material" in name:
            layer, _, field = name.rpartition("material_")
            if field == "intrinsic_density":
                return inputs.intrinsic_medium(self.get, layer[:-1] or "base").intrinsic_density
            for value in self._material(layer or "base_", [field]).values():
                return value
            return getattr(inputs.medium({}), field)
        if field in ("diffusivity", "lifetime"):
            return self._layer(section, field, x)
        if field == "diffusion_length":
            return np.sqrt(
                self._layer(section, "diffusivity", x) * self._layer(section, "lifetime", x)
            )
        if name in ("base_drift_field", "light_angle"):
            return 0.0
        if section == "light":
            return self._light(field)
        raise KeyError(name)

    def _at(self, coefficient: Any, x: Array) -> Any:
        self._used_depth |= isinstance(coefficient, Graded)
        return value_at(coefficient, x) if isinstance(coefficient, Graded) else coefficient

    def _given(self, *names: str) -> dict[str, Any]:
        return {name: self.key(name) for name in names if self.has(name)}

    def _material(self, layer: str, fields: list[str]) -> dict[str, Any]:
        """The keys that set the first of `fields` in a layer, or else those that set the next."""
        for field in fields:
            for name in (f"{layer}material_{field}", f"material_{field}"):
                if self.has(name):
                    return self._given(name)
        return {}

    def _doped(self, section: str, x: Array) -> tuple[bool, Array, Array]:
        """Whether a layer is n-type, its doping and its temperature."""
        dopants = self._at(doping.profile(self.get, section), x)
        temperature = self._by_key(f"{section}_material_temperature", x)
        return doping.is_n_type(self.get, section), dopants, temperature

    def _lifetime(self, section: str, x: Array) -> Any:
        traps = self._layer(section, "lifetime", x, *inputs.LIFETIME_MODIFIERS)
        if not cell_laws.has_intrinsic_loss(self.get, doping.is_n_type(self.get, section)):
            return traps
        _, dopants, _ = doped = self._doped(section, x)
        return traps / (1 + traps * dopants * cell_laws.intrinsic_loss(self.get, *doped))

    def _layer(self, section: str, field: str, x: Array, *modifiers: str) -> Any:
        """A layer's diffusivity or lifetime, from no keys but those that set it."""
        prefix = f"{section}_"
        given = self._given(*(prefix + name for name in (field, *modifiers)))
        if field == "lifetime" and list(given) != [prefix + field]:
            given |= self._given(prefix + "diffusivity")
            given |= {} if prefix + field in given else self._given(prefix + "diffusion_length")
        if not self.has(prefix + "diffusivity"):
            given[prefix + "diffusivity"] = inputs.minority_law(self.get, section)
        if any(isinstance(value, str) for value in given.values()):
            given[prefix + "doping"] = doping.profile(self.get, section)
            given |= self._material(prefix, ["temperature"])
            given |= self._given(prefix + "trap_lifetime") if field == "lifetime" else {}
        unused = ["thickness", "diffusivity", "doping", "surface_velocity"]
        unused += [] if field == "lifetime" else ["lifetime"]
        layer = inputs.doped({prefix + name: 1.0 for name in unused} | given, section)
        return self._at(getattr(layer, field), x)

    def _light(self, field: str) -> Any:
        if field == "flux":
            return self.key("light_power") * self.key("light_wavelength") / optics.PHOTON_ENERGY
        if field == "reflectance" and not self.has("light_reflectance"):
            return 0.0
        whole = ("angle", "flux", "power", "coating_optical_depth", "coating_urbach_energy")
        front = ("reflectance", "angle", "escape_wavelength")
        more = {"alpha": (), "reflectance": front}.get(field, whole)
        given = self._given(*(f"light_{name}" for name in ("wavelength", "optics", *more)))
        first = last = layer = "base_"
        if films := self.get("films"):
            first, last = (f"films_{films[n]}_" for n in (0, -1))
        elif any(name.startswith("emitter_") for name in self.keys):
            first = "emitter_"
        if isinstance(given.get("light_reflectance"), str):
            layer = last if self.get("light_side") == "rear" else first
        for table in self._material(layer, ["optics"]).values():
            given["light_optics"] = table
        beam = lighting.beam({"light_flux": 1.0} | given | self._material("base_", ["temperature"]))
        if field != "rate":
            return np.asarray(getattr(beam, field))[..., 0]
        return (1 - self._light("reflectance")) * (beam.flux * beam.entering * beam.alpha)[..., 0]


def _as_light(generation: Any, thickness: float) -> dict[str, Any]:
    """G as the keys of uniform light, or of a fine table with the integral of Simpson's rule."""
    if not isinstance(generation, Graded):
        return {"light_rate": generation, "light_alpha": 0.0}
    start = np.union1d(np.linspace(0, thickness, 513), generation.knots)
    depth = _knots(generation.at, start, (1, -2, 1), 3e-6)
    rate, width = np.asarray(generation.at(depth)), np.diff(depth)
    excess = width * ((rate[1:] + rate[:-1]) / 2 - generation.at(depth[1:] - width / 2))
    shares = np.convolve(excess, [1, 1]) / np.convolve(width, [1, 1])
    return {"light_profile": {"depth": depth, "rate": rate - 2 / 3 * shares}}


def _knots(
    at: Callable[[Array], Array], knots: np.ndarray, stencil: tuple[int, ...], tolerance: float
) -> np.ndarray:
    """`knots`, with each gap halved until a difference across it is under `tolerance`."""
    fractions = np.linspace(0, 1, len(stencil))
    while knots.size < _MOST_KNOTS:
        width = np.diff(knots)
        values = np.asarray(at(knots[:-1, None] + width[:, None] * fractions))
        size = np.abs(values).max(axis=1)
        floor = 0.01 * (size @ width) / knots[-1]
        is_coarse = np.abs(values @ stencil) > tolerance * np.maximum(size, floor)
        is_coarse &= width > 1e-9 * knots[-1]
        if not is_coarse.any():
            break
        knots = np.union1d(knots, (knots[:-1] + width / 2)[is_coarse])
    return knots
