"""`quantum_efficiency`: what becomes of each photon that falls on a cell at short circuit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solarcap_num.arrays import Numeric, Shape, element, shape_of, spread
from solarcap_num.checks import FRACTION, NON_NEGATIVE, POSITIVE, common_shape, number
from solarcap_num.constants import CHARGE
from solarcap_num.depth_function import CheckedFunction
from solarcap_num.device.cell import Cell
from solarcap_num.errors import InputError, warn
from solarcap_num.light.beams import FACES, Light, projection, warn_of_implausible_flux
from solarcap_num.light.generation import Generation
from solarcap_num.light.sources import Profile, generation_of
from solarcap_num.models.choice import full_model
from solarcap_num.models.depletion.photon_balance import photon_balance
from solarcap_num.models.depletion.regions import absorbed_by
from solarcap_num.models.method import choose_method

_OVER_UNITY = 1e-6  # the accuracy of ∫G dx


@dataclass(frozen=True, eq=False)
class QuantumEfficiency:
    """Fractions of the photons that fall on the cell, at each wavelength that was given.

    Attributes:
        eqe: the fraction that is delivered as current.
        iqe: `eqe` over the fraction that is absorbed; 0 where none is.
        regions: `eqe` by where the photon was absorbed: "emitter", "depleted" and "base".
            Drift-diffusion has no such split.
        losses: the rest, so that with `eqe` they add up to 1: "reflection", "transmission",
            "front_surface", "emitter", "intrinsic", "base", "back_surface", and "circuit" for what
            a series resistance turns back through the shunt and the diode.
        error: the estimated relative error of `eqe`. Within it, `iqe` may pass 1.
    """

    eqe: Numeric
    iqe: Numeric
    regions: dict[str, Numeric]
    losses: dict[str, Numeric]
    error: Numeric


def quantum_efficiency(
    cell: Cell,
    wavelength: Numeric,
    optics: Any = "si-green-2008",
    *,
    reflectance: Any = 0.0,
    angle: Numeric = 0.0,
    side: str = "front",
    back_reflectance: Numeric = 0.0,
    generation: Profile | Callable[[Any, float], Any] | None = None,
    flux: float = 1e15,
    model: str = "depletion",
    method: str = "fd",
    rtol: float | None = None,
) -> QuantumEfficiency:
    """EQE = Jsc/(q·F) under light of each `wavelength` (nm).

    Args:
        optics, reflectance, angle, side, back_reflectance: Beer–Lambert light, as in `Light`. It is
            absorbed at the cell's temperature.
        generation: instead, G per incident photon (1/cm) from an outside optical solver: a function
            G(x, λ), or a `Profile` with one row for each wavelength. Of the others only
            `reflectance` then counts, as numbers, to tell reflection from transmission.
        flux: of the probing beam, in cm⁻²s⁻¹. Only drift-diffusion depends on it.
        model, method, rtol: as in `jv`.
    """
    full = full_model(cell, model, method)
    chosen = choose_method(method, None if full else rtol)
    wavelength = number("wavelength", wavelength, POSITIVE, "nm")
    if shape_of(flux := number("flux", flux, POSITIVE, "cm⁻²s⁻¹")):
        raise InputError("flux must be a single number.")
    warn_of_implausible_flux(flux)
    if generation is None:
        beam = {
            "reflectance": reflectance,
            "angle": angle,
            "side": side,
            "back_reflectance": back_reflectance,
        }
        light, reflected, transmitted = _beer_lambert(cell, wavelength, optics, beam, flux)
    else:
        light, reflected = (
            _outside(cell, wavelength, generation, flux),
            number("reflectance", reflectance, FRACTION),
        )
    shape = common_shape(cell=cell.shape, light=light.shape, wavelength=shape_of(wavelength))
    absorbed = absorbed_by(chosen, light) / flux
    if generation is not None:
        if np.any(absorbed + reflected > 1 + _OVER_UNITY):
            raise InputError(
                f"generation and reflectance account for {np.max(absorbed + reflected):.4g} times the "
                "incident photons. Give G per incident photon, in 1/cm, on a grid that resolves it."
            )
        transmitted = 1 - reflected - absorbed

    regions: dict[str, Numeric] = {}
    if full:
        found = full.photocurrent(cell, light, rtol)
        names = ("front_surface", "emitter", "intrinsic", "base", "back_surface")
        error = found.error
        delivered, lost = (
            found.current / CHARGE,
            {n: getattr(found, f"{n}_loss") / CHARGE for n in names},
        )
        lost["circuit"] = delivered * cell.series_resistance / cell.shunt_resistance
    else:
        regions, lost, error = photon_balance(cell, light, chosen)
        delivered = sum(regions.values())
    eqe, recombined = delivered / flux, {name: part / flux for name, part in lost.items()}
    _warn_unless_conserved([eqe, *recombined.values()], absorbed, error)
    losses = {"reflection": reflected, "transmission": transmitted} | recombined
    return QuantumEfficiency(
        eqe=spread(eqe, shape),
        iqe=spread(eqe / np.where(absorbed > 0, absorbed, np.inf), shape),
        regions={name: spread(part / flux, shape) for name, part in regions.items()},
        losses={name: spread(share, shape) for name, share in losses.items()},
        error=spread(error, shape),
    )


def _warn_unless_conserved(shares: list[Numeric], absorbed: Numeric, error: Numeric) -> None:
    """Each absorbed photon is delivered or lost: no share is negative, and they add up."""
    astray = np.abs(sum(shares) - absorbed) + sum(np.maximum(-share, 0) for share in shares)
    if np.any(astray > (error + _OVER_UNITY) * absorbed):
        warn(
            "EQE and the losses do not account for the absorbed photons: "
            f"{np.max(astray):.2g} of the incident ones are astray, which is more than the "
            "estimated error. Lower rtol, or try another method."
        )


def _beer_lambert(
    cell: Cell, wavelength: Numeric, optics: Any, beam: dict[str, Any], flux: float
) -> tuple[Generation, Numeric, Numeric]:
    """The probe's generation, and the shares of it that leave by the lit face and by the other."""
    unit = Light(wavelength, 1.0, optics=optics, **beam)
    falling = projection(unit.angle) * len(FACES[unit.side])
    if not np.all(falling):
        raise InputError("At an angle of 90° no light falls on the cell. Lower the angle.")
    material = cell.base.material
    light = generation_of(unit, cell.thickness, material)
    light = replace(light, rate=light.rate * (flux / np.asarray(falling))[..., None])
    reflected = unit._reflected(np.asarray(wavelength)[..., None], material.temperature)[..., 0]
    crossing = np.exp(-light.alpha[..., 0] * cell.thickness)
    arriving = (1 - reflected) * crossing
    returned = arriving * unit.back_reflectance
    return light, reflected + returned * crossing, arriving - returned


def _outside(cell: Cell, wavelength: Numeric, generation: Any, flux: float) -> Generation:
    if isinstance(generation, Profile):
        return generation_of(Profile(generation.depth, flux * generation.rate), cell.thickness)
    if not callable(generation):
        raise InputError("generation must be a function G(x, wavelength) or a Profile.")
    return Generation(cell.thickness, curves=(_Spectral(generation, np.asarray(wavelength), flux),))


@dataclass(frozen=True, eq=False)
class _Spectral:
    """The `Curve` of a function G(x, λ), with one case for each wavelength."""

    function: Callable[[Any, float], Any]
    wavelength: np.ndarray
    flux: float
    knots: None = None

    @property
    def shape(self) -> Shape:
        return self.wavelength.shape

    def case(self, index: Shape) -> "_Spectral":
        return replace(self, wavelength=np.asarray(element(self.wavelength, index)))

    def __call__(self, x: np.ndarray) -> np.ndarray:
        checked = CheckedFunction(
            "generation", lambda d: self.function(d, float(self.wavelength)), NON_NEGATIVE
        )
        return self.flux * checked(x)
