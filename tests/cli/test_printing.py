"""Text and tables on a terminal."""

import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from solarcap_num.cli.printing import print_report, visible
from solarcap_num.studies.records import Report, TextTable
from tests.support.studies import write_study

CONTROLS = "a\x1b]0;b\x07\x9b2J\r\x08\u202e"
SHOWN = r"a\x1b]0;b\x07\x9b2J\r\x08\u202e"


def test_a_narrow_terminal_cuts_no_number(monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("COLUMNS", "40")
    header = tuple(f"series_resistance_{n} Ω·cm²" for n in range(8))
    row = tuple(f"2.94{n}e-18" for n in range(8))
    print_report(Report("Title", "Done.", True, [], [TextTable("Table", header, [row])], []))
    printed = capsys.readouterr().out
    assert all(number in printed for number in row)
    assert printed.count("Ω·cm²") == len(header)


@given(st.text(st.characters(max_codepoint=0x200)))
def test_only_tabs_and_line_breaks_are_left_of_the_controls(text):
    assert {sign for sign in visible(text) if unicodedata.category(sign) == "Cc"} <= {"\t", "\n"}


def test_every_part_of_a_report_shows_its_controls_as_codes(capsys):
    table = TextTable(CONTROLS, (CONTROLS,), [(CONTROLS,)])
    print_report(Report(CONTROLS, CONTROLS, True, [CONTROLS], [table], [], CONTROLS), CONTROLS)
    assert capsys.readouterr().out.count(SHOWN) == 8


def test_a_title_cannot_command_the_terminal(solarcap):
    study = write_study(('kind = "static"', 'title = "é\\u001b[2J"'))
    assert solarcap("run", study).out.startswith("é\\x1b[2J\n")


@pytest.mark.parametrize(
    "arguments",
    [["show", CONTROLS], ["show", "a.h5", CONTROLS], ["show", f"--{CONTROLS}"], [f"--{CONTROLS}"]],
)
def test_nor_can_an_argument_that_an_error_quotes(solarcap, arguments):
    error = solarcap(*arguments).err
    assert r"a\x1b]0;b" in error
    assert error.replace("\n", "").isprintable()
