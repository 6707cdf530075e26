"""∫G dx over a layer, by quadrature where G is not made of exponentials."""

import numpy as np

from solarcap_num.light.generation import Generation


def absorbed(generation: Generation, rtol: float) -> np.ndarray:
    """The pairs generated per cm² and second, for every case."""
    thickness = np.asarray(generation.thickness)[..., None]
    exponent = np.minimum(generation.alpha * -thickness, -1e-300)
    total = (generation.rate * (np.expm1(exponent) / exponent)).sum(axis=-1) * generation.thickness
    if not generation.curves:
        return total
    from solarcap_num.solvers.fd.moments import Lights

    lights = Lights(generation, rtol)
    moments = lights.of_curves(np.arange(lights.thickness.size), np.array([0.0, 1.0]))
    return total + moments.sum(axis=(1, 2))[lights.index]
