"""A run's results as CSV: one row for each point."""

import csv
import sys
from pathlib import Path

import numpy as np
import xarray as xr

from solarcap_num.core.errors import warn
from solarcap_num.studies.store.run_file import parts_of
from solarcap_num.studies.store.safe_files import replacing

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# Excel would take -inf for a formula, and plot the text nan as zero.
_EXCEL_WORDS = {"nan": "#N/A", "inf": "∞", "-inf": "−∞"}
_EXCEL_ROWS, _EXCEL_LONGEST_STRING = 2**20, 255


def export_csv(
    results: xr.Dataset, path: Path, decimal_comma: bool = False, excel: bool = False
) -> int:
    """Write every coordinate and quantity, headed `name [unit]`. Gives the number of rows.

    Numbers keep all their digits. A complex quantity takes two columns. The file for `excel` starts
    with a byte order mark, which Excel needs to read UTF-8, but which trips up other programs.
    """
    names = [*results.coords, *results.data_vars]
    dimensions = list(max((results[name].dims for name in names), key=len, default=()))
    dimensions += [name for name in results.dims if name not in dimensions]
    rows, encoding = 0, "utf-8-sig" if excel else "utf-8"
    with replacing(path) as draft, draft.open("w", newline="", encoding=encoding) as file:
        writer = csv.writer(file, delimiter=";" if decimal_comma else ",")
        for selection in parts_of({name: results.sizes[name] for name in dimensions}):
            part = results.isel(selection)
            sizes = {name: part.sizes[name] for name in dimensions}
            columns = {}
            for name in names:
                values = part[name].variable.set_dims(sizes).values.ravel()
                unit = part[name].attrs.get("units", "1")
                suffix = "" if unit == "1" else f" [{unit}]"
                split = {"": values}
                if values.dtype.kind == "c":
                    split = {"_real": values.real, "_imag": values.imag}
                for half, numbers in split.items():
                    columns[f"{name}{half}{suffix}"] = _cells(numbers, decimal_comma, excel)
            if not rows:
                writer.writerow(columns)
            writer.writerows(zip(*columns.values(), strict=True))
            rows += int(np.prod(list(sizes.values())))
    if excel and rows >= _EXCEL_ROWS:
        warn(
            f"Excel shows only the first {_EXCEL_ROWS - 1:,} of these {rows:,} rows. Run fewer "
            "points, or read the file with another program."
        )
    return rows


def _cells(values: np.ndarray, decimal_comma: bool, excel: bool) -> list:
    if values.dtype.kind in "OU":
        return [_text(str(value), excel) for value in values]
    cells = values.tolist()
    if excel:  # it holds no subnormal numbers
        cells = ["0" if 0 < abs(n) < sys.float_info.min else repr(n) for n in cells]
        cells = [_EXCEL_WORDS.get(cell, cell) for cell in cells]
    return [str(cell).replace(".", ",") for cell in cells] if decimal_comma else cells


def _text(text: str, excel: bool) -> str:
    if excel and len(text) <= _EXCEL_LONGEST_STRING:
        # Even in CSV's quotes, 1-2 would become a date and 007 a number. A formula's string stays.
        return '="' + text.replace('"', '""') + '"'
    # A spreadsheet would run text that starts like a formula.
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text
