"""A doping from what is known of it: a resistivity, a diffusion's numbers, or a measured profile."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.core.arrays import Numeric, UserFunction, shape_of
from solarcap_num.core.checks import POSITIVE, choice, common_shape, plausible
from solarcap_num.core.constants import CHARGE
from solarcap_num.core.depth_function import CheckedFunction
from solarcap_num.core.errors import InputError, warn
from solarcap_num.core.keys.devices import LayerKeys, MaterialKeys
from solarcap_num.core.labels import keep_labels
from solarcap_num.device.doping_table import DopingTable
from solarcap_num.device.law_ranges import warn_of_klaassens_range
from solarcap_num.device.material import silicon_density
from solarcap_num.device.silicon_laws import klaassen

_SIGNS = {"n": 1, "p": -1}
_DEPTHS = ("junction_depth", "sheet_resistance")
_HEAVIEST = 1e21  # cm⁻³
_EXTRINSIC = 30  # N/ni, from which the minority carriers conduct under 0.4 %
_CANCELLED = 0.999  # of NB at the junction, so that a logarithm of the net doping stays finite
_USUAL_DEPTHS = 2e-3, 100.0  # µm: outside them, nm and µm were probably mixed up
_LATEST_START = 0.2  # of the thickness: a profile that starts deeper has lost too much of its dose


def silicon_doping(
    resistivity: ArrayLike, doping_type: str, temperature: ArrayLike = 300.0
) -> Numeric:
    """The doping of silicon from its resistivity: the root N of ρ = 1/(q·N·μ(N)).

    μ is Klaassen's (1992) mobility of the majority carriers. All the dopants are taken as ionised.

    Args:
        resistivity: ρ, in Ω·cm.
        doping_type: "n" for phosphorus, or "p" for boron.
        temperature: The temperature at which ρ was measured, in K.

    Returns:
        N, in cm⁻³.

    Example:
        >>> print(f"{sc.silicon_doping(1, 'p'):.2g} cm⁻³")
        1.5e+16 cm⁻³
    """
    choice("doping_type", doping_type, _SIGNS)
    resistivity = LayerKeys.resistivity.check(resistivity)
    temperature = MaterialKeys.temperature.check(temperature)
    shape = common_shape(resistivity=shape_of(resistivity), temperature=shape_of(temperature))
    warn_of_klaassens_range(temperature, "the doping")
    least = _EXTRINSIC * silicon_density(temperature)
    given, low, high = np.broadcast_arrays(
        resistivity, *(1 / _conductivity(n, doping_type, temperature) for n in (_HEAVIEST, least))
    )
    if (outside := (given < low) | (given > high)).any():
        raise InputError(
            f"resistivity must be from {low[outside][0]:.2g} to {high[outside][0]:.2g} Ω·cm for "
            f"doped silicon at this temperature; got {given[outside][0]:g}. Give the doping."
        )
    doping: Numeric = least
    factor: Numeric = np.inf
    while np.any(np.abs(factor - 1) > 1e-14):  # it contracts, since μ falls more slowly than 1/N
        factor = resistivity * _conductivity(doping, doping_type, temperature)
        doping = doping / factor
    return keep_labels(doping, shape)


def _conductivity(doping: Numeric, doping_type: str, temperature: Numeric) -> Numeric:
    """That of the majority carriers, in S/cm."""
    donors = _SIGNS[doping_type] * doping
    mobilities = klaassen(donors, np.maximum(donors, 0), np.maximum(-donors, 0), temperature)
    return CHARGE * doping * mobilities[doping_type == "p"]


@dataclass(frozen=True, eq=False, repr=False)
class Diffusion:
    """A diffusion from a layer's outer surface, to give to a `Layer` as its `doping`.

    At a depth z from the surface, the diffused dopant has C = peak·exp(−(z/s)²) or peak·erfc(z/s).
    It equals the base's doping NB at the junction depth. Called with the layer's own depth x, which
    runs the other way, this gives the doping in cm⁻³. Each number is a single one.

    - An emitter is as thick as the junction is deep, and has the net doping C − NB. A `Cell` takes
      the tail that lies past the junction from its base, which then has NB − C.
    - A base, which has a `base_thickness`, has C + NB: a back-surface field.

    A measured profile is C, or C − NB if it changes its type. In a base it is the whole doping.

    Args:
        profile: "gaussian", "erfc", or a measured profile from `read_doping`.
        base_doping: NB, in cm⁻³.
        peak_doping: C at the surface, in cm⁻³, for "gaussian" or "erfc".
        junction_depth: The depth from the surface at which C = NB, in cm. A measured profile needs
            it only if it does not fall that far.
        sheet_resistance: That of silicon down to the junction depth, in Ω per square, in place of
            `junction_depth`.
        doping_type: That of the diffusion, "n" or "p". A sheet resistance needs it.
        base_thickness: For a back-surface field, the thickness of the whole base, in cm.
        temperature: The temperature of the sheet resistance, in K.

    Example:
        >>> doping = sc.Diffusion("gaussian", 1e16, 1e20, sheet_resistance=80, doping_type="n")
        >>> print(f"{1e4 * doping.thickness:.2f} µm")
        0.33 µm
    """

    profile: str | DopingTable
    base_doping: float
    peak_doping: float | None = None
    junction_depth: float | None = None
    _: KW_ONLY
    sheet_resistance: float | None = None
    doping_type: str | None = None
    base_thickness: float | None = None
    temperature: float = MaterialKeys.temperature.default

    def __post_init__(self) -> None:
        keys = {"base_doping": LayerKeys.doping, "base_thickness": LayerKeys.thickness}
        keys |= {"temperature": MaterialKeys.temperature}
        keys |= {key.name: key for key in LayerKeys.named("peak_doping", *_DEPTHS)}
        for name, key in keys.items():
            if (value := getattr(self, name)) is not None or name in ("base_doping", "temperature"):
                if np.size(value := key.check(value, name)) != 1:
                    raise InputError(f"A diffusion takes one {name} at a time. Give one number.")
                object.__setattr__(self, name, np.asarray(value).item())
        if self.doping_type is not None:
            choice("doping_type", self.doping_type, _SIGNS)
        if isinstance(self.profile, DopingTable):
            self._check_table(self.profile)
        else:
            self._check_shape()
        if self._depth > self.thickness:
            raise InputError(
                f"The diffusion is {1e4 * self._depth:.4g} µm deep, and the base only "
                f"{1e4 * self.thickness:.4g} µm thick. Make it shallower."
            )

    def __repr__(self) -> str:
        name = self.profile if isinstance(self.profile, str) else self.profile.name
        return f"<Diffusion {name!r}, {1e4 * self._depth:.4g} µm deep>"

    def __call__(self, x: ArrayLike) -> np.ndarray:
        return self._doping(np.maximum(self.thickness - np.asarray(x), 0) / self._depth)

    @property
    def thickness(self) -> float:
        """That of its layer, in cm: the junction depth of an emitter, or the whole of a base."""
        return self.base_thickness or self._depth

    @property
    def _peak(self) -> float:
        if isinstance(self.profile, DopingTable):
            return float(self.profile.doping.max())
        return float(self.peak_doping or 0)

    @cached_property
    def _depth(self) -> float:
        if isinstance(self.profile, DopingTable):
            return self.junction_depth or self.profile.junction(self.base_doping)
        if self.sheet_resistance is None:
            return float(self.junction_depth or 0)
        warn_of_klaassens_range(self.temperature, "the junction_depth")
        # The shape scales with its depth, so the mean conductivity does not depend on it.
        nodes, weights = np.polynomial.legendre.leggauss(96)
        doping = self._doping((nodes + 1) / 2)
        mean = weights @ _conductivity(doping, str(self.doping_type), self.temperature) / 2
        depth = 1 / (self.sheet_resistance * float(mean))
        hint = "Is the sheet_resistance in Ω per square?"
        plausible("the diffusion's depth", 1e4 * depth, "µm", *_USUAL_DEPTHS, hint)
        return depth

    def _doping(self, share: np.ndarray) -> np.ndarray:
        """The layer's doping at a `share` of the junction depth from the surface."""
        if self.base_thickness is None:
            return self.base_doping * (self._dopant(np.minimum(share, 1)) - _CANCELLED)
        if isinstance(self.profile, DopingTable):
            return self.base_doping * self._dopant(np.minimum(share, 1))
        return self.base_doping * (self._dopant(share) + 1)

    def _dopant(self, share: np.ndarray) -> np.ndarray:
        """C/NB at a `share` of the junction depth from the surface."""
        from scipy.special import erfc, erfcinv

        if isinstance(self.profile, DopingTable):
            depth, logs = self._rows
            # Past the junction the data are mostly noise, so the last decade's slope goes on.
            start = np.flatnonzero(logs >= min(np.log(10), logs.max()))[-1]
            tail = logs[start] * np.maximum(share - 1, 0) / (1 - depth[start] / self._depth)
            return np.exp(np.interp(share * self._depth, depth, logs) - tail)
        ratio = float(self.peak_doping or 0) / self.base_doping
        if self.profile == "gaussian":
            return ratio ** (1 - share**2)
        return ratio * erfc(erfcinv(1 / ratio) * share)

    @cached_property
    def _rows(self) -> tuple[np.ndarray, np.ndarray]:
        assert isinstance(self.profile, DopingTable)
        return self.profile.dopant(self.base_doping, self._depth)

    def _check_shape(self) -> None:
        shapes = LayerKeys.doping_profile.words
        choice("the profile, unless it is a measured one,", self.profile, shapes)
        if self.peak_doping is None or (self.junction_depth is None) == (
            self.sheet_resistance is None
        ):
            raise InputError(
                f'A "{self.profile}" profile needs a peak_doping, and either a junction_depth or a '
                "sheet_resistance. Give those two."
            )
        if self.peak_doping <= self.base_doping:
            raise InputError(
                f"peak_doping must be above the base's doping of {self.base_doping:.3g} cm⁻³; got "
                f"{self.peak_doping:g}. Raise it."
            )
        if self.sheet_resistance is not None and self.doping_type is None:
            raise InputError('sheet_resistance needs a doping_type. Give "n" or "p".')

    def _check_table(self, table: DopingTable) -> None:
        for name in ("peak_doping", "sheet_resistance"):
            if getattr(self, name) is not None:
                raise InputError(f"{name} is set by the measured profile. Remove it.")
        if table.doping.max() <= self.base_doping:
            raise InputError(
                f"{table.name} never passes the base's doping of {self.base_doping:.3g} cm⁻³. Check "
                "the units of both."
            )
        if self.doping_type and table.sign[table.peak] == -_SIGNS[self.doping_type]:
            raise InputError(
                f"The diffusion in {table.name} is not {self.doping_type}-type, as this layer is. "
                "Check the cell's polarity."
            )
        if self._depth > table.depth[-1] * (1 + 1e-9):
            raise InputError(
                f"junction_depth is past the last row of {table.name}, at "
                f"{1e4 * table.depth[-1]:g} µm. Lower it, or add rows."
            )
        hint = "Check the unit of the file's depths."
        plausible(
            f"the junction depth of {table.name}", 1e4 * self._depth, "µm", *_USUAL_DEPTHS, hint
        )
        is_cut = self.junction_depth is not None or self.base_thickness is not None
        if table.sign.any() and not (table.is_net or is_cut):
            warn(
                f"{table.name} never changes its type, so its junction is put where it falls to the "
                "base's doping, which is too shallow. Add the deeper rows, or give a junction_depth."
            )
        if self._rows[0][0] > _LATEST_START * self._depth:
            warn(
                f"{table.name} starts {1e4 * self._rows[0][0]:g} µm under the surface, and its first "
                "value is taken up to there. Add a row at depth 0."
            )


