"""The numbers that the paper on modulated light prints. Its equations are missing from our copy."""

THICKNESS_AS_IT_READS = 0.03e-4  # cm: "0.03 µm"
DIFFUSION_LENGTH_AS_IT_READS = 0.02  # cm
SHORT_CIRCUIT_VELOCITY_AS_IT_READS = 1e4  # cm/s, and above

#: Table 1: the angle in degrees, then Rs and Rp in Ω·cm²
TABLE_AS_IT_READS = (
    (0.0, 0.282, 21.41),
    (10.0, 0.566, 36.23),
    (20.0, 1.310, 54.37),
    (30.0, 2.790, 196.7),
)
