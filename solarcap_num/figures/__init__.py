"""Figures and reports. They use Matplotlib's objects only, never pyplot and its windows."""
