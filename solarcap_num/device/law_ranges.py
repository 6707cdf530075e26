"""The temperatures at which silicon's laws hold, and the warnings outside them."""

import numpy as np

from solarcap_num.core.arrays import Numeric, anywhere
from solarcap_num.core.errors import warn
from solarcap_num.device.material import Material, is_silicon

#: K: the range of a law that has no T in it, and of one that has
ROOM_TEMPERATURE, ANY_TEMPERATURE = (280.0, 320.0), (200.0, 500.0)
_BINDING = 0.045  # eV, of phosphorus and of boron
_METALLIC = 3e18  # cm⁻³: from about here the dopants' levels merge with the band
_LEAST_IONISED = 0.8


def warn_of_the_range(
    law: str, temperature: Numeric, limits: tuple[float, float], remedy: str
) -> None:
    """Warn if a `law` is used at a temperature outside its `limits`, in K."""
    low, high = limits
    if anywhere(outside := (temperature < low) | (temperature > high)):
        warn(
            f"{law} is outside its range, {low:g} to {high:g} K, at a temperature of "
            f"{np.asarray(temperature)[outside][0]:g} K. Take the result as a rough guide, or {remedy}."
        )


def warn_of_klaassens_range(temperature: Numeric, instead: str = "a measured diffusivity") -> None:
    """The same for the mobility, from which a diffusivity or a resistivity is worked out."""
    law = "Klaassen's law for silicon's mobility"
    warn_of_the_range(law, temperature, ANY_TEMPERATURE, f"give {instead}")


def warn_of_freeze_out(material: Material, doping: Numeric) -> None:
    """Warn if silicon is so cold that many of its dopants keep their carrier.

    The ionised share s obeys s²N/(1 − s) = (Nc/2)·e^{−E/kT}. That is for phosphorus, which freezes
    out later than boron.
    """
    temperature = material.temperature
    if not anywhere(is_cold := temperature < ANY_TEMPERATURE[0]):
        return
    emitted = 1.43e19 * (temperature / 300) ** 1.5 * np.exp(-_BINDING / material.thermal_voltage)
    share = 2 / (1 + np.sqrt(1 + 4 * doping / emitted))
    is_frozen = is_cold & (share < _LEAST_IONISED) & (doping < _METALLIC)
    is_frozen = is_frozen & is_silicon(material) & (np.abs(material.permittivity - 11.8) <= 0.5)
    if anywhere(is_frozen):
        is_frozen, *columns = np.broadcast_arrays(is_frozen, temperature, doping, share)
        t, doping, share = (column[is_frozen][0] for column in columns)
        warn(
            f"In silicon at {t:g} K, no more than about {share:.0%} of {doping:.3g} dopants per cm³ "
            "are ionised, and the model takes all of them to be. Take the result as a rough guide, "
            "or raise the temperature."
        )
