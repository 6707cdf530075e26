"""What a user's type checker must accept and refuse. `mypy` checks this file, and nothing runs it.

An ignore comment marks a line that must be refused, since mypy reports one that is not needed.
"""

from typing import assert_type

import numpy as np

import solarcap_num as sc

base = sc.Layer([0.02, 0.03], np.ones(2), lambda x: 1e-6, 1e16, majority_lifetime=[1e-6, 2e-6])
sc.Cell(base, base, depletion_widths=[1e-5, 1e-4], built_in_voltage=None)
sc.Stack([sc.Film([1e-4, 2e-4], sc.Material(), electron_mobility=[1, 2], hole_mobility=1)])
light = sc.Sunlight("am1.5g", [1, 2], optics="silicon.csv", angle=[0, 30])

assert_type(base.thickness, float | np.ndarray)
assert_type(light.angle, float | np.ndarray)
assert_type(light.optics, sc.Optics)
assert_type(sc.Profile([0, 1e-3], [1e18, 0]).depth, np.ndarray)

sc.Velocity(None)  # type: ignore[arg-type]
sc.Cell(base, 0.03)  # type: ignore[arg-type]
sc.Layer(0.03, 26, 1e-6)  # type: ignore[call-arg]
