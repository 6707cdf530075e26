"""How any outcome is kept, as a record, and shown, as a report of plain text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from pydantic import BaseModel, ConfigDict

from solarcap_num.core.charts.data import Chart
from solarcap_num.core.errors import InputError
from solarcap_num.core.results import Result

if TYPE_CHECKING:
    import xarray as xr


class Record(BaseModel):
    """Plain data that survives JSON, infinities included."""

    model_config = ConfigDict(ser_json_inf_nan="strings", defer_build=True)


class Outcome(Record, Result):
    """A result whose fields are its JSON. Its arrays are kept beside them, and built on request.

    A subclass declares its fields, and gives `_in_brief`, with the verdict first, and `_panel`.
    """

    _link: ClassVar[str] = ": "
    #: A partial of a module's function, so that it pickles
    _arrays: "Callable[[], xr.Dataset] | None" = None

    def to_xarray(self) -> "xr.Dataset":
        """The arrays with their units, as `open_run` gives them from the saved file."""
        if self._arrays is None:
            raise self._no_arrays()
        return self._arrays().copy(deep=True).assign_attrs(summary=self.model_dump_json())

    __repr__ = __str__ = Result.__repr__  # and not those of Pydantic

    def __eq__(self, other: object) -> bool:
        """By the fields alone, so that a record equals the one that is loaded from its JSON."""
        return type(other) is type(self) and vars(other) == vars(self)

    def _no_arrays(self) -> InputError:
        return InputError(
            f"This {type(self).__name__} was loaded from JSON, which holds no arrays. Read them "
            "from its run file with open_run, or draw them with `solarcap plot`."
        )


class TextTable(NamedTuple):
    title: str
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]


@dataclass(frozen=True)
class Card:
    """An equation or a `claim`, with its verdict, as a page shows it.

    `mood` is "good", "partial", "doubtful", "bad" or "". `about` says what it is and where it
    stands. Each of the `repairs` is LaTeX, and the same as MathML.
    """

    heading: str
    verdict: str
    mood: str
    reason: str
    claim: str = ""
    about: str = ""
    mathml: str = ""
    source: str = ""
    readings: Sequence[str] = ()
    repairs: Sequence[tuple[str, str]] = ()
    effect: str = ""
    chart: Chart | None = None


class CardSection(NamedTuple):
    title: str
    introduction: str
    cards: list[Card]


@dataclass
class Report:
    """`good` is None where there is no single verdict to pass or fail.

    A page shows any `sections` of cards in place of the first table, which lists the same things.
    """

    title: str
    verdict: str
    good: bool | None
    notes: list[str] = field(default_factory=list)
    tables: list[TextTable] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    drawing: str = ""  # for the terminal alone, such as a map in characters
    formulas: list[tuple[str, str]] = field(default_factory=list)  # a caption and its MathML
    sections: list[CardSection] = field(default_factory=list)
    shows_figures: bool = True  # False if a page needs no chart but those in the cards

    @property
    def tables_after_cards(self) -> list[TextTable]:
        return self.tables[1:] if self.sections else self.tables
