"""Long runs: blocks, samples, interruptions and other processes."""

import itertools
import json
import os
import random
import re
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
import xarray as xr
from scipy import stats

import solarcap_num as sc
from solarcap_num.studies.kinds import static
from solarcap_num.studies.run import workers
from solarcap_num.studies.run.checkpoint import claim
from solarcap_num.studies.spec.points import Sampler
from solarcap_num.studies.spec.values import Distribution
from solarcap_num.studies.store.guarded_stream import GuardedStream
from tests.support.studies import write_study

COMMAND = [sys.executable, "-m", "solarcap_num", "run", "study.toml"]
LARGE = (("points = 4", "points = 40"), ("[3e3]", "{ from = 1, to = 1e7, points = 10000 }"))
posix = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and limits")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def with_ctrl_c_heeded():
    """A test run that was started in the background inherits an ignored SIGINT."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(static, "KIND", replace(static.KIND, block_points=lambda values: 3))


def assert_same_arrays(first, second):
    for group in (None, "checks/exact", "checks/bvp"):
        xr.testing.assert_equal(
            xr.load_dataset(first, group=group), xr.load_dataset(second, group=group)
        )


def stop_after(blocks):
    def progress(done, total):
        if done >= blocks:
            raise KeyboardInterrupt

    return progress


def test_blocks_do_not_change_the_results(request):
    sc.run_study(write_study(), "whole.h5")
    request.getfixturevalue("small_blocks")
    sc.run_study("study.toml", "blocks.h5")
    xr.testing.assert_allclose(
        *(xr.load_dataset(name).drop_vars("error") for name in ("whole.h5", "blocks.h5")),
        rtol=1e-9,
        atol=0,
    )


def test_a_stopped_run_goes_on_and_mends_a_damaged_block(small_blocks):
    sc.run_study(write_study(), "unbroken.h5")
    with pytest.raises(KeyboardInterrupt):
        sc.run_study("study.toml", "run.h5", progress=stop_after(3))
    block = Path("run.h5.partial/0000001.npz")
    block.write_bytes(block.read_bytes().replace(b"\x00\x00\x00", b"\x01\x00\x00"))
    seen = []
    sc.run_study(
        write_study(more="# only a comment\n"),
        "run.h5",
        progress=lambda *counts: seen.append(counts),
    )
    assert seen == [(2, 4), (3, 4), (4, 4)]
    assert_same_arrays("run.h5", "unbroken.h5")
    assert not Path("run.h5.partial").exists()


@pytest.mark.parametrize("changed", ["study.toml", "alpha.csv"])
def test_a_changed_study_or_table_is_noticed(small_blocks, changed):
    Path("alpha.csv").write_text("wavelength (nm),alpha (1/cm)\n300,1e3\n1100,3\n")
    with pytest.raises(KeyboardInterrupt):
        sc.run_study(write_study(("si-green-2008", "alpha.csv")), "run.h5", progress=stop_after(1))
    Path(changed).write_text(Path(changed).read_text().replace("1e3", "2e3"))
    with pytest.raises(sc.InputError, match="has changed"):
        sc.run_study("study.toml", "run.h5")
    sc.run_study("study.toml", "run.h5", overwrite=True)
    sc.run_study("study.toml", "fresh.h5")
    assert_same_arrays("run.h5", "fresh.h5")


@posix
def test_killed_at_random_moments_it_ends_with_the_same_arrays():
    sc.run_study(write_study(*LARGE), "unbroken.h5")
    rng, folder, statuses = random.Random(0), Path("run.h5.partial"), []
    for blocks, stop in ((2, signal.SIGKILL), (4, signal.SIGINT), (14, signal.SIGKILL)):
        with subprocess.Popen(
            [*COMMAND, "-o", "run.h5"], stderr=subprocess.PIPE, stdout=subprocess.DEVNULL
        ) as run:
            while len(list(folder.glob("*.npz"))) < blocks and run.poll() is None:
                time.sleep(0.005)
            time.sleep(rng.uniform(0, 0.05))
            run.send_signal(stop)
            run.communicate()
        statuses.append(run.returncode)
    assert statuses[:2] == [-signal.SIGKILL, 130]
    if not Path("run.h5").exists():  # the last kill races with the end of the save
        sc.run_study("study.toml", "run.h5")
    assert_same_arrays("run.h5", "unbroken.h5")


def test_an_existing_result_is_replaced_only_on_request_even_while_it_is_read(solarcap):
    solarcap("run", write_study(), "-o", "run.h5")
    before = Path("run.h5").read_bytes()
    refused = solarcap("run", write_study(("flux = 1e17", "flux = 2e17")), "-o", "run.h5")
    assert (refused.status, "--overwrite" in refused.err, Path("run.h5").read_bytes()) == (
        2,
        True,
        before,
    )
    with h5py.File("run.h5") as reader:
        old = reader["current"][...]
        status = solarcap("run", "study.toml", "-o", "run.h5", "--overwrite").status
        np.testing.assert_array_equal(reader["current"], old)
    if status:  # Windows cannot replace an open file: the blocks wait for the next try
        solarcap("run", "study.toml", "-o", "run.h5", "--overwrite")
    np.testing.assert_allclose(xr.load_dataset("run.h5").current, 2 * old)


def test_two_runs_cannot_write_one_path():
    write_study()
    with claim(Path("run.h5")):
        second = subprocess.run([*COMMAND, "-o", "run.h5"], capture_output=True, text=True)
    assert (second.returncode, "Another run is writing" in second.stderr) == (2, True)


@posix
@pytest.mark.parametrize("room", [1000, 30_000])  # too little for a block, or for the run file
def test_a_full_disk_leaves_the_earlier_result(room):
    import resource

    sc.run_study(write_study(), "run.h5")
    before = Path("run.h5").read_bytes()
    result = subprocess.run(
        [*COMMAND, "-o", "run.h5", "--overwrite"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert (result.returncode, result.stderr.count("\n"), "disk space" in result.stderr) == (
        2,
        1,
        True,
    )
    assert Path("run.h5").read_bytes() == before


def test_a_study_too_large_for_the_disk_is_refused(solarcap, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=10**8))
    result = solarcap("run", write_study(*LARGE))
    needed = float(re.search(r"800,000 points need (\S+) GB", result.err)[1])
    assert result.status == 2
    assert 800_000 * 8 * 8 < 1e9 * needed < 1e9  # eight results of eight bytes, and their checks


def test_a_bad_value_at_the_end_of_an_axis_stops_the_sweep_before_it_starts(small_blocks):
    with pytest.raises(sc.InputError, match="1500 nm"):
        sc.run_study(write_study(("1000 nm", "1500 nm")), "run.h5", progress=stop_after(0))


def test_a_case_that_does_not_converge_costs_only_itself(solarcap):
    # Across 400 diffusion lengths, rear light gathers more rounding than this rtol allows.
    changes = (
        ('"4.5 us"', '["4.5 us", 2e-10]'),
        ('["100 um", "300 um"]', "0.03"),
        ("flux", 'side = "rear"\nflux'),
    )
    result = solarcap(
        "run", write_study(*changes, more="[solver]\nrtol = 1e-13\n"), "-o", "run.h5", "--json"
    )
    run, failed = xr.load_dataset("run.h5"), json.loads(result.out)["failed"]
    assert (result.status, failed) == (1, (run.converged == 0).sum())
    assert 0 < failed < 4
    np.testing.assert_array_equal(run.current.isnull(), run.converged == 0)
    assert solarcap("plot", "run.h5").status == 0


def test_worker_processes_give_the_same_arrays(monkeypatch, small_blocks):
    sc.run_study(write_study(LARGE[0]), "one.h5")
    monkeypatch.setattr(workers, "_WORTH_A_POOL", 0)
    sc.run_study("study.toml", "two.h5", workers=2)
    assert_same_arrays("one.h5", "two.h5")


def test_a_dask_cluster_that_loses_a_worker(small_blocks):
    distributed = pytest.importorskip("distributed")
    psutil = pytest.importorskip("psutil")
    sc.run_study(write_study(LARGE[0]), "here.h5")
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "n_workers": 2,
        "threads_per_worker": 1,
    }
    with distributed.LocalCluster(**options) as cluster:
        victim = psutil.Process(cluster.workers[0].pid)

        def kill_one(done, total):
            if done == 5:
                victim.kill()

        sc.run_study(
            "study.toml", "there.h5", scheduler=cluster.scheduler_address, progress=kill_one
        )
        assert not victim.is_running()
    assert_same_arrays("here.h5", "there.h5")


def test_any_slice_of_the_sobol_points_is_scipys():
    unit = dict.fromkeys("abc", Distribution(False, False, 0, 1))
    drawn = np.transpose(list(Sampler(unit, 1024, "sobol", 7).draw(333, 1024).values()))
    np.testing.assert_allclose(drawn, stats.qmc.Sobol(3, seed=7).random(1024)[333:], 0, 1e-9)


@pytest.mark.parametrize(("method", "rtol"), [("sobol", 2e-3), ("random", 5e-2)])
def test_percentiles_of_a_known_distribution(monkeypatch, method, rtol):
    monkeypatch.setattr(static, "KIND", replace(static.KIND, block_points=lambda values: 3000))
    flux = 'flux = { distribution = "lognormal", median = 1e16, factor = 2 }'
    study = write_study(
        ("flux = 1e17", flux), more=f'[sampling]\npoints = 8192\nmethod = "{method}"\nseed = 3\n'
    )
    sc.run_study(study, "run.h5")
    run, percentiles = xr.load_dataset("run.h5"), xr.load_dataset("run.h5", group="percentiles")
    per_photon = run.current / run.light_flux  # the current is proportional to the flux
    assert np.ptp(per_photon.values, axis=0).max() < 1e-8 * per_photon.min()
    expected = 1e16 * 2 ** stats.norm.ppf(percentiles.percentile / 100)
    np.testing.assert_allclose(
        percentiles.current[:, 1, 2, 0], expected * per_photon[0, 1, 2, 0].item(), rtol
    )


@pytest.mark.parametrize("writes_before", [0, 20, 60])
def test_ctrl_c_in_the_middle_of_an_hdf5_write(monkeypatch, writes_before):
    sc.run_study(write_study(), "run.h5")
    before, count = Path("run.h5").read_bytes(), itertools.count()

    class Interrupting:
        def __init__(self, stream):
            self.stream = stream

        def __getattr__(self, name):
            if name == "write" and next(count) == writes_before:
                signal.raise_signal(signal.SIGINT)
            return getattr(self.stream, name)

    start = GuardedStream.__init__
    monkeypatch.setattr(GuardedStream, "__init__", lambda self, raw: start(self, Interrupting(raw)))
    with pytest.raises(KeyboardInterrupt):
        sc.run_study("study.toml", "run.h5", overwrite=True)
    assert Path("run.h5").read_bytes() == before
