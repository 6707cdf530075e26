"""Whole commands, each in a fresh process: the demo, the papers' audits and large sweeps."""

import tempfile
from pathlib import Path

from benchmarks.measure import Figure, Results, command
from solarcap_num.audits.papers import PAPERS
from solarcap_num.core.bundled import DATA
from solarcap_num.studies.run.workers import available_cores

_INDEPENDENT_CASES = """
[base]
thickness = {{ from = 1e-4, to = 0.1, spacing = "log" }}
diffusivity = {{ from = 1, to = 40 }}
diffusion_length = {{ from = 1e-4, to = 1, spacing = "log" }}
surface_velocity = {{ from = 1, to = 1e7, spacing = "log" }}
doping = 1e16
[light]
rate = 1e12
alpha = {{ from = 1e-3, to = 2e6, spacing = "log" }}
[junction]
velocity = {{ from = 1, to = 1e7, spacing = "log" }}
[sampling]
points = {points}
"""


def commands() -> Results:
    """The best of three runs, with the kernels cached."""

    def best(*arguments: object) -> float:
        return min(command(*arguments)[0] for _ in range(3))

    yield Figure("solarcap --help", best("--help"), "s", 0.5)
    with tempfile.TemporaryDirectory() as folder:
        demo = (
            "run",
            DATA / "examples" / "static.toml",
            "-o",
            Path(folder) / "demo.h5",
            "--overwrite",
        )
        yield Figure("The demo, with its figures", best(*demo, "--figures", folder), "s", 5)
        full = best("run", DATA / "examples" / "drift-diffusion.toml", *demo[2:])
        yield Figure(
            "The drift-diffusion example over the static one", full / best(*demo), "×", 1.5
        )
    for paper in PAPERS:
        yield Figure(f"solarcap audit {paper}", best("audit", paper), "s", 30)


def sweeps() -> Results:
    """Independent static cases, each also cross-checked and saved. It needs 3 GB of temporary disk."""
    with tempfile.TemporaryDirectory() as folder:
        study, output = Path(folder) / "study.toml", Path(folder) / "run.h5"

        def sweep(points: int, workers: int) -> tuple[float, float]:
            study.write_text(_INDEPENDENT_CASES.format(points=points), "utf-8")
            output.unlink(missing_ok=True)
            return command("run", study, "-o", output, "--workers", workers)

        workers = min(available_cores(), 2)
        (small, _), (large, memory) = sweep(10**6, workers), sweep(10**7, workers)
        yield Figure("One million points", small, "s")
        yield Figure("Ten million points", large, "s")
        yield Figure("Ten million over one million, in time", large / small, "×", 10)
        yield Figure("Ten million points: peak memory, all processes", memory, "MB", 1000)
        if workers > 1:
            yield Figure(
                "Ten million points: two cores over one",
                sweep(10**7, 1)[0] / large,
                "×",
                1.6,
                at_least=True,
            )
        else:
            yield "Skipped two cores against one: this machine has one."
