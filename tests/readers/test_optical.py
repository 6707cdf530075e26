"""Headers, units and formats. In each file, α is 850 /cm at 800 nm."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import constants

import solarcap_num as sc
from solarcap_num.core.errors import collected_warnings
from solarcap_num.studies.study import read_study

NM, ALPHA, INDEX = np.array([400.0, 800, 1000]), np.array([95200, 850, 64.0]), [5.6, 3.675, 3.57]
EV = constants.h * constants.c / constants.e / (NM * 1e-9)
K = ALPHA * 100 * NM * 1e-9 / (4 * math.pi)


def rows(*columns, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


@pytest.mark.parametrize(
    ("header", "x", "y"),
    [
        ("wavelength_nm,alpha_cm-1", NM, ALPHA),
        ("WAVELENGTH (UM),ALPHA (1/M)", NM / 1e3, ALPHA * 100),
        ("Longueur d'onde (µm),Coefficient d’absorption (µm⁻¹)", NM / 1e3, ALPHA / 1e4),
        ("Énergie [eV],α [/cm]", EV, ALPHA),
        ("E (meV),alpha_per_cm", EV * 1e3, ALPHA),
        ("lambda (Å),alpha/cm", NM * 10, ALPHA),
        ("Wavelength (A),abs. coeff. (cm^-1)", NM * 10, ALPHA),
        ("Wavelength (Angstroms),Extinction coefficient k", NM * 10, K),
        ("wavelength in metres,k", NM * 1e-9, K),
        ("wl,k", NM / 1e3, K),
        ("wavelength,K", NM * 1e-9, K),
        ("energy,kappa", EV, K),
        ("Wavelength λ (nm),alpha (1/m) at 300 K", NM, ALPHA * 100),
        ("nm,1/cm", NM, ALPHA),
    ],
)
def test_headers_and_units(write, header, x, y):
    optics = sc.read_optics(write(f"{header}\n{rows(x, y)}"))
    np.testing.assert_allclose([optics.wavelength, optics.absorption], [NM, ALPHA], rtol=1e-12)


DATABASE = f"""# a comment
REFERENCES: "Someone, 12, 345 (2000)"
DATA:
  - type: tabulated nk
    data: |
        {rows(NM / 1e3, INDEX, K, separator=" ").replace(chr(10), chr(10) + 8 * " ")}
CONDITIONS:
    temperature: 300
