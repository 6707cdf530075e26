"""Every public name has a docstring that names each argument, and whose example runs."""

import doctest
import inspect
import re

import pytest

import solarcap_num as sc

_OPTIONS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.mark.parametrize("name", sc.__all__)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public, runner = getattr(sc, name), doctest.DocTestRunner(optionflags=_OPTIONS)
    assert ">>>" in public.__doc__
    for example in doctest.DocTestFinder().find(public, globs={"sc": sc}):
        assert runner.run(example).failed == 0


@pytest.mark.parametrize("name", sc.__all__)
def test_every_argument_and_field_is_explained(name):
    public = getattr(sc, name)
    if not (inspect.isclass(public) and issubclass(public, Exception)):
        explained = public.__doc__.partition(">>>")[0]
        for argument in inspect.signature(public).parameters:
            pattern = rf"(?m)^ +{argument}: "
            assert argument.startswith("_") or re.search(pattern, explained), argument
