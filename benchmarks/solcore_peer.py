"""Solcore's depletion approximation, driven with our layers and cells. It works in SI units."""

import contextlib
import io
import os
import tempfile
import warnings
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from solarcap_num.core.arrays import Numeric
from solarcap_num.core.constants import VACUUM_PERMITTIVITY
from solarcap_num.core.tables import Optics
from solarcap_num.device.cell import Cell
from solarcap_num.device.layer import Layer

MODES = ("green", "bvp")  # the first is Solcore's default


class CellResult(NamedTuple):
    eqe: np.ndarray
    current: np.ndarray  # A/cm², delivered
    jsc: float
    voc: float


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        yield


def load() -> None:
    """Import Solcore, or raise ImportError. What it writes on import goes to a temporary folder."""
    os.environ.setdefault("SOLCORE_USER_DATA", tempfile.mkdtemp(prefix="solcore-"))
    with _quietly():
        import solcore.solar_cell_solver  # noqa: F401


def layer_collection(layer: Layer, alpha: np.ndarray, mode: str) -> Callable[[], np.ndarray]:
    """A call that gives the short-circuit flux per incident photon, at each α (1/cm)."""
    from solcore.analytic_solar_cells import depletion_approximation as da

    thickness, diffusivity = layer.thickness * 1e-2, np.asarray(layer.diffusivity) * 1e-4
    length, velocity = (
        np.sqrt(diffusivity * np.asarray(layer.lifetime)),
        layer.surface_velocity * 1e-2,
    )
    per_metre, flux = alpha * 1e2, np.full(alpha.size, 1e10)  # the flux of Solcore's own QE

    def generation(x: np.ndarray) -> np.ndarray:
        return per_metre * np.exp(-per_metre * np.atleast_1d(x)[:, None])

    def call() -> np.ndarray:
        common = (0, thickness, generation, diffusivity, length)
        if mode == "green":
            slope = da.get_J_sc_diffusion_green(*common, velocity, flux, side="bottom")
        else:
            with _quietly():
                slope = da.get_J_sc_diffusion_vs_WL(
                    *common, 0, velocity, alpha, flux, side="bottom"
                )
        return diffusivity * np.abs(slope) / flux

    return call


def cell_solver(
    cell: Cell, optics: Optics, wavelength: np.ndarray, voltage: np.ndarray, mode: str = "green"
) -> Callable[[], CellResult]:
    """A call that gives the QE and the J–V under AM1.5G, with the light integrated over `wavelength`.

    Solcore solves at just the voltages asked for, not on its default grid of a thousand.
    """
    from solcore.light_source import LightSource
    from solcore.solar_cell import SolarCell
    from solcore.solar_cell_solver import solar_cell_solver

    metres, sign = wavelength * 1e-9, 1 if cell.polarity == "pn" else -1
    voltages = np.sort(sign * voltage)
    options = {
        "T": cell.base.material.temperature,
        "wavelength": metres,
        "light_source": LightSource(
            source_type="standard", version="AM1.5g", x=metres, output_units="photon_flux_per_m"
        ),
        "voltages": voltages,
        "internal_voltages": voltages,
        "light_iv": True,
        "mpp": True,
        "optics_method": "BL",
        "da_mode": mode,
    }

    def call() -> CellResult:
        with _quietly():
            solved = SolarCell([_junction(cell, optics)], T=options["T"])
            solar_cell_solver(solved, "qe", options)
            solar_cell_solver(solved, "iv", options)
        current = -sign * solved[0].iv(sign * voltage) * 1e-4
        return CellResult(
            solved[0].eqe(metres), current, abs(solved.iv["Isc"]) * 1e-4, abs(solved.iv["Voc"])
        )

    return call


def _junction(cell: Cell, optics: Optics) -> Any:
    import solcore

    material = cell.base.material

    def slab(thickness: Numeric, role: str, layer: Layer, carrier: str) -> Any:
        diffusivity, lifetime = np.asarray(layer.diffusivity), np.asarray(layer.lifetime)
        mobility = diffusivity / material.thermal_voltage * 1e-4
        length = np.sqrt(diffusivity * lifetime) * 1e-2
        doping = 0.0 if role == "intrinsic" else np.asarray(layer.doping) * 1e6
        properties = SimpleNamespace(
            alpha=lambda metres: optics.alpha(metres * 1e9) * 1e2,
            ni=material.intrinsic_density * 1e6,
            permittivity=material.permittivity * VACUUM_PERMITTIVITY * 1e2,
            Na=doping * (carrier == "electron"),
            Nd=doping * (carrier == "hole"),
            **{f"{carrier}_mobility": mobility, f"{carrier}_diffusion_length": length},
        )
        return solcore.structure.Layer(thickness * 1e-2, properties, role=role)

    carriers = ("hole", "electron") if cell.polarity == "np" else ("electron", "hole")
    layers = [
        slab(cell.emitter.thickness, "emitter", cell.emitter, carriers[0]),
        slab(cell.base.thickness, "base", cell.base, carriers[1]),
    ]
    if cell.intrinsic_thickness:
        layers.insert(1, slab(cell.intrinsic_thickness, "intrinsic", cell.base, carriers[1]))
    n_side, p_side = (cell.emitter, cell.base)[:: 1 if cell.polarity == "np" else -1]
    return solcore.structure.Junction(
        layers, kind="DA", sn=n_side.surface_velocity * 1e-2, sp=p_side.surface_velocity * 1e-2
    )
