"""Studies of grains and of vertical junctions with a signal, each against its series."""

import numpy as np
import pytest

import solarcap_num as sc

BASE = {"thickness": 0.03, "diffusivity": 26, "lifetime": 4.5e-6, "doping": 1e16}
LIGHT = {"light": {"wavelength": 800, "flux": 1e16}}
TABLE = {"light": {"depth": [1e-5, 3e-3, 0.012], "rate": [4e18, 1e17, 2e16]}}
LOAD, BIAS = {"junction": {"velocity": [0, 3e3, "inf"]}}, {"junction": {"voltage": 0.45}}
SIGNAL, TIMES = {"signal": {"frequency": 2e5}}, {"signal": {"time": [0, 1e-7, 2e-5]}}
GRAIN = {"kind": "grain", "base": BASE, "grain": {"width": 0.005, "boundary_velocity": 1e4}}
VERTICAL = {"kind": "vertical", "base": BASE, "vertical": {"depth": 0.01, "top_velocity": 3e3}}
SERIES = {"vertical": VERTICAL["vertical"] | {"layout": "series", "bottom_velocity": 100}}
COMPLEX = {"base": BASE | {"imaginary_diffusivity": -8}}
DISPERSIVE = {"base": BASE | {"diffusivity": "= 26/(1 + i*omega*4e-7)"}}
SLICE = {"solver": {"model": "slice"}}
STUDIES = {
    "grain at a voltage": GRAIN | LIGHT | BIAS,
    "grain in the dark": GRAIN | LOAD,
    "grain with D(ω)": GRAIN | DISPERSIVE | LIGHT | LOAD | SIGNAL,
    "grain's impedance": GRAIN | COMPLEX | LIGHT | BIAS | SIGNAL,
    "vertical with D(ω)": VERTICAL | DISPERSIVE | LIGHT | SIGNAL | {"junction": {"velocity": 3e3}},
    "vertical impedance": VERTICAL | SERIES | COMPLEX | TABLE | BIAS | SIGNAL,
    "modulated slice": VERTICAL | LIGHT | LOAD | SIGNAL | SLICE,
    "vertical decay": VERTICAL | TABLE | LOAD | TIMES,
    "switched vertical": VERTICAL
    | SERIES
    | LIGHT
    | BIAS
    | TIMES
    | {"switch": {"velocity": 10, "light": "on"}},
    "decay of a slice": VERTICAL | LIGHT | BIAS | TIMES | SLICE,
}


@pytest.mark.parametrize("name", STUDIES)
def test_every_result_agrees_with_the_series(name, tmp_path):
    summary = sc.run_study(STUDIES[name], tmp_path / "run.h5", workers=1)
    assert summary.quantities and not summary.problems
    assert all(summary.checked(quantity) for quantity in summary.quantities)


def test_an_audit_tells_a_narrow_grain_from_one_whose_sides_take_half():
    grain = {"width": [1e-5, 2e-5], "boundary_velocity": [1, 2]}
    study = GRAIN | BIAS | {"grain": grain, "solver": {"tolerance": 1e-4}}

    def stored(sides):
        def formula(
            base_diffusivity, base_lifetime, base_thickness, grain_width, grain_boundary_velocity
        ):
            loss = 1 / base_lifetime + sides * grain_boundary_velocity / grain_width
            length, silicon = np.sqrt(base_diffusivity / loss), sc.silicon(300)
            density = silicon.intrinsic_density**2 / 1e16 * np.expm1(0.45 / silicon.thermal_voltage)
            return 1.602176634e-19 * density * length * np.tanh(base_thickness / length)

        return sc.audit(formula, study, "stored_charge")

    assert stored(4).passed and not stored(2).passed


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (GRAIN | LOAD | SIGNAL, "nothing to modulate"),
        (VERTICAL | LOAD | {"switch": {"velocity": 0}}, "needs signal.time"),
        (VERTICAL | LOAD | {"signal": {"time": 1e-6, "frequency": 1}}, "exactly one"),
        (VERTICAL | LOAD | TIMES | {"vertical": {"depth": 0.01, "z": 1e-4}}, "z has no use"),
    ],
)
def test_a_key_that_would_do_nothing_is_refused(study, message, tmp_path):
    with pytest.raises(sc.InputError, match=message):
        sc.run_study(study, tmp_path / "run.h5", workers=1)
