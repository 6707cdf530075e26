"""The review of a whole manuscript: which of its equations are wrong, and how to mend them."""
