"""The outcome of a review, as data."""

from solarcap_num.studies.records import Outcome, Record

GIVEN, HOLDS, APPROXIMATION = "given", "holds", "approximation"
FAILS, INHERITED, NOT_JUDGED = "fails", "inherited", "not judged"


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
    """What `review` found of a manuscript.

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
    """

    title: str
    passed: bool
    summary: list[str]
    equations: list[ReviewedEquation]
    symbols: dict[str, str]
    symbol_table: list[SymbolMeaning]
    assumptions: list[str] = []
    notes: list[str] = []
