"""The unit of a column whose file gives none."""

import re
from typing import NamedTuple

import numpy as np

from solarcap_num.readers.labels import conversion
from solarcap_num.readers.units import fold

STRONGEST_ABSORPTION = 5e6  # 1/cm: twice silicon's peak, which is as high as solids go
_SOLAR_RANGE = (300, 1300)  # nm
_WIDEST_SPECTRUM, _NO_SPECTRUM = 1e3, 1e6  # ratios of the longest wavelength to the shortest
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
            inference = _wavelength(values, named)
            # w is also the usual letter for ω, and a frequency covers many more decades.
            in_doubt = fold(label) == "w" or top > _WIDEST_SPECTRUM * np.abs(values).min()
            if top >= _NO_SPECTRUM * np.abs(values).min() > 0:
                return Inference(inference.units, usable=False)
            return inference._replace(certain=False) if in_doubt else inference
        case "energy":
            in_ev = 0.1 < top < 100
            return Inference(("eV", "meV") if top < 100 else ("meV", "eV"), in_ev, in_ev)
        case "alpha" if top > STRONGEST_ABSORPTION:
            return Inference(("1/m", "1/cm"))
        case "alpha":
            return Inference(("1/cm", "1/m", "1/um"))
        case "n" | "k" | "eps1" | "eps2" | "dissipation":
            return Inference(("",), certain=True)
        case "reflectance" | "eqe" | "iqe":
            return Inference(("%" if top > _LARGEST_FRACTION else "",), certain=True)
        case "irradiance":
            if top < 10:
                return Inference(("W/m2/nm", "W/m2/um", "W/m2"))
            peaks = {"W/m2/um": 1.5e3, "uW/cm2/nm": 150, "W/m2/m": 1.5e9, "W/m2": 15}  # of sunlight
            return _by_size(top, peaks)
        case "depth":  # a wafer in cm, and nothing that is made in µm or nm
            if 2e-3 <= top <= 0.1:
                return Inference(("cm", "um", "nm", "m"))
            return _by_size(top, {"um": 50, "nm": 2e4, "m": 2e-5, "cm": 0.02})
        case "generation" if top >= 1e24:
            return Inference(("1/m3/s", "1/cm3/s"), usable=False)
        case "generation":
            return Inference(("1/cm3/s", "1/m3/s"))
        case "doping":
            return Inference(
                ("1/cm3", "1/m3")[:: 1 if top < 1e22 else -1], usable=1e14 < top < 1e22
            )
        case "cumulative" if top >= 1e20:
            return Inference(("1/m2/s", "1/cm2/s"), usable=False)
        case "cumulative":
            return Inference(("1/cm2/s", "1/m2/s"))
        case "voltage" if top >= 100:
            return Inference(("mV", "V"), usable=False)
        case "voltage":
            return Inference(("V", "mV"), certain=top < 20)
        case "current" if re.search("^j|densit", fold(label)):
            if top < 2:
                return Inference(("A/cm2", "mA/cm2", "A/m2"))
            return _by_size(top, {"mA/cm2": 35, "A/m2": 350, "A/cm2": 0.035})
        case "current" if top >= 15:
            return Inference(("mA", "mA/cm2", "A/m2", "A"), usable=False)
        case "current":
            return Inference(("A", "mA", "A/cm2", "mA/cm2"))
        case "capacitance" | "cs" if top >= 1e-2:
            return Inference(("nF", "pF", "uF", "nF/cm2"), usable=False)
        case "capacitance" | "cs":
            return Inference(("F", "F/cm2", "nF", "pF"))
        case "conductance" | "susceptance":
            return Inference(("S", "mS", "uS"))
        case "frequency":
            return Inference(("Hz", "kHz", "rad/s"))
        case "phase":
            in_degrees = top > 2 * np.pi
            return Inference(
                ("deg", "rad") if in_degrees else ("rad", "deg"), in_degrees, in_degrees
            )
        case _:
            return Inference(("ohm", "ohm cm2"))


def _by_size(top: float, usual: dict[str, float]) -> Inference:
    """Units that cannot be assumed, in the order of how near `top` is to the `usual` size in each."""
    nearest = sorted(usual, key=lambda unit: abs(np.log((top or 1) / usual[unit])))
    return Inference(tuple(nearest), usable=False)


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
