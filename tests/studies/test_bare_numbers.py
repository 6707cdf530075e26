"""A bare number beside a converted quantity is used as it was meant, or is warned of."""

import math

import numpy as np
import pytest

from solarcap_num.core.bundled import DATA
from solarcap_num.core.errors import InputError, collected_warnings
from solarcap_num.studies.study import read_study
from tests.support.formula_studies import study


def read(source):
    with collected_warnings() as said:
        return read_study(source).values(), said


def with_law(law, own):
    return study({"diffusivity": f"= {law}"}, parameters=own)


@pytest.mark.parametrize(
    ("law", "own", "entered"),
    [
        ("1/(1/0.01^2 + kl*phi)/tau", {"kl": 5, "phi": "50 MeV"}, "5e+07 eV"),
        ("1/(1/L0^2 + 5*phi)/tau", {"L0": "100 um", "phi": "0.01 MeV"}, "10000 eV"),
        ("26/(1 + (0.135*B)^2)", {"B": "5 T"}, "0.0005 V·s/cm²"),
        ("26/(1 + (0.135*B)^2)", {"B": ["0 T", "5 T"]}, "0.0005 V·s/cm²"),
        ("26/(1 + (B/0.001)^2)", {"B": "5 T"}, "0.0005 V·s/cm²"),
        ("26/(1 + (q*B/m*tau)^2)", {"B": "1e-6 T", "m": 9.109e-31}, "1e-10 V·s/cm²"),
        ("26/(1 + wc^2*tau^2)", {"B": "1e-6 T", "wc": "= 1.76e11*B"}, "1e-10 V·s/cm²"),
        ("26/(1 + (mu*B)^2)", {"B": "5 T", "mu": 0.135}, "0.0005 V·s/cm²"),
        ("26/(1 + (mu*B)^2)", {"B": "5 T", "mu": "= 0.135*300/T"}, "0.0005 V·s/cm²"),
        ("26*exp(-w/50)", {"w": "20 um"}, "0.002 cm"),
        ("26*exp(-w/5e-5)", {"w": "20 um"}, "0.002 cm"),
        (
            "26*exp(-w/w0)",
            {"w": {"from": "0 um", "to": "20 um", "points": 3}, "w0": 50},
            "0.002 cm",
        ),
        ("26*w/(w + 0.5)", {"w": "300 um"}, "0.03 cm"),
        ("26*(w/10)^n", {"w": "20 um", "n": 1.5}, "0.002 cm"),
        ("1.3*w", {"w": "20 um"}, "0.002 cm"),
        ("26*1e-4*w/H", {"w": "20 um"}, "0.002 cm"),
        ("26*exp(-u/25.85)", {"u": "50 mV"}, "0.05 V"),
        ("26*exp(-0.1*t0)", {"t0": "2 ms"}, "0.002 s"),
        ("26/(1 + J1/35)", {"J1": "20 mA/cm2"}, "0.02 A/cm²"),
        ("26*(1 - 0.002*(Tc - 25))", {"Tc": "27 degC"}, "300.15 K"),
        ("26*(1 + 0.004*Tc)", {"Tc": "27 degC"}, "300.15 K"),
        ("26*(Tc + 273.15)/300", {"Tc": "27 degC"}, "300.15 K"),
        ("26*(T + rise)/T", {"rise": "20 degC"}, "293.15 K"),
        ("26*(1 + a*dT)", {"a": "0.004 1/K", "dT": "20 degC"}, "293.15 K"),
        ("26*(100 - p)/100", {"p": "50 %"}, "0.5."),
        ("60 - log10(N1)", {"N1": "1e22 m^-3"}, "1e+16 1/cm³"),
        ("26*(1 + a^2/2)", {"a": "0.1 rad"}, "5.72958"),
    ],
)
def test_the_value_that_entered_is_shown(law, own, entered):
    _, said = read(with_law(law, own))
    assert any(f"enters the formula as {entered}" in message for message in said), said


def test_a_key_and_a_result_are_looked_at_too():
    _, said = read(study({"thickness": "300 um", "diffusivity": "= 26*exp(-H/500)"}))
    assert "H = 300 um enters the formula as 0.03 cm" in said[0]
    _, said = read(study(parameters={"kl": 5, "phi": "50 MeV"}, results={"u": "= kl*phi"}))
    assert "results.u: phi = 50 MeV enters the formula as 5e+07 eV" in said[0]
    light = {"wavelength": "0.9 um", "flux": 1e17}
    _, said = read(study(light=light, results={"u": "= 1.24/wavelength", "v": "= 1240/wavelength"}))
    assert len(said) == 1 and "results.u: wavelength = 0.9 um enters the formula as 900" in said[0]


