"""`review`: from a manuscript's file to its review, and to the run file that repeats it."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict
from os import PathLike
from pathlib import Path

import h5py
from pydantic import TypeAdapter, ValidationError

from solarcap_num.audits.review.record import Review
from solarcap_num.audits.review.symbols_file import read_symbols
from solarcap_num.core.errors import InputError
from solarcap_num.manuscripts.manuscript import Manuscript
from solarcap_num.manuscripts.reading import read_manuscript
from solarcap_num.readers.text import check_path
from solarcap_num.studies.store.run_file import opened_run, writing
from solarcap_num.studies.store.safe_files import refuse_existing


def review(
    paper: str | PathLike[str],
    symbols: Mapping[str, str] | str | PathLike[str] | None = None,
    *,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Review:
    r"""Find which equations of a manuscript are wrong, and how to mend them.

    The paper's own differential equation, generation and boundary conditions are solved
    numerically, and each later equation is compared with that solution. Those premises are
    themselves compared with the physics of a solar cell.

    Args:
        paper: the manuscript's file: LaTeX, Markdown, text, Word (.docx), HTML or JATS XML. It may
            also be the run file of an earlier review, which is then repeated.
        symbols: the roles of any symbols that the review would guess wrongly, as in {"W": "H"},
            or a TOML file with lines such as W = "H". The role "" takes a symbol's role away.
            In a repeat, these are added to the corrections that were saved.
        output: a run file to save the review in, for `solarcap report`.
        overwrite: whether `output` may replace an existing file.
        progress: a function that is called with the number of steps done, and their total.

    Returns:
        A `Review`, with a verdict for each equation.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("paper.md").write_text(r'''
        ... In the dark, the excess density in a base of thickness $H$ obeys
        ... $$\frac{d^2\delta}{dx^2} - \frac{\delta}{L^2} = 0 \tag{1}$$
        ... where $L$ is the diffusion length. The general solution is
        ... $$\delta(x) = A \cosh(x/L) + B \sin(x/L) \tag{2}$$
        ... ''')
        >>> review = sc.review("paper.md")
        >>> [(equation.number, equation.verdict) for equation in review.equations]
        [('1', 'given'), ('2', 'fails')]
    """
    if not isinstance(paper, str | PathLike):
        raise InputError(f"paper must be the name of a file; got {paper!r:.60}.")
    path = check_path(paper)
    if output is not None:
        refuse_existing(check_path(output), overwrite, path, symbols)
    corrections = read_symbols(symbols)
    if path.suffix.lower() in (".h5", ".hdf5") or (path.is_file() and h5py.is_hdf5(path)):
        manuscript, earlier = _saved_inputs(path)
        corrections = earlier | corrections
    else:
        manuscript = read_manuscript(path)
    # The solvers are slow to load, so bad input is refused before them.
    from solarcap_num.audits.review.judging import judge

    outcome = judge(manuscript, corrections, progress)
    if output is not None:
        save_review(Path(output), outcome, manuscript, corrections)
    return outcome


def save_review(
    path: Path, outcome: Review, manuscript: Manuscript, corrections: Mapping[str, str]
) -> None:
    """Write a run file with the review, and all that is needed to repeat it."""
    with writing(path, "review") as writer:
        writer.add("", outcome.to_xarray())
        writer.set_attributes(
            manuscript=json.dumps(asdict(manuscript)), symbols=json.dumps(dict(corrections))
        )


def _saved_inputs(path: Path) -> tuple[Manuscript, dict[str, str]]:
    with opened_run(path) as run:
        if run.content != "review":
            raise InputError(
                f"{path} is a run file, but not that of a review. Give a manuscript, or a file "
                "that `solarcap review -o` saved."
            )
        try:
            return (
                TypeAdapter(Manuscript).validate_json(run.attributes["manuscript"]),
                TypeAdapter(dict[str, str]).validate_json(run.attributes["symbols"]),
            )
        except (KeyError, ValidationError):
            raise InputError(
                f"The copy of the manuscript in {path} is damaged. Review the manuscript itself."
            ) from None
