"""Write docs/keys.md from the declared keys, and build the manual's site in output/site."""

import logging
import re
from collections.abc import Iterable, Iterator
from inspect import Signature
from pathlib import Path
from textwrap import fill

from mkdocs.commands.build import build
from mkdocs.config import load_config
from pdoc import doc, docstrings, render_helpers

import solarcap_num as sc
from solarcap_num.core.keys.key import Key, Keys, Subsection
from solarcap_num.core.keys.results import ProfileKeys, ResultKeys
from solarcap_num.studies.kinds import KINDS, kind_named

DOCS = Path(__file__).parent
INTRODUCTION = """<!-- `make docs` writes this page from solarcap_num/core/keys. Do not edit it. -->
# Keys and results

A bare number is in the unit of its key. [Studies](studies.md) says how to give another unit, a list, a
range or a table against depth. A Python argument of the same name has the same unit.

## Kinds

Sections in *italics* may be left out, and [`films`](studies.md#stacks) take the place of
`emitter`, `base` and `cell`. A stack also has results for each film, such as `loss_film_NAME`.
A run saves those results that apply to its study.
"""


def keys_page() -> str:
    """The text of keys.md."""
    return "\n".join([INTRODUCTION, *_kinds(), *_sections(), *_results()])


def _kinds() -> Iterator[str]:
    rows = []
    for name in KINDS:
        kind = kind_named(name)
        sections = {n: e for n, e in kind.keys.entries().items() if isinstance(e, Subsection)}
        needed = [n for n, section in sections.items() if section.required]
        listed = ", ".join([*needed, *(f"*{n}*" for n in sections if n not in needed)])
        rows.append((f"`{name}`", kind.keys.description(), listed, _code(kind.quantities)))
    yield _table(("`kind`", "What it is", "Sections", "Results"), rows)


def _sections() -> Iterator[str]:
    """One table for each group of keys, under the names of the sections that have it."""
    homes: dict[type[Keys], dict[str, list[str]]] = {}
    for kind in KINDS:
        for name, entry in kind_named(kind).keys.entries().items():
            if isinstance(entry, Subsection):
                for path, keys in _homes(name, entry):
                    homes.setdefault(keys, {}).setdefault(path, []).append(kind)
    yield "## Sections\n\nBefore any section come `kind`, `static` by default, and a `title`.\n"
    shown: set[int] = set()
    for keys, names in sorted(homes.items(), key=lambda home: (min(home[1]), len(home[0].__mro__))):
        kinds = sorted({kind for each in names.values() for kind in each})
        heading = _code(f"[{name}]" for name in sorted(names))
        if sum(min(names) in other for other in homes.values()) > 1:
            heading += f" in {_code(kinds)}"
        yield f"### {heading}\n\n{keys.description()}\n"
        declared = {n: key for n, key in keys.entries().items() if isinstance(key, Key)}
        rows = [_input(name, key) for name, key in declared.items() if id(key) not in shown]
        yield _table(("Key", "Symbol", "Unit", "Values", "Default", "Meaning"), rows)
        if again := [name for name, key in declared.items() if id(key) in shown]:
            yield f"It also takes {_code(again)}, as above.\n"
        shown |= set(map(id, declared.values()))
        for name, entry in keys.entries().items():
            if isinstance(entry, Subsection) and name.endswith("material"):
                inner = " or ".join(f"`[{section}.{name}]`" for section in sorted(names))
                yield f"{inner} overrides keys of `[{min(homes[entry.keys])}]`.\n"


def _homes(name: str, entry: Subsection) -> Iterator[tuple[str, type[Keys]]]:
    """A section, and those inside it that are more than a material."""
    path = f"{name}.NAME" if entry.each else name
    yield path, entry.keys
    for inner, section in entry.keys.entries().items():
        if isinstance(section, Subsection) and not inner.endswith("material"):
            yield from _homes(f"{path}.{inner}", section)


