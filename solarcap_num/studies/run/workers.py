"""Where blocks are solved: here, in a process for each core, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Future,
    ProcessPoolExecutor,
    wait,
)
from itertools import islice
from typing import Any, TypeAlias

from solarcap_num.errors import InputError
from solarcap_num.studies.run.blocks import BlockResult, run_block
from solarcap_num.studies.spec.points import Block
from solarcap_num.studies.study import Study

Task: TypeAlias = tuple[int, Block]
Finished: TypeAlias = Generator[tuple[int, BlockResult], None, None]

_WORTH_A_POOL = 4.0  # s of work left: starting the processes takes about two
_CONNECT_SECONDS = 10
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


def solve_on_cluster(study: Study, tasks: Sequence[Task], address: str) -> Finished:
    """Each block's result from a Dask cluster, which solves a lost worker's blocks again."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it with: pip install ".[dask]"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address!r}. Check the address, such as tcp://host:8786."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=3 * _CONNECT_SECONDS)
            executor = client.get_executor(pure=False)
            window = 2 * sum(client.nthreads().values())
            yield from _gather(
                lambda block: executor.submit(run_block, study, block), tasks, window
            )
        except (KilledWorker, OSError, CancelledError) as error:
            raise InputError(
                f"The cluster at {address} stopped answering ({type(error).__name__}). Check its "
                "workers, then give the same command again to go on."
            ) from None


def _solve_in_processes(study: Study, tasks: Sequence[Task], workers: int) -> Finished:
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(min(workers, len(tasks)), context, _start_worker, (study,))
    try:
        yield from _gather(lambda block: pool.submit(_run_in_worker, block), tasks, 2 * workers)
    except BrokenExecutor:
        raise InputError(
            "A worker process died, perhaps for lack of memory. Give the same command again to "
            "go on, with fewer --workers if it recurs."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _gather(submit: Callable[[Block], Future[Any]], tasks: Sequence[Task], window: int) -> Finished:
    """Keep only `window` blocks in flight, so that memory does not grow with the sweep."""
    waiting, running = iter(tasks), dict[Future[Any], int]()
    while True:
        running |= {submit(block): n for n, block in islice(waiting, window - len(running))}
        if not running:
            return
        for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
            yield running.pop(future), future.result()


def _start_worker(study: Study) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    os.environ["NUMBA_NUM_THREADS"] = "1"  # the other cores have processes of their own
    _worker_study.append(study)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run_in_worker(block: Block) -> BlockResult:
    return run_block(_worker_study[0], block)
