"""The three ways in which the package says that something is wrong."""

import difflib
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

_collected: ContextVar[list[str] | None] = ContextVar("collected warnings", default=None)


class InputError(ValueError):
    """An input cannot be used. The message names the field or the file, and the remedy.

    It is a kind of `ValueError`.

    Example:
        >>> try:
        ...     sc.Velocity(-1)
        ... except sc.InputError as error:
        ...     print(error)
        velocity must be 0 or more; got -1 cm/s.
    """


class ConvergenceError(RuntimeError):
    """A solver could not reach the tolerance that was asked for, so it gives no number.

    It is a kind of `RuntimeError`. The message says what to change.

    Example:
        >>> base = sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3)
        >>> try:
        ...     sc.solve(base, sc.Light(400, 1e17), sc.Velocity(3e3), "stencil", 1e-12, nodes=20)
        ... except sc.ConvergenceError:
        ...     print("20 nodes are too few.")
        20 nodes are too few.
    """


class ValidityWarning(UserWarning):
    """The numbers solve the equations, but the equations may not describe the device.

    It is given for high injection, for example, and for a value that looks like a slip of units.
    Python's `warnings` module can silence it, or turn it into an error.

    Example:
        >>> import warnings
        >>> with warnings.catch_warnings(record=True) as caught:
        ...     warnings.simplefilter("always", sc.ValidityWarning)
        ...     layer = sc.Layer(300, 26, 4.5e-6, 1e16)
        >>> print(caught[0].message)
        thickness = 300 cm is implausible. Did you mean 300 um?
    """


def warn(message: str) -> None:
    """Issue a ValidityWarning that points at the caller's own line, however deep it arises.

    Inside `collected_warnings` it goes into that list instead.
    """
    if (collected := _collected.get()) is not None:
        collected.append(message)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith(("solarcap_num", "functools")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ValidityWarning, stacklevel=level)


def suggest(word: object, choices: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest choice, or else all of them."""
    choices = list(choices)
    parts = sorted(str(word).lower().split("_"))
    reordered = [choice for choice in choices if sorted(str(choice).split("_")) == parts]
    nearest = reordered or difflib.get_close_matches(str(word), choices, n=1)
    return f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from: {', '.join(choices)}."


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place`, such as a file or a section, before the message of any InputError inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: " + str(error)) from None


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather the warnings that this thread or task gives inside, and show none of them."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def distinct(messages: Iterable[str]) -> list[str]:
    """The first of each set of messages that differ only in their numbers."""
    first: dict[str, str] = {}
    for message in messages:
        first.setdefault(re.sub(r"-?\d[\d.]*(e[-+]?\d+)?", "", message), message)
    return list(first.values())
