"""The outcome of a run in a few lines. It is kept in the run file, as JSON."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from pydantic import computed_field

from solarcap_num.core.arrays import Shape
from solarcap_num.core.charts.data import Panel
from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.names import titled
from solarcap_num.core.wording import method_title, pretty
from solarcap_num.studies import load_curve
from solarcap_num.studies.kind import Reference
from solarcap_num.studies.kinds import kind_named
from solarcap_num.studies.records import Outcome, Record, TextTable
from solarcap_num.studies.references import INDEPENDENT
from solarcap_num.studies.store.run_file import RunFile, opened_run
from solarcap_num.studies.study import Study


class Check(Record):
    """The worst deviation of one quantity from one reference, and where it occurs."""

    reference: str
    quantity: str
    points: int = 0
    skipped: int = 0
    worst: float = 0.0
    tolerance: float
    where: dict[str, Any] = {}

    @property
    def agrees(self) -> bool:
        return self.worst <= self.tolerance


class Extent(Record):
    """The smallest and largest value of a quantity (its modulus if complex), and its percentiles."""

    unit: str
    low: float = np.inf
    high: float = -np.inf
    percentiles: dict[str, float] = {}
    modulus: bool = False


class Summary(Outcome):
    """The outcome of `run_study`. Its `problems` list each reason not to trust the run.

    `to_xarray` reads the results from the run file, and `plot` draws the first panel of the run's
    main chart from there.

    Attributes:
        kind: the kind of study, such as "static" or "jv".
        title: the study's own, or "".
        method: the solver's method.
        model: the model of the cell, or "" where there is no choice.
        rtol: the relative tolerance that the solver was given.
        axes: the number of values of each swept key.
        units: the unit of each swept or sampled key.
        points: the number of all points.
        failed: how many of them did not converge.
        failure: the message of the first of those.
        worst_error: the solver's largest estimated relative error.
        quantities: for each result, its `unit`, its `low` and `high` value, and any `percentiles`.
        checks: the `worst` relative deviation of each quantity from each reference.
        unchecked: what is saved but was compared with no independent value.
        tables: further results as text, such as the circuits that were read from an impedance.
        warnings: the messages of the run's ValidityWarnings.

    Example:
        >>> base = {"thickness": 0.03, "diffusivity": 26, "lifetime": 4.5e-6, "doping": 1e16}
        >>> study = {"base": base | {"surface_velocity": 1e3}, "junction": {"voltage": [0.4, 0.5]}}
        >>> summary = sc.run_study(study, "run.h5")
        >>> summary.axes, summary.to_xarray()["current"].units
        ({'junction_voltage': 2}, 'A/cm^2')
    """

    kind: str
    title: str
    method: str
    model: str = ""
    rtol: float
    axes: dict[str, int]
    units: dict[str, str]
    points: int
    failed: int = 0
    failure: str = ""
    worst_error: float = 0.0
    quantities: dict[str, Extent] = {}
    checks: list[Check] = []
    unchecked: list[str] = []
    tables: list[TextTable] = []
    warnings: list[str] = []

    #: The run file, and the fingerprint of the study that was saved in it
    _file: tuple[Path, str] | None = None

    @classmethod
    def of(cls, study: Study) -> "Summary":
        """The summary of a study before any of it is solved."""
        return cls(
            kind=study.fixed["kind"],
            title=study.fixed["title"],
            method=study.fixed["solver_method"],
            model=study.kind.model({**dict.fromkeys(study.units, ""), **study.fixed}),
            rtol=study.rtol,
            axes=dict(zip(study.axes, study.shape, strict=True)),
            units={key: unit for key, unit in study.units.items() if key not in study.fixed},
            points=study.size,
        )

    @computed_field  # type: ignore[prop-decorator]
    @property
    def doubts(self) -> list[str]:
        """Notes on results that lie beyond the model, though the study's own points may not."""
        injection = self.quantities.get("open_circuit_injection")
        return load_curve.doubts(injection.high) if injection else []

    @property
    def problems(self) -> list[str]:
        """Each reason not to trust the run. With none, `solarcap run` exits 0."""
        problems = []
        if self.failed:
            problems.append(f"{self.failed:,} of {self.points:,} points did not converge.")
        if names := sorted({check.reference for check in self.checks if not check.agrees}):
            problems.append(
                f"The results disagree with {' and with '.join(map(method_title, names))}."
            )
        # Conservation alone is too weak to count.
        is_cross_checked = any(c.points for c in self.checks if c.reference != "conservation")
        if self.failed < self.points and not is_cross_checked:
            problems.append("No reference converged, so nothing was cross-checked.")
        return problems

    @property
    def verdict(self) -> str:
        """The problems, or else that there are none and how far that goes."""
        if self.problems:
            return " ".join(self.problems)
        words = ["Every point converged, and every cross-check agrees."]
        fewest = min(filter(None, map(self.checked, self.quantities)), default=self.points)
        if fewest < self.points:
            words.append(f"The independent check covers {fewest:,} of the {self.points:,} points.")
        if self.unchecked:
            names = ", ".join(map(titled, self.unchecked))
            words.append(f"No independent calculation checks the {names}.")
        if self.warnings:
            words.append("Read the warnings: no check can tell whether the model suits the device.")
        return " ".join(words)

    def to_xarray(self) -> xr.Dataset:
        """The run's results, which are read from its file as `open_run` reads them."""
        with self._opened() as run:
            return run.load()

    def _panel(self) -> Panel:
        if self.failed == self.points:
            raise InputError(f"No point converged, so there is nothing to draw. {self.failure}")
        with self._opened() as run:
            for chart in kind_named(self.kind).charts(run.groups):
                return replace(chart.panels[0], legend=True)
        raise InputError("This run has no curve to draw. Give a key of the study several values.")

    @contextmanager
    def _opened(self) -> Iterator[RunFile]:
        if self._file is None:
            raise self._no_arrays()
        path, fingerprint = self._file
        with opened_run(path) as run:
            if (run.content, run.attributes.get("fingerprint")) != ("run", fingerprint):
                raise InputError(f"{path} now holds other results. Run this study again.")
            yield run

    def _in_brief(self) -> list[str]:
        axes = " × ".join(f"{size:,} {name}" for name, size in self.axes.items())
        width = max(map(len, self.quantities), default=0)
        return [
            f"{self.kind} study of {axes or '1 point'}",
            self.verdict,
            *self.doubts,
            *(
                f"{name:{width}}  {e.low:.5g} to {e.high:.5g} {pretty(e.unit)}".rstrip()
                + (" in modulus" if e.modulus else "")
                for name, e in self.quantities.items()
                if e.low <= e.high
            ),
        ]

    def checked(self, quantity: str) -> int:
        """At how many points `quantity` was compared with a value that shares no code with it."""
        independent = (c for c in self.checks if c.reference in INDEPENDENT)
        return sum(check.points for check in independent if check.quantity == quantity)

    def note_values(self, name: str, unit: str, values: np.ndarray) -> None:
        """Widen a quantity's extent to hold `values`."""
        extent = self.quantities.setdefault(name, Extent(unit=unit))
        extent.modulus = bool(np.iscomplexobj(values))
        sizes = np.abs(values) if extent.modulus else values
        extent.low = float(np.fmin.reduce(sizes, axis=None, initial=extent.low))
        extent.high = float(np.fmax.reduce(sizes, axis=None, initial=extent.high))

    def note_deviations(
        self, study: Study, reference: Reference, name: str, deviations: np.ndarray, corner: Shape
    ) -> None:
        """Take in the deviations over a block whose first point is `corner`."""
        known = (c for c in self.checks if (c.reference, c.quantity) == (reference.name, name))
        if (check := next(known, None)) is None:
            tolerance = study.fixed.get("solver_tolerance") or study.rtol + reference.error
            check = Check(reference=reference.name, quantity=name, tolerance=tolerance)
            self.checks.append(check)
        compared = int(np.count_nonzero(~np.isnan(deviations)))
        if compared and (not check.points or np.nanmax(deviations) > check.worst):
            offset = np.unravel_index(np.nanargmax(deviations), deviations.shape)
            check.worst = float(deviations[offset])
            check.where = study.where(tuple(np.add(corner, offset)))
        check.points += compared
        check.skipped += deviations.size - compared
