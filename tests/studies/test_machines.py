"""Clusters that are set up wrongly or lose their workers, and process pools on other machines."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, process
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
import xarray as xr

import solarcap_num as sc
from solarcap_num.studies.kinds import static
from solarcap_num.studies.run import cluster, release, workers
from tests.support.studies import write_study

ROOT = Path(__file__).parents[2]
NO_PACKAGE = "sys.modules['solarcap_num'] = None"
NODE = """
import asyncio, sys
{setup}
from distributed import Scheduler, Worker

async def serve(*scheduler):
    options = dict(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0")
    async with Worker(*scheduler, nthreads=1, **options) if scheduler else Scheduler(**options) as node:
        print(node.address, flush=True)
        await node.finished()

asyncio.run(serve(*sys.argv[1:]))
"""
UNGUARDED = """
import dataclasses
import solarcap_num as sc
from solarcap_num.studies.kinds import static
from solarcap_num.studies.run import workers

print("started")
static.KIND = dataclasses.replace(static.KIND, block_points=lambda values: 3)
workers._WORTH_A_POOL = 0
sc.run_study("study.toml", "run.h5", workers=2)
"""


@pytest.fixture(autouse=True)
def four_blocks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(static, "KIND", replace(static.KIND, block_points=lambda values: 3))
    write_study()


def assert_as_solved_here(path):
    sc.run_study("study.toml", "here.h5")
    xr.testing.assert_equal(xr.load_dataset(path), xr.load_dataset("here.h5"))


@pytest.fixture
def start():
    """Starts a scheduler, or a worker of the scheduler given, in a process of its own."""
    pytest.importorskip("distributed")
    with ExitStack() as stack:

        def start(*scheduler, setup=""):
            command = [sys.executable, "-c", NODE.format(setup=setup), *scheduler]
            node = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
            stack.callback(node.kill)
            node.address = node.stdout.readline().strip()
            return node

        yield start


@pytest.fixture
def notices(monkeypatch):
    """The cluster's notices. Each sets off the next of `actions`, if any is left."""
    seen = SimpleNamespace(texts=[], actions=[])

    def hear(text):
        seen.texts.append(text)
        if seen.actions:
            seen.actions.pop(0)()

    monkeypatch.setattr(cluster._log, "warning", hear)
    return seen


def test_a_run_outlasts_late_slow_and_lost_workers(start, notices, monkeypatch):
    address, started = start(setup=NO_PACKAGE).address, []
    write_study(("points = 4", "points = 24"))
    monkeypatch.setattr(cluster, "_RESTART_SECONDS", 0.1)
    monkeypatch.setattr(cluster, "_QUIET_SECONDS", 0)
    notices.actions.append(lambda: started.append(start(address)))

    def kill_the_worker(done, total):
        if done == 3:
            started[0].kill()

    with pytest.raises(sc.InputError, match=f"no worker.*dask worker {address}.*same command"):
        sc.run_study("study.toml", "run.h5", scheduler=address, progress=kill_the_worker)
    assert "no worker yet" in notices.texts[0] and "lost its last worker" in notices.texts[-1]
    assert any("slow or busy" in text for text in notices.texts)
    counts = []
    sc.run_study("study.toml", "run.h5", progress=lambda done, total: counts.append(done))
    assert counts[0] >= 3
    assert_as_solved_here("run.h5")


def test_faults_of_a_cluster_get_one_message(start, notices, solarcap):
    scheduler = start()

    def error(*options):
        outcome = solarcap("run", "study.toml", "--scheduler", scheduler.address, *options)
        assert outcome.status == 2
        return outcome.err

    assert "has no worker" in error("--wait", 0)
    assert "wait must be" in error("--wait", -1)
    bare = start(scheduler.address, setup=NO_PACKAGE)
    assert f"The worker {bare.address} " in (text := error()) and "Install the same" in text
    bare.kill()

    for folder in ("solarcap_num", "analytic", "data"):
        shutil.copytree(ROOT / folder, folder, ignore=shutil.ignore_patterns("__pycache__"))
    with Path("solarcap_num/core/constants.py").open("a") as file:
        file.write("# The version number is the same.\n")
    other = start(scheduler.address)  # it finds the copy in the current folder
    assert other.address in (text := error()) and f"it has {sc.__version__}+" in text


def test_a_wheel_with_windows_line_endings_is_the_same_release(monkeypatch):
    expected = release.release.__wrapped__()
    wheel = Path("site/solarcap_num")
    for source, target in (("solarcap_num", ""), ("analytic", "analytic"), ("data", "data")):
        shutil.copytree(ROOT / source, wheel / target, ignore=shutil.ignore_patterns("__pycache__"))
    (wheel / "analytic.py").unlink()
    changed = wheel / "analytic" / "layer.py"
    changed.write_bytes(changed.read_bytes().replace(b"\r", b"").replace(b"\n", b"\r\n"))
    monkeypatch.setattr(release, "_PACKAGE", wheel)
    monkeypatch.setattr(release, "DATA", wheel / "data")
    monkeypatch.setattr(release, "analytic", SimpleNamespace(__path__=[wheel / "analytic"]))
    assert release.release.__wrapped__() == expected
    changed.write_text("")
    assert release.release.__wrapped__() != expected


def test_a_script_needs_no_main_guard():
    Path("script.py").write_text(UNGUARDED)
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, "script.py"], capture_output=True, text=True, env=environment
    )
    assert (done.returncode, done.stdout) == (0, "started\n"), done.stderr
    assert_as_solved_here("run.h5")


def test_windows_with_128_cores(monkeypatch):
    def pool(count, context, start_worker, arguments):
        with monkeypatch.context() as patch:
            patch.setattr(process, "sys", SimpleNamespace(platform="win32"))
            ProcessPoolExecutor(count, context).shutdown()  # Python's own check of the count
        monkeypatch.setattr(workers, "_worker_study", arguments)
        sizes.append(count)
        return ThreadPoolExecutor(1)

    sizes = []
    write_study(("points = 4", "points = 99"))
    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform="win32", modules=sys.modules))
    monkeypatch.setattr(workers, "ProcessPoolExecutor", pool)
    monkeypatch.setattr(workers, "_WORTH_A_POOL", 0)
    summary = sc.run_study("study.toml", "run.h5", workers=128)
    assert (sizes, summary.points, summary.problems) == ([61], 198, [])
