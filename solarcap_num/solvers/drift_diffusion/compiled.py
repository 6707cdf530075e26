"""How this package's kernels are compiled.

Each NumPy function, and each type of its arguments, adds to the time that the first run takes. So
kernels call only np.empty.
"""

from pathlib import Path
from typing import Any

import numba

from solarcap_num.device import silicon_laws
from solarcap_num.solvers.kernel_cache import cached

_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}
#: For a function that only kernels call. It needs no entry from Python, which is slow to compile.
INLINED: Any = {"forceinline": True, "no_cpython_wrapper": True, **_OPTIONS}
# The files whose functions are compiled into the kernels of other files
_SHARED = [
    Path(__file__).with_name(f"{name}.py")
    for name in ("compiled", "contacts", "equations", "ladder", "traps", "vectors")
] + [Path(silicon_laws.__file__)]

kernel = cached(numba.njit, uses=_SHARED, nogil=True, **_OPTIONS)
helper = numba.njit(**INLINED)
