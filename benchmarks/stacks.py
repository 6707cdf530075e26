"""Stacks of films: what they cost beside a silicon cell, and whether they always converge."""

from functools import partial

import numpy as np

import solarcap_num as sc
from benchmarks.measure import Figure, Results, best_time
from tests.drift_diffusion.stacks import current_mismatch, random_case, reference_stack
from tests.support.reference_cell import reference_cell

_STACKS = 200


def stacks() -> Results:
    """41 voltages × 25 frequencies on the thin-film reference, then random stacks."""
    voltage, frequency = np.linspace(-2, 0.75, 41), np.geomspace(100, 1e6, 25)

    def sweep(device: sc.Cell | sc.Stack) -> None:
        sc.jv(device, voltage, model="drift-diffusion")
        sc.impedance(device, voltage[:, None], frequency, model="drift-diffusion")

    stack, cell = (best_time(partial(sweep, one)) for one in (reference_stack(), reference_cell()))
    yield Figure("Thin-film stack: 41 voltages × 25 frequencies", 1e3 * stack, "ms")
    yield Figure("Thin-film stack over the silicon cell", stack / cell, "×", 5)

    converged, mismatch, understated = 0, 0.0, 0.0
    for seed in range(_STACKS):
        device, light = random_case(seed)
        try:
            mismatch = max(mismatch, current_mismatch(seed))
            usual, tight = (sc.jv(device, [-1, 0, 0.5, 1], light, rtol=r) for r in (1e-3, 1e-5))
            sc.impedance(device, [[-0.5], [0.5]], [1, 1e3, 1e6])
        except sc.ConvergenceError as error:
            yield f"Random stack {seed}: {error}"
            continue
        converged += 1
        true = np.abs(usual.current - tight.current) / tight._scales["current"]
        understated = max(understated, np.max(true / (usual.error + tight.error)))
    yield Figure("Random stacks that converge", converged, "", _STACKS, at_least=True)
    yield Figure("Their worst change of the total current with depth", mismatch, "", 1e-6)
    yield Figure("Their worst error of J over its estimate", understated, "×", 1)
