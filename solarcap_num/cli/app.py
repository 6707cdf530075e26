"""The commands, and the rules that all of them follow."""

import atexit
import codecs
import gc
import io
import json
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from solarcap_num import __version__
from solarcap_num.cli import (
    audit,
    examples,
    extract,
    fit,
    inspect,
    plot,
    results,
    review,
    run,
    schema,
    serve,
)
from solarcap_num.cli.paths import expanded
from solarcap_num.cli.printing import print_line, spell_out, visible
from solarcap_num.core.doubts import offers_worded
from solarcap_num.core.errors import ConvergenceError, InputError, ValidityWarning, distinct


class _Commands(TyperGroup):
    """Click prints its own errors, and they may quote an argument."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        with _visible_usage_errors():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        with _visible_usage_errors():
            return super().invoke(ctx)


@contextmanager
def _visible_usage_errors() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # Click's class has no public name that every Typer shares
        if hasattr(error, "format_message") and hasattr(error, "message"):
            error.message = visible(error.message)
        raise


app = typer.Typer(
    cls=_Commands,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print_line(f"solarcap-num {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Check closed forms for solar-cell capacitance against numerical solutions.

    Exit status: 0 done, 1 disagreement or no convergence, 2 bad input.
    """


def with_plain_messages(command: Callable[..., None]) -> Callable[..., None]:
    """Each error and warning becomes one line on standard error, and an exit status."""

    @wraps(command)
    def guarded(**arguments: Any) -> None:
        seen: list[str] = []

        def show(message: Warning | str, *_: Any, **__: Any) -> None:
            if len(distinct([*seen, str(message)])) > len(seen):
                seen.append(str(message))
                print_line(f"Warning: {message}", stderr=True)

        try:
            with (
                warnings.catch_warnings(action="always", category=ValidityWarning),
                offers_worded(inspect.as_flag),
            ):
                warnings.showwarning = show
                command(**expanded(command, arguments))
        except (InputError, ConvergenceError) as error:
            print_line(f"Error: {error}", stderr=True)
            if arguments.get("as_json"):
                print_line(json.dumps({"error": str(error)}))
            raise typer.Exit(2 if isinstance(error, InputError) else 1) from None

    return guarded


for _command in (
    serve.app,
    examples.example,
    run.run,
    results.show,
    plot.plot,
    results.export,
    results.report,
    review.review,
    audit.audit,
    audit.convergence,
    audit.compare,
    inspect.inspect,
    fit.fit,
    extract.extract,
    schema.schema,
):
    _sort = audit.FormulaCommand if _command is audit.audit else None
    app.command(cls=_sort)(with_plain_messages(_command))


def prepare_process() -> None:
    """Settings that suit a command, but that a library has no right to make."""
    codecs.register_error("solarcap", spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="solarcap")
    # The libraries load some million objects, and collecting among them costs a second.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def main() -> None:
    prepare_process()
    # Click would take the formula "P*L" for a pattern of file names.
    app(prog_name="solarcap", windows_expand_args=False)
