"""A manuscript's files, which reach the app without their folders."""

import pytest

import solarcap_num as sc
from solarcap_num.app.dropped import Dropped

TEXTS = {
    "main.tex": r"\documentclass{article} \input{parts/model} \input{../up} % \input{other}",
    "model.tex": "model",
    "up.tex": "up",
    "other.tex": "other",
    "notes.md": "notes",
}


@pytest.fixture
def files(tmp_path):
    for name, text in TEXTS.items():
        (tmp_path / name).write_text(text)
    return [tmp_path / name for name in TEXTS]


def test_parts_go_where_the_manuscript_looks_for_them(files, tmp_path):
    main, model, up, *_ = files
    dropped = Dropped.after(Dropped.after(None, [up, main]), [model])
    (home := tmp_path / "home").mkdir()
    assert dropped.gathered(home / "paper") == home / "paper/main.tex"
    assert (home / "paper/parts/model.tex").read_text() == "model"
    assert [path.name for path in home.iterdir()] == ["paper"]


def test_another_manuscript_takes_no_part_of_the_last(files):
    main, model, _, other, notes = files
    assert Dropped.after(Dropped(main, (model,)), [other]) == Dropped(other)
    with pytest.raises(sc.InputError, match="one manuscript at a time"):
        Dropped.after(None, [other, notes])
