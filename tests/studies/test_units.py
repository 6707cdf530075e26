import math

import pint
import pytest

import solarcap_num as sc
from solarcap_num.core.units import to_number


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("300 um", "cm", 0.03),
        ("300µm", "cm", 0.03),
        ("300 μm", "cm", 0.03),
        ("4.5 us", "s", 4.5e-6),
        ("27 degC", "K", 300.15),
        ("27 °C", "K", 300.15),
        ("1e22 m^-3", "cm^-3", 1e16),
        ("1e16 cm-3", "cm^-3", 1e16),
        ("1e16 /cm3", "cm^-3", 1e16),
        ("1e16 cm⁻³", "cm^-3", 1e16),
        ("1e17 1/cm^2/s", "cm^-2/s", 1e17),
        ("1e21 m**-2 s**-1", "cm^-2/s", 1e17),
        ("1000 W/m2", "W/cm^2", 0.1),
        ("0.5 Ω·cm²", "ohm*cm^2", 0.5),
        ("−200 mV", "V", -0.2),
        ("5 %", "", 0.05),
        ("30°", "deg", 30),
        ("1e3", "cm/s", 1000),
        ("inf", "cm/s", math.inf),
    ],
)
def test_units_as_people_write_them(text, unit, value):
    assert to_number(text, unit) == value


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("300 us", "cm"),
        ("1e3 rad/s", "Hz"),
        ("3 cm^9^9^9", "cm"),
        ("2 eV", "nm"),
        (True, "cm"),
        ("5 %", "deg"),
        ("3 furlongs!", "cm"),
    ],
)
def test_anything_doubtful_is_refused(text, unit):
    with pytest.raises(sc.InputError):
        to_number(text, unit)


@pytest.mark.parametrize(
    ("base", "unit"), [("m", "cm"), ("m", "nm"), ("s", "s"), ("V", "V"), ("Hz", "Hz")]
)
def test_plain_prefixes_agree_with_pint(base, unit):
    quantity = pint.get_application_registry().Quantity
    for prefix in ("", *"nuµmckMG"):
        expected = quantity(3.7, prefix + base).to(unit).magnitude
        assert to_number(f"3.7 {prefix}{base}", unit) == pytest.approx(expected, rel=1e-14, abs=0)
