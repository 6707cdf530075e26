"""What instruments write around their numbers: units in cells, small tables of settings, padding."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from solarcap_num.readers.dialect import SEPARATORS, Dialect, is_comment, sample
from solarcap_num.readers.labels import unit_last
from solarcap_num.readers.tables import Line
from solarcap_num.readers.units import factor_to, parse_unit

_QUANTITY = re.compile(
    r"([-+−]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?+) *((?:[^\W\d]|°).{0,20})?"
)
_GAP_BEFORE_A_UNIT = re.compile(r"(?<=\d) (?=[^\W\d]|°)")
_LINES_OF_SETTINGS = 300


def without_units(lines: list[str]) -> tuple[list[str], dict[int, str]]:
    """The lines with plain numbers for cells such as "35 mA", and the unit of each such column.

    A meter changes its prefix with its range, so each column is converted to its commonest unit.
    """
    rows = sample(lines)
    for separator in SEPARATORS:
        numeric = [cells for row in rows if len(cells := _quantities(row, separator)) > 1]
        if len(numeric) > max(len(rows) / 2, 1):
            break
    else:
        return lines, {}
    counts = Counter((i, unit) for cells in numeric for i, (_, unit) in cells.items() if unit)
    filled = Counter(position for position, _ in counts.elements())
    units = {i: unit for (i, unit), _ in counts.most_common()[::-1] if filled[i] > len(numeric) / 2}
    if not units:
        return lines, {}
    mark = "," if any("," in number for cells in numeric for number, _ in cells.values()) else "."
    # A damaged row may have a single number left. Only the lines above the header are not rows.
    counted = [len(_quantities(line, separator)) for line in lines]
    start = next(i for i, count in enumerate(counted) if count > 1)
    start = next((i for i in range(start, 0, -1) if not counted[i - 1]), 0)
    rows = [_converted(line, separator, units, mark) for line in lines[start:]]
    return lines[:start] + rows, units


def _cells(line: str, separator: str) -> list[str]:
    return Dialect(separator).split(_GAP_BEFORE_A_UNIT.sub("", line) if separator == " " else line)


def _quantities(line: str, separator: str) -> dict[int, tuple[str, str]]:
    """The number and the unit, if any, of each cell that holds nothing else."""
    matches = enumerate(map(_QUANTITY.fullmatch, _cells(line, separator)))
    return {i: (m[1], m[2] or "") for i, m in matches if m and (not m[2] or parse_unit(m[2]))}


def _converted(line: str, separator: str, units: dict[int, str], mark: str) -> str:
    """A cell in a unit of another quantity stays as text, and is refused if its column is used."""
    if is_comment(line) or not (quantities := _quantities(line, separator)):
        return line
    cells = _cells(line, separator)
    for position in quantities.keys() & units.keys():
        number, unit = quantities[position]
        value = float(number.replace(",", ".").replace("−", "-"))
        if unit == units[position] or not value:
            cells[position] = number
        elif not unit:
            cells[position] += "(?)"
        elif factor := factor_to(unit, units[position]):
            cells[position] = f"{value * factor:.15e}".replace(".", mark)
    return separator.join(f'"{cell}"' if separator in cell else cell for cell in cells)


def without_settings(lines: Sequence[str], dialect: Dialect) -> tuple[list[str], list[Line]]:
    """Take out each row of names that has one row of values, then an empty line and other names.

    Each setting comes back as a line of its own, such as "Cell area [mm²]: 24000".
    """
    kept, settings = list(lines), []
    rows = [[], *(dialect.split(line) for line in lines[:_LINES_OF_SETTINGS])]  # from line 1

    def are_names(cells: list[str]) -> bool:
        return sum(map(bool, cells)) > 1 and not any(map(dialect.holds_number, cells))

    for number in range(1, len(rows) - 3 if dialect.separator != " " else 0):
        before, names, values, gap, following = rows[number - 1 : number + 4]
        stands_apart = not any(before) and not any(gap) and len(names) == len(values)
        if stands_apart and are_names(names) and are_names(following) and following != names:
            pairs = [
                pair for pair in zip(names, values, strict=True) if _QUANTITY.fullmatch(pair[1])
            ]
            if pairs:
                settings += [Line(number + 1, f"{unit_last(n)}: {value}") for n, value in pairs]
                kept[number - 1 : number + 1] = "", ""
    return kept, settings


def padding_rows(numbers: np.ndarray) -> np.ndarray:
    """The rows of zeros that end a curve, if it has to jump to reach them."""
    measured = np.flatnonzero(np.nan_to_num(numbers).any(axis=1))
    if len(measured) < 3:
        return np.zeros(len(numbers), bool)
    curve = np.nan_to_num(numbers[measured])
    jumps = (np.abs(curve[-1]) > 3 * np.abs(curve[-1] - curve[-2])).any()
    return (np.arange(len(numbers)) > measured[-1]) & (numbers == 0).all(axis=1) & jumps
