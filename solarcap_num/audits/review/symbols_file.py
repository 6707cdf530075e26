"""The file in which a user corrects the roles of a paper's symbols."""

import json
import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from solarcap_num.audits.review.record import Review
from solarcap_num.audits.review.roles import ROLES
from solarcap_num.core.errors import InputError, located, warn
from solarcap_num.readers.text import read_text
from solarcap_num.studies.spec.toml import parse_toml
from solarcap_num.studies.store.run_file import RunFile

_MOST_BYTES = 1_000_000
_FORM = (
    'Write each symbol once, on a line such as W = "H", with its role in quotes. A symbol with a '
    'Greek letter or a sign needs quotes too, as in "τ" = "tau".'
)
_HEAD = """\
# A line that starts with # is only a comment. Each of the review's guesses stands on such a line.
# To correct a symbol, remove the # before it, and change its role between the quotes.
# The roles are listed at the end, and "" means that a symbol has none.
# Then give this file to the review, as in:  solarcap review PAPER --symbols THIS-FILE.toml
"""


def read_symbols(source: Mapping[str, str] | str | PathLike[str] | None) -> dict[str, str]:
    """The role for each symbol, from a dict or a TOML file. The names are not checked here."""
    if source is None:
        return {}
    if isinstance(source, Mapping):
        with located("symbols"):
            return _roles(source)
    if not isinstance(source, str | PathLike):
        raise InputError(
            f'symbols must be a dict such as {{"W": "H"}}, or a file\'s name; got {source!r:.60}.'
        )
    text = read_text(source, _MOST_BYTES)
    with located(str(source)):
        roles = _roles(parse_toml(text, _FORM))
    if not roles:
        warn(
            f"{Path(source).name} corrects no symbol. Remove the # before each line that you changed."
        )
    return roles


def _roles(table: Mapping[Any, Any]) -> dict[str, str]:
    pairs = list(table.items())
    if isinstance(section := table.get("symbols"), Mapping):
        pairs = [pair for pair in pairs if pair[0] != "symbols"] + list(section.items())
    roles: dict[str, str] = {}
    for symbol, role in pairs:
        if isinstance(role, Mapping):
            raise InputError(f"[{symbol!s:.60}] is an unknown section. Name it [symbols].")
        if not (isinstance(symbol, str) and isinstance(role, str)):
            raise InputError(
                f"{symbol!s:.60} = {role!r:.60} does not name a role. A symbol takes a role, as in "
                'W = "H", and not a value.'
            )
        if roles.setdefault(symbol, role.strip()) != role.strip():
            raise InputError(f"{symbol:.60} is given two roles. Keep one of them.")
    return roles


def symbols_text(run: RunFile) -> str:
    """A file of symbols to start from, with the corrections and the guesses of a saved review.

    The guesses are comments, because the review trusts a role that it is given more than its own.
    """
    review = Review.model_validate_json(run.attributes["summary"])
    corrections = json.loads(run.attributes["symbols"])
    lines = [_comment(f"The symbols of: {review.title}"), _HEAD, "[symbols]"]
    lines += [_assignment(name, role) for name, role in corrections.items()]
    for symbol in (each for each in review.symbol_table if each.name not in corrections):
        about = _comment(f"{symbol.symbol}: {symbol.meaning.rstrip('.')}. {symbol.why}")
        lines.append(_comment(f"{_assignment(symbol.name, symbol.role):16}  {about}"))
    width = max(map(len, ROLES))
    lines += ["", "# The roles that a symbol can have:"]
    lines += [f"#   {name:{width}}  {role.meaning}" for name, role in ROLES.items()]
    return "\n".join([*lines, ""])


def _assignment(name: str, role: str) -> str:
    key = name if re.fullmatch(r"\w+", name, re.ASCII) else json.dumps(name, ensure_ascii=False)
    return f"{key} = {json.dumps(role)}"


def _comment(text: str) -> str:
    """One line, so that nothing in a manuscript can end the comment."""
    return "# " + "".join(sign if sign.isprintable() else " " for sign in text).strip()
