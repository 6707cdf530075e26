"""From a study's keys to a stack of films, for the second solver."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..constants import thermal_voltage
from ..drift_diffusion import ChargedLevel, Device, DeviceLayer, Electrode, Semiconductor
from ..drift_diffusion.mesh import Mesher
from ..elements import Coefficient, Graded, value_at
from . import inputs
from .doping import coefficient
from .inputs import Keys

_SAME = 1e-6  # eV: with work functions as close as this, the front is the n side
_ENDLESS = 1e100  # s: a lifetime that stands for none, and that a polynomial can be fitted to


def placed(
    knots: list[np.ndarray], coefficient: Coefficient, origin: float = 0.0, direction: int = 1
) -> Callable:
    """A coefficient against depth from the front, where its own runs from `origin`. Adds its `knots`."""
    if isinstance(coefficient, Graded):
        knots.append(origin + direction * coefficient.knots)
    return lambda x: value_at(coefficient, direction * (x - origin))


def material(keys: Keys, *sections: str) -> dict[str, Any]:
    """The keys of [material], overridden by those of the material of each section in turn."""
    constants = {"temperature": 300.0, "permittivity": 11.7} | _section(keys, "material")
    for section in sections:
        constants |= _section(keys, f"{section}_material")
    return constants


def materials(keys: Keys) -> list[dict[str, Any]]:
    """The material of each film of a stack, or of each layer of a cell."""
    if "films" in keys:
        return [material(keys, f"films_{name}") for name in keys["films"]]
    layers = [
        material(keys, "emitter"),
        material(keys, "base", "cell_intrinsic"),
        material(keys, "base"),
    ]
    return layers if keys.get("cell_intrinsic_thickness") else layers[::2]


def in_the_dark(keys: Keys) -> Device:
    """The stack, with the carriers' parts swapped if its n side is the back."""
    depths = np.cumsum([0.0, *(keys[f"films_{name}_thickness"] for name in keys["films"])])
    knots = [np.zeros(0)]
    films = zip(keys["films"], depths, depths[1:], strict=False)
    regions = [_film(keys, *film, partial(placed, knots)) for film in films]
    device = Device(
        regions,
        float(keys.get("material_temperature", 300.0)),
        Electrode(**_section(keys, "stack_front")),
        Electrode(**_section(keys, "stack_back")),
        knots=np.concatenate(knots),
        series_resistance=keys.get("stack_series_resistance", 0.0),
        shunt_resistance=keys.get("stack_shunt_resistance", np.inf),
    )
    mesher = Mesher(device)
    natural = "np" if mesher.built_in * mesher.thermal > -_SAME else "pn"
    return device if keys.get("stack_polarity", natural) == "np" else device.swapped()


def band_edges(keys: Keys, layer: np.ndarray, intrinsic_level: np.ndarray) -> inputs.Results:
    """Ec and Ev in eV, at points of these layers with this intrinsic level, if all have bands."""
    if not all("band_gap" in one for one in materials(keys)):
        return {}
    above, gap = np.transpose([(_above_intrinsic(m), m["band_gap"]) for m in materials(keys)])
    conduction = intrinsic_level + above[layer]
    return {"conduction_band": conduction, "valence_band": conduction - gap[layer]}


def semiconductor(bands: Keys) -> Semiconductor:
    """ni and the intrinsic level, from a material's gap, affinity and densities of states."""
    above = _above_intrinsic(bands)
    ni = bands["conduction_states"] * np.exp(-above / thermal_voltage(bands["temperature"]))
    return Semiconductor(ni, bands["permittivity"], intrinsic_depth=bands["affinity"] + above)


def _above_intrinsic(bands: Keys) -> float:
    """Ec − Ei in eV."""
    ratio = bands["conduction_states"] / bands["valence_states"]
    return float(bands["band_gap"] + thermal_voltage(bands["temperature"]) * np.log(ratio)) / 2


def _film(keys: Keys, name: str, start: float, end: float, along: Callable) -> DeviceLayer:
    film_keys, bands = _section(keys, f"films_{name}"), material(keys, f"films_{name}")
    thermal = thermal_voltage(bands["temperature"])
    donors, acceptors = (
        along(coefficient(film_keys.get(dopant, 0.0)), start) for dopant in ("donors", "acceptors")
    )
    carriers = ("electron", "hole")
    diffusivities = (thermal * film_keys[f"{carrier}_mobility"] for carrier in carriers)
    lifetimes = (
        min(film_keys.get(f"{carrier}_lifetime", np.inf), _ENDLESS) for carrier in carriers
    )
    traps = []
    for trap in (_section(film_keys, f"traps_{trap}") for trap in film_keys.get("traps", ())):
        n1 = bands["conduction_states"] * np.exp((trap["level"] - bands["band_gap"]) / thermal)
        p1 = bands["valence_states"] * np.exp(-trap["level"] / thermal)
        captures = trap["electron_capture"], trap["hole_capture"]
        traps.append(ChargedLevel(trap["density"], *captures, n1, p1, trap["kind"] == "donor"))
    dn, dp, tau_n, tau_p = (along(value, start) for value in (*diffusivities, *lifetimes))
    return DeviceLayer(
        start,
        end,
        lambda x: donors(x) - acceptors(x),
        dn,
        dp,
        tau_n,
        tau_p,
        semiconductor(bands)._replace(radiative=film_keys.get("radiative", 0.0)),
        traps,
        film_keys.get("interface_velocity", 0.0),
    )


def _section(keys: Keys, name: str) -> dict[str, Any]:
    return {k.removeprefix(f"{name}_"): v for k, v in keys.items() if k.startswith(f"{name}_")}
