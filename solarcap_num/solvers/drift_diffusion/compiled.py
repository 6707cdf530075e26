"""How this package's kernels are compiled."""

import zlib
from pathlib import Path
from types import ModuleType
from typing import Any

import numba

from solarcap_num.solvers.kernel_cache import cached

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
#: For a function that only kernels call. It needs no entry from Python, which is slow to compile.
INLINED: Any = {
    "forceinline": True,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    **_OPTIONS,
}

# Each NumPy function, and each type of its arguments, adds tenths of a second to the first run. So
# kernels call only np.empty.
kernel = cached(numba.njit, nogil=True, **_OPTIONS)
helper = numba.njit(**INLINED)


def checksum(*modules: ModuleType) -> int:
    """A number that changes with the code of `modules`.

    Numba's cache notices a change only in a kernel's own file, or in a value that it closes over. So
    a kernel that calls functions of other files closes over their checksum.
    """
    return zlib.crc32(b"".join(Path(str(module.__file__)).read_bytes() for module in modules))
