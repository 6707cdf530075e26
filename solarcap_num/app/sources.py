"""A study from the page, which can reach no file but those that the user handed over."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import h5py

from solarcap_num.core.errors import InputError
from solarcap_num.light.library import OPTICS, SPECTRA
from solarcap_num.studies.spec.tables import from_folder
from solarcap_num.studies.spec.values import TableName
from solarcap_num.studies.store.run_file import opened_run
from solarcap_num.studies.study import Study, parse_study

MOST_POINTS = 2_000_000
_BUNDLED = {"optics": OPTICS, "spectrum": SPECTRA}


@dataclass(frozen=True)
class PageStudy:
    """A study's `text`, with the `uploads` by name, and any `run` file that it came from."""

    text: str
    uploads: Mapping[str, Path] = field(default_factory=dict)
    run: Path | None = None

    def load(self) -> Study:
        study = parse_study(self.text, self._table)
        if study.size > MOST_POINTS:
            raise InputError(
                f"The study has {study.size:,} points, and the app takes {MOST_POINTS:,}. Use "
                "fewer, or save the study and give it to `solarcap run`."
            )
        return study

    def _table(self, key: str, table: TableName) -> Any:
        if path := self.uploads.get(table.name):
            return from_folder(path.parent)(key, replace(table, name=path.name))
        bundled = _BUNDLED.get(table.sort, ())
        if table.name.lower() in bundled and not table.options:
            return from_folder(Path())(key, table)
        if self.run and (copy := _copies(self.run).get(repr(table))) is not None:
            return copy
        names = ", ".join([*bundled, *self.uploads])
        raise InputError(
            f"{table.name!r:.80} is neither a bundled table nor a file that you added. Add the "
            "file with Open, and give its name with no folder."
            + (f" There are: {names}." if names else "")
        )


def _copies(path: Path) -> dict[str, Any]:
    """The tables in a run file, by how its study names them."""
    with opened_run(path, verify=False) as run:
        tables, named = run.study().tables, {}

        def note(key: str, table: TableName) -> Any:
            named[repr(table)] = tables[key]
            return tables[key]

        parse_study(run.attributes["study"], note)
    return named


def plain_name(name: str) -> str:
    """An upload's name, with no folder and nothing that Windows would refuse or take for a device."""
    name = re.sub(r'[<>:"|?*\x00-\x1f]', "_", re.split(r"[/\\]", name)[-1])
    name = name.encode(errors="replace")[-200:].decode(errors="ignore").rstrip(" .") or "file"
    return f"_{name}" if re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", name) else name


def refuse_links(path: Path) -> None:
    """Refuse HDF5 that takes any of its content from another file. A run file never does."""

    def points_away(name: str, link: Any) -> bool | None:
        if not isinstance(link, h5py.HardLink):
            return True
        item = file[name]
        return (isinstance(item, h5py.Dataset) and bool(item.external or item.is_virtual)) or None

    try:
        with h5py.File(path) as file:
            outside_link = file.visititems_links(points_away)
    except (OSError, KeyError, RuntimeError, TypeError, SystemError):
        raise InputError(f"{path} is damaged, or is not a run file. Choose another.") from None
    if outside_link:
        raise InputError(f"{path} links to other files, so it is not opened. Run its study again.")
