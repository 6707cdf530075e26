"""Processes that do the work, so that it can be stopped and never holds up a page.

Each does one job at a time, which also keeps one tab's warnings from another's.
"""

import _thread
import asyncio
import multiprocessing
import os
import queue
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from types import FrameType
from typing import Any, NamedTuple

from solarcap_num.core.doubts import Offer, offers_worded
from solarcap_num.core.errors import ConvergenceError, InputError

#: Takes a line about the work, and the share that is done if that is known
Progress = Callable[[str, float | None], None]

_MOST_IDLE = 2
_GRACE = 1.5  # s that a job waits for a busy worker, before it starts another
_PATIENCE = 3.0  # s that a worker has to stop in, before it is killed
#: An exception in the middle of these could spoil the process for the next job.
_FRAGILE = (
    *("importlib", "numba", "llvmlite", "h5py", "h5netcdf", "xarray.backends", "pint", "filelock"),
    *("multiprocessing.connection", "threading", "solarcap_num.studies.store.guarded_stream"),
)
_replies: Any = None  # in a worker, its end of the pipe


class JobError(Exception):
    """A job gave no result. The message is for the user."""


def report_progress(text: str, share: float | None = None) -> None:
    """From inside a job, tell the page how far it is."""
    if _replies:
        _replies.send(("progress", (text, share)))


class WorkerPool:
    """Hands each job to an idle worker, or to a new one, which first imports `preload`."""

    def __init__(self, preload: str) -> None:
        self._preload = preload
        self._all: list[_Worker] = []
        self._idle: list[_Worker] = []
        self._freed = asyncio.Event()
        self._stopping: set[asyncio.Task[None]] = set()

    def warm(self) -> None:
        """Start a worker before it is needed."""
        self._idle.append(self._started())

    async def run(self, progress: Progress, job: Callable[..., Any], *arguments: Any) -> Any:
        """The result of `job`. Cancelling this stops the job."""
        worker = await self._free_worker()
        worker.orders.put((job, arguments))
        try:
            sort, value = await worker.outcome(progress)
        except asyncio.CancelledError:
            task = asyncio.create_task(self._stop(worker))
            self._stopping.add(task)
            task.add_done_callback(self._stopping.discard)
            raise
        self._release(worker, sort)
        if sort != "done":
            raise JobError(value)
        return value

    async def close(self) -> None:
        for worker in self._all:
            worker.process.kill()
        for worker in list(self._all):
            await asyncio.to_thread(worker.process.join)

    async def _free_worker(self) -> "_Worker":
        """The oldest idle one, which has the most loaded. A new one is slow, so it is worth a wait."""
        while self._all and not self._idle:
            self._freed.clear()
            try:
                async with asyncio.timeout(_GRACE):
                    await self._freed.wait()
            except TimeoutError:
                # However fast the orders come, they must not start a crowd of workers.
                if len(self._stopping) < 2 and all(each.ready.is_set() for each in self._all):
                    break
        if not self._idle:
            return self._started()
        self._idle.remove(worker := min(self._idle, key=self._all.index))
        return worker

    def _started(self) -> "_Worker":
        self._all.append(worker := _Worker(self._preload))
        return worker

    async def _stop(self, worker: "_Worker") -> None:
        worker.orders.put(None)
        sort = "lost"
        with suppress(TimeoutError):
            await worker.ready.wait()  # one that is still starting has not begun the job
            sort, _ = await asyncio.wait_for(worker.outcome(lambda *_: None), _PATIENCE)
        self._release(worker, sort)

    def _release(self, worker: "_Worker", sort: str) -> None:
        if sort == "lost" or len(self._idle) >= _MOST_IDLE:
            worker.process.kill()
            worker.orders.put(None)  # which fails, and so ends the thread that sends
            self._all.remove(worker)
        else:
            self._idle.append(worker)
        self._freed.set()


class Pools(NamedTuple):
    """Work that must answer at once, as for a slider, is `brief`. It has workers of its own,
    because `long` work cannot be stopped while it reads or writes a run file."""

    brief: WorkerPool
    long: WorkerPool


