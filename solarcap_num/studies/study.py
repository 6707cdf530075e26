"""A study: its points, its kind and its tables, from a file or a dict."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from solarcap_num import __version__
from solarcap_num.core.errors import ConvergenceError, InputError, located
from solarcap_num.core.keys.names import dotted
from solarcap_num.formulas.following import Follows
from solarcap_num.formulas.parsing import parse
from solarcap_num.formulas.symbols import Symbols
from solarcap_num.formulas.tree import Formula
from solarcap_num.models.method import checked_rtol
from solarcap_num.readers.text import read_text
from solarcap_num.studies.formulas.angles import with_bare_angles
from solarcap_num.studies.formulas.definitions import FORMULAS, Definitions, resolved, with_formulas
from solarcap_num.studies.formulas.dependence import checked_dependences
from solarcap_num.studies.formulas.laws import followed
from solarcap_num.studies.formulas.reading import symbols_of, with_definitions
from solarcap_num.studies.kind import Kind, Reference
from solarcap_num.studies.kinds import KINDS, kind_named
from solarcap_num.studies.layer_inputs import check_layers, followed_keys
from solarcap_num.studies.spec import schema
from solarcap_num.studies.spec import tables as table_files
from solarcap_num.studies.spec.points import (
    SAMPLE,
    Block,
    Points,
    Sampler,
    Values,
    block_at,
    boxes,
    scalars,
)
from solarcap_num.studies.spec.toml import dump_toml, parse_toml, warn_of_decimal_commas
from solarcap_num.studies.spec.values import Distribution, Span, TableName, fixed_word

MOST_POINTS = 200_000_000
MOST_AXES = 31  # NumPy broadcasts 32 dimensions, and the solvers add one of their own
_MOST_BYTES = 2_000_000


@dataclass(frozen=True, eq=False)
class Study(Points):
    """A study file, checked and with its `tables` loaded. `text` is the file as it was written.

    A function of depth is solved for one case at a time, so the axes that it follows go `singly`.
    """

    text: str
    tables: Mapping[str, Any]
    singly: frozenset[str] = frozenset()

    @property
    def kind(self) -> Kind:
        """The study's kind, with any results of its own."""
        kind = kind_named(self.fixed["kind"]).of_study(self.fixed)
        if FORMULAS not in self.fixed:
            return kind
        results = (*kind.results, *(key for key, _ in self.definitions.results.values()))
        return replace(kind, results=results, evaluate=partial(with_formulas, kind.evaluate))

    @property
    def definitions(self) -> Definitions:
        return self.fixed.get(FORMULAS) or Definitions()

    @property
    def symbols(self) -> Symbols:
        """What a formula about this study may use."""
        if FORMULAS in self.fixed:
            return self.definitions.symbols
        return symbols_of({**self.units, **self.fixed}, self.kind)

    @property
    def follows(self) -> Follows:
        """The symbols that each is worked out from."""
        return self.definitions.follows or followed(self.point(self.middle), self.symbols, {})

    def parse(self, text: str) -> Formula:
        """A formula that may use the study's parameters."""
        formula = parse(text, self.symbols, self.definitions.helpers, self.follows)
        formula, remarks = with_bare_angles(formula, self.definitions.amounts)
        return replace(formula, readings=(*formula.readings, *remarks))

    def values(self, block: Block | None = None) -> dict[str, Any]:
        """Every key over `block`, with its formulas worked out."""
        return resolved(super().values(block))

    @property
    def references(self) -> tuple[Reference, ...]:
        return self.kind.references(self.point((0,) * len(self.axes)))

    def single(self, key: str) -> Any:
        """The value of a key that is not swept, or else None."""
        return self.point(self.middle)[key] if key in self.fixed else None

    def blocks(self) -> Iterator[Block]:
        """Boxes that cover the study once. They depend on nothing but the study."""
        room = self.kind.block_points(self.values(block_at((0,) * len(self.axes))))
        return boxes(
            self.shape, room, [name in {*self.options, *self.singly} for name in self.axes]
        )

    def fingerprint(self) -> str:
        """Changes with the package's version, any key or any table, but not with comments."""
        keys = json.dumps(parse_toml(self.text), default=str)
        checksum = hashlib.sha256((__version__ + keys).encode())
        for table in self.tables.values():
            for column in table_files.columns_of(table).values():
                checksum.update(column.tobytes())
        return checksum.hexdigest()


