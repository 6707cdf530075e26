"""A measured doping profile, and the junction in it."""

import numpy as np

from solarcap_num.core.arguments import TableColumn, converting
from solarcap_num.core.checks import FINITE, check_field
from solarcap_num.core.errors import InputError, warn

_NOISE = 10  # the factor by which a tail may come back above the base's doping
_NONE = 1.0  # cm⁻³: stands for a reading of 0, which has no logarithm


@converting(repr=False)
class DopingTable:
    """A measured doping profile for a `Diffusion`, as `read_doping` gives it.

    Args:
        depth: The rising depths from the surface, in cm.
        doping: The doping at each, in cm⁻³. It is negative where its type is not that of the peak.
        sign: 1 for each row that is known to be n-type, −1 for p-type, and otherwise 0.
        name: What messages call it.

    Example:
        >>> table = sc.DopingTable([0, 2e-5, 4e-5], [1e20, 1e18, 1e14], sign=[0, 0, 0])
        >>> print(f"{1e4 * sc.Diffusion(table, 1e16).thickness:.2f} µm")
        0.30 µm
    """

    depth: TableColumn
    doping: TableColumn
    sign: TableColumn
    name: str = "the doping profile"

    def __post_init__(self) -> None:
        for column, unit in (("depth", "cm"), ("doping", "cm⁻³"), ("sign", "")):
            check_field(self, column, FINITE, unit)
        shapes = {np.shape(column) for column in (self.depth, self.doping, self.sign)}
        if len(shapes) > 1 or np.ndim(self.depth) != 1 or self.depth.size < 2:
            raise InputError("depth, doping and sign must be lists of one length, two or more.")
        if np.any(np.diff(self.depth) < 0):
            raise InputError(f"The depth of {self.name} must rise. Sort its rows by depth.")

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
