"""The papers' formulas as our machine-converted copies read. DO NOT CALCULATE WITH THESE.

They are kept only to be audited, and every name ends in `_as_it_reads`. A slip may be the
conversion's and not the authors'. The right forms are in `analytic.corrected`.
"""
