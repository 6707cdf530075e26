"""Formulas in a study give what the same numbers, worked out by hand, give."""

import pickle
import warnings

import numpy as np
import pytest

import solarcap_num as sc
from solarcap_num.core.errors import collected_warnings
from solarcap_num.studies.run.blocks import run_block
from solarcap_num.studies.study import read_study
from solarcap_num.studies.symbols import symbol_values
from tests.support.formula_studies import BASE, EMITTER, LAMP, VT, study

FIELD = {"B": ["0 T", "5000 mT"], "mu": "1350 cm²/V·s"}
LAW = "= 26/(1 + (mu*B)^2)"


def solved(light=None, **changes):
    return sc.solve(sc.Layer(**BASE | changes), light or sc.Exponential(**LAMP), sc.Velocity(3e3))


def test_a_field_enters_in_the_packages_unit_and_is_saved_in_its_own(run, tmp_path):
    results = {"P": {"formula": "= V*J", "unit": "mW/cm^2"}, "share": "= P/(Voc*Jsc)"}
    found = run(study({"diffusivity": LAW}, parameters=FIELD, results=results))
    expected = solved(diffusivity=[26, 26 / (1 + 0.675**2)])
    assert (found.parameters_B.values.tolist(), found.parameters_B.units) == ([0, 5], "T")
    assert found.current.values == pytest.approx(expected.current, rel=1e-9)
    assert found.P.values == pytest.approx(1e3 * expected.current * expected.voltage, rel=1e-9)
    assert found.share.values == pytest.approx((found.power / found.voc / found.jsc).values)
    again = sc.run_study(tmp_path / "run.h5", tmp_path / "again.h5").to_xarray()
    assert again.P.equals(found.P)


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("1 T", 1e-4),
        ("100 G", 1e-6),
        ("0.135 m^2/V/s", 1350),
        ("1350 cm2/Vs", 1350),
        ("300 um", 0.03),
        ("27 degC", 300.15),
        ("1120 meV", 1.12),
        ("1.602176634e-19 J", 1),
        ("4.73e-4 eV/K", 4.73e-4),
        ("1 rad", 180 / np.pi),
        ("1e5 rad/s", 1e5),
        ("2 kV/m", 20),
        ("0.1 kohm/sq", 100),
        ("100 mW/cm^2", 0.1),
        ("5 %", 0.05),
        (7, 7),
    ],
)
def test_units_of_parameters(typed, value):
    loaded = read_study(study(parameters={"p": typed}))
    found = symbol_values(["p", "parameters_p"], loaded.values(), symbols=loaded.symbols)
    assert list(found.values()) == pytest.approx([value, value], rel=1e-12)


def test_keys_are_worked_out_in_order_and_a_parameter_hides_a_symbol():
    base = {"thickness": "= 3*L", "surface_velocity": "= D/L", "diffusivity": "= mu*k*T/q"}
    base |= {"lifetime": "= N*exp(-Ea/kT)*base_doping/1e16"}
    own = {"mu": 1000, "N": "1 ms", "Ea": "100 meV", "kT": "= k*T"}
    with pytest.warns(sc.ValidityWarning, match="eV/K"):
        values = read_study(study(base, parameters=own)).values()
    length = np.sqrt(1000 * VT * 1e-3 * np.exp(-0.1 / VT))
    assert values["base_thickness"] == pytest.approx(3 * length, rel=1e-12)
    assert values["base_surface_velocity"] == pytest.approx(1000 * VT / length, rel=1e-12)


def test_a_lifetime_follows_a_graded_diffusivity(run):
    found = run(study({"diffusivity": "= 26/(1 + 30*x)", "lifetime": "= 1e-4/D"}))
    expected = solved(
        diffusivity=lambda x: 26 / (1 + 30 * x), lifetime=lambda x: 1e-4 * (1 + 30 * x) / 26
    )
    assert found.current.item() == pytest.approx(expected.current, rel=1e-7)


