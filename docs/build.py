"""Write docs/keys.md from the declared keys, and the API reference from the docstrings."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from pdoc import doc, render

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
        is_shared = sum(min(names) in other for other in homes.values()) > 1
        heading = _code(f"[{name}]" for name in sorted(names))
        yield f"### {heading}{f' in {_code(kinds)}' * is_shared}\n\n{keys.description()}\n"
        own = {n: key for n, key in keys.entries().items() if isinstance(key, Key)}
        rows = [_input(name, key) for name, key in own.items() if id(key) not in shown]
        yield _table(("Key", "Symbol", "Unit", "Values", "Default", "Meaning"), rows)
        if again := [name for name, key in own.items() if id(key) in shown]:
            yield f"It also takes {_code(again)}, as above.\n"
        shown |= set(map(id, own.values()))
        for name, entry in keys.entries().items():
            if isinstance(entry, Subsection) and name.endswith("material"):
                inner = " or ".join(f"`[{section}.{name}]`" for section in sorted(names))
                yield f"{inner} overrides keys of `[{min(homes[entry.keys])}]`.\n"


def _homes(name: str, entry: Subsection) -> Iterator[tuple[str, type[Keys]]]:
    """A section, and those inside it that are more than a material."""
    path = name + ".NAME" * bool(entry.each)
    yield path, entry.keys
    for inner, section in entry.keys.entries().items():
        if isinstance(section, Subsection) and not inner.endswith("material"):
            yield from _homes(f"{path}.{inner}", section)


def _input(name: str, key: Key) -> tuple[str, ...]:
    values = [str(key.allowed).removeprefix("finite and ")] * (key.unit is not None)
    if key.form == "count":
        values = [f"a whole number, {key.allowed.low:g} or more"]
        values[0] += f", up to {key.allowed.high:.0f}" if key.allowed.high < 1e9 else ""
    elif key.allowed.high < float("inf") and not key.allowed.closed:
        values = [f"greater than {key.allowed.low:g}, up to {key.allowed.high:g}"]
    values += ["`inf`"] * key.allowed.infinite + [f'`"{word}"`' for word in key.words]
    values += ["a file"] * bool(key.table) + ["a table against depth"] * key.graded
    if key.required or key.default is None:
        default = "required" * key.required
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
    """The API reference, as one page of HTML."""
    for name in dir(sc):  # pdoc sees only the names that have been loaded
        setattr(sc, name, getattr(sc, name))
    package = doc.Module(sc)
    for public in package.members.values():
        _simplify(public)
    render.configure(docformat="google", show_source=False, search=False)
    return render.html_module(package, {package.name: package})


def _simplify(item: doc.Doc) -> None:
    """Show inherited methods such as `plot`, and leave the arguments' types to the docstrings.

    pdoc would spell out ArrayLike in full, which takes many lines for each argument.
    """
    if isinstance(item, doc.Function):
        arguments = item.signature.parameters.values()
        plain = [a.replace(annotation=a.empty) for a in arguments if not a.name.startswith("_")]
        item.signature = item.signature.replace(parameters=plain)
    elif isinstance(item, doc.Class):
        item.own_members = [
            member
            for member in item.members.values()
            if member.taken_from[0].startswith("solarcap_num")
            and (isinstance(member, doc.Function) or member.docstring)
        ]
        item.inherited_members = {}
        for member in item.own_members:
            _simplify(member)


if __name__ == "__main__":
    (DOCS / "keys.md").write_text(keys_page(), "utf-8", newline="\n")
    (reference := DOCS.parent / "output" / "api.html").parent.mkdir(exist_ok=True)
    reference.write_text(reference_page(), "utf-8")
    print(f"Wrote docs/keys.md and {reference}.")
