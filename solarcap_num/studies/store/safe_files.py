"""Writing that never damages what is already on disk."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path

from solarcap_num.core.errors import InputError


def refuse_existing(path: Path, overwrite: bool, *inputs: object) -> None:
    """Refuse, before any work is done, a path that cannot be or must not be written."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    files = [Path(source) for source in inputs if isinstance(source, str | PathLike)]
    if path.exists() and any(file.exists() and path.samefile(file) for file in files):
        raise InputError(f"{path} is an input of this command. Choose another name.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} already exists. Choose another name, or add --overwrite.")


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write `path` into a message with a remedy."""
    try:
        yield
    except OSError as error:
        is_disk_full = error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
        remedy = (
            "Free some disk space"
            if is_disk_full
            else "Check the folder, close any program that has the file open"
        )
        reason = os.strerror(error.errno) if error.errno else error
        raise InputError(
            f"Cannot write {path}: {reason}. {remedy}, and give the same command again. "
            "No earlier result was changed."
        ) from None


@contextmanager
def replacing(path: Path, scratch: Path | None = None) -> Iterator[Path]:
    """A draft to write, which takes the place of `path` only once it is whole and on disk."""
    draft = (scratch or path.parent) / f".{path.name}.{os.getpid()}.draft"
    try:
        with explained(path):
            draft.parent.mkdir(parents=True, exist_ok=True)
            yield draft
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()
