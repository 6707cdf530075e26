"""Audits of formulas and of papers, convergence studies, and comparisons of runs."""
