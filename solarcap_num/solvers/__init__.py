"""The numerical solvers: a problem in, a solution out. Nothing here imports `analytic`."""
