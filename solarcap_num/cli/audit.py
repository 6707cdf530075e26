"""`solarcap audit`, `convergence` and `compare`."""

import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from solarcap_num.audits.papers import PAPERS, paper_module
from solarcap_num.cli.options import AsJson, Figures, Overwrite
from solarcap_num.cli.printing import print_outcome
from solarcap_num.cli.results import present
from solarcap_num.core.bundled import DATA
from solarcap_num.core.errors import InputError, suggest

_NAMES = (*PAPERS, "depletion")
Output = Annotated[
    Path | None, typer.Option("--output", "-o", help="Save it, for plot and report.")
]


@contextmanager
def run_file(output: Path | None, overwrite: bool, *inputs: Path | None) -> Iterator[Path]:
    """`output`, or a file that lasts only as long as the command."""
    from solarcap_num.studies.store.safe_files import refuse_existing

    if output:
        refuse_existing(output, overwrite, *filter(None, inputs))
    with tempfile.TemporaryDirectory() as folder:
        yield output or Path(folder) / "unsaved.h5"


class FormulaCommand(TyperCommand):
    """A command whose argument may begin with a minus, which a space then hides from the parser."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        takes_a_value = {o for p in self.params if not getattr(p, "is_flag", True) for o in p.opts}
        spaced = [
            f" {word}"
            if re.match(r"-(?!-|h$|o(?!mega)).", word) and before not in takes_a_value
            else word
            for before, word in zip(["", *args], args, strict=False)
        ]
        return super().parse_args(ctx, spaced)


def audit(
    target: Annotated[
        str,
        typer.Argument(
            metavar="FORMULA | FILE.py:FUNCTION | NAME",
            help="A FORMULA is plain text or LaTeX, in double quotes. "
            f"NAME is {', '.join(PAPERS)} or depletion.",
        ),
    ],
    study: Annotated[
        Path | None, typer.Option(help="The points to compare; wide ranges by default.")
    ] = None,
    quantity: Annotated[
        str | None,
        typer.Option(
            help="The result that the formula gives, or density for its profile. "
            "By default, the one that the equation's left side names."
        ),
    ] = None,
    tolerance: Annotated[
        float | None, typer.Option(help="The relative deviation allowed; 1e-6 by default.")
    ] = None,
    reference: Annotated[
        str | None, typer.Option(metavar="MODEL", help="For a cell: drift-diffusion.")
    ] = None,
    output: Output = None,
    figures: Figures = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Check your own formula, a published paper, or the depletion approximation.

    A typed formula that fails is repaired if a small edit can do so.
    A formula that does not hold exits 1. The audit of a NAME exits 0 once it has run.
    """
    from solarcap_num.audits.formula.function import names_a_file

    is_named, is_file = target in _NAMES, names_a_file(target)
    is_like_a_name = get_close_matches(target, _NAMES, cutoff=0.7)
    if not (is_named or is_file) and is_like_a_name:
        raise InputError(
            f"{target!r} is neither a formula, FILE.py:FUNCTION nor a known name. "
            f"{suggest(target, _NAMES)}"
        )
    source = Path(target.rpartition(":")[0]) if is_file else None
    with run_file(output, overwrite, study, source) as path:
        if target in PAPERS:
            if quantity or tolerance or reference or (study and target != "barro-2015"):
                raise InputError(
                    f"The audit of {target} takes no such option. Only barro-2015 takes a --study."
                )
            from solarcap_num.studies.store.findings import save_findings
            from solarcap_num.studies.store.run_file import load_study

            audit_paper = paper_module(target).audit
            save_findings(path, *(audit_paper(load_study(study)) if study else audit_paper()))
        else:
            from solarcap_num.audits.formula.audit import audit as audit_formula

            if is_named:
                study = study or DATA / "examples" / "validity.toml"
                quantity = quantity or "current"
            if is_file and (study is None or quantity is None):
                raise InputError("Give the formula a --study, and the --quantity that it computes.")
            with redirect_stdout(sys.stderr):  # what a formula prints must not spoil the JSON
                audit_formula(
                    target if is_file else target.removeprefix(" "),
                    study,
                    quantity,
                    tolerance,
                    reference=reference,
                    output=path,
                    overwrite=True,
                )
        present(path, as_json, figures, saved=bool(output), may_fail=not is_named)


def convergence(
    study: Annotated[
        Path | None, typer.Argument(help="Its middle point is used; the static example by default.")
    ] = None,
    output: Output = None,
    figures: Figures = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Show each solver's error against its nodes and its time, with the observed order."""
    from solarcap_num.audits.convergence import convergence as refine
    from solarcap_num.studies.store.findings import save_findings
    from solarcap_num.studies.store.run_file import load_study

    with run_file(output, overwrite, study) as path:
        save_findings(path, *refine(load_study(study or DATA / "examples" / "static.toml")))
        present(path, as_json, figures, saved=bool(output))


def compare(
    first: Annotated[Path, typer.Argument(metavar="A.h5")],
    second: Annotated[Path, typer.Argument(metavar="B.h5")],
    tolerance: Annotated[
        float | None,
        typer.Option(min=0, help="Relative; by default the sum of their estimated errors."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Give the differences between two run files. It exits 1 if there are any."""
    from solarcap_num.audits.compare import compare_runs
    from solarcap_num.studies.store.findings import findings_report
    from solarcap_num.studies.store.run_file import opened_run

    with opened_run(first) as a, opened_run(second) as b:
        findings = compare_runs(a, b, tolerance)
    print_outcome(findings, findings_report(findings), as_json)
    if not findings.good:
        raise typer.Exit(1)
