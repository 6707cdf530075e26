"""A study's parameters, its keys that are formulas, and its own results."""
