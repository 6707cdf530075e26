"""Every input and result, declared once with its unit, range, symbol and a line of help.

The checks on Python's arguments, the schema of a study file, an audit's parameters, the labels of
plots and the manual's tables all come from here.
"""
