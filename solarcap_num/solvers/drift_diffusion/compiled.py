"""How this package's kernels are compiled.

Numba's cache notices a change only in a function's own file, so no kernel calls one in another.
"""

from typing import Any

import numba

from solarcap_num.solvers.kernel_cache import cached

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
_NO_ENTRY: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}

kernel = cached(numba.njit, nogil=True, **_OPTIONS)
#: For a function that only kernels call. It needs no entry from Python, which is slow to compile.
helper = numba.njit(forceinline=True, **_NO_ENTRY, **_OPTIONS)
