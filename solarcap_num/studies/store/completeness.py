"""Whether a run file still holds all that its verdict speaks of."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import h5py
import numpy as np


def missing_parts(file: h5py.File) -> list[str]:
    """The paths that are absent, cut short or blank. Each array is read, which tests its checksums."""
    blanks: dict[str, int] = {}

    def read_through(path: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and item.dtype.kind in "iufc":
            parts = item.iter_chunks() if item.fletcher32 else [...]
            blanks[path] = sum(int(np.isnan(item[part]).sum()) for part in parts)

    file.visititems(read_through)
    missing = [
        path
        for path, shape in json.loads(file.attrs.get("paths", "{}")).items()
        if path not in file or (shape is not None and list(file[path].shape) != shape)
    ]
    if file.attrs["content"] == "run":
        missing += _missing_from_run(file, json.loads(file.attrs["summary"]), blanks)
    return list(dict.fromkeys(missing))


def _missing_from_run(
    file: h5py.File, summary: Mapping[str, Any], blanks: Mapping[str, int]
) -> Iterator[str]:
    """By the summary alone, since the files of earlier releases have no list of paths."""
    checks = [check for check in summary["checks"] if check["points"]]
    paths = [*summary["quantities"], *summary["axes"], "error", "converged"]
    paths += [f"checks/{check['reference']}/{check['quantity']}" for check in checks]
    paths += summary.get("unchecked", ())
    yield from (path for path in paths if path not in file)
    if "study" not in file.attrs:
        yield "study"
    for check in checks:
        is_profile = check["reference"] == "profiles"
        path = f"profiles/{check['quantity']}" if is_profile else check["quantity"]
        if path not in blanks:
            yield path
        elif not (is_profile or summary["failed"]):
            # A result that lacks an axis was compared at each point of that axis.
            size = file[path].size
            if (size - blanks[path]) * summary["points"] < check["points"] * size:
                yield f"some values of {path}"
