"""Formulas as people type them: read into a tree, evaluated and typeset, and never run as code."""
