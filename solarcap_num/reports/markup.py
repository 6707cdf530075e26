"""Markup from a run file, made safe for a page."""

import re
from html import escape

_MATHML = re.compile(r'(?:[^<>]|</?m[a-z]+(?: (?:display|width)="[\w.]+")?/?>)*')


def safe_mathml(mathml: str) -> str:
    """A run file may have been edited, so anything but plain MathML is shown as text."""
    return mathml if _MATHML.fullmatch(mathml) else escape(mathml)
