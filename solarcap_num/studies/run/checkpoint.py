"""The folder RUN.h5.partial, which holds finished blocks until the run file is whole."""

import json
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout

from solarcap_num.core.errors import InputError
from solarcap_num.studies.run.blocks import BlockResult
from solarcap_num.studies.store.safe_files import explained, replacing

_MESSAGES = "messages"


class Checkpoint:
    """One file for each finished block. Each appears whole or not at all."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._stamp = folder / "fingerprint"

    @property
    def fingerprint(self) -> str | None:
        """That of the study whose blocks these are."""
        return self._stamp.read_text("ascii", "replace") if self._stamp.exists() else None

    def begin(self, fingerprint: str, overwrite: bool) -> None:
        """Go on from the blocks of the same study. Those of another are dropped only on request."""
        if self.fingerprint == fingerprint:
            self._remove(".*.draft")
            return
        if any(self.folder.glob("*.npz")) and not overwrite:
            raise InputError(
                f"{self.folder} holds an unfinished run, but the study, one of its tables or the "
                "package has changed since. Undo the change to go on, or add --overwrite to start again."
            )
        self.clear()
        with replacing(self._stamp) as draft:
            draft.write_text(fingerprint, "ascii")

    def has(self, number: int) -> bool:
        """Whether a block is there and passes its checksums."""
        try:
            with zipfile.ZipFile(self._path(number)) as archive:
                return archive.testzip() is None
        except (OSError, zipfile.BadZipFile):
            return False

    def save(self, number: int, result: BlockResult) -> None:
        messages = np.array(json.dumps([result.warnings, result.failures]))
        with replacing(self._path(number)) as draft, draft.open("wb") as file:
            np.savez(file, allow_pickle=False, **result.arrays, **{_MESSAGES: messages})

    def load(self, number: int) -> BlockResult:
        with np.load(self._path(number)) as archive:
            arrays = dict(archive)
        warnings, failures = json.loads(arrays.pop(_MESSAGES).item())
        return BlockResult(arrays, warnings, failures)

    def size(self) -> int:
        """The bytes that the finished blocks take."""
        return sum(path.stat().st_size for path in self.folder.glob("*.npz"))

    def clear(self) -> None:
        self._remove("*.npz", ".*.draft", self._stamp.name)

    def _remove(self, *patterns: str) -> None:
        for pattern in patterns:
            for path in self.folder.glob(pattern):
                path.unlink()

    def _path(self, number: int) -> Path:
        return self.folder / f"{number:07d}.npz"


@contextmanager
def claim(output: Path) -> Iterator[Checkpoint]:
    """The checkpoint of `output`, locked against other runs. The system unlocks it on a kill."""
    checkpoint = Checkpoint(output.with_name(f"{output.name}.partial"))
    lock = FileLock(checkpoint.folder / "lock", timeout=0)
    with explained(output):
        checkpoint.folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except Timeout:
            raise InputError(
                f"Another run is writing {output}. Wait for it, or choose another name."
            ) from None
    try:
        yield checkpoint
    finally:
        if spent := not checkpoint.size():
            checkpoint.clear()
        lock.release()
        if spent:
            with suppress(OSError):  # another run may have claimed it already
                Path(lock.lock_file).unlink(missing_ok=True)
                checkpoint.folder.rmdir()


def refuse_if_disk_is_short(checkpoint: Checkpoint, points: int, bytes_per_point: int) -> None:
    """The blocks and the run file exist side by side for a moment, so both must fit."""
    needed = 2 * points * bytes_per_point - checkpoint.size()
    free = shutil.disk_usage(checkpoint.folder).free
    if needed > free:
        raise InputError(
            f"The study's {points:,} points need {needed / 1e9:.3g} GB of disk, and only "
            f"{free / 1e9:.3g} GB is free. Use fewer points, or write to another disk."
        )
