"""Compiled kernels are kept where only their user can write, or else nowhere."""

import os
import tempfile
from pathlib import Path

import numba
import pytest

from solarcap_num.solvers import kernel_cache

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX owners and modes")
KERNEL = """
import numba
from solarcap_num.solvers.kernel_cache import cached

@cached(numba.vectorize, ["f8(f8)"])
def double(x):
    return 2 * x
"""


@pytest.fixture(autouse=True)
def read_only_install(tmp_path, monkeypatch):
    """Files stand where the caches would go, which stops root too."""
    monkeypatch.chdir(tmp_path)
    Path("kernel.py").write_text(KERNEL)
    Path("__pycache__").touch()
    Path("home").touch()
    Path("tmp").mkdir()
    Path("tmp").chmod(0o1777)
    monkeypatch.setattr(kernel_cache, "user_cache_dir", lambda *_, **__: tmp_path / "home" / "x")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")


@pytest.fixture
def solve(monkeypatch, caplog):
    """Uses the kernel as a new process would, and gives what that logged."""

    def solve():
        caplog.clear()
        monkeypatch.setattr(kernel_cache._notice, "given", False)
        monkeypatch.setattr(kernel_cache._notice, "cached", True)
        names = {
            "__name__": "solarcap_num.core.errors"
        }  # Numba imports the module of a cached kernel
        exec(compile(KERNEL, str(Path("kernel.py").absolute()), "exec"), names)
        assert names["double"](21.0) == 42
        assert numba.config.CACHE_DIR == ""
        return caplog.text

    return solve


def folder():
    return kernel_cache.cache_folder(Path("kernel.py").absolute())


def test_a_read_only_install_compiles_once_and_says_so(solve):
    assert solve().count("Compiling the solvers") == 1
    assert solve() == ""
    assert list(Path("tmp").rglob("*.nbi"))


def test_a_kernel_is_compiled_again_when_a_file_that_it_uses_changes():
    source = KERNEL.replace('"]', '"], uses=[used]').replace("2 * x", "FACTOR * x")

    def scaled(factor, text):
        (used := Path("used.py")).write_text(text)
        names = {"__name__": "solarcap_num.core.errors", "used": used, "FACTOR": factor}
        exec(compile(source, str(Path("kernel.py").absolute()), "exec"), names)
        return names["double"](1.0)

    assert [scaled(2, "old"), scaled(3, "old"), scaled(3, "new")] == [2, 2, 3]


def test_a_cache_that_others_can_write_is_not_loaded(solve):
    solve()
    Path(folder()).chmod(0o777)
    assert "Set NUMBA_CACHE_DIR" in solve()


def test_nor_is_one_that_others_own_or_could_swap(monkeypatch):
    private = Path(folder())
    Path("tmp").chmod(0o777)
    assert folder() is None
    Path("tmp").chmod(0o1777)
    private.rename("moved")
    private.symlink_to(Path("moved").absolute())
    assert folder() is None
    monkeypatch.setattr(kernel_cache, "_USER", os.geteuid() + 1)
    assert folder() is None


def test_the_order_of_the_folders(monkeypatch, tmp_path):
    Path("home").unlink()
    assert Path(folder()).is_relative_to(tmp_path / "home")
    Path("__pycache__").unlink()
    assert folder() == ""
    Path("__pycache__").chmod(0o775)
    assert Path(folder()).is_relative_to(tmp_path / "home")
    monkeypatch.setattr(numba.config, "CACHE_DIR", "chosen")
    assert Path(folder()).parent == tmp_path / "chosen"
