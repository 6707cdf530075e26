"""The studies of a cell or a stack by drift-diffusion, one point at a time, from the second solver."""

from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any, TypeVar

import numpy as np

from .. import silicon
from ..constants import CHARGE, Array, UnsettledError
from ..drift_diffusion import (
    DepthProfile,
    Device,
    DeviceLayer,
    Electrode,
    FiguresOfMerit,
    Semiconductor,
    SiliconLaws,
    SpectralSolver,
    Steady,
)
from ..elements import value_at
from ..light import GenerationRate, end_to_end
from . import cell_laws, depletion, inputs, lighting, stack
from .inputs import DopedLayer, Keys, Results
from .layers import SLOWEST, at_terminals

ERROR = 2e-4  # a result whose own estimate is larger is left out
PROFILE_ERROR = 5e-3
_PROBE_FLUX = 1e15  # cm⁻²s⁻¹, unless the study gives one

Estimated = TypeVar("Estimated", Steady, FiguresOfMerit, DepthProfile)


def jv(keys: Keys) -> Results:
    """The current and the stored charge, and under light the figures of merit."""
    solver = _solver(keys)
    point = _trusted(solver.steady(float(keys["junction_voltage"])))
    results: Results = {"current": point.current, "stored_charge": point.stored_charge}
    if films := keys.get("films"):
        results |= zip((f"generation_film_{name}" for name in films), point.generated, strict=True)
        results |= {f"recombination_{place}": j for place, j in _losses(keys, point).items()}
        inner = keys["junction_voltage"] + point.current * solver.device.series_resistance
        results["shunt"] = solver.device.leakage(inner)[0]
    if lighting.is_lit(keys):
        with suppress(UnsettledError):
            results |= depletion.figures_of_merit(keys, *_trusted(solver.figures_of_merit())[:4])
    return results


def impedance(keys: Keys) -> Results:
    """What a meter reads at the terminals."""
    voltage, frequency = float(keys["junction_voltage"]), float(keys["signal_frequency"])
    point = _trusted(_solver(keys).steady(voltage, frequency))
    susceptance = 2 * np.pi * max(frequency, SLOWEST) * np.array(point.capacitance)
    return at_terminals(np.array(point.admittance).real + 1j * susceptance, keys, 0.0)


def quantum_efficiency(keys: Keys) -> Results:
    """What becomes of each photon of the probing beam, at short circuit."""
    unit = lighting.beam({**keys, "light_flux": 1.0}).flux.item()
    falling = unit * (2 if keys.get("light_side") == "both" else 1)
    keys = {**keys, "light_flux": keys.get("light_flux", _PROBE_FLUX) / falling}
    device, light = _device(keys)
    solver = SpectralSolver(device)
    point = _trusted(solver.steady(0.0))
    currents = {f"loss_{place}": loss for place, loss in _losses(keys, point).items()}
    if films := keys.get("films"):
        with suppress(UnsettledError):
            shares, error = solver.collected()
            collected = shares * (point.current if error <= ERROR else np.nan)
            currents |= zip((f"eqe_film_{name}" for name in films), collected, strict=True)
    currents["eqe"] = point.current
    currents["loss_circuit"] = device.leakage(point.current * device.series_resistance)[0]
    return depletion.per_photon(keys, light, {name: j / CHARGE for name, j in currents.items()})


def profile(keys: Keys, depth: np.ndarray) -> Results:
    """The potential, field, densities and levels at each `depth` (cm), the first of which is 0."""
    solver = _solver(keys)
    point, sign = solver.steady(float(keys["junction_voltage"])), solver.device.sign
    inside = _trusted(point.profile(depth), PROFILE_ERROR)
    electrons, holes = (inside.electrons, inside.holes)[::sign]
    level, (electron_fermi, hole_fermi) = sign * inside.intrinsic_level, sign * inside.fermi[::sign]
    return {
        "potential": sign * inside.potential,
        "field": sign * inside.field,
        "electrons": electrons,
        "holes": holes,
        "intrinsic_level": level,
        "electron_fermi": electron_fermi,
        "hole_fermi": hole_fermi,
    } | stack.band_edges(keys, inside.layer, level)


def _losses(keys: Keys, point: Steady) -> Results:
    """The current that recombines at each place, in A/cm²."""
    front, *inside, back = point.losses
    if films := keys.get("films"):
        places = [
            *(f"film_{name}" for name in films),
            *(f"interface_{name}" for name in films[:-1]),
        ]
    else:  # its interfaces lose nothing
        places = ["emitter", "intrinsic", "base"][:: 1 if len(point.generated) == 3 else 2]
    by_place = dict(zip(places, inside, strict=False))
    return {"intrinsic": 0.0, "front_surface": front, **by_place, "back_surface": back}


@dataclass(frozen=True)
class _LitCell:
    """A study's keys, which equal others that differ only in the voltage or the frequency."""

    identity: Hashable
    keys: Keys = field(compare=False)


def _solver(keys: Keys) -> SpectralSolver:
    """The solver of a cell under its light. The points of one curve share what it has found."""
    device_keys = {
        key: v for key, v in keys.items() if key not in ("junction_voltage", "signal_frequency")
    }
    return _kept_solver(_LitCell(_frozen(device_keys), keys))


@lru_cache(maxsize=4)
def _kept_solver(case: _LitCell) -> SpectralSolver:
    return SpectralSolver(_device(case.keys)[0])


