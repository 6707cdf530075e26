"""No column is chosen over a rival in silence, and each suggested option suits its file."""

import numpy as np
import pytest
from pytest import approx
from scipy import constants

import solarcap_num as sc

NM, FAR = [400, 600, 800, 1000], [700, 900, 1100, 1300]
A, B = np.array([0.7, 0.85, 0.8, 0.4]), np.array([0.1, 0.8, 0.85, 0.6])
V, F = np.array([0, 0.3, 0.5, 0.6]), np.array([1e2, 1e3, 1e4, 1e5])
EV = constants.h * constants.c / constants.e * 1e9 / np.array(FAR)


def table(header, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows, ""])


@pytest.mark.parametrize(
    ("header", "read"),
    [
        ("nm,Etr,Global tilt", sc.read_spectrum),
        ("nm,AM0 (W/m2/nm),lamp", sc.read_spectrum),
        ("nm,EQE,EQE bottom", sc.read_measurement),
        ("nm,k,k2", sc.read_optics),
        ("V (mV),I (A),Dark current (A)", sc.read_measurement),
        ("V (mV),J_fw (mA/cm2),J_rev (mA/cm2)", sc.read_measurement),
    ],
)
def test_rivals_are_refused(write, header, read):
    with pytest.raises(sc.InputError, match=r"column 2 .* and column 3 .* could each be"):
        read(write(table(header, NM, A, B)))


def test_an_exact_name_is_taken_aloud_beside_a_column_that_is_not_understood(write):
    with pytest.warns(sc.ValidityWarning, match="column 3 .'cell B'. could be it too"):
        assert sc.read_measurement(write(table("nm,EQE,cell B", NM, A, B))).values == approx(A)


@pytest.mark.parametrize(
    ("other", "values"),
    [("Time", B), ("P (W)", B), ("Compliance (A)", [1] * 4), ("Ref (V)", B), ("lamp", B * 1e3)],
)
def test_other_quantities_are_no_rivals(write, other, values):
    for columns in ([("V (V)", V), ("I (A)", A), (other, values)][::step] for step in (1, -1)):
        names, numbers = zip(*columns, strict=True)
        data = sc.read_measurement(write(table(",".join(names), *numbers)))
        np.testing.assert_array_equal([data.x, data.values], [V, A])


@pytest.mark.parametrize(
    ("header", "columns", "option"),
    [
        ("nm,EQE a,nm2,EQE b", (NM, A, FAR, B), "4=eqe"),
        ("Wavelength (nm),a,nm,b", (NM, A, FAR, B), "4=eqe"),
        ("wl.1,EQE b,wl,EQE a", (FAR, B, NM, A), "2=eqe"),
        ("EQE a,nm,EQE b,nm", (A, NM, B, FAR), "3=eqe"),
        ("Wavelength,EQE a,E (eV),EQE b", (NM, A, EV, B), "4=eqe"),
        ("x_b,EQE b,nm,EQE a", (FAR, B, NM, A), "2=eqe"),
        ("nm,EQE a,second,EQE b", (NM, A, FAR, B), "4=eqe"),
    ],
)
def test_a_value_is_paired_with_its_own_axis(write, follow, header, columns, option):
    data, _ = follow(write(table(header, *columns)), columns=option)
    np.testing.assert_allclose([data.x, data.values], [FAR, B])


