"""The junction voltages at which a cell settles: behind its series resistance, at Voc, at most power."""

import numpy as np

from solarcap_num.core.arrays import Numeric, anywhere, either
from solarcap_num.models.depletion.depleted_cell import MARGIN, Currents, DepletedCell
from solarcap_num.models.depletion.roots import Function, rising_root
from solarcap_num.models.protocol import Merit

# A fourth-order difference, over a step that balances its truncation against rounding
_OFFSETS = np.array([0.0, -2, -1, 1, 2])
_SLOPE = np.array([0.0, 1, -8, 8, -1]) / 12
_CURVATURE = np.array([-30.0, -1, 16, 16, -1]) / 12
_STEP = 4e-3  # of VT
_LARGEST_EXPONENT = 300.0
# On a convex dark curve, an error e in the light and the dark current moves Jsc and Voc by at most
# 2e each, and the maximum power by 3e. The fill factor has all three.
MERIT_ERROR_GROWTH = 7


def junction_voltage(model: DepletedCell, terminal: Numeric) -> Numeric:
    """The root of Vj − Rs·J(Vj) = V."""
    series = model.cell.series_resistance
    if not anywhere(series):
        model.require_valid(terminal)
        return terminal

    def mismatch(voltage: Numeric) -> tuple[Numeric, Numeric]:
        currents, _ = model.currents(voltage)
        value = voltage - series * currents.total - terminal
        return value, 1 + series * _rough_conductance(model, voltage, currents)

    return _search(model, mismatch, np.clip(terminal, model.floor, model.ceiling))


def junction_voltage_error(model: DepletedCell, voltage: Numeric) -> Numeric:
    """The estimated error of a `junction_voltage`, in V."""
    series = model.cell.series_resistance
    if not anywhere(series):
        return 0.0
    currents, error = model.currents(voltage)
    drop = series * (np.abs(currents.light_part) + np.abs(currents.dark_part))
    return error * drop / (1 + series * _rough_conductance(model, voltage, currents))


def figures_of_merit(model: DepletedCell) -> Merit:
    """Short circuit, open circuit and the maximum power point, each by root-finding."""
    series, thermal = model.cell.series_resistance, model.thermal
    shorted = junction_voltage(model, 0.0)
    at_zero, error_at_zero = model.currents(shorted)
    jsc = at_zero.total
    lit = jsc > 1e-25  # less is under an electron a week, and its Voc beyond any search
    # In the dark every figure is zero. A stand-in photocurrent keeps those cases out of the way.
    stand_in = either(lit, 0.0, 1e-20)

    slopes: list[Numeric] = []
    errors = [error_at_zero]

    def log_imbalance(voltage: Numeric) -> tuple[Numeric, Numeric]:
        currents, error = model.currents(voltage)
        errors.append(error)
        dark = currents.dark_part
        slopes.append(_rough_conductance(model, voltage, currents) / dark)
        return np.log(dark / (currents.light_part + stand_in)), slopes[-1]

    voc = _search(model, log_imbalance, model.ceiling * 0.7 + 0 * jsc, low=1e-290)

    def power_loss(voltage: Numeric) -> tuple[Numeric, Numeric]:
        """−dP/dVj and its slope, for P = (Vj − Rs·J)·J."""
        step = np.minimum(_STEP * thermal, np.minimum(voltage, model.ceiling - voltage) / 4)
        around, _ = model.currents(voltage + step * _OFFSETS.reshape(-1, *[1] * np.ndim(voltage)))
        total = np.asarray(around.total + stand_in)
        current, slope = total[0], (total.T @ _SLOPE).T / step
        curvature, lever = (total.T @ _CURVATURE).T / step**2, voltage - 2 * series * current
        return -current - slope * lever, -2 * slope * (1 - series * slope) - curvature * lever

    # Start from the maximum power point of a diode with the ideality that the cell has at Voc.
    scale = either(lit, np.minimum(1 / slopes[-1], 2 * thermal), thermal)
    start = voc - scale * np.log1p((voc - scale * np.log1p(voc / scale)) / scale)
    start = np.minimum(np.maximum(start, (shorted + voc) / 2), voc)
    best = rising_root(power_loss, shorted, voc, start, true_slope=True)
    at_best, error = model.currents(best)
    error = np.maximum(np.maximum(error, error_at_zero), errors[-1])
    error = either(lit, MERIT_ERROR_GROWTH * error, jsc != 0)  # zero is exact only in the dark
    jmp = at_best.total
    return Merit(jsc, lit * voc, lit * (best - series * jmp), lit * jmp, error)


def _rough_conductance(model: DepletedCell, voltage: Numeric, currents: Currents) -> Numeric:
    """−dJ/dV, with the widths frozen and the ideality of the depleted region taken as 2."""
    v = either(voltage == 0, 1e-30, voltage) / model.thermal
    ideal, depleted = currents.emitter_dark + currents.base_dark, currents.depleted_dark
    half = np.expm1(np.minimum(-v / 2, _LARGEST_EXPONENT))
    diodes = -(ideal / (half + 2) + depleted / 2) / half
    return diodes / model.thermal + model.leakage_conductance(voltage)


def _search(
    model: DepletedCell, function: Function, start: Numeric, low: Numeric | None = None
) -> np.ndarray:
    """A root within the model's range of voltages, or the message that says which end it lies past."""
    low = model.floor if low is None else low
    root = rising_root(function, low, model.ceiling, start)
    at_floor, at_ceiling = root <= model.floor + 1e-9, root >= model.ceiling - 1e-9
    model.require_valid(root + 2 * MARGIN * (1.0 * at_ceiling - at_floor))
    return root