def test_a_cells_lifetime_follows_the_mobility_of_its_own_graded_doping(run):
    def cell(lifetime):
        base = {"thickness": 0.02, "lifetime": lifetime, **GRADED}
        source = {"kind": "jv", "base": base, "emitter": {**base, "doping": 1e18, "lifetime": 1e-6}}
        source["emitter"]["thickness"] = 5e-5
        return source | {"cell": {"laws": "silicon"}, "junction": {"voltage": 0.5}}

    diffusivity = sc.silicon_diffusivity(1e16 * (1 + np.array([0, 0.02]) / 1e-3))
    least, most = (abs(run(cell(1e-4 / d)).current.item()) for d in diffusivity[::-1])
    assert least < abs(run(cell("= 1e-4/D")).current.item()) < most


def test_a_result_that_hides_a_converted_unit_is_warned_of():
    results = {"P": {"formula": "= V*J", "unit": "mW/cm^2"}, "twice": "= 2*P"}
    with pytest.warns(sc.ValidityWarning, match="results.twice takes P in .* not in mW/cm"):
        read_study(study(results=results))


def test_a_formula_of_depth_follows_a_swept_parameter(run):
    base = {"lifetime": "= 4.5e-6*exp(-a*x/H)", "diffusivity": "= 20 + 1e6*tau"}
    light = {"generation": "= 1e20*exp(-x/w)"}
    found = run(study(base, light=light, parameters={"a": [1, 2], "w": ["20 um", "40 um"]}))
    for (m, n), current in np.ndenumerate(found.current):

        def lifetime(x, a=m + 1):
            return 4.5e-6 * np.exp(-a * x / 0.03)

        light = sc.Exponential(1e20, 500 / (n + 1))
        expected = solved(light, lifetime=lifetime, diffusivity=lambda x: 20 + 1e6 * lifetime(x))
        assert current == pytest.approx(expected.current, rel=1e-7)


def test_a_block_is_the_same_in_another_process():
    own = {"w": {"from": "20 um", "to": "40 um"}}
    source = study(light={"generation": "= 1e20*exp(-x/w)"}, parameters=own, sampling={"points": 2})
    loaded = read_study(source)
    copy, (_, block) = pickle.loads(pickle.dumps(loaded)), loaded.blocks()
    expected = solved(sc.Exponential(1e20, 1e4 / loaded.values(block)["parameters_w"])).current
    assert run_block(copy, block).arrays["current"] == pytest.approx(expected, rel=1e-7)


def test_a_stopped_run_goes_on(tmp_path):
    source = study({"lifetime": "= 4.5e-6*(1 + a*x/H)"}, parameters={"a": [1, 0]})

    def stop(done, total):
        if done == 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sc.run_study(source, tmp_path / "run.h5", progress=stop)
    seen = []
    summary = sc.run_study(source, tmp_path / "run.h5", progress=lambda done, _: seen.append(done))
    assert seen == [1, 2] and not summary.problems
    assert summary.to_xarray().current[1].item() == pytest.approx(solved().current, rel=1e-7)


@pytest.mark.parametrize("law", ["26/(1 + (omega*2e-6)^2)", "26/sqrt(1 + i*omega*2e-6)"])
def test_the_bias_point_takes_the_steady_diffusivity(run, law):
    source = study({"diffusivity": f"= {law}"}, kind="modulated", signal={"frequency": [0, 1e5]})
    found, omega = run(source), np.array([0, 2e5 * np.pi])
    diffusivity = 26 / (np.sqrt(1 + 2e-6j * omega) if "sqrt" in law else 1 + (2e-6 * omega) ** 2)
    layer = sc.Layer(**BASE | {"diffusivity": diffusivity})
    signal = sc.modulated(layer, sc.Exponential(**LAMP), sc.Velocity(3e3), [0, 1e5])
    steady = solved().junction_density + layer.equilibrium_density
    density = signal.photocurrent / (1.602176634e-19 * 3e3)
    assert found.photovoltage.values == pytest.approx(VT * density / steady, rel=1e-7)


