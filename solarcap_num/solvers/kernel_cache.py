"""Where Numba keeps the compiled kernels, and the notice that they are being compiled.

Loading a cache runs the code in it, so only a folder that no other user can write will do.
"""

import inspect
import logging
import os
import stat
import tempfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.misc.appdirs import user_cache_dir

_log = logging.getLogger(__name__)
_USER = os.geteuid() if hasattr(os, "geteuid") else None  # Windows has no such owners and modes
_OTHERS_WRITE = stat.S_IWGRP | stat.S_IWOTH


class _CompileNotice(event.Listener):
    """Speaks once, when Numba starts to compile a kernel that it could not load."""

    given = False
    cached = True

    def on_start(self, event: event.Event) -> None:
        if not self.given and str(event.data.get("module")).startswith("solarcap_num."):
            self.given = True
            _log.warning(
                "Compiling the solvers, which can take a minute. %s",
                "Later runs will reuse them."
                if self.cached
                else "There is no private folder to keep them in, so every run will do this. "
                "Set NUMBA_CACHE_DIR to a folder that only you can write.",
            )

    def on_end(self, event: event.Event) -> None:
        """Numba requires this method, but the end needs no notice."""


_notice = _CompileNotice()
event.register("numba:run_pass", _notice)  # "numba:compile" leaves out ufuncs


def cached(
    compiler: Callable[..., Any], *arguments: Any, uses: Sequence[Path] = (), **options: Any
) -> Callable[..., Any]:
    """`compiler`, such as `numba.njit`, as a decorator that caches wherever that is safe.

    Numba's cache notices a change only in a kernel's own file. So the checksum of the other files
    that it `uses` goes into its name, under which the cache keeps it.
    """
    suffix = f"_{zlib.crc32(b''.join(map(Path.read_bytes, uses))):08x}" if uses else ""

    def decorate(function: Callable[..., Any]) -> Any:
        function.__qualname__ += suffix
        folder = cache_folder(Path(inspect.getfile(function)))
        _notice.cached &= folder is not None
        # Numba reads this setting as it decorates. The user's own functions keep theirs.
        settings = vars(numba.config)
        before, settings["CACHE_DIR"] = settings["CACHE_DIR"], folder or ""
        try:
            return compiler(*arguments, cache=folder is not None, **options)(function)
        finally:
            settings["CACHE_DIR"] = before

    return decorate


def cache_folder(source: Path) -> str | None:
    """Numba's CACHE_DIR for the kernels in `source`: "" for beside it, and None for no cache."""
    chosen = vars(numba.config)["CACHE_DIR"]
    if chosen and (folder := _private_folder(Path(chosen))):
        return folder
    if not chosen and _can_use(source.parent / "__pycache__", 0o755, _OTHERS_WRITE):
        return ""
    return next(filter(None, map(_private_folder, _fallbacks())), None)


def _fallbacks() -> Iterator[Path]:
    if (home := Path(user_cache_dir("numba", appauthor=False))).is_absolute():
        yield home
    if _USER is not None:
        with suppress(OSError):
            yield Path(tempfile.gettempdir())


def _private_folder(parent: Path) -> str | None:
    """A folder inside `parent` that others can neither enter nor swap for one of their own."""
    try:
        parent.mkdir(0o700, parents=True, exist_ok=True)
        parent = parent.resolve()
        modes = [above.stat().st_mode for above in (parent, *parent.parents)]
    except OSError:
        return None
    if _USER is not None and any(m & _OTHERS_WRITE and not m & stat.S_ISVTX for m in modes):
        return None
    folder = parent / ("solarcap" if _USER is None else f"solarcap-{_USER}")
    return str(folder) if _can_use(folder, 0o700, stat.S_IRWXG | stat.S_IRWXO) else None


def _can_use(folder: Path, mode: int, forbidden: int) -> bool:
    """Whether `folder`, made if need be, is the user's own, writable and free of `forbidden` bits."""
    try:
        folder.mkdir(mode, exist_ok=True)
        status = folder.lstat()
        if _USER is not None and (
            status.st_uid != _USER or status.st_mode & forbidden or folder.is_symlink()
        ):
            return False
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
