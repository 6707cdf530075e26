"""The papers' formulas, in their notation, as they should be. `solarcap audit` checks each one.

They are in textbook form, to be read beside the papers, and overflow for H/L above 700. For
calculations use `analytic.layer`.
"""
