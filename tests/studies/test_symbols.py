"""A symbol has the value that the solver uses, by whatever route a study gives it."""

import numpy as np
import pytest

import solarcap_num as sc
from solarcap_num.audits.formula.parameters import groups, parameters
from solarcap_num.core.errors import collected_warnings
from solarcap_num.formulas.evaluation import evaluate
from solarcap_num.formulas.symbols import SYMBOLS
from solarcap_num.studies import build
from solarcap_num.studies.study import read_study
from solarcap_num.studies.symbols import symbol_values
from tests.support.formula_studies import EMITTER, VT, study


def test_every_symbol_is_found_on_both_sides(run):
    """Each result is one symbol, so the cross-check compares the two tables."""
    base = {"diffusivity": "si-electrons", "damage_coefficient": 5, "irradiation": 50}
    light = {"wavelength": 900, "power": 0.02, "reflectance": "fresnel", "angle": 30}
    cell = study(base, kind="jv", emitter=EMITTER, light=light, junction={"voltage": 0.4})
    cell |= {"material": {"temperature": 320}, "cell": {"series_resistance": 1}}
    loaded, names = read_study(cell), []
    for name in SYMBOLS.keys() - {"inf"}:
        try:
            symbol_values([name], loaded.values(), dict.fromkeys(["current", "jsc", "voc"], 0.0))
        except sc.InputError:
            continue
        names += [name] * (name != "cell_shunt_resistance")
    assert {"L", "Le", "W", "G0", "R", "F", "n0", "eps", "Voc", "light_alpha"} <= set(names)
    found = run(cell | {"results": {f"r{n}": f"= {name}" for n, name in enumerate(names)}})
    value = {name: found[f"r{n}"].item() for n, name in enumerate(names)}
    assert value["L"] ** -2 == pytest.approx(1 / (value["D"] * 4.5e-6) + 250)
    assert value["VT"] == pytest.approx(VT * 320 / 300)
    tilted = evaluate(loaded.parse("alpha*F*(1 - R)*cos(theta)").tree, value)
    assert value["G0"] == pytest.approx(tilted)


@pytest.mark.parametrize("polarity", ["np", "pn"])
@pytest.mark.parametrize(
    ("laws", "model"),
    [
        ({"laws": "silicon", "photon_recycling": 0.5}, "depletion"),
        ({"auger_electron": 3e-30, "auger_hole": 1e-30, "radiative": 1e-13}, "drift-diffusion"),
    ],
)
def test_symbols_hold_a_cells_laws(run, laws, model, polarity):
    """A long base's J0 is Shockley's q·n0·D/L, whatever sets those three."""
    base = {"thickness": 1, "lifetime": 1e-3, "doping": 1e17}
    emitter = {"thickness": 5e-5, "lifetime": 1e-6, "doping": 1e18}
    given = {} if "laws" in laws else {"diffusivity": 12}
    source = {"kind": "jv", "base": base | given, "emitter": emitter | given}
    source |= {"cell": laws | {"polarity": polarity}, "junction": {"voltage": 0.5}}
    results = {"share": "= q*n0*D/L/base_saturation_current"}
    results |= {"own": "= base_lifetime", "short": "= Le^2/De"}
    with collected_warnings():
        found = run(source | {"solver": {"model": model}, "results": results})
    assert found.share.item() == pytest.approx(1, rel=0.01)
    assert found.short.item() < 0.99e-6 and found.own.item() == 1e-3


def test_an_audited_function_and_its_groups_have_a_cells_laws():
    layer = {"thickness": 0.03, "lifetime": 1e-3, "doping": 1e17}
    source = {"kind": "jv", "base": layer, "emitter": layer, "cell": {"laws": "silicon"}}
    known = parameters(read_study(source | {"junction": {"voltage": 0.5}}).values())
    length = np.sqrt(sc.silicon_diffusivity(1e17) * sc.silicon_lifetime(1e17, trap_lifetime=1e-3))
    assert groups(known, 0.0)["H/L"] == pytest.approx(0.03 / length, rel=0.2)  # with no radiation


