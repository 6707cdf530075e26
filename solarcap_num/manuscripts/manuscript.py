"""What every format of manuscript is read into."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Passage:
    """A paragraph, a heading, an item of a list or a caption, or else one displayed equation.

    Attributes:
        text: prose as plain text with each inline formula as $LaTeX$, or an equation as LaTeX. Macros
            are written out, and an equation has no number, label or outer environment.
        is_equation: whether it is a displayed equation.
        number: the equation's number as a reader sees it, such as "7" or "4.2b", or "".
        source: the equation as it stands in the file, or as LaTeX if the file is Word or MathML.
        place: where it stands, such as "paper.tex, line 12" or "paragraph 31".
        problem: why the equation cannot be read and what to do, such as that it is a picture.
        is_heading: whether the prose is the heading of a section.
    """

    text: str
    is_equation: bool = False
    number: str = ""
    source: str = ""
    place: str = ""
    problem: str = ""
    is_heading: bool = False


@dataclass(frozen=True)
class Manuscript:
    """A manuscript's `passages` in order, and `notes` on what was assumed or left out in reading."""

    name: str
    title: str
    passages: tuple[Passage, ...]
    notes: tuple[str, ...] = ()
