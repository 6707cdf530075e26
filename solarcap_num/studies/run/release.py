"""Telling one release of the package from another, even where their version numbers agree."""

import hashlib
from functools import cache
from pathlib import Path

from solarcap_num import __version__, analytic
from solarcap_num.core.bundled import DATA

_PACKAGE = Path(__file__).parents[2]
_MOVED = ("analytic", "analytic.py", "data")  # a wheel and a checkout lay these out differently


@cache
def release() -> str:
    """The version, with a checksum of the code and the bundled tables.

    It is the same for a wheel and a checkout, and for either kind of line ending.
    """
    files = [
        *(p for p in _PACKAGE.rglob("*.py") if p.relative_to(_PACKAGE).parts[0] not in _MOVED),
        *Path(analytic.__path__[0]).rglob("*.py"),
        *DATA.rglob("*.csv"),
    ]
    contents = (p.read_bytes().replace(b"\r\n", b"\n") for p in files if p.name[0] != ".")
    checksums = sorted(hashlib.sha256(content).digest() for content in contents)
    return f"{__version__}+{hashlib.sha256(b''.join(checksums)).hexdigest()[:12]}"


def require_release(expected: str) -> None:
    """Fail on a worker as if the package were missing, unless it is the `expected` release."""
    if release() != expected:
        raise ImportError(f"it has {release()}")
