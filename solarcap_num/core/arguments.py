"""Annotations for the fields of a dataclass that takes an argument in one form and keeps another.

A type checker reads each as a descriptor. The constructor then accepts what `__set__` does, such as
a list, and the attribute is what `__get__` gives. No instance is made: `__post_init__` converts.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar, dataclass_transform

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.core.arrays import Numeric, UserFunction

Given = TypeVar("Given", contravariant=True)
Kept = TypeVar("Kept", covariant=True)
Class = TypeVar("Class")

# Defaults of such fields, where a type checker would refuse a plain None, 0.0 or ()
NOT_GIVEN: Any = None
ZERO: Any = 0.0
EMPTY: Any = ()


# It does not declare the class frozen, since mypy would then give inherited fields the wrong type.
@dataclass_transform(eq_default=False, field_specifiers=(field,))
def converting(*, repr: bool = True) -> Callable[[type[Class]], type[Class]]:
    """A frozen dataclass with such fields. Under a plain `dataclass`, mypy ignores descriptors."""
    return dataclass(frozen=True, eq=False, repr=repr)


class Converted(Protocol[Given, Kept]):
    def __get__(self, instance: object, owner: type | None = None) -> Kept: ...
    def __set__(self, instance: object, value: Given) -> None: ...


class Numbers(Converted[ArrayLike, Numeric]): ...


class NumbersOrNone(Converted[ArrayLike | None, Numeric | None]): ...


class NumbersOrFunction(Converted[ArrayLike | UserFunction, Numeric | UserFunction]): ...


class TableColumn(Converted[ArrayLike, np.ndarray]): ...


class TableColumnOrNone(Converted[ArrayLike | None, np.ndarray | None]): ...
