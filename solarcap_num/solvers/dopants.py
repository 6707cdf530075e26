"""The dopants that a depleted region uncovers on one side of a junction, for any N(x)."""

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, chebyshev
from scipy.interpolate import PPoly

from solarcap_num.core.arrays import DepthFunction, Numeric
from solarcap_num.solvers.features import feature_edges

_DEGREE = 12
_NODES = chebyshev.chebpts1(_DEGREE + 1)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
_TO_POWERS = np.transpose(
    [
        np.pad(Chebyshev.basis(n, [0, 1]).convert(kind=Polynomial).coef, (0, _DEGREE - n))
        for n in range(_DEGREE + 1)
    ]
)
_TOWARDS_THE_JUNCTION = 0.5 ** np.arange(0, 30, 0.5)  # of the layer, which may be barely depleted


class Dopants:
    """N(x) as a piecewise polynomial, whose integrals are exact. Depths are in cm from the junction."""

    def __init__(self, doping: DepthFunction, thickness: float) -> None:
        self.edges = np.union1d(
            feature_edges("doping", doping, thickness, 1e-9), thickness * _TOWARDS_THE_JUNCTION
        )
        widths = np.diff(self.edges)
        values = doping(self.edges[:-1] + widths * (1 + _NODES[:, None]) / 2)
        powers = _TO_POWERS @ (_TO_SERIES @ values) / widths ** np.arange(_DEGREE + 1)[:, None]
        #: N in cm⁻³, ∫N dx in cm⁻², and the integral of that in cm⁻¹
        self.density = PPoly(powers[::-1], self.edges)
        self.sheet = self.density.antiderivative()
        self._twice = self.sheet.antiderivative()

    def bending(self, x: Numeric, width: Numeric) -> np.ndarray:
        """∫(s − x)·N(s) ds from x to `width`, in cm⁻¹: ε/q times the potential between the two."""
        return self.sheet(width) * (width - x) - (self._twice(width) - self._twice(x))