#: The path of a study file or a run file, a dict of what a study file holds, or a study as it was read
StudySource: TypeAlias = str | PathLike[str] | Mapping[str, Any] | Study


def read_study(source: StudySource) -> Study:
    """Read a study file, whose paths are relative to it, or a dict, whose paths are as they stand."""
    if isinstance(source, Study):
        return source
    if isinstance(source, Mapping):
        return parse_study(dump_toml(source), table_files.from_folder(Path.cwd()))
    text = read_text(source, _MOST_BYTES)
    with located(str(source)):
        return parse_study(text, table_files.from_folder(Path(source).absolute().parent))


def parse_study(text: str, load: table_files.TableLoader) -> Study:
    """The study that `text` describes, with its tables taken from `load`."""
    raw = parse_toml(text)
    warn_of_decimal_commas(text)
    raw["kind"] = fixed_word("kind", raw.get("kind", schema.StudyKeys.kind.default), KINDS)
    kind = kind_named(raw["kind"])
    given = schema.checked_keys(kind.keys, raw)
    keys = with_definitions(given, kind := kind.of_study(given), raw)
    check_layers(keys)
    declared = dict(kind.keys.walk(given=given)) | dict(
        keys.get(FORMULAS, Definitions()).parameters
    )
    fixed: dict[str, Any] = {}
    axes: dict[str, Any] = {}
    options, distributions, tables = {}, {}, {}

    def loaded(key: str, value: Any) -> Any:
        if not isinstance(value, TableName):
            return value
        with located(dotted(key)):
            tables[key] = load(key, value)
        return tables[key]

    for key, value in keys.items():
        if isinstance(value, list):
            axes[key] = np.array([getattr(item, "name", item) for item in value])
            options[key] = [loaded(f"{key}_{n}", item) for n, item in enumerate(value)]
        elif isinstance(value, Span | np.ndarray):
            axes[key] = value
        elif isinstance(value, Distribution):
            distributions[key] = value
        else:
            fixed[key] = loaded(key, value)

    _check_sampling(fixed, distributions)
    if distributions:
        axes = {SAMPLE: range(fixed["sampling_points"]), **axes}
    _check_size(axes)
    _check_rtol(fixed)
    settings = (fixed[f"sampling_{name}"] for name in ("points", "method", "seed"))
    study = Study(
        text=text,
        fixed=fixed,
        axes={key: axis.build() if isinstance(axis, Span) else axis for key, axis in axes.items()},
        options=options,
        sampler=Sampler(distributions, *settings) if distributions else None,
        units={key: declared[key].unit or "" for key in keys if key in declared},
        rtol=fixed.get("solver_rtol") or kind.rtol(fixed),
        tables=tables,
    )
    followed = followed_keys(keys)
    if FORMULAS in fixed:
        first = scalars(study.varied(block_at((0,) * len(axes))))
        followed |= checked_dependences(fixed | first, kind, first)
    return replace(study, singly=frozenset(SAMPLE if k in distributions else k for k in followed))


def _check_sampling(fixed: Values, distributions: Mapping[str, Distribution]) -> None:
    if distributions and "sampling_points" not in fixed:
        key = dotted(next(iter(distributions)))
        raise InputError(
            f"{key} has no points. Add points = 50 to make it an axis, or add a [sampling] "
            "section to draw samples from it."
        )
    if "sampling_points" in fixed and not distributions:
        raise InputError(
            "[sampling] has nothing to sample. Give a key a distribution, or a range with no points."
        )


def _check_rtol(fixed: Values) -> None:
    try:
        checked_rtol(fixed.get("solver_rtol"))
    except ConvergenceError as error:  # nothing has been solved, so the fault is the file's
        raise InputError(f"solver.{error}") from None


def _check_size(axes: Mapping[str, Any]) -> None:
    if len(axes) > MOST_AXES:
        raise InputError(
            f"the study has {len(axes)} axes, over the limit of {MOST_AXES}. Each list or range is "
            "an axis, even with one value. Write single values without brackets, or use [sampling]."
        )
    points = math.prod(len(axis) for axis in axes.values())
    if points > MOST_POINTS:
        sizes = " × ".join(f"{len(axis):,} {name}" for name, axis in axes.items())
        raise InputError(
            f"the study has {points:,} points ({sizes}), over the limit of {MOST_POINTS:,}. "
            "Use fewer points, or [sampling]."
        )
