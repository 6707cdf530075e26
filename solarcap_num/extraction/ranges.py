"""The part of a measurement that is to be used: a range, or the spectrum at one bias."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from solarcap_num.core.errors import InputError, located
from solarcap_num.core.units import to_number
from solarcap_num.readers.biases import nominal_biases
from solarcap_num.readers.measurement import Measurement
from solarcap_num.readers.vocabulary import AXIS_UNITS


def axis_range(data: Measurement, between: Any) -> tuple[float, float]:
    """A pair of numbers, strings with a unit, or None, in the unit of the data's swept axis."""
    if not (isinstance(between, list | tuple) and len(between) == 2):
        raise InputError("between must be a pair: the lowest value and the highest.")
    axis, (low, high) = next(iter(data.axes)), between
    with located(f"the range of {axis}"):
        return (
            -np.inf if low is None else to_number(low, AXIS_UNITS[axis]),
            np.inf if high is None else to_number(high, AXIS_UNITS[axis]),
        )


def kelvin_in_name(name: str) -> float | None:
    """The temperature in a name such as "cf_200K", if it has just one."""
    numbers = re.findall(r"(?<![\d.,])(\d{2,3}(?:[.,p]\d+)?)[ _]?K(?![A-Za-z])", name)
    return float(re.sub("[,p]", ".", numbers[0])) if len(numbers) == 1 else None


def by_bias(data: Measurement) -> dict[float, Measurement]:
    """The spectra by their bias in V, rising. Where none is logged, the only key is NaN."""
    if (voltage := data.axes.get("voltage")) is None:
        return {np.nan: data}
    voltage = nominal_biases(data.x, voltage)
    if len(levels := np.unique(voltage)) > len(voltage) / 2:  # it drifts
        return {float(np.median(voltage)): data}
    return {float(bias): data.at_rows(voltage == bias) for bias in levels}


def listed(biases: Iterable[float]) -> str:
    return ", ".join(f"{bias:g}" for bias in biases) + " V"
