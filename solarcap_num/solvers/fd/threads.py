"""Runs compiled work in threads, of which NUMBA_NUM_THREADS limits the number."""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor

import numba


def run_all(tasks: Iterable[Callable[[], None]], threaded: bool) -> None:
    """Run every task. They are drawn in the caller's thread, and only a few ahead of the work."""
    threads = vars(numba.config)["NUMBA_NUM_THREADS"]
    if not threaded or threads == 1:
        for task in tasks:
            task()
        return
    # Numba's own thread pools are unsafe after a fork or under another pool, such as Dask's.
    with ThreadPoolExecutor(threads) as pool:
        running: deque[Future[None]] = deque()
        for task in tasks:
            running.append(pool.submit(task))
            if len(running) > 4 * threads:
                running.popleft().result()
        for future in running:
            future.result()
