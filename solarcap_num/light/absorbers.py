"""The optical table by which each layer of a body absorbs, and where that table may end."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from solarcap_num.core.arrays import Numeric
from solarcap_num.core.constants import CHARGE, PHOTON_ENERGY_NM
from solarcap_num.core.tables import Optics
from solarcap_num.device.material import Material
from solarcap_num.light.library import find_optics

#: The thickness (cm) and material of each layer, from the front
Layers: TypeAlias = Sequence[tuple[Numeric, Material | None]]

_TRANSPARENT = 0.1  # 1/cm: a table that ends below this has passed the band edge
_READ: WeakKeyDictionary[Material, Optics] = WeakKeyDictionary()


class Absorber(NamedTuple):
    """A layer's table.

    Attributes:
        optics: the table.
        is_complete: whether it passes the band edge, so that nothing beyond its end makes pairs.
        gives_index: whether the beam needs its n, which is not known beyond its end.
    """

    optics: Optics
    is_complete: bool
    gives_index: bool = False

    @classmethod
    def of(cls, material: Material | None, otherwise: Optics) -> "Absorber":
        """The material's own table, or else the light's."""
        optics = table_of(material, otherwise)
        last = optics.wavelength[-1]
        gap = None if material is None else material.band_gap
        is_below_gap = gap is not None and np.all(PHOTON_ENERGY_NM / CHARGE / last <= gap)
        return cls(optics, bool(is_below_gap or optics._rows()[-1] <= _TRANSPARENT))

    @property
    def may_end_early(self) -> bool:
        return self.is_complete and not self.gives_index

    def absorbs_beyond(self, wavelength: float) -> bool:
        """Whether light past this wavelength (nm) may make pairs."""
        if wavelength >= self.optics.wavelength[-1]:
            return not self.is_complete
        return bool(self.optics.alpha(wavelength) > _TRANSPARENT)


def absorption_at(
    absorbers: Sequence[Absorber], wavelength: np.ndarray
) -> dict[Optics, np.ndarray]:
    """α in 1/cm by each table. One that may end early gives 0 from there, while another goes on."""
    reach = max(absorber.optics.wavelength[-1] for absorber in absorbers)
    alphas = {}
    for optics in dict.fromkeys(absorber.optics for absorber in absorbers):
        last = optics.wavelength[-1]
        may_end = last < reach and all(
            one.may_end_early for one in absorbers if one.optics is optics
        )
        beyond = may_end & (wavelength > last)
        alphas[optics] = np.where(beyond, 0.0, optics.alpha(np.where(beyond, last, wavelength)))
    return alphas


def table_of(material: Material | None, otherwise: Optics) -> Optics:
    """The material's own optical table, which is read once, or else the light's."""
    if material is None or material.optics is None:
        return otherwise
    if material not in _READ:
        _READ[material] = find_optics(material.optics)
    return _READ[material]
