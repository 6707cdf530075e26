"""Dieng et al., where it differs from `analytic.corrected.dieng_vertical`."""

from ..cell import VACUUM_PERMITTIVITY
from ..constants import Array


def width_as_it_reads(junction_capacitance: Array, permittivity: Array) -> Array:
    """Eq. 12 with the C of eq. 11 and an area of 1 cm². That C is in F/cm³, so this is no length."""
    return permittivity * VACUUM_PERMITTIVITY / junction_capacitance
