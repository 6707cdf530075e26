"""Tables on a terminal."""

from solarcap_num.cli.printing import print_report
from solarcap_num.studies.records import Report, TextTable


def test_a_narrow_terminal_cuts_no_number(monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("COLUMNS", "40")
    header = tuple(f"series_resistance_{n} Ω·cm²" for n in range(8))
    row = tuple(f"2.94{n}e-18" for n in range(8))
    print_report(Report("Title", "Done.", True, [], [TextTable("Table", header, [row])], []))
    printed = capsys.readouterr().out
    assert all(number in printed for number in row)
    assert printed.count("Ω·cm²") == len(header)