"""


@pytest.mark.parametrize(
    ("name", "text", "has_index"),
    [
        ("si.abs", rows(NM, ALPHA, separator="\t"), False),
        ("SI.ABS", "/silicon\r\n" + rows(NM, ALPHA * 100, separator="  ") + "\x1a\r\n", False),
        ("si.abs", "/lambda[nm]\talfa[cm^-1]\n" + rows(NM, ALPHA, separator=" "), False),
        ("si.yml", DATABASE, True),
        ("si.csv", f"wl,n\n{rows(NM / 1e3, INDEX)}\nwl,k\n{rows(NM / 1e3, K)}", True),
        ("si.csv", "wl,n,wl,k\n" + rows([0.3, 0.8, 1.2], INDEX, NM / 1e3, K), True),
        ("si", "wavelength,alpha,n,k\n" + rows(NM, ALPHA * 100, INDEX, [0.3, 0.005, "nan"]), True),
    ],
)
def test_formats(write, name, text, has_index):
    optics = sc.read_optics(write(text, name))
    assert optics.alpha(800) == pytest.approx(850, rel=1e-12)
    assert (optics.refractive_index is not None) == has_index
    assert not has_index or optics.n(800) == pytest.approx(3.675)


def test_an_index_is_never_taken_for_an_absorption(write):
    optics = sc.read_optics(write(rows(NM, INDEX, separator="\t"), "si.inr"))
    assert optics.n(800) == 3.675
    with pytest.raises(sc.InputError, match="holds no absorption"):
        optics.alpha(800)


def test_a_damaged_database_file_names_its_line(write):
    with pytest.raises(sc.InputError, match=r"line 8\b"):
        sc.read_optics(write(DATABASE.replace("1.0 ", "I.0 "), "si.yml"))
    with pytest.raises(sc.InputError, match="formulas are not read"):
        sc.read_optics(write("DATA:\n  - type: formula 1\n    coefficients: 0 1 2\n", "si.yml"))


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("a.csv", "wavelength,alpha\n" + rows(NM, ALPHA), "alpha in 1/cm"),
        ("a.csv", "wavelength,alpha\n" + rows(NM, ALPHA * 100), "alpha in 1/m"),
        ("a.csv", "# in 1/um.\nwavelength,alpha\n" + rows(NM, ALPHA / 1e4), "alpha in 1/um"),
        ("a.abs", rows(NM, ALPHA * 100), "alpha in 1/m"),
        ("a.csv", "wavelength,k\n" + rows(NM * 10, K), "wavelength in Å"),
        ("a.csv", rows(NM, INDEX, K), "taken as wavelength, n, k"),
    ],
)
def test_an_assumption_is_announced(write, name, text, said):
    with pytest.warns(sc.ValidityWarning, match=f"{said}.*columns="):
        assert sc.read_optics(write(text, name)).alpha(800) == pytest.approx(850)


@pytest.mark.parametrize(
    ("text", "columns"),
    [(rows(NM * 1e-9, K), "wavelength, k"), (rows(EV, INDEX, K), "energy, n, k")],
)
def test_true_ambiguity_needs_the_option(write, text, columns):
    with pytest.raises(sc.InputError, match="columns="), collected_warnings():
        sc.read_optics(write(text))
    assert sc.read_optics(write(text), columns=columns).alpha(800) == pytest.approx(850)


def test_a_study_passes_options_to_the_reader(write):
    write(rows(NM * 1e-9, K), "k.txt")
    text = """base = { thickness = 0.03, diffusivity = 26, lifetime = 1e-5, doping = 1e16 }
    junction = { voltage = 0 }
    light = { wavelength = 800, flux = 1e17, optics = { file = "k.txt", columns = "wl, k" } }"""
    assert read_study(write(text, "s.toml")).fixed["light_optics"].alpha(800) == pytest.approx(850)


def test_a_repeated_wavelength_is_a_step(write):
    with pytest.warns(sc.ValidityWarning, match="lines 3 and 4 .* a step"):
        table = sc.read_reflectance(write("nm,R\n400,.3\n800,.1\n800,.2\n900,.2\n1000,.4\n"))
    assert table.at([600, 850]) == pytest.approx([0.2, 0.2])


@pytest.mark.parametrize(
    "text",
    [
        "nm, %R\n400,30\n800,3.5\n",
        "lambda;Réflectivité (%)\n400;30\n800;3,5\n",
        "wavelength,R\n400,0.3\n800,0.035\n",
        "wavelength,R\n400,30\n800,3.5\n",
        "wavelength,R\n400,30%\n800,3.5 %\n",
    ],
)
def test_reflectance(write, text):
    assert sc.read_reflectance(write(text)).at([400, 800]) == pytest.approx([0.3, 0.035])


def test_small_percentages(write):
    assert sc.read_reflectance(write("nm,R\n400,0.9%\n800,0.5%\n")).at(800) == 0.005
    path = write("nm,R (%)\n400,0.9\n800,0.5\n")
    with pytest.raises(sc.InputError, match="never passes 1"):
        sc.read_reflectance(path)
    assert sc.read_reflectance(path, columns="2=reflectance (fraction)").at(800) == 0.5
    assert sc.read_reflectance(path, columns="2=reflectance (%)").at(800) == 0.005


@pytest.mark.parametrize(
    ("header", "x", "y"),
    [
        ("Wvlgth nm,Irradiance W*m-2*nm-1", NM, [1.5] * 3),
        ("λ (µm),Éclairement (W/(m² µm))", NM / 1e3, [1500] * 3),
        ("nm,mW/cm2/nm", NM, [0.15] * 3),
        ("E (eV),Spectrum (W/m2/eV)", EV, 1.5 * NM / EV),
    ],
)
def test_spectra(write, header, x, y):
    assert sc.read_spectrum(write(f"{header}\n{rows(x, y)}")).power == pytest.approx(0.09)


def test_a_pc1d_spectrum_keeps_the_power_of_each_line(write):
    spectrum = sc.read_spectrum(write(rows(NM, [100, 500, 200], separator="  "), "sun.SPC"))
    assert spectrum.line_power == pytest.approx([0.01, 0.05, 0.02])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.plx", '# a profile\n"OpticalGeneration"\n0 2e21\n1 1e20\n300 1e18\n'),
        ("g.csv", "Profondeur (nm);Taux de génération (m⁻³ s⁻¹)\n0;2e27\n1000;1e26\n3e5;1e24\n"),
        ("g.gen", "x (cm)\tG (#/cm3.s)\n0\t2e21\n1e-4\t1e20\n0.03\t1e18\n"),
    ],
)
def test_profiles(write, name, text):
    profile = sc.read_profile(write(text, name))
    np.testing.assert_allclose([profile.depth, profile.rate], [[0, 1e-4, 0.03], [2e21, 1e20, 1e18]])


def test_a_profile_with_no_unit_of_depth_is_refused(write):
    with pytest.raises(sc.InputError, match=r"um or nm or cm.*columns="):
        sc.read_profile(write("depth,rate\n0,1e20\n300,1e18\n"))


def test_a_cumulative_profile_is_differentiated(write):
    depth = np.append(0, np.geomspace(0.01, 100, 200))
    total = -1e17 * np.expm1(-0.085 * depth)
    profile = sc.read_profile(write(rows(depth, total, separator=" "), "cell.gen"))
    near = profile.depth < 3e-3
    assert profile.rate[near] == pytest.approx(
        8.5e19 * np.exp(-850 * profile.depth[near]), rel=3e-3
    )
    with pytest.raises(sc.InputError, match="cannot fall"):
        sc.read_profile(write("0 1e20\n1 1e19\n2 1e18\n", "cell.gen"))


@given(st.lists(st.tuples(st.floats(1e-3, 50), st.integers(0, 10**17)), min_size=2, max_size=12))
def test_a_cumulative_profile_keeps_every_pair(tmp_path_factory, steps):
    depth, total = np.cumsum(steps, axis=0).T
    path = tmp_path_factory.mktemp("gen") / "cell.gen"
    path.write_text(rows(depth, total, separator=" "))
    profile = sc.read_profile(path)
    areas = np.diff(profile.depth) * (profile.rate[1:] + profile.rate[:-1]) / 2
    np.testing.assert_allclose(np.cumsum(areas)[1::2], total, rtol=1e-9)