def test_the_capacitance_at_zero_frequency_is_the_limit_with_dispersion(run):
    base, signal = {"diffusivity": "= 26/(1 + i*omega*tau)"}, {"frequency": [0, 1, 1e5]}
    found = run(study(base, kind="impedance", junction={"voltage": 0.5}, signal=signal))
    assert found.capacitance[0].item() == pytest.approx(found.capacitance[1].item(), rel=1e-7)
    stored = sc.capacitance(sc.Layer(**BASE), None, sc.Voltage(0.5)).stored
    assert found.capacitance_stored.values == pytest.approx(stored, rel=1e-7)
    assert run(study(base)).current.item() == pytest.approx(solved().current, rel=1e-9)


def test_a_results_unit_is_derived_or_converted_to(run):
    given = {"a": ("wavelength", "um"), "b": ("atan(1)", "deg"), "c": ("T", "degC")}
    given |= {"thermal": ("k*T", "meV"), "joules": ("q*VT", "zJ")}
    results = {name: {"formula": text, "unit": unit} for name, (text, unit) in given.items()}
    source = study(light={"wavelength": 900, "flux": 1e17}, results=results | {"Rs": "= V/J"})
    found = run(source)
    assert [found[name].item() for name in given] == pytest.approx(
        [0.9, 45, 26.85, 1e3 * VT, 1.380649e-2 * 300]
    )
    assert found.Rs.units == "ohm*cm^2"
    with pytest.warns(sc.ValidityWarning, match="that factor already"):
        read_study(study(results={"mA": {"formula": "= 1000*J", "unit": "mA/cm^2"}}))


@pytest.mark.parametrize("text", ["= Eg/(k*T)", "= 1.12 - 3*k*T"])
def test_electronvolts_beside_k_are_warned_of(text):
    with collected_warnings() as said:
        read_study(study(parameters={"Eg": "1.12 eV"}, results={"u": text}))
    assert any("k is in J/K" in message for message in said)


def test_a_result_with_no_value_costs_only_itself(run):
    source = study(junction={"velocity": [0, 1e-3, 3e3, np.inf]}, results={"Rs": "= (Voc - V)/J"})
    with pytest.warns(sc.ValidityWarning, match="Rs has no finite real value"):
        found = run(source)
    assert np.isnan(found.Rs.values).tolist() == [True, False, False, False]
    assert found.converged.all()


def test_a_parameter_is_fitted_in_its_own_unit(tmp_path):
    frequency = np.geomspace(1e3, 1e6, 20)
    layer = sc.Layer(**BASE | {"diffusivity": 26 / (1 + 2j * np.pi * frequency * 2e-7)})
    z = sc.impedance(layer, 0.5, frequency).impedance
    header = "frequency (Hz),Z' (ohm cm2),Z'' (ohm cm2)"
    np.savetxt(
        tmp_path / "z.csv",
        np.c_[frequency, z.real, z.imag],
        "%.12g",
        ",",
        header=header,
        comments="",
    )
    source = study({"diffusivity": "= 26/(1 + i*omega*tc)"}, parameters={"tc": "100 ns"})
    source |= {"kind": "impedance", "junction": {"voltage": 0.5}, "signal": {"frequency": 1}}
    with warnings.catch_warnings(action="ignore"):  # exact data have no noise to judge by
        found = sc.fit(tmp_path / "z.csv", source, "tc")
    assert found.values["parameters_tc"] == pytest.approx(200, rel=1e-5)
    assert found.units["parameters_tc"] == "ns"
    with pytest.raises(sc.InputError, match="is a formula"):
        sc.fit(tmp_path / "z.csv", source, "base_diffusivity")


