"""The file that HDF5 writes through.

HDF5 cannot survive an exception in the middle of a write: it may crash, or lose the bytes and carry
on as if it had not. So a full disk and Ctrl-C are both held back here, and raised once it is safe.
"""

import signal
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType
from typing import Any


class GuardedStream:
    """A binary file whose methods never raise for a failed write."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self._failure: OSError | None = None
        self.interrupted = False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        try:
            while rest.nbytes and not self._failure:
                rest = rest[self._stream.write(rest) :]
        except OSError as error:
            self._failure = error
        return len(data)

    def truncate(self, size: int) -> None:
        try:
            self._stream.truncate(size)
        except OSError as error:
            self._failure = self._failure or error

    def raise_if_stopped(self) -> None:
        if self.interrupted:
            raise KeyboardInterrupt
        if self._failure:
            raise self._failure


@contextmanager
def guarded_stream(path: Path) -> Iterator[GuardedStream]:
    """Open `path` for HDF5. Whatever was held back is raised on leaving, at the latest."""
    with path.open("w+b", buffering=0) as raw:
        stream = GuardedStream(raw)
        try:
            with _interrupts_held_inside(stream):
                yield stream
        finally:
            stream.raise_if_stopped()  # and not whatever the missing bytes made HDF5 raise


@contextmanager
def _interrupts_held_inside(stream: GuardedStream) -> Iterator[None]:
    usual = signal.getsignal(signal.SIGINT)
    is_main = threading.current_thread() is threading.main_thread()
    if usual is not signal.default_int_handler or not is_main:
        yield  # Ctrl-C raises nothing here, or is the caller's own business
        return

    def on_interrupt(number: int, frame: FrameType | None) -> None:
        stream.interrupted = True  # in any case, since a library may swallow the exception
        callers = (caller.f_code.co_qualname for caller, _ in traceback.walk_stack(frame))
        if not any(name.startswith(f"{GuardedStream.__name__}.") for name in callers):
            raise KeyboardInterrupt

    signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
