"""What an input leaves open, with the options that would settle it, as data.

A reader cannot tell who is calling it. So it says which option it offers, and its caller says how
an option is written: as a flag, as an argument in Python, or as a setting of the app.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class Offer(NamedTuple):
    """An option and its value in Python. `typed` is that value with a unit, where it takes one."""

    name: str
    value: str | float
    typed: str = ""

    def as_argument(self) -> str:
        value = f'"{self.value}"' if isinstance(self.value, str) else self.value
        return f"{self.name}={value}" + (f" (for {self.typed})" if self.typed else "")


class Doubt(str):
    """A message with an offer for each candidate. `+` keeps the offers, and an f-string does not."""

    offers: tuple[Offer, ...] = ()

    def __str__(self) -> str:
        return self  # so that str(error) keeps them too

    def __add__(self, other: str) -> "Doubt":
        return offering(f"{self}{other}", *self.offers, *offers_of(other))

    def __radd__(self, other: str) -> "Doubt":
        return offering(f"{other}{self}", *offers_of(other), *self.offers)


_wording: ContextVar[Callable[[Offer], str]] = ContextVar("wording", default=Offer.as_argument)


def offering(text: str, *offers: Offer) -> Doubt:
    doubt = Doubt(text)
    doubt.offers = tuple(dict.fromkeys(offers))
    return doubt


def offers_of(message: str) -> tuple[Offer, ...]:
    return message.offers if isinstance(message, Doubt) else ()


def option(name: str, value: str | float, *others: str | float, typed: str = "") -> Doubt:
    """How to give `value`, in the caller's words. `others` are the other candidates."""
    first = Offer(name, value, typed)
    return offering(_wording.get()(first), first, *(Offer(name, other) for other in others))


@contextmanager
def offers_worded(wording: Callable[[Offer], str]) -> Iterator[None]:
    """Write the offers that are made inside in these words, and not as Python's arguments."""
    token = _wording.set(wording)
    try:
        yield
    finally:
        _wording.reset(token)
