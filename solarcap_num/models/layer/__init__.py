"""One quasi-neutral layer, from which the depletion model is built too."""
