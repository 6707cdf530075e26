"""Whether an optical table can belong to a material, judged by its band gap, given or implied by ni."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from solarcap_num.core.arrays import Numeric, shape_of
from solarcap_num.core.constants import BOLTZMANN, CHARGE, PHOTON_ENERGY_NM
from solarcap_num.core.errors import warn
from solarcap_num.core.tables import Optics
from solarcap_num.device.material import Material, silicon_density
from solarcap_num.light.library import OPTICS

_GAP_MARGIN = 0.12  # eV: a factor of ten in ni at 300 K
_FEWEST_STATES = 1e18  # cm⁻³: √(Nc·Nv) at 300 K, half of GaAs's, so that the gap errs low
_STRONG = 100.0  # 1/cm
_END_OF_SUNLIGHT = 4000.0  # nm: a table may go on to the lattice's own bands, which make no pairs


def _gaas_density(t: Numeric) -> Numeric:
    """A rough ni of GaAs: 2.1e6 cm⁻³ at 300 K, with a gap that extrapolates to 1.56 eV at 0 K."""
    return 2.1e6 * (t / 300) ** 1.5 * np.exp(1.56 * CHARGE / (2 * BOLTZMANN) * (1 / 300 - 1 / t))


#: Each bundled table's material, its ni, and its band gap in eV at 300 K
_OWNERS = {"si": ("silicon", silicon_density, 1.12), "gaas": ("GaAs", _gaas_density, 1.42)}


def _is_other(material: Material) -> bool:
    """Whether its bands show that it is not silicon, though its ni may be close, as that of CIGS is."""
    if material.band_gap is None:
        return False
    t = material.temperature
    varshni = 1.17 - 4.73e-4 * t**2 / (t + 636)
    shift = np.minimum(np.abs(material.band_gap - varshni), np.abs(material.band_gap - 1.12))
    return bool(np.any((shift > 0.02) | (np.abs(material.permittivity - 11.8) > 0.5)))


def warn_of_foreign_optics(optics: Optics, material: Material, longest: float) -> None:
    """Warn if the table is another material's. `longest` is the light's last wavelength, in nm."""
    if material.optics is None and optics.name.lower().startswith("si-") and _is_other(material):
        warn(
            f"The light is absorbed as in silicon ({optics.name}), but the material's band_gap or "
            "permittivity is not silicon's. Give the material its own optics."
        )
        return
    conditions = material.temperature, material.intrinsic_density, material.band_gap
    find: Callable[..., str] = _doubt if any(map(shape_of, conditions)) else _kept_doubt
    if doubt := find(optics, *conditions, max(longest, _END_OF_SUNLIGHT)):
        warn(doubt)


def _doubt(
    optics: Optics,
    temperature: Numeric,
    density_given: Numeric,
    band_gap: Numeric | None,
    longest: float,
) -> str:
    """Why the table cannot be that of a material with this ni and any `band_gap`, or ""."""
    source = "intrinsic_density" if band_gap is None else "band_gap"
    # Few states give a low ni too, so a gap that is given can clear the table.
    t, ni, given = np.broadcast_arrays(
        temperature, density_given, np.inf if band_gap is None else band_gap
    )
    twice_thermal = 2 * BOLTZMANN / CHARGE * t
    remedy = f"Give optics this material's own table, or correct {source}."

    if (name := optics.name.lower()) in OPTICS:
        owner, density, own_gap = _OWNERS[name.partition("-")[0]]
        expected = np.asarray(density(t))
        shift = twice_thermal * np.abs(np.log(np.maximum(expected, 1e-300)) - np.log(ni))
        if (foreign := np.minimum(shift, np.abs(given - own_gap)) > _GAP_MARGIN).any():
            return (
                f"The light is absorbed as in {owner} ({name}), whose ni at {t[foreign][0]:g} K is "
                f"{expected[foreign][0]:.2g} cm⁻³, but the material's is {ni[foreign][0]:.2g} cm⁻³. "
                f"{remedy}"
            )
        return ""

    gaps = twice_thermal * (np.log(_FEWEST_STATES * (t / 300) ** 1.5) - np.log(ni))
    widest = np.minimum(gaps, given).argmax()
    gap = min(gaps.flat[widest], given.flat[widest])
    if gap <= _GAP_MARGIN:
        return ""
    start = max(PHOTON_ENERGY_NM / CHARGE / (gap - _GAP_MARGIN), optics.wavelength[0])
    end = min(longest, optics.wavelength[-1])
    if start > end:
        return ""
    below = np.clip(optics.wavelength, start, end)
    alpha = np.asarray(optics.alpha(below))
    if alpha.max() > _STRONG:
        implied = f"{gap:.2f} eV or more that {source} implies"
        size = implied if band_gap is None else f"{given.flat[widest]:.3g} eV"
        return (
            f"α in {optics.name} is {alpha.max():.3g} /cm at {below[alpha.argmax()]:.0f} nm, well "
            f"below the band gap of {size}, so the current may be too high. {remedy}"
        )
    return ""


_kept_doubt = lru_cache(maxsize=32)(_doubt)
