"""The folder `analytic`, under a name that a user's own analytic.py cannot take.

In a checkout this module stands for the folder at the top. A wheel has a copy of it here instead.
"""

from pathlib import Path

__path__ = [str(Path(__file__).parents[1] / "analytic")]
