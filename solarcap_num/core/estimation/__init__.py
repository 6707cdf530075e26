"""Least squares with standard errors, for the fits of a study and for the extractions."""
