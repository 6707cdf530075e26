"""The depletion model warns where its capacitance is 20 % from drift-diffusion's, and not elsewhere."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import solarcap_num as sc
from solarcap_num.core.errors import collected_warnings
from tests.support.studies import write_study

WARNING = "capacitance is about"
KINDS = ("abrupt", "abrupt", "lit", "narrowed", "p-i-n", "GaAs", "graded", "diffused")


def random_case(seed):
    """A cell of one of `KINDS` in turn, with a forward bias, a frequency and a light."""
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]

    def decades(low, high):
        return 10 ** rng.uniform(low, high)

    material, polarity = sc.silicon(rng.uniform(270, 340)), str(rng.choice(["np", "pn"]))
    doping, peak, lifetime = decades(14, 17.3), decades(18, 20), decades(-6.5, -3)
    thickness, voltage = decades(-2.3, -1.4), rng.uniform(0, 0.65)
    if kind == "GaAs":
        material, voltage = sc.Material(300, 2.1e6, 12.9), rng.uniform(0.2, 1.15)
        doping, lifetime, thickness = decades(15.5, 17.5), decades(-9, -7), decades(-3.5, -3)

    def layer(thickness, profile, doping, lifetime, order):
        minority, majority = ("holes", "electrons")[:: order if polarity == "np" else -order]
        return sc.Layer(
            *(thickness, sc.silicon_diffusivity(doping, minority), lifetime, profile),
            *(decades(1, 5), material),
            majority_diffusivity=sc.silicon_diffusivity(doping, majority, minority=False),
            majority_lifetime=lifetime,
        )

    depth, profile = 5e-5, peak
    if kind == "graded":
        profile = lambda x: peak * (doping / peak) ** ((1 - x / depth) ** 2)  # noqa: E731
    if kind == "diffused":
        depth = decades(-4.5, -3.8)
        profile = sc.Diffusion("gaussian", doping, peak_doping=peak, junction_depth=depth)
    cell = sc.Cell(
        layer(depth, profile, peak, min(lifetime, 1e-6), 1),
        layer(thickness, doping, doping, lifetime, -1),
        polarity,
        decades(-5.7, -3.7) * (kind == "p-i-n"),
        narrowing="yan-cuevas" if kind == "narrowed" else "none",
    )
    light = sc.Light(800, decades(15, 17.3)) if kind == "lit" else None
    return cell, voltage, decades(1, 6.3), light


def compared(cell, voltage, frequency, light=None):
    """The depletion model's C over drift-diffusion's, and the former's warnings."""
    with collected_warnings() as warnings:
        modelled = sc.impedance(cell, voltage, frequency, light).capacitance
    with collected_warnings():
        solved = sc.impedance(cell, voltage, frequency, light, model="drift-diffusion", rtol=1e-2)
    return modelled / solved.capacitance, warnings


def sample(seeds):
    """How far each case is off, and whether it warns. Those with another fault are left out."""
    rows = []
    for seed in seeds:
        try:
            ratio, warnings = compared(*random_case(seed))
        except sc.InputError:  # past the built-in voltage
            continue
        if all(WARNING in message for message in warnings):
            rows.append((abs(ratio - 1), bool(warnings)))
    return np.array(rows).T


def plain(doping=1e15, **fields):
    emitter = sc.Layer(5e-5, 2, 1e-6, 1e19, 1e4, majority_diffusivity=3)
    base = sc.Layer(0.02, 34, 1e-4, doping, 1e3, majority_diffusivity=12)
    return sc.Cell(emitter, base, **fields)


def test_random_cells_warn_when_they_are_off():
    off, warns = sample(range(64))
    assert (off > 0.25).sum() >= 2
    assert (off < 0.1).sum() >= 20
    assert warns[off > 0.25].all()
    assert warns[off < 0.2].mean() < 0.1  # it is an estimate, so a false alarm is rare but possible


@pytest.mark.parametrize(
    ("doping", "voltage", "frequency", "cause"),
    [
        (1e15, 0.3, 1e3, "free carriers"),
        (1e13, 0.0, 1e3, "free carriers"),
        (1e15, -1.0, 1e8, "own resistance of 0.2[67]"),
        (1e16, 0.6, 1e6, "own resistance"),
    ],
)
def test_the_warning_names_the_cause_and_the_size(doping, voltage, frequency, cause):
    with pytest.warns(sc.ValidityWarning, match=cause):
        sc.impedance(plain(doping), [-0.1, voltage], [1e3, frequency])
    ratio, (message,) = compared(plain(doping), voltage, frequency)
    assert abs(ratio - 1) > 0.2
    assert float(message.split(WARNING)[1].split()[0]) == pytest.approx(ratio, rel=0.15)


@pytest.mark.parametrize(("doping", "voltage"), [(1e15, -1), (1e15, 0.45), (1e17, 0.3)])
def test_a_capacitance_that_is_right_gives_no_warning(doping, voltage):
    ratio, warnings = compared(plain(doping), voltage, 1e3)
    assert abs(ratio - 1) < 0.15
    assert not warnings


def test_a_series_resistance_is_taken_to_include_the_layers():
    modelled = sc.impedance(plain(series_resistance=0.27), -1, 1e8).capacitance
    solved = sc.impedance(plain(), -1, 1e8, model="drift-diffusion").capacitance
    assert modelled / solved == pytest.approx(1, abs=0.1)


def test_widths_that_the_user_fixed_are_not_doubted():
    assert sc.impedance(replace(plain(), depletion_widths=(0, 1e-4)), 0.3, 1e3).capacitance > 0


def test_a_study_carries_the_warning(solarcap):
    solarcap("example", "cell-impedance")
    text = Path("cell-impedance.toml").read_text("utf-8").partition("[cell]")[0]
    more = "[junction]\nvoltage = 0.3\n[signal]\nfrequency = 1e3\n"
    study = write_study(("doping = 1e16", "doping = 1e15"), text=text, more=more)
    with pytest.warns(sc.ValidityWarning, match=WARNING):
        sc.run_study(study, "run.h5", workers=1)
