"""The app as a user starts it, and Chromium to use it with. The benchmark borrows both."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
PATIENCE = 300_000  # ms: on a fresh clone, the first solve compiles the solvers
_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


@contextmanager
def running_app(folder):
    """The address of `solarcap app`, run in `folder`. Ctrl-C must stop it, and leave nothing."""
    paths = {"PYTHONPATH": str(Path(__file__).parents[2]), "TMPDIR": str(folder)}
    # NiceGUI behaves differently if it finds itself inside pytest.
    environment = {k: v for k, v in os.environ.items() if not k.startswith("PYTEST")} | paths
    command = [sys.executable, "-m", "solarcap_num", "app", "--port", "0", "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(
        command, cwd=folder, env=environment, start_new_session=True, **pipes
    ) as server:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+", first := server.stdout.readline())
            assert address, first
            yield address[0]
        finally:
            if os.name == "posix":
                os.killpg(server.pid, signal.SIGINT)  # as a terminal does: to the workers too
            else:
                server.terminate()
            printed = server.communicate(timeout=PATIENCE / 1000)[0]
    if os.name == "posix":
        unexpected = [line for line in printed.splitlines() if not line.startswith("Compiling")]
        ending = server.returncode, unexpected, list(Path(folder).iterdir())
        assert ending == (0, [], []), ending


@contextmanager
def laptop():
    """A browser window of a laptop's size."""
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_FLAGS)
        window = browser.new_context(
            viewport={"width": 1366, "height": 768}, reduced_motion="reduce"
        )
        window.set_default_timeout(PATIENCE)
        yield window
        browser.close()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def choose(page, label, option):
    page.get_by_label(label, exact=True).click()
    start = re.escape(option).replace("/", r"\/")  # it becomes a JavaScript literal
    page.get_by_role("option", name=re.compile(f"^{start}")).click()
    expect(page.get_by_role("listbox")).to_have_count(0)


def from_menu(page, menu, item):
    press(page, menu)
    page.get_by_text(item, exact=True).click()
    expect(page.locator(".q-menu")).to_have_count(0)


def verdict(page, words):
    """Wait for a verdict that holds these words."""
    expect(page.locator(".verdict", has_text=words)).to_be_visible()
