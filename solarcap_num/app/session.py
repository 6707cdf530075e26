"""All that a browser tab holds. It lives in the server, and so outlasts a reload."""

import asyncio
import os
import re
import time
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

from solarcap_num.app.draft import Draft
from solarcap_num.app.workers import JobError, Pools, WorkerPool
from solarcap_num.core.doubts import offering, offers_of


class Session:
    """A tab's study, its work, and the `choices` in its controls. `refresh` updates its page."""

    def __init__(self, pools: Pools, folder: Path) -> None:
        self.pools, self.folder, self.draft = pools, folder, Draft()
        self.choices: dict[str, Any] = {}
        self.works: dict[str, Work] = {}
        self.refresh: Callable[[], None] = lambda: None
        self._numbers = count()

    def work(self, name: str, brief: bool = False) -> "Work":
        pool = self.pools.brief if brief else self.pools.long
        return self.works.setdefault(name, Work(self, pool))

    def stop(self) -> None:
        """Cancel all its work, and update its page no more."""
        self.refresh = lambda: None
        for work in self.works.values():
            work.cancel()

    def new_path(self, name: str) -> Path:
        """A place for a file, in a folder of its own."""
        (folder := self.folder / str(next(self._numbers))).mkdir(parents=True)
        return folder / name

    def without_folders(self, message: str) -> str:
        """The message with only the names of the files that it mentions."""
        return re.sub(rf"{re.escape(f'{self.folder}{os.sep}')}\d+[/\\]", "", message)


class Work:
    """One job after another. A `result` is kept with the inputs that gave it, so none is misplaced.

    `state` is that of the latest job, whose `inputs` may be newer: "running", "done", "failed" or
    "cancelled". `message` is its progress or its error, and `share` how much of it is done.
    """

    def __init__(self, session: Session, pool: WorkerPool) -> None:
        self._session, self._pool = session, pool
        self._task: asyncio.Task[None] | None = None
        self.state, self.message, self.started = "", "", 0.0
        self.share: float | None = None
        self.figure = ""  # the one of its charts that is being shown
        self.inputs: Any = None
        self.result: Any = None
        self.result_inputs: Any = None

    def state_for(self, inputs: Any) -> str:
        """The state of the job with these inputs, or "" if the latest had others."""
        return self.state if inputs == self.inputs else ""

    def start(
        self, inputs: Any, message: str, job: Callable[..., Any], *arguments: Any, delay: float = 0
    ) -> None:
        self.cancel()
        self.inputs, self.state, self.message, self.share = inputs, "running", message, None
        self.started = time.monotonic()
        self._task = asyncio.create_task(self._run(job, arguments, delay))

    def adopt(self, inputs: Any, result: Any) -> None:
        """Take a result that is already there."""
        self.cancel()
        self.inputs = self.result_inputs = inputs
        self.state, self.result = "done", result

    def cancel(self) -> None:
        if self._task and self.state == "running":
            self._task.cancel()
            self.state = "cancelled"

    def forget(self) -> None:
        """Stop, so that the same inputs count as new."""
        self.cancel()
        self.inputs, self.state = None, ""

    async def _run(self, job: Callable[..., Any], arguments: tuple[Any, ...], delay: float) -> None:
        await asyncio.sleep(delay)
        try:
            self.result = await self._pool.run(self._progress, job, *arguments)
            self.state, self.result_inputs = "done", self.inputs
        except JobError as error:
            message = self._session.without_folders(str(error))
            self.state, self.message = "failed", offering(message, *offers_of(str(error)))
        self._session.refresh()

    def _progress(self, message: str, share: float | None) -> None:
        self.message, self.share = message, share
        self._session.refresh()
