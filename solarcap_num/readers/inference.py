"""The unit of a column whose file gives none."""

from typing import NamedTuple

import numpy as np

from solarcap_num.readers.labels import conversion
from solarcap_num.readers.units import fold

STRONGEST_ABSORPTION = 5e6  # 1/cm: twice silicon's peak, which is as high as solids go
_SOLAR_RANGE = (300, 1300)  # nm
_LARGEST_FRACTION = 1.5


class Inference(NamedTuple):
    """The units that may be meant, the likeliest first.

    It is `certain` if no other is physically possible, and `usable` if one may be assumed aloud.
    """

    units: tuple[str, ...]
    certain: bool = False
    usable: bool = True


def infer_unit(role: str, label: str, values: np.ndarray, named: bool) -> Inference:
    """What the size of `values` says of their unit. `named` is whether anything gave their role."""
    top = float(np.abs(values).max())
    match role:
        case "wavelength":
            return _wavelength(values, named)
        case "energy":
            return Inference(("eV", "meV"), certain=0.1 < top < 100, usable=0.1 < top < 100)
        case "alpha" if top > STRONGEST_ABSORPTION:
            return Inference(("1/m", "1/cm"))
        case "alpha":
            return Inference(("1/cm", "1/m", "1/um"))
        case "n" | "k":
            return Inference(("",), certain=True)
        case "reflectance" | "eqe" | "iqe":
            return Inference(("%" if top > _LARGEST_FRACTION else "",), certain=True)
        case "irradiance":
            return Inference(("W/m2/nm", "W/m2/um", "W/m2"), usable=top < 10)
        case "depth":  # a wafer in cm, and nothing that is made in µm or nm
            return Inference(("cm", "um", "nm", "m"), usable=2e-3 <= top <= 0.1)
        case "generation":
            return Inference(("1/cm3/s", "1/m3/s"), usable=top < 1e24)
        case "cumulative":
            return Inference(("1/cm2/s", "1/m2/s"), usable=top < 1e20)
        case "voltage":
            return Inference(("V", "mV"), certain=top < 20, usable=top < 100)
        case "current" if fold(label) == "j" or "densit" in fold(label):
            return Inference(("A/cm2", "mA/cm2", "A/m2"), usable=top < 2)
        case "current":
            return Inference(("A", "mA", "A/cm2", "mA/cm2"), usable=top < 15)
        case "capacitance":
            return Inference(("F", "F/cm2", "nF", "pF"), usable=top < 1e-2)
        case "frequency":
            return Inference(("Hz", "kHz", "rad/s"))
        case "phase":
            return Inference(("deg", "rad"), certain=top > 2 * np.pi, usable=top > 2 * np.pi)
        case _:
            return Inference(("ohm", "ohm cm2"))


def _wavelength(values: np.ndarray, named: bool) -> Inference:
    """The unit in which the table reaches into the range of sunlight."""
    spans = {}
    for unit in ("nm", "um", "Å", "m"):
        factor = (conversion("wavelength", unit) or (1,))[0]
        low, high = values.min() * factor, values.max() * factor
        if low <= _SOLAR_RANGE[1] and high >= _SOLAR_RANGE[0]:
            spans[unit] = low
    units = tuple(unit for unit, low in spans.items() if low >= 100) or tuple(spans)
    if len(units) != 1:
        return Inference(units or ("nm", "um", "Å", "m"), usable=False)
    if units == ("um",) and not named:  # such numbers are as likely to be energies
        return Inference(("um", "eV, as energy"), usable=False)
    return Inference(("Å", "nm")) if units == ("Å",) else Inference(units, certain=True)