def _input(name: str, key: Key) -> tuple[str, ...]:
    values = [] if key.unit is None else [str(key.allowed).removeprefix("finite and ")]
    if key.form == "count":
        values = [f"a whole number, {key.allowed.low:g} or more"]
        values[0] += f", up to {key.allowed.high:.0f}" if key.allowed.high < 1e9 else ""
    elif key.allowed.high < float("inf") and not key.allowed.closed:
        values = [f"greater than {key.allowed.low:g}, up to {key.allowed.high:g}"]
    if key.allowed.infinite:
        values.append("`inf`")
    values += [f'`"{word}"`' for word in key.words]
    if key.table:
        values.append("a file")
    if key.graded:
        values.append("a table against depth")
    if key.required or key.default is None:
        default = "required" if key.required else ""
    else:
        default = f'`"{key.default}"`' if isinstance(key.default, str) else f"{key.default:g}"
    return f"`{name}`", key.symbol, key.printed_unit, "; ".join(values), default, _meaning(key)


def _results() -> Iterator[str]:
    for title, keys in (("Results", ResultKeys), ("Profiles", ProfileKeys)):
        rows = [(f"`{n}`", key.symbol, key.printed_unit, _meaning(key)) for n, key in keys.walk()]
        yield f"## {title}\n\n{keys.description()}\n"
        yield _table(("Name", "Symbol", "Unit", "Meaning"), rows)


def _meaning(key: Key) -> str:
    return f"**{key.title}.** {key.help}"


def _code(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _table(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    lines = [header, ("---",) * len(header), *rows]
    return "".join(
        "| " + " | ".join(c.replace("|", r"\|") for c in line) + " |\n" for line in lines
    )


def reference_page() -> str:
    """The API reference, as a page of Markdown."""
    for name in dir(sc):  # pdoc sees only the names that have been loaded
        setattr(sc, name, getattr(sc, name))
    parts = [
        "# API reference",
        "Each name is used as `sc.NAME`, after `import solarcap_num as sc`.",
    ]
    for name, public in sorted(doc.Module(sc).members.items(), key=lambda item: item[0].lower()):
        parts += [f"## `{name}`", *_described(name, public)]
        if isinstance(public, doc.Class):
            for member in filter(_is_shown, public.members.values()):
                parts += [f"#### `{name}.{member.name}`", *_described(member.name, member)]
    return "\n\n".join(parts)


def _is_shown(member: doc.Doc) -> bool:
    """Whether a member is public and ours, though it may be inherited, as `plot` is."""
    is_ours = member.taken_from[0].startswith("solarcap_num")
    is_described = isinstance(member, doc.Function) or bool(member.docstring)
    return is_ours and is_described and not member.name.startswith("_")


def _described(name: str, item: doc.Doc) -> Iterator[str]:
    """How an item is called, and its docstring."""
    call = item.members.get("__init__") if isinstance(item, doc.Class) else item
    if isinstance(call, doc.Function):
        # The docstrings give the types. pdoc would spell out ArrayLike over many lines.
        arguments = [
            argument.replace(annotation=argument.empty)
            for argument in call.signature.parameters.values()
            if argument.name != "self" and not argument.name.startswith("_")
        ]
        signature = re.sub(r"<function .*? at \w+>", "...", str(Signature(arguments)))
        yield "```python\n" + fill(f"{name}{signature}", 80, subsequent_indent="    ") + "\n```"
    text = docstrings.convert(item.docstring, "google", item.source_file)
    yield f"<div>{render_helpers.to_html(re.sub(r'(?m)^#+ (.*)', _bold, text))}</div>"


def _bold(heading: re.Match[str]) -> str:
    """Keep "Arguments" and "Example" out of the search results, which list headings."""
    return f"**{heading[1]}**\n"


def build_site() -> Path:
    """Build the site, and return its first page. A broken link stops the build."""
    logging.basicConfig(format="%(levelname)s: %(message)s")
    config = load_config(str(DOCS.parent / "mkdocs.yml"))
    config.extra["reference"] = reference_page()
    build(config)
    return Path(config.site_dir) / "index.html"


if __name__ == "__main__":
    (DOCS / "keys.md").write_text(keys_page(), "utf-8", newline="\n")
    print(f"Wrote docs/keys.md. To read the manual, open {build_site()} in a browser.")
