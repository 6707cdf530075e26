"""The YAML files of refractiveindex.info."""

import re
from typing import Any

from solarcap_num.core.errors import InputError
from solarcap_num.readers.dialect import Dialect
from solarcap_num.readers.tables import Table, find_tables, split_lines

_TABULATED = {"tabulated nk": ("n", "k"), "tabulated n": ("n",), "tabulated k": ("k",)}


def is_database_file(text: str) -> bool:
    return "DATA" in text and bool(re.search(r"""type["']?:\s*["']?(tabulated|formula)""", text))


def database_tables(text: str) -> list[Table]:
    """The tabulated entries under DATA, whose wavelengths are in µm."""
    import yaml

    try:
        # Nodes, unlike loaded values, know their lines.
        root = yaml.compose(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    except yaml.YAMLError as error:
        reason = " ".join(str(error).split())
        raise InputError(f"it is not valid YAML ({reason:.160}). Download it again.") from None
    tables = []
    entries = _fields(root).get("DATA")
    for entry in map(_fields, entries.value if entries and entries.id == "sequence" else ()):
        names = _TABULATED.get(str(getattr(entry.get("type"), "value", "")).strip().lower())
        data = entry.get("data")
        if not names or data is None or data.id != "scalar":
            continue
        first_line = data.start_mark.line + 2
        table, *others = find_tables(split_lines(data.value), Dialect(" "), first_line)
        if stray := table.above or table.below:
            raise InputError(f"{stray[0]} is not a row of numbers. Correct it.")
        if others or table.width != len(names) + 1:
            raise InputError(
                f"the table at line {first_line} should have {len(names) + 1} columns. Correct it."
            )
        table.labels = ("wavelength (um)", *names)
        tables.append(table)
    if not tables:
        raise InputError(
            "it has no tabulated n or k under DATA, and formulas are not read. Download the CSV "
            "file from the same page instead."
        )
    return tables


def _fields(node: Any) -> dict[str, Any]:
    is_mapping = node is not None and node.id == "mapping"
    return {str(key.value): value for key, value in node.value} if is_mapping else {}
