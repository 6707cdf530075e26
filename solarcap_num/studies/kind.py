"""What a kind of study must provide. The sweep, the store, audits and fits know only this."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from solarcap_num.arrays import Numeric
from solarcap_num.checks import choice
from solarcap_num.experiments.method import DEFAULT_RTOL
from solarcap_num.studies.sections import StudyFile

if TYPE_CHECKING:
    import xarray as xr

    from solarcap_num.studies.study import Study

KINDS = ("static", "impedance", "modulated", "decay", "jv", "quantum-efficiency", "vertical")
REFINED = "refined"
WANTED = "wanted"  # a key that names the only quantity needed, so that a kind may skip others

#: A study's keys by their `section_key` names. The numbers among them broadcast together.
Values: TypeAlias = Mapping[str, Any]


class Quantity(NamedTuple):
    """A result of a study. It does not vary along the axes in `constant_along`.

    A `difference` of a light and a dark part is audited against the larger part, not against itself.
    """

    unit: str
    label: str
    complex: bool = False
    constant_along: tuple[str, ...] = ()
    difference: bool = False


class Evaluation(NamedTuple):
    """The quantities at some points, and their estimated relative error.

    The error is relative to the quantity's own size, or to its entry in `scales` if that is more.
    """

    quantities: dict[str, Numeric]
    error: Numeric
    scales: Mapping[str, Numeric] = {}
    injection: Numeric = math.nan  # δ/N, if the kind knows it


class Reference(NamedTuple):
    """A second way to the same numbers: the keys that select it, and its own relative error.

    It is used on a `sample` of so many points, or on all of them if that is 0.
    """

    name: str
    keys: Values
    error: float
    sample: int = 0


def solver_keys(method: str, rtol: float | None) -> Values:
    """The keys that replace a study's own choice of solver."""
    return {
        "solver_method": method,
        "solver_rtol": rtol,
        "solver_order": None,
        "solver_nodes": None,
    }


EXACT = Reference("exact", solver_keys("exact", None), 1e-11)
BVP = Reference("bvp", solver_keys("bvp", 1e-6), 1e-6, sample=12)
FD = Reference("fd", solver_keys("fd", DEFAULT_RTOL), DEFAULT_RTOL)


def usual_references(values: Values) -> tuple[Reference, ...]:
    """The closed form everywhere and `bvp` on a sample, with `fd` in place of the study's own."""
    return tuple(FD if ref.name == values["solver_method"] else ref for ref in (EXACT, BVP))


def refined(rtol: float) -> Reference:
    """The study's own solver on a finer mesh, for where there is no second method."""
    return Reference(REFINED, {}, rtol / 10, sample=4)


def series_references(
    values: Values, default_rtol: float, series_error: float
) -> tuple[Reference, ...]:
    """For the kinds that have only `fd` and a series: each checks the other, and `fd` also itself."""
    if values["solver_method"] == "exact":
        return (Reference("fd", solver_keys("fd", None), default_rtol),)
    series = Reference("exact", solver_keys("exact", None), series_error)
    return series, refined(values.get("solver_rtol") or default_rtol)


@dataclass(frozen=True)
class Kind:
    """A kind of study.

    Attributes:
        schema: its sections.
        quantities: every result that it can give.
        evaluate: solves at some points.
        references: what its results are cross-checked against.
        details: extra groups for the run file, such as profiles at a few points. One with an
            attribute "table" is also shown in the summary, under that title.
        block_points: how many points to solve at once: about a second's work, or less.
        rtol: the tolerance that applies when the study gives none.
    """

    schema: type[StudyFile]
    quantities: Mapping[str, Quantity]
    evaluate: Callable[[Values], Evaluation]
    references: Callable[[Values], tuple[Reference, ...]] = usual_references
    details: Callable[["Study"], Mapping[str, "xr.Dataset"]] = field(default=lambda study: {})
    block_points: Callable[[Values], int] = field(default=lambda values: 2**16)
    rtol: Callable[[Values], float] = field(default=lambda values: DEFAULT_RTOL)


def kind_named(name: Any) -> Kind:
    """The kind that a study's `kind` key names."""
    choice("kind", name, KINDS)
    return import_module(f"solarcap_num.studies.kinds.{name.replace('-', '_')}").KIND
