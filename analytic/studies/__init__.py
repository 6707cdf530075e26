"""Every result of every kind of study, from the study's numbers and tables alone.

Each function takes the study's keys by their `section_key` names, as numbers, arrays that
broadcast, words, and tables given as mappings of their columns. It gives the results by name. One
that is left out, or is NaN, has no independent value.
"""
