"""Instruments differ in which current and which voltage they call positive."""

import numpy as np

_DARK = 1e-4  # the most that a dark cell may seem to deliver, as a share of its largest current


def delivered(voltage: np.ndarray, current: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """The curve with forward voltage and delivered current positive, and what had to be reversed.

    Only one choice is physical: the delivered current falls as the voltage rises, and a lit cell
    gives its power at a positive voltage.
    """
    is_level = np.ptp(current) < 0.2 * np.abs(current).max()  # its slope is then mere noise
    rises = np.cov(voltage, current)[0, 1] > 0
    flip_current = bool(current.mean() < 0 if is_level else rises)
    current = -current if flip_current else current
    power = voltage * current
    flip_voltage = bool(power.max() > 0.05 * np.abs(power).max() and voltage[power.argmax()] < 0)
    if flip_voltage:
        voltage, current, flip_current = -voltage, -current, not flip_current
    flipped = {"voltage": flip_voltage, "current": flip_current}
    return voltage, current, [name for name, was_flipped in flipped.items() if was_flipped]


def is_dark(voltage: np.ndarray, current: np.ndarray) -> bool:
    """Whether a curve, with the signs that `delivered` gives, shows no photocurrent."""
    return bool(current[voltage >= 0].max(initial=0) < _DARK * np.abs(current).max())


def reversal_note(flipped: list[str]) -> list[str]:
    rule = "forward voltage and delivered current are positive"
    return [f"The sign of the {' and the '.join(flipped)} was reversed: {rule}."] if flipped else []
