"""Each region's J0, as results of a cell's study."""

import math

import numpy as np

from solarcap_num.core.errors import ConvergenceError, InputError, collected_warnings, warn
from solarcap_num.device.cell import Cell
from solarcap_num.experiments.saturation import SaturationCurrents, saturation_currents
from solarcap_num.models.protocol import Estimate
from solarcap_num.studies import build
from solarcap_num.studies.kind import WANTED
from solarcap_num.studies.spec.points import Values

_NAMES = {f"{layer}_saturation_current": layer for layer in SaturationCurrents._keys}
RESULTS = tuple(SaturationCurrents._keys[layer].but(name=name) for name, layer in _NAMES.items())


def with_saturation_currents(estimate: Estimate, cell: object, values: Values) -> Estimate:
    """`estimate` with both J0, if they are wanted. It warns of a cell that has none."""
    if not isinstance(cell, Cell) or values.get(WANTED, RESULTS[0].name) not in _NAMES:
        return estimate
    try:
        with collected_warnings():  # the curve has given those that matter
            saturation = saturation_currents(cell, **build.solver_options(values))
    except (InputError, ConvergenceError) as failure:  # the curve stands without them
        if (
            math.prod(cell.shape) > 1
        ):  # at a NaN, a sweep splits its block to find the cell at fault
            return estimate._replace(values={**estimate.values, **dict.fromkeys(_NAMES, np.nan)})
        warn(f"{' and '.join(_NAMES)} are left out wherever this holds at 0 V: {failure}")
        return estimate
    currents = {name: getattr(saturation, layer) for name, layer in _NAMES.items()}
    error = np.maximum(estimate.error, saturation.error)
    return Estimate({**estimate.values, **currents}, error, estimate.scales)