def _frozen(value: Any) -> Hashable:
    if isinstance(value, Mapping):
        return tuple((key, _frozen(value[key])) for key in sorted(value))
    if isinstance(value, list | tuple):
        return tuple(map(_frozen, value))
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    return value if isinstance(value, Hashable) else id(value)


def _trusted(result: Estimated, error: float = ERROR) -> Estimated:
    if not result.error <= error:
        raise UnsettledError
    return result


def _device(keys: Keys) -> tuple[Device, GenerationRate]:
    """The cell or stack under its light, and a G that has the same integral."""
    device = stack.in_the_dark(keys) if "films" in keys else _cell(keys)
    light = lighting.generation(keys, thickness := device.regions[-1].end)
    generation = partial(end_to_end, lighting.generations(keys, thickness))
    return device._replace(generation=generation, knots=np.append(device.knots, light.depth)), light


def _cell(keys: Keys) -> Device:
    """The cell with an n-type emitter. For the other polarity, the carriers swap their parts."""
    emitter, base = inputs.doped(keys, "emitter"), inputs.doped(keys, "base")
    junction = float(emitter.thickness)
    start = junction + keys.get("cell_intrinsic_thickness", 0.0)
    knots = [np.zeros(0)]
    along = partial(stack.placed, knots)
    in_emitter = partial(along, origin=junction, direction=-1)
    in_base = partial(along, origin=start)
    hole_lifetime, electron_lifetime = inputs.lent_lifetimes(keys, emitter, base)
    for_holes, for_electrons = (value_at(layer.diffusivity, 0.0) for layer in (emitter, base))
    acceptors = in_base(base.doping)
    sign = 1 if keys.get("cell_polarity", "np") == "np" else -1
    auger = [keys.get(f"cell_auger_{carrier}", 0.0) for carrier in ("electron", "hole")]
    laws, kept = _laws(keys, base.medium), 1 - keys.get("cell_photon_recycling", 0.0)
    has_own_radiative = laws and laws.recombination != "none"
    material = Semiconductor(
        float(base.medium.intrinsic_density),
        float(base.medium.permittivity),
        0.0 if has_own_radiative else kept * keys.get("cell_radiative", 0.0),
        *auger[::sign],
    )
    regions = [
        DeviceLayer(
            0.0,
            junction,
            in_emitter(emitter.doping),
            along(_majority_diffusivity(keys, "emitter", emitter, for_electrons)),
            in_emitter(emitter.diffusivity),
            along(keys.get("emitter_majority_lifetime", electron_lifetime)),
            in_emitter(emitter.lifetime),
            material,
        ),
        DeviceLayer(
            junction,
            start,
            along(0.0),
            along(for_electrons),
            along(for_holes),
            along(electron_lifetime),
            along(hole_lifetime),
            material,
        ),
        DeviceLayer(
            start,
            float(start + base.thickness),
            lambda x: -acceptors(x),
            in_base(base.diffusivity),
            along(_majority_diffusivity(keys, "base", base, for_holes)),
            in_base(base.lifetime),
            along(keys.get("base_majority_lifetime", hole_lifetime)),
            material,
        ),
    ]
    regions = regions if start > junction else regions[::2]
    for index, bands in enumerate(stack.materials(keys)):
        if "band_gap" in bands:
            ni, permittivity, *_, depth = stack.semiconductor(bands)
            semiconductor = Semiconductor(ni, permittivity, *material[2:5], sign * depth)
            regions[index] = regions[index]._replace(material=semiconductor)
    return Device(
        regions,
        temperature=float(base.medium.temperature),
        front=_electrode(keys, "emitter", emitter, "hole_velocity"),
        back=_electrode(keys, "base", base, "electron_velocity"),
        series_resistance=keys["cell_series_resistance"],
        shunt_resistance=keys.get("cell_shunt_resistance", np.inf),
        knots=np.concatenate(knots),
        second_diode=inputs.second_diode(keys),
        laws=laws,
        sign=sign,
    )


def _electrode(keys: Keys, section: str, layer: DopedLayer, minority: str) -> Electrode:
    """A contact that is ohmic for the majority carriers, and takes the others by S or by J0."""
    saturation = keys.get(f"{section}_surface_saturation_current")
    if saturation is None:
        return Electrode(**{minority: float(layer.surface_velocity)})
    return Electrode(**{minority: 0.0}, saturation_current=float(saturation))


def _laws(keys: Keys, medium: inputs.Medium) -> SiliconLaws | None:
    narrowing, recombination, mobility = (
        cell_laws.chosen(keys.get, name) for name in cell_laws.STANDARD
    )
    if narrowing == recombination == mobility == "none":
        return None
    of_the_law = cell_laws.RADIATIVE.get(recombination, cell_laws.RADIATIVE["richter-2012"])
    radiative = (keys.get("cell_radiative") or of_the_law) * (
        1 - keys.get("cell_photon_recycling", 0.0)
    )
    sign = 1 if keys.get("cell_polarity", "np") == "np" else -1
    temperature, density = float(medium.temperature), float(medium.intrinsic_density)
    return SiliconLaws(narrowing, recombination, mobility, radiative, sign, temperature, density)


def _majority_diffusivity(keys: Keys, section: str, layer: DopedLayer, lent: Array) -> Array:
    given = keys.get(f"{section}_majority_diffusivity", lent)
    if isinstance(given, str):
        return silicon.diffusivity(
            layer.junction_doping, given[3:], layer.medium.temperature, minority=False
        )
    return given
