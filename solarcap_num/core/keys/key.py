"""What is declared about one input or result, and about a group of them."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import cache, cached_property
from typing import Any, NamedTuple

from solarcap_num.core.arrays import Numeric
from solarcap_num.core.checks import POSITIVE, Range, check_field, choice, number, plausible
from solarcap_num.core.errors import InputError
from solarcap_num.core.wording import pretty

#: The name of a film or a trap. With no underscore in it, a `section_key` name reads only one way.
NAME = "[A-Za-z][A-Za-z0-9]{0,29}"


class Usual(NamedTuple):
    """The sizes outside which a value is more likely a slip of units, and what to ask then."""

    low: float
    high: float
    question: str


@dataclass(frozen=True)
class Key:
    """One input or result.

    Attributes:
        title, symbol: its name in words and in formulas, which together label an axis.
        unit: as Pint spells it, "" for a pure number, or None if the value is no number.
        help: one line for the manual and for editors.
        allowed, usual: what a number may be, and what it is likely to be.
        default, required: what stands for it when it is left out, or that it cannot be.
        words: the words that it may be, besides any number.
        table: the sort of table whose name or path it may be.
        form: the name of a form of its own, which the study's reader knows.
        graded: whether it may vary with depth.
        sweeps: whether a study may give it several values.
        difference: whether it is a light part less a dark part, and is judged against the larger.
    """

    title: str
    symbol: str
    unit: str | None
    help: str
    allowed: Range = POSITIVE
    _: KW_ONLY
    usual: Usual | None = None
    default: Any = None
    required: bool = False
    words: tuple[str, ...] = ()
    table: str = ""
    form: str = ""
    graded: bool = False
    sweeps: bool = True
    difference: bool = False
    name: str = ""

    def __set_name__(self, owner: type, name: str) -> None:
        object.__setattr__(self, "name", name)

    @property
    def label(self) -> str:
        """The title with its symbol, such as "Current density J"."""
        return f"{self.title} {self.symbol}".strip()

    @property
    def attributes(self) -> dict[str, str]:
        """The attributes of its array in xarray and in a run file."""
        return {"units": self.unit or "1", "long_name": self.label}

    @cached_property
    def printed_unit(self) -> str:
        return pretty(self.unit or "")

    def but(self, **changes: Any) -> "Key":
        """A copy with some of its fields changed."""
        return replace(self, **changes)

    def check(self, value: Any, name: str = "") -> Numeric:
        """An argument as a float or a read-only array. One that is not allowed raises InputError."""
        value = number(name or self.name, value, self.allowed, self.printed_unit)
        self.ask_about(value, name)
        return value

    def check_field(self, owner: object) -> None:
        """Replace the field of this name in a frozen dataclass by its checked value."""
        check_field(owner, self.name, self.allowed, self.printed_unit)

    def ask_about(self, value: Numeric, name: str = "") -> None:
        """Warn if a value is outside the usual range."""
        if self.usual:
            plausible(name or self.name, value, self.printed_unit, *self.usual)


class Omitted(float):
    """A default that can be told from the same number given by a user, even after pickling."""


@dataclass(frozen=True)
class Subsection:
    """A section inside another, or inside a study.

    Attributes:
        keys: what it holds.
        required: whether it must be given.
        optional: whether it has no keys, not even defaults, unless it is given.
        each: a noun such as "film", if it holds any number of sections of these `keys`, in order,
            each under a `NAME` of the user's. A study then has their names as this section's value.
        unless: a section beside it that takes its place, so that it is neither needed nor allowed.
        needs: a section beside it, without which it is not allowed.
    """

    keys: type["Keys"]
    required: bool = False
    optional: bool = False
    each: str = ""
    unless: str = ""
    needs: str = ""

    def applies(self, given: Container[str]) -> bool:
        """Whether it has a place beside the `given` sections."""
        return self.unless not in given and (not self.needs or self.needs in given)


class Keys:
    """A group of keys, declared as the attributes of a subclass. It is a section of a study file."""

    #: Whether a key that is left out takes its default in a study, or is left to the code that uses it
    fills_defaults = True

    @classmethod
    @cache
    def entries(cls) -> Mapping[str, Key | Subsection]:
        """Its keys and subsections by name, with those that it inherits."""
        attributes = {k: v for owner in reversed(cls.__mro__) for k, v in vars(owner).items()}
        return {name: v for name, v in attributes.items() if isinstance(v, Key | Subsection)}

    @classmethod
    def named(cls, *names: str) -> tuple[Key, ...]:
        """Some of its keys."""
        return tuple(getattr(cls, name) for name in names)

    @classmethod
    def description(cls) -> str:
        """Its docstring, or the nearest one that it inherits."""
        return next(owner.__doc__ for owner in cls.__mro__ if owner.__doc__)

    @classmethod
    def walk(
        cls, prefix: str = "", separator: str = "_", given: Mapping[str, Any] | None = None
    ) -> Iterator[tuple[str, Key]]:
        """Every key at any depth, by its `section_key` name. Named sections are those `given`."""
        for name, entry in cls.entries().items():
            if isinstance(entry, Key):
                yield prefix + name, entry
                continue
            path = prefix + name
            names = (given or {}).get(path, ())
            for inner in [path + separator + part for part in names] if entry.each else [path]:
                yield from entry.keys.walk(inner + separator, separator, given)

    @classmethod
    def with_implied(cls, given: dict[str, Any]) -> dict[str, Any]:
        """A study's section, with what goes without saying in it."""
        return given

    @classmethod
    def check_together(cls, given: Mapping[str, Any]) -> None:
        """Refuse keys of a study that do not go together."""

    @classmethod
    def check_fields(cls, owner: Any) -> None:
        """Check each field of a frozen dataclass that is a plain number or a word by its key."""
        for field in fields(owner):
            key, value = cls.entries().get(field.name), getattr(owner, field.name)
            if not isinstance(key, Key) or key.table or key.form or value is field.default is None:
                continue
            if key.unit is None:
                choice(key.name, value, key.words)
            elif not (isinstance(value, Omitted) or (key.graded and callable(value))):
                key.check_field(owner)
                key.ask_about(getattr(owner, key.name))


def exactly_one(given: Mapping[str, Any], *names: str) -> None:
    """Refuse a section that has none, or more than one, of these keys."""
    if len(given.keys() & set(names)) != 1:
        raise InputError(f"give exactly one of {', '.join(names[:-1])} and {names[-1]}.")
