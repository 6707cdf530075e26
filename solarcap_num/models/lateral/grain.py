"""What is asked of a grain besides its means: δ inside it, and the terms of its load curve."""

from collections.abc import Mapping

import numpy as np

from solarcap_num.core.arrays import Numeric, Shape, element, per_case
from solarcap_num.core.constants import CHARGE
from solarcap_num.device.grain import Grain
from solarcap_num.device.junction import Junction, Voltage
from solarcap_num.models.lateral.model import LateralModel
from solarcap_num.models.lateral.modes import GrainModes, LateralModes
from solarcap_num.models.layer.load_curve import LoadCurve

DENSITY_RTOL = 1e-4


class GrainModel(LateralModel):
    """The model of a grain."""

    device: Grain

    def density(
        self,
        junction: Junction,
        frequency: Numeric,
        means: Mapping[str, Numeric],
        points: np.ndarray,
    ) -> np.ndarray:
        """δ at `points`, whose last axis holds x, y and z. The others cover the shape of the `means`."""
        in_volume = means["stored_charge"] / (CHARGE * self.layer.thickness)
        floor = np.maximum(np.abs(means["junction_density"]), np.abs(in_volume))
        case_at = self.cases(frequency, not isinstance(junction, Voltage))
        condition = self.condition(junction)
        rows = points.reshape(-1, 3)

        def solve(index: Shape, positions: np.ndarray) -> np.ndarray:
            case = case_at(index)
            assert isinstance(case, GrainModes)
            load, held, least = (float(element(value, index)) for value in (*condition, floor))
            return case.density(rows[positions], load, held, DENSITY_RTOL, least)[None]

        return per_case(floor.shape, np.arange(len(rows)).reshape(points.shape[:-1]), solve)[0]

    def load_terms(self, junction: Junction) -> tuple[np.ndarray, np.ndarray]:
        """The flux and the velocity of each case's `LoadCurve`. At a voltage it has one term."""
        is_biased, per_level = isinstance(junction, Voltage), []
        self.refuse_infinite_current(is_biased)

        def solve(case: LateralModes, load: np.ndarray) -> np.ndarray:
            tried = []

            def measure(level: int) -> tuple[np.ndarray, float]:
                modes = case.sum(level)
                flux, velocity = modes.flux, np.asarray(modes.response.velocity)
                if is_biased:
                    flux, velocity = flux.sum(keepdims=True), np.array([modes.held @ velocity])
                tried.append(np.array([flux, velocity]))
                curve = LoadCurve(flux, velocity, 1.0, 1.0)
                loads = np.append(load, 30 * velocity[0])  # the last is near the most power
                slopes = np.broadcast_to(curve.slope_velocity(loads), loads.shape)
                return np.append([flux.sum(), curve.density(0.0)], slopes), 0.0

            case.refined(measure)
            per_level.append(tried[-1])
            return np.zeros((1, load.size))

        self.each(solve, 0.0, self.condition(junction)[0], is_loaded=not is_biased)
        padded = np.zeros((2, len(per_level), max(terms.shape[1] for terms in per_level)))
        for n, terms in enumerate(per_level):
            padded[1, n] = terms[1, 0]
            padded[:, n, : terms.shape[1]] = terms
        flux, velocity = padded.reshape(2, *self.shape, -1)
        return flux, velocity
