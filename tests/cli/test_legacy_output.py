"""Output for legacy code pages and for Excel."""

import codecs
import csv
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import solarcap_num as sc
from solarcap_num.cli.printing import spell_out
from solarcap_num.studies.store import export
from tests.support.studies import write_study

ROOT = Path(__file__).parents[2]
codecs.register_error("test", spell_out)


@pytest.mark.parametrize("page", ["cp1252", "cp850", "cp437", "ascii"])
def test_every_sign_in_the_source_has_a_stand_in(page):
    paths = [*ROOT.glob("solarcap_num/**/*.py"), *ROOT.glob("analytic/**/*.py")]
    signs = {sign for path in paths for sign in path.read_text("utf-8") if not sign.isascii()}
    assert "∝" in signs
    spelt = {sign: sign.encode(page, "test").decode(page) for sign in signs}
    assert [sign for sign, text in spelt.items() if "?" in text or "\\" in text] == []


def test_stand_ins_keep_the_meaning():
    text = "Δλ → ∞, 10⁴ cm⁻³ ≈ ½, 5 µs ± 2 Ω·cm², 27 °C, 硅"
    expected = r"Deltalambda -> inf, 10^4 cm^-3 ~ 1/2, 5 us +/- 2 ohm*cm^2, 27 degC, \u7845"
    assert text.encode("ascii", "test").decode() == expected


RESULTS = xr.Dataset(
    {"y": ("name", [complex(1.5, np.inf), complex(np.nan, -np.inf), 1e-320 - 2e-7j])},
    {"name": ["1-2", "é.csv", '=a"b']},
)


def test_the_default_csv_is_plain(tmp_path):
    export.export_csv(RESULTS, path := tmp_path / "a.csv")
    assert path.read_bytes().startswith(b"name,y_real,y_imag\r\n1-2,1.5,inf\r\n")
    assert pd.read_csv(path).y_imag.tolist() == [np.inf, -np.inf, -2e-7]


def test_csv_for_excel(tmp_path):
    export.export_csv(RESULTS, path := tmp_path / "a.csv", decimal_comma=True, excel=True)
    assert list(csv.reader(path.read_text("utf-8").splitlines(), delimiter=";")) == [
        ["\ufeffname", "y_real", "y_imag"],
        ['="1-2"', "1,5", "∞"],
        ['="é.csv"', "#N/A", "−∞"],
        ['="=a""b"', "0", "-2e-07"],
    ]


def test_more_rows_than_excel_shows_get_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(export, "_EXCEL_ROWS", 3)
    with pytest.warns(sc.ValidityWarning, match="first 2 of these 3 rows"):
        export.export_csv(RESULTS, tmp_path / "a.csv", excel=True)


def test_the_hints_of_export_can_be_followed(solarcap):
    solarcap("run", write_study(), "-o", "run.h5")
    flags = []
    for _ in range(2):
        hint = solarcap("export", "run.h5", *flags).out
        flags += hint.rpartition(" add ")[2].strip(".\n").split()
    assert solarcap("export", "run.h5", *flags).status == 0
    table = pd.read_csv("run.csv", sep=";", decimal=",")
    assert Path("run.csv").read_bytes().startswith(codecs.BOM_UTF8)
    assert set(table["base_thickness [cm]"]) == {0.01, 0.03}
