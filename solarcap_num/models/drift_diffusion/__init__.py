"""What a lab measures on a whole cell, from the full drift-diffusion equations.

Every function takes a `Cell` whose fields may be arrays, and most take a `Generation` over its
thickness, with x from the front face. Voltages are at the terminals and positive in forward bias,
and a current is positive when it is delivered. Each result meets `rtol` or raises ConvergenceError.
"""

from solarcap_num.models.drift_diffusion.cases import DEFAULT_RTOL
from solarcap_num.models.drift_diffusion.depth_profiles import profiles
from solarcap_num.models.drift_diffusion.merit import figures_of_merit
from solarcap_num.models.drift_diffusion.small_signal import admittance
from solarcap_num.models.drift_diffusion.static import currents, photocurrent

__all__ = [
    "DEFAULT_RTOL",
    "admittance",
    "currents",
    "figures_of_merit",
    "photocurrent",
    "profiles",
]
