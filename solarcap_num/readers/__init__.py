"""Users' files, read into the values of `light`."""