DISPERSIVE = {"diffusivity": "= 26/(1 + i*omega*1e-6)"}
GRADED = {"doping": "= 1e16*(1 + x/1e-3)"}
SIGNAL = {"kind": "impedance", "junction": {"voltage": 0.5}, "signal": {"frequency": 1e3}}


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (study({"lifetime": "= L^2/D"}), "circular"),
        (study(parameters={"a": "= b", "b": "= a"}), "circular"),
        (study({"lifetime": "= -1e-6*2"}), "base.lifetime: the formula's value must be"),
        (study({"diffusivity": "= 26 + i"}), "must be real"),
        (study({"thickness": "= 0.03 + x"}), "varies with depth"),
        (study(GRADED, **SIGNAL, emitter=EMITTER | {"doping": "= 1e3*N"}), "not this key's x"),
        (study(GRADED, **SIGNAL, emitter=EMITTER | {"lifetime": "= 1e-9*n0"}), "not this key's x"),
        (study({"lifetime": "= 1e11/Ne"}, **SIGNAL, emitter=EMITTER | GRADED), "not this key's x"),
        (
            study(GRADED, **SIGNAL, emitter=EMITTER, light={"generation": "= 100*N"}),
            "not this key's x",
        ),
        (study({"lifetime": "= 1e-6*Sf"}), "cannot depend on junction.velocity"),
        (study({"lifetime": "= J"}), "has no value here"),
        (study(DISPERSIVE, kind="decay", signal={"time": 1e-6}), "a decay has no single one"),
        (study(DISPERSIVE, **SIGNAL, emitter=EMITTER), "cannot depend on the frequency"),
        (study({"lifetime": "= 1/(1e5 + omega)"}, **SIGNAL), "cannot depend on the frequency"),
        (
            study({"diffusivity": "= 26/(1 + u)"}, **SIGNAL, parameters={"u": [1, 2]})
            | {"signal": {"frequency": "= 10^u"}},
            "the steady state would too",
        ),
        (study(light={"generation": "= 1e20*(1 - x/0.01)"}), "G at every depth"),
        (study(light={"wavelength": "= w", "flux": 1e17}, parameters={"w": "800 nm"}), "in nm"),
        (study(parameters={"B": [1, "2 T"]}), "has no unit"),
        (study(parameters={"a b": 1}), "cannot be a name"),
        (study(parameters={"u": "1 W/m K"}), "two ways"),
        (study(results={"current": "= J"}), "of this name already"),
        (
            study(**SIGNAL, emitter=EMITTER, cell={"polarity": "pn"}, results={"u": "= Dn"}),
            "'Dn' is not known",
        ),
        (study({"thickness": "= 9*W"}, **SIGNAL, emitter=EMITTER), "W is a result"),
        (study(results={"w": "= W"}), "has no value here"),
    ],
)
def test_what_cannot_be_right_is_refused(run, source, message):
    with pytest.raises(sc.InputError, match=message), collected_warnings():
        run(source)


@pytest.mark.parametrize(
    ("law", "own", "message"),
    [
        (LAW, {"mu": 1350, "B": 1e-3}, "10,000 times too large"),
        (LAW, {"mu": "1350 cm^2/V/s", "B": 1}, "10,000 times too large"),
        ("= 26/(1 + mu^2*B^2)", {"mu": 0.135, "B": "1 T"}, "10,000 times too small"),
        ("= 26/(1 + (1e-4*mu*B)^2)", FIELD, "10,000 times too small"),
        (LAW, {"mu": 0.135, "B": 1}, None),
        (LAW, {"mu": 1350, "B": "1 T"}, None),
        ("= 26/(1 + (1e-4*mu*B)^2)", {"mu": 1350, "B": 1}, None),
        (LAW, FIELD, None),
        ("= 26*(T/300)^1.5*(1 + exp(-H/0.01))", {}, None),
        ("= 26*T/300", {"T": [300, 350]}, "not the device's temperature"),
        ("= 26*H/(H + tau)", {}, "adds"),
        ("= H/tau", {}, "gives cm/s"),
        ("= 60 - log10(N)", {}, None),
    ],
)
def test_likely_slips_are_warned_of(law, own, message):
    with collected_warnings() as given:
        read_study(study({"diffusivity": law}, parameters=own))
    assert [message in warning for warning in given] == [True] if message else not given
