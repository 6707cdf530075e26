"""The files of a manuscript, which a browser hands over without their folders."""

import re
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from solarcap_num.app.sources import plain_name
from solarcap_num.core.errors import InputError

_TAKEN_IN = re.compile(
    r"\\(?:input|include|subfile|usepackage)(?:\s*\{([^{}\n]{1,200})\}|[ \t]+([\w./-]{1,200}))"
)
_LATEX = (".tex", ".ltx", ".sty")
_NO_MANUSCRIPTS = (".sty", ".cls", ".bib", ".bbl", ".bst", ".aux", ".log", ".png", ".jpg", ".eps")
_MOST_BYTES = 5_000_000  # of a file that are searched for the names of others


@dataclass(frozen=True)
class Dropped:
    """A manuscript's `main` file, and the `parts` that it may take in."""

    main: Path
    parts: tuple[Path, ...] = ()

    @staticmethod
    def after(earlier: "Dropped | None", paths: Sequence[Path]) -> "Dropped":
        """Files that the `earlier` manuscript takes in are added to it. Any other replaces it."""
        if len({path.name for path in paths}) < len(paths):
            raise InputError("Two of these files have the same name. Rename one, or leave it out.")
        held = [earlier.main, *earlier.parts] if earlier else []
        if earlier and not _mains(paths, [*held, *paths]):
            parts = {path.name: path for path in (*earlier.parts, *paths)}
            return Dropped(earlier.main, tuple(parts.values()))
        mains = _mains(paths, paths)
        mains = [path for path in mains if r"\documentclass" in _latex(path)] or mains
        if len(mains) != 1:
            raise InputError(
                "Open one manuscript at a time, with any files that it takes in with \\input."
            )
        return Dropped(mains[0], tuple(path for path in paths if path != mains[0]))

    def gathered(self, folder: Path) -> Path:
        """Copy the files into `folder`, each where the others look for it. Gives the main file."""
        folder.mkdir()
        names = _names_in([self.main, *self.parts])
        for part in self.parts:
            places = {name.parent for name in names if name.name in (part.name, part.stem)}
            if len(places) > 1:
                raise InputError(
                    f"The manuscript takes in files named {part.name} from several folders, which "
                    "the app cannot tell apart. Use `solarcap review`."
                )
            # `plain_name` also turns ".." into a name, so that nothing lands outside the folder.
            place = folder.joinpath(*map(plain_name, next(iter(places), PurePosixPath()).parts))
            place.mkdir(parents=True, exist_ok=True)
            shutil.copy(part, place)
        return Path(shutil.copy(self.main, folder))


def _latex(path: Path) -> str:
    """The text of a LaTeX file without its comments, or "" for any other file."""
    if path.suffix.lower() not in _LATEX:
        return ""
    with path.open("rb") as file:
        return re.sub(r"(?<!\\)%.*", "", file.read(_MOST_BYTES).decode(errors="replace"))


def _names_in(paths: Sequence[Path]) -> set[PurePosixPath]:
    return {
        PurePosixPath((braced or bare).strip())
        for path in paths
        for braced, bare in _TAKEN_IN.findall(_latex(path))
    }


def _mains(paths: Sequence[Path], others: Sequence[Path]) -> list[Path]:
    """Those of `paths` that none of the `others` takes in."""
    names = {name.name for name in _names_in(others)}
    return [
        path
        for path in paths
        if path.suffix.lower() not in _NO_MANUSCRIPTS
        and path.name not in names
        and not (path.suffix.lower() in _LATEX and path.stem in names)
    ]
