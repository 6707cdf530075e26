"""The doping against depth, from the slope of a C–V curve."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.core.charts.data import GREY, Panel, Trace
from solarcap_num.core.charts.labels import label
from solarcap_num.core.checks import FINITE, POSITIVE
from solarcap_num.core.constants import CHARGE, VACUUM_PERMITTIVITY
from solarcap_num.core.errors import InputError, warn
from solarcap_num.core.results import Result, aligned
from solarcap_num.core.wording import pretty
from solarcap_num.device.material import Material
from solarcap_num.extraction.lines import (
    require_falling,
    single_material,
    warn_if_depleted_through,
    warn_of_implausible_doping,
)
from solarcap_num.extraction.outliers import averaged, find_outliers, warn_of_outliers
from solarcap_num.extraction.points import curve, enough
from solarcap_num.extraction.result import VOLTAGE, Caption
from solarcap_num.extraction.slopes import noise_of, slopes
from solarcap_num.extraction.sweeps import sweeps_in

if TYPE_CHECKING:
    import xarray as xr

_FEWEST = 5
_AIM = 0.03  # the usual relative error that smoothing aims for
_UNDETERMINED = 0.3  # a relative error beyond which 1/slope is biased, and its error lopsided
_NOTABLE = 0.02  # of C: the least miss of an outlier, and the least gap between two sweeps
_STEEPEST = 5.0  # d ln C/dV in 1/V, which a depletion capacitance reaches 0.1 V short of Vbi
_MICRONS = 1e4  # in a cm


@dataclass(frozen=True, eq=False, repr=False)
class DopingProfile(Result):
    """What `doping_profile` reads, by rising depth. Its plot is N against w, with error bars.

    Attributes:
        voltage: the bias of each point, in V.
        depth: the depleted width w = ε/C, in cm.
        doping: the apparent doping N at that depth, in cm⁻³.
        doping_error: its standard error from the noise, in cm⁻³. Neighbours share their noise.
        resolution: the span of depth over which each slope was taken, in cm.

    Example:
        >>> voltage = [-2, -1.5, -1, -0.5, 0]
        >>> profile = sc.doping_profile(voltage, [2.88e-8 / (0.8 - v) ** 0.5 for v in voltage])
        >>> profile.to_xarray()["doping"].units
        'cm^-3'
    """

    voltage: np.ndarray
    depth: np.ndarray
    doping: np.ndarray
    doping_error: np.ndarray
    resolution: np.ndarray

    _captions: ClassVar = {
        "voltage": VOLTAGE,
        "depth": Caption("Depleted width w", "cm"),
        "doping": Caption("Apparent doping N", "cm^-3"),
        "doping_error": Caption("Standard error of: Apparent doping N", "cm^-3"),
        "resolution": Caption("Resolution in depth", "cm"),
    }

    def to_xarray(self) -> "xr.Dataset":
        """Each field with its unit, along "depth"."""
        import xarray as xr

        captions = self._captions.items()
        return xr.Dataset(
            {k: ("depth", getattr(self, k).copy(), c.attributes) for k, c in captions}
        )

    def _in_brief(self) -> list[str]:
        rows = {}
        for name, (_, unit) in self._captions.items():
            values = getattr(self, name)
            rows[name] = f"{values.min():.4g} to {values.max():.4g} {pretty(unit or '')}"
        return [f"{len(self.depth):,} points", *aligned(rows)]

    def _panel(self) -> Panel:
        depth = _MICRONS * self.depth
        bars = self.doping[:, None] + self.doping_error[:, None] * np.array([-1, 1, np.nan])
        series = [
            Trace(np.repeat(depth, 3), bars.ravel(), colour=GREY, width=0.8),
            Trace(depth, self.doping, marker="circle", size=3),
        ]
        across, up = label(self._captions["depth"].title, "µm"), label(*self._captions["doping"])
        limits = self.doping.min() / 2, self.doping.max() * 2  # so that a level profile looks level
        return Panel(across, up, series, log="y", y_limits=limits)


def doping_profile(
    voltage: ArrayLike, capacitance: ArrayLike, material: Material | None = None
) -> DopingProfile:
    """The apparent doping N = −2/(qε·d(1/C²)/dV) at the depth w = ε/C of a one-sided junction.

    Each slope is that of a parabola through neighbouring points: three, or as many as bring the
    usual error from noise down to 3 %. Points that noise or forward injection spoil are left out,
    with a warning. Traps, and a depleted layer on the other side, make N and w differ from the truth.

    Args:
        voltage: in V, with forward bias positive. It needs five or more.
        capacitance: the depletion capacitance at each voltage, in F/cm².
        material: gives the permittivity ε. It is silicon by default.

    Returns:
        A `DopingProfile`, with N, its standard error and the resolution at each depth.

    Example:
        >>> voltage = [-2, -1.5, -1, -0.5, 0]
        >>> profile = sc.doping_profile(voltage, [2.88e-8 / (0.8 - v) ** 0.5 for v in voltage])
        >>> print(f"{profile.doping[0]:.1e} cm⁻³ at {1e4 * profile.depth[0]:.2f} µm")
        1.0e+16 cm⁻³ at 0.41 µm
    """
    permittivity = float(single_material(material).permittivity) * VACUUM_PERMITTIVITY
    columns = {"voltage": (voltage, FINITE, "V"), "capacitance": (capacitance, POSITIVE, "F/cm²")}
    x, c = _depletion_curve(*curve(_FEWEST, **columns))
    y = c**-2.0
    noise = 2 * y * noise_of(x, c) / c
    for reach in np.unique(np.geomspace(1, max(len(x) // 6, 1), 24).round().astype(int)).tolist():
        level, slope, error = slopes(x, y, noise, reach)
        if np.median(error - _AIM * np.abs(slope)) <= 0:
            break
    inner, kept = slice(reach, -reach), (error < -_UNDETERMINED * slope) & (level > 0)
    if kept.sum() < len(kept) / 4:
        raise InputError(
            "C changes too little with the voltage, beside its noise, to give a doping. The layer "
            "may be fully depleted. Measure over a wider range of voltage, or average for longer."
        )
    if not kept.all():
        lost = x[inner][~kept]
        warn(
            f"{lost.size} points from {lost.min():.4g} to {lost.max():.4g} V were left out: there C "
            "does not rise with the voltage clearly above its noise. Narrow the range, or average "
            "for longer."
        )
    doping = -2 / (CHARGE * permittivity * slope[kept])
    warn_of_implausible_doping(float(np.median(doping)))
    warn_if_depleted_through(float(np.median(x[inner][kept] - level[kept] / slope[kept])))
    if np.max(np.abs(x)) > 300:
        warn(f"A bias of {np.max(np.abs(x)):g} V is implausible. Is the voltage in V, not mV?")
    width = permittivity / c
    depth = permittivity * np.sqrt(level[kept])
    resolution = width[: -2 * reach] - width[2 * reach :]
    doping_error = doping * error[kept] / -slope[kept]
    fields = x[inner][kept], depth, doping, doping_error, abs(resolution[kept])
    return DopingProfile(*(values[np.argsort(depth)] for values in fields))


def _depletion_curve(x: np.ndarray, c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One C at each voltage, rising, less outliers and the points under forward injection."""
    x, c = _one_sweep(x, c)
    odd = find_outliers(x, np.log(c), _NOTABLE, ends=(0,))
    warn_of_outliers(x[odd], c[odd], "capacitance", "V")
    x, c, _ = averaged(x[~odd], c[~odd])
    enough(_FEWEST, "voltage", x)
    logarithm, reach = np.log(c), max(len(x) // 50, 1)
    noise = noise_of(x, logarithm)
    fall = np.median(logarithm[: len(x) // 3]) - np.median(logarithm[-(len(x) // 3) :])
    if fall > 3 * np.median(noise):  # or else C is level, whatever the sign of V
        require_falling(float(fall))
    _, rise, error = slopes(x, logarithm, noise, reach)
    inner = x[reach:-reach]
    if (injected := (inner > 0) & (rise - 3 * error > _STEEPEST)).any():
        start = inner[injected][0]
        warn(
            f"From {start:.4g} V up, C rises too steeply for a depletion capacitance, so those "
            "points were left out. Keep to lower voltages."
        )
        x, c = x[x < start], c[x < start]
        enough(_FEWEST, "voltage", x)
    return x, c


def _one_sweep(x: np.ndarray, c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All the points if their sweeps agree, or else the first sweep, with a warning."""
    sweeps = [averaged(x[rows], np.log(c[rows]))[:2] for rows in sweeps_in(x)]
    if len(sweeps) < 2:
        return x, c
    (first_x, first), gaps = sweeps[0], []
    for other_x, other in sweeps[1:]:
        shared = (other_x >= first_x[0]) & (other_x <= first_x[-1])
        gaps.append(np.abs(other - np.interp(other_x, first_x, first))[shared])
    gap = float(np.percentile(np.concatenate([[0], *gaps]), 75))
    if gap <= max(_NOTABLE / 4, 4 * np.median(noise_of(first_x, first))):
        return x, c
    warn(
        f"The data hold {len(sweeps)} sweeps whose C differs by {gap:.1%}, and the profile is that of "
        "the first. For another, give its rows alone."
    )
    return first_x, np.exp(first)
