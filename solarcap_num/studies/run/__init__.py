"""Running a study: blocks, workers, checkpoints and the comparison with its references."""
