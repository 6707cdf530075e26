"""Closed forms, as plain functions on arrays.

This package imports nothing from `solarcap_num` and the numerical solvers import nothing from it,
so that agreement between the two means something. Arguments broadcast and are not checked.
"""
