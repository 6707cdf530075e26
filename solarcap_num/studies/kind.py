"""What a kind of study must provide. The sweep, the store, audits and fits know only this."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

from solarcap_num.core.charts.data import Chart
from solarcap_num.core.keys.key import Key
from solarcap_num.models.method import DEFAULT_RTOL
from solarcap_num.models.protocol import Estimate
from solarcap_num.studies.spec.points import Points, Values
from solarcap_num.studies.spec.schema import StudyKeys

if TYPE_CHECKING:
    import xarray as xr

FOUND = "found_"  # before a quantity's name: the key by which a reference gets the run's own result
WANTED = "wanted"  # a key that names the only quantity needed, so that a kind may skip others

#: The groups of a run file by their paths. The results are at the root, "".
Groups: TypeAlias = Mapping[str, "xr.Dataset"]


class Reference(NamedTuple):
    """A second way to the same numbers, with its own relative error.

    It is used on a `sample` of so many points, or on all of them if that is 0. It either has an
    `evaluate` of its own, in which NaN means that there is no value, or is the study with other `keys`.
    """

    name: str
    error: float
    sample: int = 0
    keys: Values = {}
    evaluate: Callable[[Values], Estimate] | None = None


@dataclass(frozen=True)
class Kind:
    """A kind of study.

    Attributes:
        keys: its sections.
        results: every quantity that it can save.
        evaluate: solves at some points. It may also give an "injection", δ/N, for audits.
        references: what its results are cross-checked against.
        charts: its figures, from the groups of a run file.
        details: extra groups for the run file, such as profiles at a few points. One with an
            attribute "table" is also shown in the summary, under that title. An array NAME is
            checked against any NAME_exact beside it, to the group's attribute "tolerance".
        constant_along: for a result that does not vary along some axis, that axis, or several.
        fits: for each kind of measurement, the results that it can be, in order of preference.
        block_points: how many points to solve at once: about a second's work, or less.
        rtol: the tolerance that applies when the study gives none.
        named_results: further results, which are named after parts of the study's device.
        dispersive: whether it takes `build.layer_at_frequency` for the signal and `build.layer` for
            the steady state, so that D and Sb may be formulas of ω.
        signal: what carries the small signal, if the kind always has one.
        one_layer: whether a base alone is one solve along x, which a convergence study can refine.
        steady_profile: whether that solve is steady, so that its δ(x) can be audited.
        quick: whether an audit can afford some thousands of points.
        model: the name of the model that solves these keys, or "" if there is no choice.
    """

    keys: type[StudyKeys]
    results: tuple[Key, ...]
    evaluate: Callable[[Values], Estimate]
    references: Callable[[Values], tuple[Reference, ...]]
    charts: Callable[[Groups], Iterator[Chart]]
    details: Callable[[Points], Groups] = field(default=lambda points: {})
    constant_along: Mapping[str, str | tuple[str, ...]] = field(default_factory=dict)
    fits: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    block_points: Callable[[Values], int] = field(default=lambda values: 2**16)
    rtol: Callable[[Values], float] = field(default=lambda values: DEFAULT_RTOL)
    dispersive: bool = False
    named_results: Callable[[Values], tuple[Key, ...]] = field(default=lambda values: ())
    signal: Literal["voltage", "light", None] = None
    one_layer: bool = False
    steady_profile: bool = False
    quick: bool = False
    model: Callable[[Values], str] = field(default=lambda values: values.get("solver_model", ""))

    def takes(self, section: str) -> bool:
        """Whether its studies may have this section. With "emitter", it can solve a whole cell."""
        return section in self.keys.entries()

    def needs(self, section: str) -> bool:
        """Whether its studies must have this section."""
        return self.takes(section) and self.keys.entries()[section].required

    def of_study(self, values: Values) -> "Kind":
        """The kind with the results that it has for these keys."""
        named = [key for key in self.named_results(values) if key.name not in self.quantities]
        return replace(self, results=(*self.results, *named)) if named else self

    @property
    def quantities(self) -> dict[str, Key]:
        """The results by name."""
        return {key.name: key for key in self.results}
