"""A constructor that is written out for type checkers takes what the dataclass really takes."""

import ast
import inspect

import pytest

import solarcap_num as sc

NAMES = "Cell Exponential Layer Light Material Optics Profile Reflectance Spectrum Sunlight"


@pytest.mark.parametrize("name", [*NAMES.split(), "Velocity", "VerticalCell", "Voltage"])
def test_the_declared_arguments_are_the_real_ones(name):
    nodes = ast.walk(ast.parse(inspect.getsource(getattr(sc, name))))
    declared = next(node.args for node in nodes if getattr(node, "name", "") == "__init__")
    real = inspect.signature(getattr(sc, name)).parameters
    assert [a.arg for a in declared.args[1:] + declared.kwonlyargs] == list(real)
    optional = len(declared.defaults) + len(declared.kwonlyargs)
    assert optional == sum(p.default is not p.empty for p in real.values())
