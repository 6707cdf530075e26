"""The options that a reader's message offers, which the page has as settings."""

import re

#: How a reader's message offers an option: see `readers.options.option`.
_OFFER = re.compile(r'--(\w+) ("?)(.*?)\2 \(in Python or a study file, \1=\2\3\2\)')


def offers(message: str) -> tuple[str, list[tuple[str, str]]]:
    """A reader's message in the page's terms, and each option and value that it offers."""
    found = [(name, value) for name, _, value in _OFFER.findall(message)]
    return _OFFER.sub(r"the setting \1: “\3”", message), list(dict.fromkeys(found))
