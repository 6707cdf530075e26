"""Whether a column of voltages counts forward bias or reverse bias as positive."""

import re

import numpy as np

from solarcap_num.readers.columns import Column, Labelled
from solarcap_num.readers.reading import Reading, Series
from solarcap_num.readers.units import fold

_REVERSE = r"reverse|inverse|sperr|(?<![a-z])(?:rev|inv|[uv][ _]?(?:r|rev|inv))(?![a-z])"
_SCAN = r"scan|sweep|balayage|sens\b|forward|fwd|direct"  # the way in which a curve was run
_NEAR_ZERO = 0.2  # V: beyond this, a capacitance may fall in forward bias too


def settle_polarity(reading: Reading, table: Labelled) -> None:
    """Give a minus to each column that is headed as a reverse bias and holds its size."""
    table.columns = [
        column._replace(meaning=column.meaning._replace(negated=True))
        if column.position not in table.stated and _is_reverse(reading.kind, table, column)
        else column
        for column in table.columns
    ]


def check_polarity(reading: Reading, table: Labelled, voltage: Series, held: Series) -> None:
    """Say that the sign was changed, or that it may have to be."""
    column = voltage.column
    stated = table.stated.get(column.position, "")
    if stated.startswith(("+", "-")):
        return
    signed = [{column.position: f"{sign}voltage ({voltage.given})"} for sign in "-+"]
    minus, plus = reading.hint(*signed), reading.hint(signed[1])
    if column.meaning.negated:
        if _says_reverse(column):
            reading.warn(
                f"{column} is a reverse bias, so the voltage is minus that column: "
                f"{voltage.values.min():g} to {voltage.values.max():g} V. To confirm that, "
                "add " + minus + ". If its positive values are forward bias, write + there."
            )
        return
    if _is_reverse(reading.kind, table, column):
        doubt = f"{column} is headed as a reverse bias"
    elif reading.kind == "cv" and _falls(voltage.values, held.values):
        doubt = f"the capacitance falls as {column} rises, as it does in reverse bias"
    else:
        return
    reading.warn(
        f"{doubt}, but its positive values were taken as forward bias. If they are reverse bias, "
        "add " + minus + ". To keep their sign, add " + plus + "."
    )


def _says_reverse(column: Column) -> bool:
    heading = fold(column.label)
    return bool(re.search(_REVERSE, heading)) and not re.search(_SCAN, heading)


def _is_reverse(kind: str, table: Labelled, column: Column) -> bool:
    if column.meaning.role != "voltage" or not _says_reverse(column):
        return False
    voltage = table.table.numbers[:, column.position]
    if np.nanmax(voltage) <= -np.nanmin(voltage):  # the numbers carry the minus already
        return False
    if kind not in ("iv", "cv") or re.search("bias|polari|sperr", fold(column.label)):
        return True
    # "Reverse voltage" may also be the return of a scan, which only the curve can tell.
    role = table.roles_for(kind)[1]
    held = table.table.numbers[:, next(c.position for c in table.columns if c.meaning.role == role)]
    both = ~np.isnan(voltage + held)
    if kind == "cv":
        return _falls(voltage[both], held[both])
    size = np.abs(held[both])
    is_dark = both.any() and size[np.abs(voltage[both]).argmin()] < 0.1 * size.max()
    return bool(is_dark) and not re.search(
        "forward|fwd|direct", fold(" ".join(table.header.labels))
    )


def _falls(voltage: np.ndarray, capacitance: np.ndarray) -> bool:
    if len(voltage) < 3 or not (np.ptp(voltage) and np.ptp(capacitance)):
        return False
    from_zero = voltage.min() <= _NEAR_ZERO or voltage.max() > 2  # no cell bears 2 V forward
    return bool(from_zero and np.corrcoef(voltage, capacitance)[0, 1] < -0.7)
