"""The loop that a careful user would write around scipy.integrate.solve_bvp.

It is scaled to order one, has exact Jacobians, and starts from a mesh that is graded at both faces.
"""

import numpy as np
from scipy.integrate import solve_bvp


def junction_density(
    h: float,
    d: float,
    tau: float,
    s: float,
    sf: float,
    alpha: float,
    frequency: float = 0.0,
    tol: float = 1e-6,
) -> complex:
    """δ(0) for G = α·e^{−αx}, or NaN if solve_bvp gives up."""
    loss = 1 / tau + (2j * np.pi * frequency if frequency else 0)
    length = min(np.sqrt(d / abs(loss)), h)
    speed, absorbed = d / length, -np.expm1(-alpha * h)
    # x is in units of H, the flux in units of what is absorbed, and δ in units of that over `sink`.
    sink = min(sf + s + abs(loss) * h, speed)
    matrix = np.array([[0, h * sink / d], [h * loss / sink, 0]])
    front, back = (
        np.array([[-sf, sink], [0, 0]]) / (sf + sink),
        np.array([[0, 0], [s, sink]]) / (s + sink),
    )
    if frequency:  # as real unknowns: solve_bvp's line search can fail on complex ones
        matrix, front, back = (
            np.block([[m.real, -m.imag], [m.imag, m.real]]) for m in (matrix, front, back)
        )
    size = len(matrix)

    def slope(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        rates = matrix @ y
        rates[1] -= alpha * h / absorbed * np.exp(-alpha * h * x)
        return rates

    near_front = np.geomspace(min(length, 1 / alpha) / h / 10, 0.5, 60)
    x = np.concatenate([[0], near_front, 1 - np.geomspace(length / h / 10, 0.5, 20)[-2::-1], [1]])
    result = solve_bvp(
        slope,
        lambda a, b: front @ a + back @ b,
        x,
        np.zeros((size, x.size)),
        fun_jac=lambda x, y: np.broadcast_to(matrix[..., None], (size, size, x.size)),
        bc_jac=lambda a, b: (front, back),
        tol=tol,
        max_nodes=50_000,
    )
    density = complex(*result.y[::2, 0])
    return density * absorbed / sink if result.success else np.nan
