"""A run's results as CSV: one row for each point."""

import csv
from pathlib import Path

import numpy as np
import xarray as xr

from solarcap_num.studies.store.run_file import parts_of
from solarcap_num.studies.store.safe_files import replacing

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def export_csv(results: xr.Dataset, path: Path, decimal_comma: bool = False) -> int:
    """Write every coordinate and quantity, headed `name [unit]`. Gives the number of rows.

    Numbers keep all their digits. A complex quantity takes two columns.
    """
    names = [*results.coords, *results.data_vars]
    dimensions = list(max((results[name].dims for name in names), key=len, default=()))
    dimensions += [name for name in results.dims if name not in dimensions]
    rows = 0
    with replacing(path) as draft, draft.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, delimiter=";" if decimal_comma else ",")
        for selection in parts_of({name: results.sizes[name] for name in dimensions}):
            part = results.isel(selection)
            sizes = {name: part.sizes[name] for name in dimensions}
            columns = {}
            for name in names:
                values = part[name].variable.set_dims(sizes).values.ravel()
                unit = part[name].attrs.get("units", "1")
                suffix = "" if unit == "1" else f" [{unit}]"
                split = (
                    {"_real": values.real, "_imag": values.imag}
                    if values.dtype.kind == "c"
                    else {"": values}
                )
                for half, numbers in split.items():
                    columns[f"{name}{half}{suffix}"] = _cells(numbers, decimal_comma)
            if not rows:
                writer.writerow(columns)
            writer.writerows(zip(*columns.values(), strict=True))
            rows += int(np.prod(list(sizes.values())))
    return rows


def _cells(values: np.ndarray, decimal_comma: bool) -> list:
    if values.dtype.kind in "OU":
        # A spreadsheet would run text that starts like a formula.
        return [
            f"'{text}" if text.startswith(_FORMULA_STARTS) else text for text in map(str, values)
        ]
    numbers = values.tolist()
    return [repr(number).replace(".", ",") for number in numbers] if decimal_comma else numbers
