"""The films of a study file, each of which is a section under its own name."""

from collections.abc import Mapping
from typing import Any

from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.key import Subsection
from solarcap_num.core.keys.stack import FilmKeys, TrapKeys

FILMS = "films"  # the section, and the entry of a study's values that holds the films' names


class NamedFilmKeys(FilmKeys):
    """One film of a stack. The first in the file is the front, and depth runs from its own front."""

    traps = Subsection(TrapKeys, optional=True, each="trap")

    @classmethod
    def check_together(cls, given: Mapping[str, Any]) -> None:
        super().check_together(given)
        if "temperature" in given.get("material", ()):
            raise InputError("all the films have one temperature. Give it in [material].")
