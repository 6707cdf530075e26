"""Physical constants (SI 2019), in the package's units."""

CHARGE = 1.602176634e-19  # C
BOLTZMANN = 1.380649e-23  # J/K
PLANCK = 6.62607015e-34  # J s
LIGHT_SPEED = 299792458.0  # m/s
VACUUM_PERMITTIVITY = 8.8541878188e-14  # F/cm, CODATA 2022

PHOTON_ENERGY_NM = PLANCK * LIGHT_SPEED * 1e9  # J nm: divide by the wavelength
CM_PER_NM = 1e-7
