"""How this package's kernels are compiled.

Numba's cache notices a change only in a function's own file, so no kernel calls one in another.
"""

import numba

kernel = numba.njit(cache=True, nogil=True, error_model="numpy")
#: For a function that only kernels call. It needs no entry from Python, which is slow to compile.
helper = numba.njit(
    error_model="numpy", forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True
)
