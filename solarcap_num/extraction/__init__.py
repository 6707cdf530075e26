"""The classic extractions, which need no study. Each takes arrays, in the package's units."""

from solarcap_num.extraction.diode import one_diode
from solarcap_num.extraction.doping import doping_profile
from solarcap_num.extraction.lines import (
    barro_line,
    effective_diffusion_length,
    mott_schottky,
)
from solarcap_num.extraction.merit import iv_figures
from solarcap_num.extraction.traps import trap_energy

__all__ = [
    "barro_line",
    "doping_profile",
    "effective_diffusion_length",
    "iv_figures",
    "mott_schottky",
    "one_diode",
    "trap_energy",
]
