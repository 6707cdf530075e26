"""What a kind of study must provide. The sweep, the store, audits and fits know only this."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from solarcap_num.arrays import Numeric
from solarcap_num.checks import choice
from solarcap_num.models.method import DEFAULT_RTOL
from solarcap_num.studies.spec.sections import StudyFile

if TYPE_CHECKING:
    import xarray as xr

    from solarcap_num.studies.study import Study

KINDS = ("static", "impedance", "modulated", "decay", "jv", "quantum-efficiency", "vertical")
FOUND = "found_"  # before a quantity's name: the key by which a reference gets the run's own result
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
    """A second way to the same numbers, with its own relative error.

    It is used on a `sample` of so many points, or on all of them if that is 0. It either has an
    `evaluate` of its own, in which NaN means that there is no value, or is the study with other `keys`.
    """

    name: str
    error: float
    sample: int = 0
    keys: Values = {}
    evaluate: Callable[[Values], Evaluation] | None = None


def solver_keys(method: str, rtol: float | None) -> Values:
    """The keys that replace a study's own choice of solver."""
    return {
        "solver_method": method,
        "solver_rtol": rtol,
        "solver_order": None,
        "solver_nodes": None,
    }


@dataclass(frozen=True)
class Kind:
    """A kind of study.

    Attributes:
        schema: its sections.
        quantities: every result that it can give.
        evaluate: solves at some points.
        references: what its results are cross-checked against.
        details: extra groups for the run file, such as profiles at a few points. One with an
            attribute "table" is also shown in the summary, under that title. An array NAME is
            checked against any NAME_exact beside it, to the group's attribute "tolerance".
        block_points: how many points to solve at once: about a second's work, or less.
        rtol: the tolerance that applies when the study gives none.
    """

    schema: type[StudyFile]
    quantities: Mapping[str, Quantity]
    evaluate: Callable[[Values], Evaluation]
    references: Callable[[Values], tuple[Reference, ...]]
    details: Callable[["Study"], Mapping[str, "xr.Dataset"]] = field(default=lambda study: {})
    block_points: Callable[[Values], int] = field(default=lambda values: 2**16)
    rtol: Callable[[Values], float] = field(default=lambda values: DEFAULT_RTOL)


def kind_named(name: Any) -> Kind:
    """The kind that a study's `kind` key names."""
    choice("kind", name, KINDS)
    return import_module(f"solarcap_num.studies.kinds.{name.replace('-', '_')}").KIND
