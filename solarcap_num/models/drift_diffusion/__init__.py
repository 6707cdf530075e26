"""What a lab measures on a whole cell, from the full drift-diffusion equations.

The functions take arguments that the experiments have checked: a `Cell` or a `Stack` of arrays,
and a `Generation` over its thickness, with x from the front face. Voltages are at the terminals and
positive in forward bias, and a current is positive when it is delivered. Each result meets `rtol` or
raises ConvergenceError.
"""
