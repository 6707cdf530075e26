"""A measured doping profile, and the junction in it."""

from dataclasses import dataclass

import numpy as np

from solarcap_num.core.errors import InputError, warn

_NOISE = 10  # the factor by which a tail may come back above the base's doping
_NONE = 1.0  # cm⁻³: stands for a reading of 0, which has no logarithm


@dataclass(frozen=True, eq=False, repr=False)
class DopingTable:
    """The doping in cm⁻³ against the rising depth from the surface in cm, as `read_doping` gives it.

    The doping is negative where its type is not that of the peak. `sign` is 1 for each row that the
    file calls n-type, −1 for p-type, and otherwise 0.
    """

    depth: np.ndarray
    doping: np.ndarray
    sign: np.ndarray
    name: str = "the doping profile"

    def __repr__(self) -> str:
        rows = f"{self.depth.size} rows to {1e4 * self.depth[-1]:g} µm"
        return f"<Doping profile {self.name!r}, {rows}>"

    @property
    def peak(self) -> int:
        return int(self.doping.argmax())

    @property
    def is_net(self) -> bool:
        """Whether it changes its type, as ECV's carriers do and SIMS's atoms do not."""
        return bool(np.any(self.doping[self.peak :] < 0))

    def junction(self, base_doping: float) -> float:
        """The first depth past the peak at which it changes its type, or else falls to the base's."""
        depth, doping = self.depth[self.peak :], self.doping[self.peak :]
        excess = doping if self.is_net else np.log(np.maximum(doping, _NONE) / base_doping)
        if not (excess <= 0).any():
            raise InputError(
                f"{self.name} falls only to {doping.min():.3g} cm⁻³, and not to the base's doping "
                f"of {base_doping:.3g}. Give a junction_depth at which to cut it."
            )
        end = int(np.argmax(excess <= 0))
        if np.any(doping[end:] > _NOISE * base_doping):
            warn(
                f"{self.name} is cut near {1e4 * depth[end]:g} µm, where it first reaches the base, "
                "but it rises again beyond. If that is noise, remove the row or give a junction_depth."
            )
        share = excess[end - 1] / (excess[end - 1] - excess[end])
        return float(depth[end - 1] + share * (depth[end] - depth[end - 1]))

    def dopant(self, base_doping: float, junction: float) -> tuple[np.ndarray, np.ndarray]:
        """Depths, and ln(C/NB) of the diffused dopant, which ends with 0 at the `junction`."""
        ratio = self.doping / base_doping + self.is_net
        kept = (ratio > 1) & (self.depth < junction)
        if not kept.any():
            raise InputError(f"{self.name} has no row above the junction_depth. Raise it.")
        return np.append(self.depth[kept], junction), np.append(np.log(ratio[kept]), 0)
