"""Fits of a study to measurements."""