@dataclass(frozen=True, eq=False)
class Compensated:
    """The net doping of a base with the doping `wafer`, under the tail of its emitter's `diffusion`."""

    wafer: Numeric | UserFunction
    diffusion: Diffusion

    def __post_init__(self) -> None:
        meant = self.diffusion.base_doping
        if self.diffusion.base_thickness is not None:
            raise InputError("An emitter's Diffusion has no base_thickness. Remove it.")
        is_several = not callable(self.wafer) and np.size(self.wafer) > 1
        if is_several or abs(self.uncompensated(np.zeros(1))[0] / meant - 1) > 1e-6:
            raise InputError(
                f"The emitter is diffused into a base_doping of {meant:.7g} cm⁻³. Give the base that "
                "one doping at the junction."
            )

    def __call__(self, x: np.ndarray) -> np.ndarray:
        wafer, diffusion = self.uncompensated(x), self.diffusion
        tail = diffusion.base_doping * diffusion._dopant(1 + x / diffusion.thickness)
        return wafer - _CANCELLED * np.minimum(tail, wafer)

    def uncompensated(self, x: np.ndarray) -> np.ndarray:
        if callable(self.wafer):
            return CheckedFunction("base doping", self.wafer, POSITIVE)(x)
        return np.full(np.shape(x), np.squeeze(self.wafer))
