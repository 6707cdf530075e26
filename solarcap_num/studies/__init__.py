"""Study files, the sweeps that solve them, and the run files that hold the results."""