@pytest.mark.parametrize(
    ("law", "own", "value"),
    [
        ("1/(1/L0^2 + kl*phi)/tau", {"L0": "100 um", "kl": 5, "phi": 50}, 1 / 10250 / 4.5e-6),
        ("1/(1e4 + kl*phi)/tau", {"kl": "5 cm^-2/MeV", "phi": "50 MeV"}, 1 / 10250 / 4.5e-6),
        ("26/(1 + (1350*B)^2)", {"B": "5 T"}, 17.862),
        ("26/(1 + (q*B/m*tau)^2)", {"B": "1e-6 T", "m": "9.109e-31 kg"}, 15.985),
        ("26*exp(-2*w/H)", {"w": "150 um"}, 26 / math.e),
        ("26*exp(-w/0.002)", {"w": "20 um"}, 26 / math.e),
        ("0.5*w^2/t0*sqrt(300/T)", {"w": "100 um", "t0": "2 us"}, 25),
        ("D0*(N/1e16)^0.3", {"D0": "2.6e-3 m^2/s"}, 26),
        ("26*(Tc/300)^1.5", {"Tc": "26.85 degC"}, 26),
        ("26*(1.12 - 4.73e-4*Tc^2/(Tc + 636))", {"Tc": "26.85 degC"}, 27.9375),
        ("26*exp(-0.025852/(k_eV*Tc))", {"Tc": "26.85 degC"}, 26 / math.e),
        ("26*exp(-Ea/(8.617e-5*T))", {"Ea": "25.851 meV"}, 26 / math.e),
        ("26*exp(-u/(n*VT))", {"u": "51.704 mV", "n": 2}, 26 / math.e),
        ("26*(1 - 2*p)", {"p": "5 %"}, 23.4),
        ("26*cos(theta)", {"theta": 1.0472}, 13),
        ("26*cos(theta)", {"theta": "1.0472 rad"}, 13),
        ("26*cos(theta*pi/180)", {"theta": 60}, 13),
        ("26*cos(radians(theta))", {"theta": 60}, 13),
        ("26*cos(2*pi*n)", {"n": 10}, 26),
    ],
)
def test_what_is_right_gets_no_warning(law, own, value):
    values, said = read(with_law(law, own))
    assert not said
    assert values["base_diffusivity"] == pytest.approx(value, rel=1e-3)


@pytest.mark.parametrize("path", sorted((DATA / "examples").glob("*.toml")), ids=lambda p: p.stem)
def test_no_example_is_warned_of(path):
    with collected_warnings() as said:
        read_study(path)
    assert not said


@pytest.mark.parametrize(
    ("law", "own", "value", "reading"),
    [
        ("26*cos(theta)", {"theta": 60}, 13, "in degrees"),
        ("26*sin(90 - φ)", {"φ": [0, 60]}, [26, 13], "in degrees"),
        ("26*c", {"theta": 30, "c": "= cos(2*theta)"}, 13, "in degrees"),
        ("26*re(exp(i*phi))", {"phi": 60}, 13, "in degrees"),
        ("26*cos(theta)", {"theta": 5}, 26 * math.cos(5), "in radians"),
        ("26*cos(u)", {"u": 45}, 26 * math.cos(45), "in radians"),
        ("26*cos(45)", {}, 26 * math.cos(45), "in radians"),
    ],
)
def test_a_bare_angle_is_read_with_a_remark(law, own, value, reading):
    values, said = read(with_law(law, own))
    assert np.squeeze(values["base_diffusivity"]) == pytest.approx(value, rel=1e-12)
    assert len(said) == 1 and reading in said[0]


@pytest.mark.parametrize(
    ("law", "remarks"),
    [("pi/6", 1), ("asin(0.5)", 1), ("asin(0.5)*180/pi", 0), ("60*sin(pi/6)", 0)],
)
def test_an_angle_of_incidence_is_in_degrees(law, remarks):
    values, said = read(study(light={"wavelength": 900, "flux": 1e17, "angle": f"= {law}"}))
    assert values["light_angle"] == pytest.approx(30) and len(said) == remarks


def at_frequency(law, own, **more):
    return study(kind="modulated", signal={"frequency": law}, parameters=own, **more)


@pytest.mark.parametrize(
    ("law", "typed", "omega", "remarks"),
    [
        ("= w", "1e5 rad/s", 1e5, 1),
        ("= 2*w", "50 krad/s", 1e5, 1),
        ("= w/(2*pi)", "1e5 rad/s", 1e5, 0),
        ("= w/6.283185307179586", "1e5 rad/s", 1e5, 0),
        ("= w", "100 kHz", 2e5 * math.pi, 0),
        ("= w", 1e5, 2e5 * math.pi, 1),
    ],
)
def test_an_angular_frequency_is_divided_once(law, typed, omega, remarks):
    values, said = read(at_frequency(law, {"w": typed}))
    assert 2 * math.pi * values["signal_frequency"] == pytest.approx(omega, rel=1e-12)
    assert len(said) == remarks


@pytest.mark.parametrize(
    ("result", "is_warned"),
    [
        ("1 + omega/fc", True),
        ("exp(-f/wc)", True),
        ("1 + omega/(2*pi*fc)", False),
        ("1 + f/fc", False),
    ],
)
def test_hertz_beside_radians_per_second(result, is_warned):
    own = {"fc": "10 kHz", "wc": "1e5 rad/s"}
    _, said = read(at_frequency(1e3, own, results={"u": f"= {result}"}))
    assert ["ω = 2πf" in message for message in said] == ([True] if is_warned else [])


@pytest.mark.filterwarnings("ignore::solarcap_num.ValidityWarning")
def test_the_independent_side_agrees(run):
    source = at_frequency("= w", {"w": "1e5 rad/s", "theta": 60})
    source["base"] |= {"diffusivity": "= 52*cos(theta)"}
    found = run(source | {"results": {"angular": "= omega", "d": "= re(D)"}})
    assert [found.angular.item(), found.d.item()] == pytest.approx([1e5, 26])


def test_a_refusal_shows_the_value_that_entered():
    with pytest.raises(InputError, match=r"Tc = 27 degC enters the formula as 300\.15 K"):
        read(with_law("26*(1 - 0.004*(Tc - 25))", {"Tc": "27 degC"}))
