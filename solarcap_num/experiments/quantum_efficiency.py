"""`quantum_efficiency`: what becomes of each photon that falls on a cell at short circuit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.core.arrays import Numeric, Shape, anywhere, element, shape_of, spread
from solarcap_num.core.charts.data import Panel
from solarcap_num.core.checks import NON_NEGATIVE, common_shape, instance
from solarcap_num.core.depth_function import CheckedFunction
from solarcap_num.core.errors import InputError, warn
from solarcap_num.core.keys.light import ProbeKeys
from solarcap_num.core.keys.stack import result_key
from solarcap_num.core.results import ArrayResult, Variables
from solarcap_num.device.cell import Cell
from solarcap_num.device.stack import Stack
from solarcap_num.light.absorption import Absorption
from solarcap_num.light.beams import Light, warn_of_implausible_flux
from solarcap_num.light.generation import Generation
from solarcap_num.light.sources import Profile, generation_of
from solarcap_num.light.spectral_beam import AnyOptics, AnyReflectance, absorb_in_layers
from solarcap_num.models.choice import USUAL_MODEL, absorbing_layers, model_of
from solarcap_num.models.method import checked_rtol
from solarcap_num.solvers import absorption

_OVER_UNITY = 1e-6  # the accuracy of ∫G dx


@dataclass(frozen=True, eq=False, repr=False)
class QuantumEfficiency(ArrayResult):
    """What becomes of the photons that fall on a cell, as `quantum_efficiency` gives it.

    Each value is a fraction. `plot` draws `eqe` against wavelength.

    Attributes:
        eqe: The fraction of the incident photons that is delivered as current.
        iqe: `eqe` over the fraction that is absorbed, or 0 where none is.
        regions: `eqe` by where the photon was absorbed: "emitter", "depleted" and "base".
            Drift-diffusion does not split a cell's. A stack has "film1", "film2" and so on, in
            proportion to what a little more light in each would add to the current.
        losses: The rest, so that with `eqe` they add up to 1: "reflection", "transmission",
            "front_surface", "emitter", "intrinsic", "base", "back_surface", and "circuit" for what
            a series resistance turns back through the shunt and the diode. A coating adds "coating".
            A stack has "film1", "interface1", "film2" and so on in place of the three layers.
        error: The estimated relative error of `eqe`. Within it, `iqe` may pass 1.
        escape_reflectance: The part of `total_reflectance` that has been inside the cell, or None
            if the generation came from outside.

    Example:
        >>> emitter = sc.Layer(5e-5, 2, 1e-6, 1e19, surface_velocity=1e4)
        >>> cell = sc.Cell(emitter, sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3))
        >>> response = sc.quantum_efficiency(cell, 1000)
        >>> print(f"{response.eqe:.2f} delivered, {response.losses['base']:.2f} lost in the base")
        0.41 delivered, 0.39 lost in the base
    """

    eqe: Numeric
    iqe: Numeric
    regions: dict[str, Numeric]
    losses: dict[str, Numeric]
    error: Numeric
    _scales: dict[str, Numeric]
    escape_reflectance: Numeric | None = None

    @property
    def total_reflectance(self) -> Numeric:
        """The fraction that leaves by the lit face, escape included, as it is measured."""
        return self.losses["reflection"]

    def _variables(self) -> Variables:
        regions = {f"eqe_{name}": share for name, share in self.regions.items()}
        losses = {f"loss_{name}": share for name, share in self.losses.items()}
        shares = {"eqe": self.eqe, "iqe": self.iqe, **regions, **losses}
        shares["total_reflectance"] = self.total_reflectance
        if self.escape_reflectance is not None:
            shares["escape_reflectance"] = self.escape_reflectance
        return {name: (result_key(name), v) for name, v in (shares | {"error": self.error}).items()}

    def _panel(self) -> Panel:
        return replace(self._curves("eqe", "wavelength", log=""), y_limits=(0, 1.02))


def quantum_efficiency(
    cell: Cell | Stack,
    wavelength: ArrayLike,
    optics: AnyOptics = ProbeKeys.optics.default,
    *,
    reflectance: AnyReflectance = ProbeKeys.reflectance.default,
    angle: ArrayLike = ProbeKeys.angle.default,
    side: str = ProbeKeys.side.default,
    back_reflectance: ArrayLike = ProbeKeys.back_reflectance.default,
    generation: Profile | Callable[[Any, float], Any] | None = None,
    flux: float = ProbeKeys.flux.default,
    model: str = USUAL_MODEL,
    method: str = "fd",
    rtol: float | None = None,
    internal_reflectance: ArrayLike | None = None,
    trapping: str | None = None,
    texture_angle: ArrayLike | None = None,
    back_haze: ArrayLike | None = None,
    coating_optical_depth: ArrayLike | None = None,
    coating_urbach_energy: ArrayLike | None = None,
    escape_wavelength: ArrayLike | None = None,
) -> QuantumEfficiency:
    """The external quantum efficiency Jsc/(q·F) of a cell, and where the other photons go.

    The light is absorbed as a `Light` is, at the cell's temperature, unless `generation` is given.

    Args:
        cell: The `Cell` or the `Stack`.
        wavelength: The wavelength λ, in nm.
        optics: The table of each material that has none of its own: an `Optics`, a file, or one of
            "si-green-2008", "si-schinke-2015" and "gaas-papatryfonos-2021".
        reflectance: R of the lit face: a fraction, a `Reflectance`, a file, or "fresnel" for a
            bare face.
        angle: The angle θ from the normal, in degrees.
        side: The lit face: "front", "rear", or "both" for the same beam on each.
        back_reflectance: The fraction that the far face sends back. Alone, it gives one more pass.
        internal_reflectance: The fraction that the lit face sends back in, for repeated passes.
        trapping: "lambertian" for a lit face that scatters fully. With `back_reflectance=1` it is
            the ideal limit.
        texture_angle: The tilt of the lit face's facets, in degrees, which makes the path oblique.
        back_haze: The diffuse fraction of what the far face sends back.
        coating_optical_depth: αd of a coating on the lit face, which passes e^{−αd}.
        coating_urbach_energy: Eu in eV, if αd goes as e^{hν/Eu} from its value at 300 nm.
        escape_wavelength: The wavelength in nm beyond which a measured `reflectance` holds
            escaping light. The front's own is continued from there as a straight line.
        generation: G per incident photon, in 1/cm, from an outside optical solver: a function
            G(x, λ), or a `Profile` with one row for each wavelength. Of the arguments above, only
            `reflectance` then counts, as numbers, to tell reflection from transmission.
        flux: The photon flux F of the probing beam, in cm⁻²s⁻¹. Only drift-diffusion depends on it.
        model: For a cell, "depletion" (unless given) or "drift-diffusion". A stack has only the last.
        method: "fd" (finite differences), "stencil", "bvp", or "exact" for the closed form.
        rtol: The relative error to stay under: 1e-8 unless given, or 1e-3 in drift-diffusion.

    Returns:
        A `QuantumEfficiency`.

    Example:
        >>> emitter = sc.Layer(5e-5, 2, 1e-6, 1e19, surface_velocity=1e4)
        >>> cell = sc.Cell(emitter, sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3))
        >>> print(sc.quantum_efficiency(cell, [400, 800, 1000], reflectance=0.1).eqe.round(2))
        [0.76 0.81 0.37]
    """
    instance("cell", cell, Cell, Stack)
    wavelength = ProbeKeys.wavelength.check(wavelength)
    if shape_of(checked := ProbeKeys.flux.check(flux)):
        raise InputError("flux must be a single number.")
    flux = float(checked)
    warn_of_implausible_flux(flux)
    inputs: tuple[Any, ...] = ((ProbeKeys.wavelength, wavelength), cell)
    optical: dict[str, Numeric]
    trapped: dict[str, Any] = {
        "internal_reflectance": internal_reflectance,
        "trapping": trapping,
        "texture_angle": texture_angle,
        "back_haze": back_haze,
        "coating_optical_depth": coating_optical_depth,
        "coating_urbach_energy": coating_urbach_energy,
        "escape_wavelength": escape_wavelength,
    }
    if generation is None:
        beam = Light(
            wavelength,
            1.0,
            optics=optics,
            reflectance=reflectance,
            angle=angle,
            side=side,
            back_reflectance=back_reflectance,
            **trapped,
        )
        fate = probe(cell, beam)
        light = fate._replace(flux=fate.flux * (flux / fate.incident)).generation
        absorbed, escaped = fate.absorbed[..., 0], fate.escaped[..., 0]
        optical = {"reflection": fate.reflected[..., 0], "transmission": fate.transmitted[..., 0]}
        if coating_optical_depth is not None:
            optical["coating"] = fate.in_coating[..., 0]
        inputs += (beam,)
    else:
        for name in (name for name, value in trapped.items() if value is not None):
            raise InputError(f"generation holds all the optics already. Remove it, or {name}.")
        light = _outside(cell, wavelength, generation, flux)
        reflected = ProbeKeys.reflectance.check(reflectance)
        inputs += ((ProbeKeys.reflectance, reflected),)
    shape = common_shape(cell=cell.shape, light=light.shape, wavelength=shape_of(wavelength))
    chosen = model_of(cell, light, model, method, rtol)
    if generation is not None:
        absorbed = absorption.absorbed(light, min(checked_rtol(rtol), _OVER_UNITY)) / flux
        if np.any(absorbed + reflected > 1 + _OVER_UNITY):
            raise InputError(
                f"generation and reflectance account for {np.max(absorbed + reflected):.4g} times the "
                "incident photons. Give G per incident photon, in 1/cm, on a grid that resolves it."
            )
        optical = {"reflection": reflected, "transmission": 1 - reflected - absorbed}

    fluxes, error, scales = chosen.collection()
    shares = {name: spread(value / flux, shape) for name, value in fluxes.items()}
    regions, recombined = (
        {name.removeprefix(start): v for name, v in shares.items() if name.startswith(start)}
        for start in ("eqe_", "loss_")
    )
    _warn_unless_conserved([shares["eqe"], *recombined.values()], absorbed, error)
    optical = {name: spread(share, shape) for name, share in optical.items()}
    return QuantumEfficiency(
        eqe=shares["eqe"],
        iqe=spread(shares["eqe"] / np.where(absorbed > 0, absorbed, np.inf), shape),
        regions=regions,
        losses=optical | recombined,
        error=spread(error, shape),
        _scales={name: scale / flux for name, scale in scales.items()},
        escape_reflectance=spread(escaped, shape) if generation is None else None,
        _inputs=inputs,
    )


def _warn_unless_conserved(shares: list[Numeric], absorbed: Numeric, error: Numeric) -> None:
    """Each absorbed photon is delivered or lost: no share is negative, and they add up."""
    table = np.array(shares)
    astray = abs(table.sum(axis=0) - absorbed) - np.minimum(table, 0).sum(axis=0)
    if anywhere(astray > (error + _OVER_UNITY) * absorbed):
        warn(
            "EQE and the losses do not account for the absorbed photons: "
            f"{np.max(astray):.2g} of the incident ones are astray, which is more than the "
            "estimated error. Lower rtol, or try another method."
        )


def probe(cell: Cell | Stack, beam: Light) -> Absorption:
    """What the cell does with the probing beam."""
    absorption = absorb_in_layers(beam, absorbing_layers(cell))
    if not np.all(absorption.incident):
        raise InputError("At an angle of 90° no light falls on the cell. Lower the angle.")
    return absorption


def _outside(
    cell: Cell | Stack, wavelength: Numeric, generation: object, flux: float
) -> Generation:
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
