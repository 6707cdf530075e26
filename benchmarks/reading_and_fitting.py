"""Reading a large table, and fitting a spectrum."""

import json
import tempfile
from contextlib import suppress
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

import solarcap_num as sc
from benchmarks.measure import Figure, Results, best_time, command
from solarcap_num.readers.formats import MOST_BYTES
from solarcap_num.studies.store.run_file import opened_run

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


def reading() -> Results:
    """A table of a million rows, in three layouts."""
    wavelength = np.linspace(250, 1450, ROWS)
    rows = "".join(f"{w:.6f},{np.exp(20 - w / 40):.6e}\n" for w in wavelength)
    text = "wavelength (nm),alpha (1/cm)\n" + rows
    layouts = {
        "commas": (text, "utf-8"),
        "semicolons, decimal commas, UTF-16": (text.replace(",", ";").replace(".", ","), "utf-16"),
        "a column of text": (text.replace("\n", ",silicon\n"), "utf-8"),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for name, (content, encoding) in layouts.items():
            path.write_text(content, encoding=encoding)
            yield Figure(
                f"A million rows, {name}", best_time(partial(sc.read_optics, path), 1), "s"
            )

        def refused() -> None:
            with suppress(sc.InputError):
                sc.read_optics(path)

        with path.open("ab") as file:
            file.truncate(MOST_BYTES + 1)
        yield Figure("Refusing a file over the limit", best_time(refused), "s", 1)


def fitting() -> Results:
    """The whole command, on a closed-form spectrum with 0.5 % noise, from starts ten times off."""
    frequency, (lifetime, velocity) = np.geomspace(10, 1e6, 60), TRUTH.values()
    exact = sc.impedance(
        sc.Layer(0.03, 26, lifetime, 1e16, velocity), 0.55, frequency, method="exact"
    )
    noise = np.random.default_rng(0).normal(0, 0.005, (2, frequency.size))
    z = exact.impedance * (1 + noise[0] + 1j * noise[1])
    times, misses = [], []
    with tempfile.TemporaryDirectory() as folder:
        data, study, output = (Path(folder) / name for name in ("z.csv", "study.toml", "fit.h5"))
        header = "f (Hz),Re (ohm cm2),Im (ohm cm2)"
        np.savetxt(data, np.c_[frequency, z.real, z.imag], delimiter=",", header=header)
        for first, second in product((10, 0.1), repeat=2):
            study.write_text(STUDY.format(lifetime * first, velocity * second))
            options = ("--study", study, "--free", ",".join(TRUTH), "-o", output, "--overwrite")
            times.append(command("fit", data, *options)[0])
            with opened_run(output) as run:
                summary = json.loads(run.attributes["summary"])
            for key, true in TRUTH.items():
                misses.append(abs(summary["values"][key] - true) / summary["errors"][key])
    yield Figure("Fitting τ and S: the slowest of four starts", max(times), "s", 5)
    yield Figure("Fitting τ and S: the worst miss", max(misses), "standard errors", 3)
