"""The three models of a device: a single layer, the depletion approximation and drift-diffusion."""