@pytest.mark.parametrize(
    ("text", "field", "right"),
    [
        (table("", V, A - 0.5), "values", A - 0.5),
        (table("", V, A * 1e-8), "unit", "F"),
        (table("", F, A, -B), "values", A - 1j * B),
        (table("", F, A, B), "values", A - 1j * B),
        (table("V (V),C (p F)", V, A * 1e12), "values", A),
        ("nm;EQE (%)\n400;50\n800;9.125\n", "values", [0.5, 0.09125]),
        (table("", V * 100, A * 1e27), "rate", A * 1e21),
        (table("", [1.5, 2, 3, 6], [16, 25, 9, 4], [0] * 4), "wavelength", None),
        (table("V,I", V * 1e3, A * 40), "values", A * 0.04),
        (table("V (V),J", V, A * 40), "values", A * 0.04),
        (table("V (V),signal (mA)", V, A), "values", A * 1e-3),
        (table("f (MHZ),Re (ohm),Im (ohm)", F / 1e6, A, -B), "x", F),
        (table("f (Hz),Re (ohm),Im (ohm)", F, A, B), "values", A - 1j * B),
        (table("f (Hz),|Z| (ohm),phase", F, A, -B), "values", A * np.exp(-1j * B)),
        (table("nm,alpha (10^4 cm-1)", NM, A), "absorption", A * 1e4),
        (table("nm,n,k,n2,k2", NM, A + 3, B, B + 3, A), "refractive_index", A + 3),
        (table("nm,R (%)", NM, A), "fraction", A),
        (table("nm,Irradiance", NM, A * 2e3), "irradiance", A * 2),
        (table("nm,Intensity (a.u.)", NM, A * 7), "power", 0.1),
        (table("nm,k", NM, A) + table("nm,k", FAR, B), "wavelength", NM),
        ("V (V)\tI (mA)\n1,100\t1,500\n1,200\t1,400\n", "x", [1.1, 1.2]),
    ],
)
def test_following_the_hints_gives_the_right_reading(write, follow, text, field, right):
    result, options = follow(write(text))
    right = np.sort(EV[0] * FAR[0] / np.array([1.5, 2, 3, 6])) if right is None else right
    assert options
    assert getattr(result, field) == approx(right)


def test_a_total_is_checked_and_can_be_set(write, follow):
    flash = write("700\t2e5\n800\t5e5\n900\t3e5\n", "flash.spc")
    with pytest.raises(sc.InputError, match=r"totals 1e\+06 W/m².*any scale"):
        sc.read_spectrum(flash)
    assert follow(flash)[0].line_power == approx([0.02, 0.05, 0.03])
    assert sc.read_spectrum(flash, total="50 mW/cm2").power == approx(0.05)
    with pytest.warns(sc.ValidityWarning, match=r"totals 6e\+05 W/m².*Check its unit"):
        sc.read_spectrum(write(table("nm,W/m2/nm", NM, [1e3] * 4)))
    for bad in (0, -1, "1 kg", [1, 2], float("nan")):
        with pytest.raises(sc.InputError, match="total must be"):
            sc.read_spectrum(flash, total=bad)


def test_a_photon_flux_is_turned_into_power(write):
    flux = A * 1e-4 * np.array(NM) * 1e-9 / (constants.h * constants.c)
    path = write(table("wavelength (nm),Photon flux (photons/cm2/s/nm)", NM, flux))
    assert sc.read_spectrum(path).irradiance == approx(A)


N, K = A + 3, B / 10
SOPRA = "VERSION*1*\nFORMAT*1*\nPOINTS*4*\n" + "".join(
    f"DATA1*{i}*{nm:.8e}*{n}*{k}*\n" for i, (nm, n, k) in enumerate(zip(FAR, N, K, strict=True), 1)
)


@pytest.mark.parametrize(
    "text",
    [
        SOPRA + "COMMENT*Made up*\nEOF*",
        table("E (eV),ε1,ε2", EV, N**2 - K**2, 2 * N * K),
        table("nm,eps2,eps1", FAR, 2 * N * K, N**2 - K**2),
        table("Made up\nAngstroms\nnk", np.array(FAR) * 10, N, K).replace(",", " "),
    ],
)
def test_other_forms_of_n_and_k(write, text):
    optics = sc.read_optics(write(text, "si.mat"))
    alpha = 4 * np.pi * K / (np.array(FAR) * 1e-7)
    np.testing.assert_allclose([optics.n(FAR), optics.alpha(FAR)], [N, alpha])


def test_a_sopra_file_that_is_cut_short_is_refused(write):
    with pytest.raises(sc.InputError, match="should have 4 rows"):
        sc.read_optics(write(SOPRA[: SOPRA.index("DATA1*4")]))
