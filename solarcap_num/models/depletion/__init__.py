"""A whole cell in the depletion approximation: two neutral layers, and a depleted region between."""
