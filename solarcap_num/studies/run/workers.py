"""Solving blocks on this machine: here, or in a process for each core."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from itertools import islice
from types import ModuleType
from typing import Any, TypeAlias

from solarcap_num.core.errors import InputError
from solarcap_num.studies.run.blocks import BlockResult, run_block
from solarcap_num.studies.spec.points import Block
from solarcap_num.studies.study import Study

Task: TypeAlias = tuple[int, Block]
Finished: TypeAlias = Generator[tuple[int, BlockResult], None, None]

_WORTH_A_POOL = 4.0  # s of work left: starting the processes takes about two
_MOST_ON_WINDOWS = 61  # processes: Python's pool refuses more
_hiding_script = threading.Lock()
_worker_study: list[Study] = []


def available_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def solve_locally(study: Study, tasks: Sequence[Task], workers: int) -> Finished:
    """Each block's result as it is finished. A short sweep never leaves this process."""
    for done, (number, block) in enumerate(tasks, 1):
        started, result = time.perf_counter(), run_block(study, block)
        work_left = (time.perf_counter() - started) * (len(tasks) - done)
        yield number, result
        # The first block is no guide, since it also loads the libraries and the kernels.
        if workers > 1 and done > 1 and work_left > _WORTH_A_POOL:
            yield from _solve_in_processes(study, tasks[done:], workers)
            return


def _solve_in_processes(study: Study, tasks: Sequence[Task], workers: int) -> Finished:
    if sys.platform == "win32":
        workers = min(workers, _MOST_ON_WINDOWS)
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(min(workers, len(tasks)), context, _start_worker, (study,))

    def submit(block: Block) -> Future[BlockResult]:
        # This may start a process, which would first run the user's script again if it saw one.
        with _hiding_script:
            script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
            try:
                return pool.submit(_run_in_worker, block)
            finally:
                sys.modules["__main__"] = script

    try:
        yield from gather(submit, tasks, lambda: 2 * workers)
    except BrokenExecutor:
        raise InputError(
            "A worker process died, perhaps for lack of memory. Give the same command again to "
            "go on, with fewer --workers if it recurs."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def gather(
    submit: Callable[[Block], Future[Any]], tasks: Sequence[Task], window: Callable[[], int]
) -> Finished:
    """Keep only `window()` blocks in flight, so that memory does not grow with the sweep."""
    waiting, running = iter(tasks), dict[Future[Any], int]()
    left = len(tasks)
    while left:
        room = max(window() - len(running), 0)
        running |= {submit(block): n for n, block in islice(waiting, room)}
        done = wait(running, timeout=1, return_when=FIRST_COMPLETED).done
        # Failures come last, so that the blocks that finished beside them are kept.
        for future in sorted(done, key=lambda f: f.cancelled() or f.exception() is not None):
            yield running.pop(future), future.result()
        left -= len(done)


def _start_worker(study: Study) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    os.environ["NUMBA_NUM_THREADS"] = "1"  # the other cores have processes of their own
    logging.getLogger("solarcap_num").setLevel(logging.ERROR)  # or each would repeat a notice
    _worker_study.append(study)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run_in_worker(block: Block) -> BlockResult:
    return run_block(_worker_study[0], block)
