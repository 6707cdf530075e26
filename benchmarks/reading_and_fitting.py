"""How long reading and fitting take: python -m benchmarks.reading_and_fitting"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

import solarcap_num as sc
from solarcap_num.readers.formats import MOST_BYTES

ROWS = 1_000_000
TRUTH = {"base_lifetime": 5e-5, "base_surface_velocity": 1e3}
STUDY = """kind = "impedance"
junction.voltage = 0.55
signal.frequency = 1
[base]
thickness = 0.03
diffusivity = 26
doping = 1e16
lifetime = {}
surface_velocity = {}
"""


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def reading(folder: Path) -> None:
    wavelength = np.linspace(250, 1450, ROWS)
    rows = "".join(f"{w:.6f},{np.exp(20 - w / 40):.6e}\n" for w in wavelength)
    text, path = "wavelength (nm),alpha (1/cm)\n" + rows, folder / "table.csv"
    layouts = {
        "commas": (text, "utf-8"),
        "semicolons, decimal commas, UTF-16": (text.replace(",", ";").replace(".", ","), "utf-16"),
        "a column of text": (text.replace("\n", ",silicon\n"), "utf-8"),
    }
    for name, (content, encoding) in layouts.items():
        path.write_text(content, encoding=encoding)
        print(f"{ROWS:,} rows, {name}: {seconds(partial(sc.read_optics, path)):.1f} s")

    def refused() -> None:
        with suppress(sc.InputError):
            sc.read_optics(path)

    with path.open("ab") as file:
        file.truncate(MOST_BYTES + 1)
    print(f"Refusing a file over the limit: {seconds(refused):.4f} s")


def fitting(folder: Path) -> None:
    """The whole command, on a closed-form spectrum with 0.5 % noise, from starts ten times off."""
    frequency, (lifetime, velocity) = np.geomspace(10, 1e6, 60), TRUTH.values()
    base = sc.Layer(0.03, 26, lifetime, 1e16, velocity)
    noise = np.random.default_rng(0).normal(0, 0.005, (2, frequency.size))
    z = sc.impedance(base, 0.55, frequency, method="exact").impedance * (
        1 + noise[0] + 1j * noise[1]
    )
    data, study = folder / "z.csv", folder / "study.toml"
    header = "f (Hz),Re (ohm cm2),Im (ohm cm2)"
    np.savetxt(data, np.c_[frequency, z.real, z.imag], delimiter=",", header=header)
    command = [sys.executable, "-m", "solarcap_num", "fit", str(data), "--study", str(study)]
    command += ["--free", ",".join(TRUTH), "--json"]
    for first, second in product((10, 0.1), repeat=2):
        study.write_text(STUDY.format(lifetime * first, velocity * second))
        start = time.perf_counter()
        found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        taken = time.perf_counter() - start
        misses = [
            (found["values"][key] - true) / found["errors"][key] for key, true in TRUTH.items()
        ]
        print(
            f"Fit from tau x {first}, S x {second}: {taken:.1f} s, off by {np.round(misses, 1)} errors"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        reading(Path(scratch))
        fitting(Path(scratch))
