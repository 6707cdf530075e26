"""What a lab measures, from the numerical solvers or from the closed forms."""