def test_a_length_that_a_law_shortens_is_warned_of():
    layer = {"thickness": 0.03, "diffusion_length": 0.1, "doping": 1e17}
    source = {"kind": "jv", "base": layer, "emitter": layer, "cell": {"laws": "silicon"}}
    with collected_warnings() as given:
        build.cell(read_study(source | {"junction": {"voltage": 0.5}}).values())
    assert any("base.diffusion_length is taken as that of the traps" in one for one in given)


@pytest.mark.parametrize(
    ("owner", "side", "index", "alpha"),
    [
        ("", "front", 2, 200),
        ("base", "rear", 2, 200),
        ("base", "front", 3, 200),
        ("emitter", "front", 2, 100),
        ("emitter", "rear", 3, 100),
    ],
)
def test_symbols_take_a_materials_own_optics(run, tmp_path, owner, side, index, alpha):
    for name, n, a in (("own", 2, 200), ("other", 3, 100)):
        rows = "".join(f"{nm},{n},{a * nm * 1e-7 / (4 * np.pi)}\n" for nm in (900, 1000, 1100))
        (tmp_path / f"{name}.csv").write_text("wavelength (nm),n,k\n" + rows)
    light = {"wavelength": 1000, "flux": 1e15, "reflectance": "fresnel", "side": side}
    source = study(light=light | {"optics": str(tmp_path / "other.csv")})
    own = {"material": {"optics": str(tmp_path / "own.csv")}}
    if owner:
        source |= {"kind": "jv", "emitter": EMITTER, "junction": {"voltage": 0.4}}
    source |= {owner: source[owner] | own} if owner else own
    with collected_warnings():
        found = run(source | {"results": {"a": "= alpha", "r": "= R", "rate": "= G0"}})
    reflectance = ((index - 1) / (index + 1)) ** 2
    expected = alpha, reflectance, alpha * 1e15 * (1 - reflectance)
    assert (found.a.item(), found.r.item(), found.rate.item()) == pytest.approx(expected, rel=1e-4)


def test_a_stacks_reflectance_is_that_of_its_lit_film(run, tmp_path):
    films = {}
    for name, n, doping in (("top", 3, "donors"), ("back", 2, "acceptors")):
        (path := tmp_path / f"{name}.csv").write_text(
            f"wavelength (nm),n,k\n700,{n},0.001\n800,{n},0.001\n1700,{n},0.001\n"
        )
        films[name] = {"thickness": 1e-4, doping: 1e16, "material": {"optics": str(path)}}
        films[name] |= {"electron_mobility": 100, "hole_mobility": 25}
    bands = {"band_gap": 1.12, "affinity": 4, "conduction_states": 3e19, "valence_states": 2e19}
    light = {"wavelength": 800, "reflectance": "fresnel", "side": ["front", "rear"]}
    source = {"kind": "quantum-efficiency", "material": bands, "films": films, "light": light}
    with collected_warnings():
        found = run(source | {"results": {"r": "= R"}})
    assert found.r.values == pytest.approx([1 / 4, 1 / 9], rel=1e-4)
    (tmp_path / "r.csv").write_text("wavelength (nm),R (%)\n1400,10\n1500,20\n1700,40\n")
    beyond_silicon = {"wavelength": 1600, "reflectance": str(tmp_path / "r.csv")}
    with collected_warnings():
        found = run(source | {"light": beyond_silicon, "results": {"r": "= R"}})
    assert found.r.item() == pytest.approx(0.3)


def test_the_load_before_a_switch_is_warned_of():
    source = study(kind="decay", signal={"time": 1e-6}, switch={"velocity": 1e4})
    read_study(source | {"results": {"s": "= junction_velocity"}})
    with pytest.warns(sc.ValidityWarning, match="Sf is the load before the switch"):
        read_study(source | {"results": {"s": "= Sf"}})
