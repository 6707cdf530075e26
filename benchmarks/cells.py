"""Whole cells: the depletion model beside Solcore, and drift-diffusion beside DEVSIM."""

from functools import partial

import numpy as np

import solarcap_num as sc
from benchmarks import devsim_peer, solcore_peer
from benchmarks.measure import Figure, Results, available, best_time
from solarcap_num.device.cell import Cell
from tests.support.reference_cell import REFERENCE, reference_cell

_SI, _GAAS = sc.Material(300, 1e10), sc.Material(300, 2.1e6, 12.9)
_LIKE_SOLCORE = "sah-noyce-shockley"
CELLS = {
    "Si n-p": (
        sc.Cell(
            sc.Layer(5e-5, 2, 1e-6, 1e19, 1e4, _SI),
            sc.Layer(0.03, 26, 4.5e-6, 1e16, 1e3, _SI),
            depletion_recombination=_LIKE_SOLCORE,
        ),
        "si-green-2008",
        np.linspace(300, 1200, 181),
        np.linspace(0, 0.64, 129),
    ),
    "GaAs p-i-n": (
        sc.Cell(
            sc.Layer(2e-5, 70, 1e-9, 2e18, 1e4, _GAAS),
            sc.Layer(3e-4, 7, 2e-8, 1e17, 1e3, _GAAS),
            "pn",
            2e-5,
            depletion_recombination=_LIKE_SOLCORE,
        ),
        "gaas-papatryfonos-2021",
        np.linspace(300, 930, 181),
        np.linspace(0, 1.1, 221),
    ),
}


def depletion() -> Results:
    """J–V, its figures of merit and QE, on the same wavelengths and voltages as Solcore."""
    has_solcore = available("Solcore", solcore_peer.load, notes := list[str]())
    yield from notes
    for name, (cell, table, wavelength, voltage) in CELLS.items():
        sunlight = sc.Sunlight(optics=table)
        sampled = sc.Spectrum(
            wavelength,
            np.interp(wavelength, sunlight.spectrum.wavelength, sunlight.spectrum.irradiance),
        )
        ours = partial(_jv_and_eqe, cell, sampled, table, wavelength, voltage)
        seconds = best_time(ours, 20)
        yield Figure(f"{name}: J–V and QE", 1e3 * seconds, "ms")
        yield Figure(f"{name}: cores", devsim_peer.busy_cores(ours))
        yield Figure(
            f"{name}: the same, under every line of AM1.5G",
            1e3 * best_time(partial(_jv_and_eqe, cell, "am1.5g", table, wavelength, voltage), 20),
            "ms",
        )
        if not has_solcore:
            continue
        peer = solcore_peer.cell_solver(cell, sunlight.optics, wavelength, voltage)
        theirs, peer_results, (curve, eqe) = best_time(peer, 5), peer(), ours()
        yield Figure(f"{name}: Solcore", 1e3 * theirs, "ms")
        yield Figure(f"{name}: Solcore's cores", devsim_peer.busy_cores(peer))
        yield Figure(f"{name}: ours over Solcore", theirs / seconds, "×", 10, at_least=True)
        absorbing = eqe > 1e-3
        yield Figure(
            f"{name}: worst EQE difference",
            100 * np.abs(peer_results.eqe / eqe - 1)[absorbing].max(),
            "%",
            0.5,
        )
        yield Figure(
            f"{name}: Jsc difference", 100 * abs(peer_results.jsc / curve.jsc - 1), "%", 0.5
        )
        yield Figure(f"{name}: Voc difference", 1e3 * abs(peer_results.voc - curve.voc), "mV", 1)


def _jv_and_eqe(
    cell: Cell, spectrum: str | sc.Spectrum, table: str, wavelength: np.ndarray, voltage: np.ndarray
) -> tuple:
    curve = sc.jv(cell, voltage, sc.Sunlight(spectrum, optics=table))
    _ = curve.efficiency
    return curve, sc.quantum_efficiency(cell, wavelength, table).eqe


def drift_diffusion() -> Results:
    """41 voltages × 25 frequencies on the reference cell, with errors at the reference's points."""
    cell, rows = reference_cell(), REFERENCE["dark"]
    voltage, frequency = np.linspace(-2, 0.75, 41), np.geomspace(100, 1e6, 25)
    known_v, known_f = (
        np.array(REFERENCE["cell"][key], float) for key in ("voltages", "frequencies")
    )
    known_j = -np.array([row["current"] for row in rows])
    known_y = np.array(
        [
            [
                p["conductance"] + 2j * np.pi * p["frequency"] * p["capacitance"]
                for p in row["admittance"]
            ]
            for row in rows
        ]
    )

    def ours(voltage: np.ndarray, frequency: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        current = sc.jv(cell, voltage, model="drift-diffusion").current
        signal = sc.impedance(cell, voltage[:, None], frequency, model="drift-diffusion")
        return np.asarray(current), np.asarray(signal.admittance)

    def errors(who: str, current: np.ndarray, admittance: np.ndarray) -> Results:
        biased = known_v != 0
        yield Figure(
            f"{who}: worst error of J",
            np.abs(current[biased] / known_j[biased] - 1).max(),
            "",
            5e-3,
        )
        # At 100 Hz the reference itself carries noise of 3e-4.
        yield Figure(
            f"{who}: worst error of Y, from 10 kHz",
            np.abs(admittance / known_y - 1)[:, 1:].max(),
            "",
            5e-3,
        )

    seconds = best_time(partial(ours, voltage, frequency))
    yield Figure("Drift-diffusion: 41 voltages × 25 frequencies", 1e3 * seconds, "ms")
    yield Figure(
        "Drift-diffusion: cores", devsim_peer.busy_cores(partial(ours, voltage, frequency))
    )
    yield from errors("Drift-diffusion", *ours(known_v, known_f))
    if available("DEVSIM", devsim_peer.load, notes := list[str]()):
        peer = partial(devsim_peer.solve_reference_cell, voltage, frequency)
        theirs = best_time(peer, 2)
        yield Figure("DEVSIM: the same", theirs, "s")
        yield Figure("DEVSIM: cores", devsim_peer.busy_cores(peer))
        yield from errors("DEVSIM", *devsim_peer.solve_reference_cell(known_v, known_f)[:2])
        yield Figure("Drift-diffusion over DEVSIM", theirs / seconds, "×", 50, at_least=True)
    yield from notes
