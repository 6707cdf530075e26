"""Solving blocks on a Dask cluster, and saying what is wrong when the cluster cannot."""

import asyncio
import logging
import math
import operator
import pickle
import time
from collections.abc import Awaitable, Callable, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from solarcap_num.core.errors import InputError
from solarcap_num.studies.run.blocks import BlockResult, run_block
from solarcap_num.studies.run.release import release, require_release
from solarcap_num.studies.run.workers import Finished, Task, gather
from solarcap_num.studies.spec.points import Block
from solarcap_num.studies.study import Study

if TYPE_CHECKING:
    from distributed import Client

_log = logging.getLogger(__name__)
_CONNECT_SECONDS = 10
_START_SECONDS = 30  # for the first worker
_RESTART_SECONDS = 15  # for Dask to replace the last worker
_QUIET_SECONDS = 60  # without a finished block, before the run says what it waits for
_GO_ON = "then give the same command again to go on."


class _Call:
    """A call that is made when it is unpickled.

    Sent as bytes for `pickle.loads`, it passes the scheduler unopened, so that needs no package. On
    a worker without the package it fails as any task may, where Dask would otherwise hang.
    """

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self.call = function, arguments

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        return self.call


class _Watch:
    """Follows the cluster's workers, says what the run waits for, and gives up when they are gone."""

    def __init__(self, client: "Client", address: str, wait: float | None) -> None:
        self.client, self.address, self.wait = client, address, wait
        self.threads: int | None = None
        self.asked = self.deadline = -math.inf
        self.last_block = time.monotonic()

    def window(self) -> int:
        """How many blocks to keep in flight. A cluster that scales with its load needs a few."""
        if time.monotonic() - self.asked >= 1:
            self._count_threads()
            self.asked = time.monotonic()
        if self.threads == 0 and time.monotonic() >= self.deadline:
            raise InputError(
                f"The cluster at {self.address} has no worker. Start one with `dask worker "
                f"{self.address}`, or add --wait inf if some are queued, {_GO_ON}"
            )
        if self.threads != 0 and time.monotonic() - self.last_block > _QUIET_SECONDS:
            self.last_block = math.inf
            _log.warning(
                f"Still waiting for a block from the cluster at {self.address}, which is slow or "
                "busy. Ctrl-C stops the run and keeps the finished blocks."
            )
        return max(2 * (self.threads or 0), 4)

    def _count_threads(self) -> None:
        try:
            threads = sum(self.client.nthreads(callback_timeout=_CONNECT_SECONDS).values())
        except TimeoutError:  # a busy scheduler; Dask cancels the blocks if it is gone
            return
        if not threads and self.threads != 0:
            usual = _RESTART_SECONDS if self.threads else _START_SECONDS
            seconds = usual if self.wait is None else self.wait
            self.deadline = time.monotonic() + seconds
            if seconds:
                _log.warning(
                    f"The cluster at {self.address} "
                    f"{'has lost its last worker' if self.threads else 'has no worker yet'}. "
                    f"Waiting {f'{seconds:g} s ' if seconds < math.inf else ''}for one. If none is "
                    f"queued, start one with `dask worker {self.address}`, or stop with Ctrl-C."
                )
        if threads and not self.threads:
            self.last_block = time.monotonic()
        self.threads = threads


def solve_on_cluster(
    study: Study, tasks: Sequence[Task], address: str, wait: float | None
) -> Finished:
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
    check = _Call(require_release, release())
    with client:
        watch = _Watch(client, address, wait)
        loop: Any = client.loop  # Tornado does not declare its asyncio_loop

        async def result_of(future: Awaitable[BlockResult]) -> BlockResult:
            return await future

        def submit(block: Block) -> Future[BlockResult]:
            # Every block is checked first, since a worker may join at any time.
            steps = check, _Call(run_block, study, block)
            call = pickle.dumps(_Call(operator.getitem, steps, 1))
            future = client.submit(pickle.loads, call, pure=False)
            # Dask's own executor would log a traceback for each block that is lost with a worker.
            return asyncio.run_coroutine_threadsafe(result_of(future), loop.asyncio_loop)

        try:
            for finished in gather(submit, tasks, watch.window):
                yield finished
                watch.last_block = time.monotonic()
        except ImportError as error:
            raise InputError(
                f"{_unfit_workers(client, check)} at {address} cannot run this release of "
                f"solarcap-num, {release()} ({error}). Install the same release on every worker, "
                f"restart the workers, {_GO_ON}"
            ) from None
        except KilledWorker:
            raise InputError(
                f"Workers of the cluster at {address} died again and again on one block. Check "
                f"their logs and their memory limit, {_GO_ON}"
            ) from None
        except Exception as error:
            if client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise InputError(
                f"The cluster at {address} stopped answering. Check its scheduler, {_GO_ON}"
            ) from None


def _unfit_workers(client: "Client", check: _Call) -> str:
    """The start of a sentence that names the workers that fail `check`, if they answer in time."""
    answers = {}
    with suppress(OSError):
        answers = client.run(
            pickle.loads, pickle.dumps(check), on_error="return", callback_timeout=_CONNECT_SECONDS
        )
    unfit = sorted(name for name, answer in answers.items() if isinstance(answer, ImportError))
    if not unfit:
        return "A worker of the cluster"
    others = f" and {len(unfit) - 1} more" if unfit[1:] else ""
    return f"The worker {unfit[0]}{others} of the cluster"
