"""What every method of `solarcap extract` is given, and what it gives back."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from solarcap_num.core.charts.data import Panel
from solarcap_num.core.checks import POSITIVE, number
from solarcap_num.extraction.capacitances import Capacitances, read_capacitances
from solarcap_num.extraction.ranges import axis_range
from solarcap_num.readers.measurement import Measurement, read_measurement
from solarcap_num.readers.options import Options
from solarcap_num.readers.vocabulary import AXIS_UNITS

Data = TypeVar("Data", bound=Measurement)


@dataclass
class Request:
    """Files, the options for them, and the ends of the range as they were typed.

    The caller gives `read_run`, since a run file holds a study. `notes` gathers what was decided.
    """

    paths: Sequence[Path]
    reading: Options
    between: tuple[str | None, str | None]
    options: dict[str, Any]
    read_run: Callable[[Path], Capacitances]
    notes: list[str] = field(default_factory=list)

    def measurement(self, kind: str) -> Measurement:
        area = self.options.get("area")
        return read_measurement(self.paths[0], kind=kind, area=area, **vars(self.reading))

    def capacitances(self, *kinds: str) -> list[Capacitances]:
        """The rows of each file, which is a run file or a measurement of one of `kinds`."""
        import h5py

        area = self.options.get("area")
        area = None if area is None else float(number("area", area, POSITIVE, "cm²"))
        return [
            self.read_run(path)
            if path.suffix.lower() in (".h5", ".hdf5", ".toml")
            or (path.is_file() and h5py.is_hdf5(path))
            else read_capacitances(path, kinds, area, self.reading, self.notes)
            for path in self.paths
        ]

    def in_range(self, data: Data, usual: tuple[float, float] | None = None) -> Data:
        """The range that was asked for, or the `usual` one if none was."""
        asked = axis_range(data, self.between)
        data = data.between(*(asked if np.isfinite(asked).any() or not usual else usual))
        span = f"from {data.x.min():g} to {data.x.max():g} {AXIS_UNITS[next(iter(data.axes))]}"
        self.notes.append(f"{data.x.size:,} points, {span}. --from and --to change the range.")
        return data


@dataclass
class Extracted:
    """Single values and their standard errors, columns, and the units of both, each by name.

    Columns against the bias have `remarks`: for each row, what is wrong with it, or "".
    """

    units: dict[str, str]
    panels: Iterable[Panel]
    values: dict[str, float] = field(default_factory=dict)
    errors: dict[str, float] = field(default_factory=dict)
    columns: Mapping[str, Sequence[float | None]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)


def extracted(result: Any, *units: str) -> Extracted:
    """The numbers of an extraction's result, with the `units` in the order of its fields."""
    numbers = asdict(result)
    errors = numbers.pop("errors", {})
    values = {name: value for name, value in numbers.items() if not np.ndim(value)}
    columns = {name: np.array(v).tolist() for name, v in numbers.items() if name not in values}
    unit_of = dict(zip(numbers, units, strict=True))
    return Extracted(unit_of, [result._panel()], values, errors, columns)
