"""The outcome of a review, as data."""

from typing import TYPE_CHECKING

import numpy as np

from solarcap_num.core.charts.data import GREY, Panel, Trace
from solarcap_num.core.results import aligned
from solarcap_num.studies.records import Outcome, Record

if TYPE_CHECKING:
    import xarray as xr

GIVEN, HOLDS, APPROXIMATION = "given", "holds", "approximation"
FAILS, INHERITED, NOT_JUDGED = "fails", "inherited", "not judged"
_COLOURS: dict[str, int | str] = {
    NOT_JUDGED: GREY,
    FAILS: 1,
    INHERITED: 4,
    APPROXIMATION: 0,
    HOLDS: 2,
    GIVEN: 2,
}
_COLUMNS = ("number", "name", "place", "kind", "source", "verdict", "reason", "effect")


class ValidityMap(Record):
    """The relative deviation of an approximation against one `ratio`, such as "H/L".

    At each of the ratio's `values` it has the `lowest`, `median` and `highest` deviation over the
    values that were tried for the other symbols.
    """

    ratio: str
    values: list[float]
    lowest: list[float]
    median: list[float]
    highest: list[float]


class ReviewedEquation(Record):
    """One equation of a manuscript, and what the review found of it.

    Attributes:
        number: as a reader sees it, such as "7" or "4.2b", or "" if it has none.
        source: the equation as it stands in the file.
        verdict: "given", "holds", "approximation", "fails", "inherited" or "not judged".
        reason: why, in whole sentences.
        repairs: the whole equation once mended, as LaTeX in the paper's symbols, the likeliest first.
        name: how the review refers to it, such as "equation 7" or "the equation for Cd at line 80".
        kind: such as "differential equation", "boundary condition", "definition" or "result".
        is_premise: whether it was compared with physics, and not with the paper's earlier equations.
        is_displayed: whether it stands on a line of its own, and not inside a sentence.
        place: where it stands in the file.
        mathml: the equation as it was read, or "" if it could not be read.
        repairs_mathml: each repair, typeset.
        readings: a sentence for each part that could have been read in another way.
        effect: for an equation that fails, how far the slip moves the paper's results, and whether
            the later equations hold once it is mended.
        validity: for an approximation, where it holds, or None.
    """

    number: str
    source: str
    verdict: str
    reason: str
    repairs: list[str] = []
    name: str = ""
    kind: str = ""
    is_premise: bool = False
    is_displayed: bool = True
    place: str = ""
    mathml: str = ""
    repairs_mathml: list[str] = []
    readings: list[str] = []
    effect: str = ""
    validity: ValidityMap | None = None

    @property
    def label(self) -> str:
        """Its `name`, or else words made from its number."""
        return self.name or (f"equation {self.number}" if self.number else "an unnumbered equation")


class SymbolMeaning(Record):
    """A `symbol` of the paper, the `role` that it was given, that role's `meaning`, and `why`.

    `name` is its spelling in a file of symbols, and `value` is the paper's own, if it gives one.
    """

    name: str
    symbol: str
    role: str
    meaning: str
    why: str
    value: str = ""


class Review(Outcome):
    r"""What `review` found of a manuscript. `plot` draws the verdicts, in the paper's order.

    Attributes:
        title: the manuscript's title, or the name of its file.
        passed: whether no equation fails, and at least one was judged.
        summary: the outcome in three sentences.
        equations: every displayed equation in order, and each result that stands inside a sentence.
            Each has a `number`, a `source`, a `verdict`, a `reason` and `repairs`.
        symbols: the role that each of the paper's symbols was given, as in {"W": "H"}.
        symbol_table: the same in words, with the reason for each.
        assumptions: a sentence for each premise that the paper lacks, with what was assumed.
        notes: sentences on how the file was read.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("paper.md").write_text(r'''
        ... In the dark, the excess density obeys $$\frac{d^2\delta}{dx^2} = \frac{\delta}{L^2}$$
        ... where $L$ is the diffusion length, so $$\delta(x) = A e^{x/L} + B e^{-x/L}$$
        ... ''')
        >>> review = sc.review("paper.md")
        >>> review.passed, review.equations[-1].verdict
        (True, 'holds')
    """

    title: str
    passed: bool
    summary: list[str]
    equations: list[ReviewedEquation]
    symbols: dict[str, str]
    symbol_table: list[SymbolMeaning]
    assumptions: list[str] = []
    notes: list[str] = []

    def to_xarray(self) -> "xr.Dataset":
        """The equations along `position`, their place in the paper, as `open_run` gives them."""
        import xarray as xr

        texts = {name: [getattr(each, name) for each in self.equations] for name in _COLUMNS}
        texts["repair"] = ["".join(each.repairs[:1]) for each in self.equations]
        texts["other_repairs"] = ["\n".join(each.repairs[1:]) for each in self.equations]
        columns = {  # HDF5 cannot hold a null character
            name: np.array([text.replace("\0", " ") for text in column], object)
            for name, column in texts.items()
        }
        columns["is_premise"] = np.array([each.is_premise for each in self.equations], np.int8)
        columns["position"] = np.arange(1, len(self.equations) + 1)
        variables = {
            name: (
                "position",
                column,
                {"units": "1", "long_name": name.replace("_", " ").capitalize()},
            )
            for name, column in columns.items()
        }
        return xr.Dataset(variables, attrs={"summary": self.model_dump_json()})

    def _in_brief(self) -> list[str]:
        failures = {each.label: each.reason for each in self.equations if each.verdict == FAILS}
        return [*(self.summary or [""]), *aligned(failures)]

    def _panel(self) -> Panel:
        series = []
        for verdict, colour in _COLOURS.items():
            positions = [n for n, each in enumerate(self.equations, 1) if each.verdict == verdict]
            if positions:
                words = [verdict] * len(positions)
                series.append(Trace(positions, words, colour=colour, line="", marker="square"))
        return Panel("Position among the equations", "", series, legend=False)
