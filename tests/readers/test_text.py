import pytest

from solarcap_num.core.errors import InputError, ValidityWarning
from solarcap_num.readers.text import read_text
from solarcap_num.studies.study import read_study

STUDY = """title = "Épaisseur à 27 °C"
[base]
thickness = "300 µm"
diffusivity = 26
lifetime = "4.5 µs"
doping = 1e16
[junction]
voltage = 0.5
"""
ENCODINGS = "utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 cp1252 cp850 mac-roman"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ENCODINGS.split())
def test_text_is_the_same_in_every_encoding(write, encoding, line_end):
    assert read_text(write(STUDY.replace("\n", line_end), encoding=encoding), 10_000) == STUDY


def test_a_study_saved_by_windows_and_pasted_from_the_web(write):
    text = STUDY.replace("\n", "\r\n").replace(" = ", "\xa0= ") + "\x1a"
    study = read_study(write(text, "study.toml", "cp1252"))
    assert (study.fixed["base_thickness"], study.fixed["base_lifetime"]) == (0.03, 4.5e-6)


def test_a_legacy_letter_does_not_spoil_the_utf8_around_it(write):
    assert read_text(write("300 µm, ".encode() + b"caf\xe9"), 100) == "300 µm, café"


def test_an_unknown_code_page_is_reported(write, monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "UTF-8")
    with pytest.warns(ValidityWarning, match="Save it as UTF-8"):
        assert read_text(write("Кремний 300", encoding="cp1251"), 100).endswith(" 300")


def test_the_systems_own_code_page_is_used(write, monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "cp1251")
    assert read_text(write("Кремний", encoding="cp1251"), 100) == "Кремний"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"x" * 101, "over the limit"),
        (bytes(range(64)), "not a text file"),
        (b"\xff\xfea\x00b", "damaged utf-16"),
    ],
)
def test_bad_bytes_are_refused(write, content, message):
    with pytest.raises(InputError, match=message):
        read_text(write(content), 100)


def test_bad_paths_are_refused(tmp_path):
    for path, message in ((tmp_path, "a folder"), (tmp_path / "no", "Check the path"), (3, "name")):
        with pytest.raises(InputError, match=message):
            read_text(path, 100)
