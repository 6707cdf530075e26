"""What a benchmark gives back, and how it is timed."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from solarcap_num.core.charts.data import Chart


class Figure(NamedTuple):
    """One measured number. `target` is a lower bound if `at_least`, or else an upper one."""

    name: str
    value: float
    unit: str = ""
    target: float = np.nan
    at_least: bool = False

    @property
    def missed(self) -> bool:
        met = self.value >= self.target if self.at_least else self.value <= self.target
        return not (met or np.isnan(self.target))


#: A benchmark yields figures, charts, and notes such as that a peer was skipped.
Results: TypeAlias = Iterator[Figure | Chart | str]


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """The shortest wall time in s, after one call that loads and compiles whatever it needs."""
    work()
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def cores(peer: int | None = None) -> str:
    """How many cores `fd` may use, and how many its peer did, to stand beside a ratio."""
    import numba

    ours = vars(numba.config)["NUMBA_NUM_THREADS"]
    return f"(cores: {ours} against {peer or ours})"


def python_process(*arguments: object, status: int = 0) -> tuple[float, float]:
    """The wall time (s) of a fresh Python, and the peak memory (MB) of it and its children together.

    It must exit with this `status`.
    """
    import psutil

    started, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        try:
            peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children())))
            process.wait(0.05)
        except (psutil.TimeoutExpired, psutil.NoSuchProcess):
            continue
    if process.returncode != status:
        raise RuntimeError(f"{arguments} exited with status {process.returncode}.")
    return time.perf_counter() - started, peak / 1e6


def command(*arguments: object, status: int = 0) -> tuple[float, float]:
    """`python_process` for the solarcap command."""
    return python_process("-m", "solarcap_num", *arguments, status=status)


def available(peer: str, load: Callable[[], object], notes: list[str]) -> bool:
    """Whether a peer can be loaded. If not, `notes` gets a line that says so."""
    try:
        load()
    except ImportError as error:
        notes.append(f"Skipped {peer}, which is not installed or cannot load: {error}")
    return not notes