class _Worker:
    """A process, with a thread for each of its pipes, since those block."""

    def __init__(self, preload: str) -> None:
        context = multiprocessing.get_context("spawn")
        (their_orders, orders), (replies, their_replies) = context.Pipe(False), context.Pipe(False)
        self.process = context.Process(
            target=_work, args=(their_orders, their_replies, preload), daemon=True
        )
        with _deaf_to_ctrl_c():
            self.process.start()
        their_orders.close()
        their_replies.close()
        self.orders: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.ready = asyncio.Event()
        self._messages: asyncio.Queue[tuple[str, Any]] = asyncio.Queue()
        self._loop = asyncio.get_running_loop()
        threading.Thread(target=self._send, args=(orders,), daemon=True).start()
        threading.Thread(target=self._receive, args=(replies,), daemon=True).start()

    async def outcome(self, progress: Progress) -> tuple[str, Any]:
        while (message := await self._messages.get())[0] == "progress":
            progress(*message[1])
        return message

    def _send(self, orders: Any) -> None:
        with suppress(OSError), orders:
            while True:
                orders.send(self.orders.get())

    def _receive(self, replies: Any) -> None:
        with suppress(RuntimeError), replies:  # the loop may have closed
            with suppress(EOFError, OSError):
                replies.recv()
                self._loop.call_soon_threadsafe(self.ready.set)
                while True:
                    self._loop.call_soon_threadsafe(self._messages.put_nowait, replies.recv())
            lost = (
                "The work ended without a result. It may have run out of memory: use fewer points."
            )
            self._loop.call_soon_threadsafe(self._messages.put_nowait, ("lost", lost))
            self._loop.call_soon_threadsafe(self.ready.set)


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """A process that starts now inherits this, and so prints no traceback while it is loading."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


def _work(orders: Any, replies: Any, preload: str) -> None:
    """A worker's life. An order is a job, or None to stop the last one."""
    global _replies
    _replies, jobs, stop = replies, queue.SimpleQueue[Any](), threading.Event()

    def interrupt(number: int, frame: FrameType | None) -> None:
        frames = [each for each, _ in traceback.walk_stack(frame)] if frame else []
        if (
            stop.is_set()  # Ctrl-C in the terminal is for the server alone
            and any(each.f_code is _do.__code__ for each in frames[1:])
            and not any(each.f_globals.get("__name__", "").startswith(_FRAGILE) for each in frames)
            and not any(each.f_code.co_name == "__del__" for each in frames)  # it would be lost
            and not isinstance(sys.exception(), KeyboardInterrupt)
        ):
            raise KeyboardInterrupt

    def listen() -> None:
        finished = threading.Event()
        with suppress(EOFError, OSError):
            while True:
                if order := orders.recv():
                    stop.clear()
                    jobs.put((*order, finished := threading.Event()))
                    continue
                stop.set()
                while not finished.wait(0.003):
                    _thread.interrupt_main()
        os._exit(0)  # the server has gone

    def note_lost(lost: Any) -> None:
        if lost.exc_type is not KeyboardInterrupt:  # a lost interrupt is simply sent again
            sys.__unraisablehook__(lost)

    sys.unraisablehook = note_lost
    signal.signal(signal.SIGINT, interrupt)
    import_module(preload)
    threading.Thread(target=listen, daemon=True).start()
    replies.send(None)
    while True:
        job, arguments, finished = jobs.get()
        with offers_worded(_as_setting):
            outcome = _do(job, arguments)
        finished.set()
        replies.send(outcome)


def _as_setting(offer: Offer) -> str:
    return f"the setting {offer.name}: “{offer.typed or offer.value}”"


def _do(job: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[str, Any]:
    try:
        try:
            return "done", job(*arguments)
        except (InputError, ConvergenceError) as error:
            return "failed", str(error)
        except Exception as error:
            traceback.print_exc()
            return "failed", f"solarcap met a fault of its own ({error!r:.200}). Please report it."
    except KeyboardInterrupt:
        return "failed", "Stopped."
