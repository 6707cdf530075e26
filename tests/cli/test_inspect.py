import json
from pathlib import Path

import pytest

TABLE = "Silicium\nλ (µm);α (1/m);note\n0,4;9,52e6;a\n0,6;;b\n\n0,8;85000;c\nfin\n"


def test_it_tells_how_a_file_was_read(solarcap):
    Path("si.csv").write_text(TABLE, encoding="utf-16")
    report = json.loads(solarcap("inspect", "si.csv", "--json").out)
    assert (report["kind"], report["rows"]) == ("optics", 2)
    assert report["storage"] == "utf-16, separated by semicolons, with a decimal comma"
    assert report["skipped_lines"] == [[1, 2], [4, 5], [7, 7]]
    assert report["unused_columns"] == ["note"]
    assert [(c["meaning"], c["low"], c["high"], c["unit"]) for c in report["columns"]] == [
        ("wavelength", 400, 800, "nm"),
        ("alpha", 850, 95200, "1/cm"),
    ]
    outcome = solarcap("inspect", "si.csv")
    assert outcome.status == 0
    assert "Lines skipped: 1–2, 4–5, 7" in outcome.out
    assert "line 4" in outcome.err


def test_the_option_in_the_message_works(solarcap):
    Path("k.txt").write_text("4e-7 0.3\n8e-7 0.005\n")
    refused = solarcap("inspect", "k.txt")
    assert refused.status == 2
    columns = refused.err.split('--columns "')[1].split('"')[0]
    assert "400 to 800 nm" in solarcap("inspect", "k.txt", "--columns", columns).out


@pytest.mark.parametrize(
    "header",
    [
        "nm,k",
        "nm,R",
        "nm,EQE",
        "nm,W/m2/nm",
        "x (um),G (cm-3 s-1)",
        "V (mV),I (A)",
        "V (mV),C (nF)",
        "f (Hz),Re (ohm),-Im (ohm)",
    ],
)
def test_every_kind_is_drawn_with_its_name_as_text(solarcap, header):
    third = ",2" * (header.count(",") - 1)
    Path("$x^{$.csv").write_text(f"{header}\n400,0.5{third}\n800,0{third}\n900,1e-4{third}\n")
    assert solarcap("inspect", "$x^{$.csv", "--plot", "plot.svg").status == 0
    assert "$x^{$.csv" in Path("plot.svg").read_text(encoding="utf-8")


def test_a_plot_never_replaces_a_table(solarcap):
    Path("si.csv").write_text(TABLE, encoding="utf-8")
    assert solarcap("inspect", "si.csv", "--plot", "si.csv").status == 2
    assert Path("si.csv").read_text(encoding="utf-8") == TABLE
