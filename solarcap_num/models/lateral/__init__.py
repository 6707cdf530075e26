"""Grains and vertical junctions, as sums of layers: one for each mode parallel to the junction."""
