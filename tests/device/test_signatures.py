"""A type checker takes lists as arguments, and knows that the attributes are numbers or arrays."""

import pytest

PROGRAM = """
import numpy as np
from solarcap_num.device.cell import Cell
from solarcap_num.device.junction import Velocity
from solarcap_num.device.layer import Layer
from solarcap_num.core.tables import Optics

base = Layer([0.02, 0.03], np.ones(2), lambda x: 1e-6, 1e16, majority_lifetime=[1e-6, 2e-6])
cell = Cell(base, base, depletion_widths=[1e-5, 1e-4], built_in_voltage=None)
twice: float | np.ndarray = 2.5 * Velocity([0, 1]).velocity
column: np.ndarray = Optics([400, 800], [1e5, 1e3]).wavelength
Velocity(None)  # refused
Layer(0.03, 26, 1e-6)  # refused
Cell(base, 0.03)  # refused
text: str = base.thickness  # refused
"""


def test_mypy_refuses_only_what_is_wrong(tmp_path, monkeypatch, request):
    api = pytest.importorskip("mypy.api")
    monkeypatch.setenv("MYPYPATH", str(request.config.rootpath))
    options = ["--config-file=", "--follow-imports=silent", f"--cache-dir={tmp_path}"]
    printed = api.run([*options, "-c", PROGRAM])[0]
    refused = {int(line.split(":")[1]) for line in printed.splitlines() if ": error:" in line}
    assert refused == {n for n, line in enumerate(PROGRAM.splitlines(), 1) if "# refused" in line}
