"""`cell_profile`: the potential, the field and more, against depth in a cell."""

import dataclasses

import numpy as np

from solarcap_num.arrays import Numeric, shape_of
from solarcap_num.checks import FINITE, number
from solarcap_num.device.cell import Cell
from solarcap_num.errors import InputError
from solarcap_num.light.sources import AnyLight, generation_of
from solarcap_num.models.choice import full_model
from solarcap_num.models.depletion.model import DepletionModel
from solarcap_num.models.depletion.operating_points import (
    junction_voltage,
    junction_voltage_error,
)
from solarcap_num.models.depletion.validity import warn_of_screening
from solarcap_num.models.method import choose_method
from solarcap_num.models.omitted import warn_of_lent_diffusivity, warn_of_lent_lifetime

_POINTS_PER_REGION = 101
_ROUNDING = 1e-14  # of the built-in voltage


@dataclasses.dataclass(frozen=True, eq=False)
class CellProfile:
    """One cell at one voltage. Each array runs along `depth`, in cm from the front face.

    Attributes:
        potential: in V, from 0 at the front.
        field: −dφ/dx, in V/cm.
        built_in_voltage, depletion_widths: in V, and in cm as (emitter, base). Depletion model only.
        carriers: drift-diffusion only. "electrons" and "holes" in cm⁻³; "electron_fermi",
            "hole_fermi" and "intrinsic_level" in eV; "electron_current" and "hole_current" in A/cm².
        error: the estimated error of the worst. The potential's and the field's are relative to
            their peaks. In drift-diffusion a level's is relative to kT, and a density's to itself.
    """

    depth: np.ndarray
    potential: np.ndarray
    field: np.ndarray
    built_in_voltage: float | None = None
    depletion_widths: tuple[float, float] | None = None
    carriers: dict[str, np.ndarray] = dataclasses.field(default_factory=dict)
    error: float = np.nan


def cell_profile(
    cell: Cell,
    voltage: Numeric = 0.0,
    light: AnyLight = None,
    *,
    model: str = "depletion",
    rtol: float | None = None,
) -> CellProfile:
    """The inside of a single cell at a terminal `voltage` (V). The other arguments are those of `jv`."""
    full = full_model(cell, model, "fd")
    voltage = number("voltage", voltage, FINITE, "V")
    generation = generation_of(light, cell.thickness, cell.base.material)
    if cell.shape or generation.shape or shape_of(voltage):
        raise InputError(
            "cell_profile takes one cell, one voltage and one light. Loop over arrays."
        )
    if full:
        found = full.profiles(cell, voltage, generation, rtol)._asdict()
        depth, potential, strength = (found.pop(name) for name in ("depth", "potential", "field"))
        carriers = {
            name: values for name, values in found.items() if np.shape(values) == depth.shape
        }
        current = carriers["electron_current"][0] + carriers["hole_current"][0]
        warn_of_lent_lifetime(cell, voltage != 0)
        warn_of_lent_diffusivity(cell, abs(current) / cell.base.material.thermal_voltage)
        return CellProfile(
            depth, potential - potential[0], strength, carriers=carriers, error=found["error"]
        )

    cell_model = DepletionModel(cell, generation, choose_method("fd", rtol), voltage)
    region, inside = cell_model.region, junction_voltage(cell_model, voltage)
    cell_model.warn_of_high_injection(inside)
    warn_of_screening(region, inside)
    widths, falls = np.array(region.widths(inside), float), np.array(region.falls(inside))
    s = np.linspace(0, 1, _POINTS_PER_REGION)
    fallen = (
        np.stack([s**2, s, 1 - (1 - s) ** 2]) * falls[:, None] + (np.cumsum(falls) - falls)[:, None]
    )
    starts = cell.emitter.thickness - widths[0] + np.cumsum(widths) - widths
    used = widths > 0
    slope = np.stack([2 * s, 1 + 0 * s, 2 - 2 * s])[used] * (falls[used] / widths[used])[:, None]
    sign = 1 if cell.polarity == "np" else -1  # the field points from n to p
    slip = junction_voltage_error(cell_model, inside) + _ROUNDING * region.built_in_voltage
    return CellProfile(
        depth=np.concatenate(
            [[0], *(starts[:, None] + widths[:, None] * s)[used], [cell.thickness]]
        ),
        potential=-sign * np.concatenate([[0], *fallen[used], [falls.sum()]]),
        field=sign * np.concatenate([[0], *slope, [0]]),
        built_in_voltage=float(region.built_in_voltage),
        depletion_widths=(float(widths[0]), float(widths[2])),
        error=float(slip / falls.sum() + _ROUNDING),
    )
