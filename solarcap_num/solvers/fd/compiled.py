"""How the kernels of `fd` are compiled.

Allocating an array inside a kernel is slow to compile, so most kernels fill arrays that they are given.
"""

from pathlib import Path
from typing import Any

import numba

from solarcap_num.solvers.kernel_cache import cached

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}
# The files whose functions and constants are compiled into the kernels of other files
_SHARED = [Path(__file__).with_name(name) for name in ("compiled.py", "two_port.py", "panels.py")]

kernel = cached(numba.njit, uses=_SHARED, **_OPTIONS)
# For a function that only kernels call. Without a wrapper for Python it compiles sooner.
_INNER: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
inlined = numba.njit(forceinline=True, **_INNER)
