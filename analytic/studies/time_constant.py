"""The time constant of a decay's slowest mode, from a study's numbers."""

import numpy as np

from ..constants import UnsettledError
from ..light import GenerationRate
from ..transient import slowest_rate
from .inputs import Keys, Results, doped, each_case
from .neutral import NeutralLayer

_MOST_NODES = 3000


def time_constant(keys: Keys) -> Results:
    """1/λ₀ in s, under the junction's condition after the switch."""
    return each_case(_one_case, {key: v for key, v in keys.items() if key != "signal_time"})


def _one_case(keys: Keys) -> Results:
    base = doped(keys)
    section = "switch" if keys.keys() & {"switch_velocity", "switch_voltage"} else "junction"
    load = keys.get(f"{section}_velocity", np.inf)
    depths = np.linspace(0, base.thickness, 5)
    layer = NeutralLayer(base, GenerationRate(base.thickness), depths=depths)
    if not layer.mesh:
        return {"time_constant": 1 / slowest_rate(layer.base, load)}
    if layer.mesh.volume.size > _MOST_NODES:
        raise UnsettledError
    root = np.sqrt(layer.mesh.volume)
    inverse = root[:, None] * layer.mesh.solver(load)(np.diag(root)).T
    return {"time_constant": np.linalg.eigvalsh((inverse + inverse.T) / 2)[-1]}
