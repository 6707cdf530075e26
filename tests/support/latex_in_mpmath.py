r"""The LaTeX of the test manuscripts, evaluated in mpmath by code that shares nothing with the product.

An expression becomes a function of a `Point`. A paper's first equation for a symbol defines it, and
any other symbol has a fixed value near 1. Derivatives are central differences, which need 60 digits,
and integrals are Gauss-Legendre sums.
"""

import operator
import re
import zlib

import mpmath as mp
from numpy.polynomial.legendre import leggauss

from tests.support.manuscripts import equation_spans

COORDINATES, INDICES = ("x", "y", "z", "t"), ("i", "j", "k", "n")
FAR = 40  # stands for an infinite depth
NAME = r"(?:\\Delta n|\\delta p|S[fb]|Nb|\\[a-zA-Z]+|[A-Za-z])(?:_(?:\{\w+\}|\w))?"
TOKEN = re.compile(rf"\\(?:sum|int|lim|at)|{NAME}|\d+|\S")
DEFINED = re.compile(rf"\s*({NAME})(?:\(((?:[xyztB,]|\\omega)+)\))?\s*")
FUNCTIONS = {
    rf"\{name}": getattr(mp, name)
    for name in ("exp", "ln", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh", "coth")
} | {r"\ch": mp.cosh, r"\sh": mp.sinh, r"\th": mp.tanh}
BRACKETS = {"(": ")", "[": "]", "{": "}"}
ENDS = {"", "+", "-", ")", "]", "}", ",", r"\d", r"\at"}
NODES = list(zip(*(column.tolist() for column in leggauss(12)), strict=True))
SPELLINGS = [
    (r"\\(?:mathrm|operatorname)\{(\w)\}", r"\1"),
    (r"\\operatorname\{(\w+)\}", r"\\\1"),
    (r"\\left\.", r"\\open "),
    (r"\\right\|_", r"\\at "),
    (r"=\{\}", "="),
    (r"\\(?:label|begin|end)\{.*?\}|\\tag\{\d+\}|\\q?quad \(\d+\)", " "),
    (r"\\\\|\\left|\\right|\\cdot|\\nonumber|\\,|&", " "),
    (r"(?<= )d([xy])\b", r"\\d \1"),
    (r"[\s.,]+$", ""),
]


def combined(function, *parts):
    return lambda point: function(*(part(point) for part in parts))


def derivative(body, variable, order):
    def along(point, function, name):
        step, centre = mp.mpf("1e-15"), point[name]
        above, below = (function(point.at({name: centre + s})) for s in (step, -step))
        if order == 1:
            return (above - below) / (2 * step)
        return (above - 2 * function(point) + below) / step**2

    def value(point):
        if (variable, 0) not in point.definitions:
            return along(point, body, variable)
        load = point.values["load"]  # a voltage or a current that is a result moves with the load
        return along(point, body, load) / along(point, lambda p: p[variable], load)

    return value


def integral(body, variable, lower, upper):
    def value(point):
        start, end = lower(point), upper(point)
        pieces = int((end - start) / 2) + 1
        half = (end - start) / (2 * pieces)
        return half * mp.fsum(
            weight * body(point.at({variable: start + half * (2 * piece + 1 + node)}))
            for piece in range(pieces)
            for node, weight in NODES
        )

    return value


class Reader:
    """Recursive descent over one expression. Only the names in `functions` take arguments."""

    def __init__(self, text, functions):
        self.tokens, self.functions = ["", *reversed(TOKEN.findall(text))], functions

    def take(self, *expected):
        for token in expected:
            assert self.tokens.pop() == token

    def takes(self, token):
        return self.tokens[-1] == token and self.tokens.pop()

    def whole(self):
        value = self.sum()
        self.take("")
        return value

    def sum(self):
        value = (lambda point: 0) if self.tokens[-1] == "-" else self.product()
        while sign := self.takes("+") or self.takes("-"):
            value = combined(operator.add if sign == "+" else operator.sub, value, self.product())
        return value

    def product(self):
        value = self.power()
        while self.tokens[-1] not in ENDS:
            value = combined(
                operator.truediv if self.takes("/") else operator.mul, value, self.power()
            )
        return value

    def power(self):
        base = self.atom()
        return combined(operator.pow, base, self.atom()) if self.takes("^") else base

    def binding(self, sign):
        self.take("{")
        variable = self.tokens.pop()
        self.take(sign)
        place = self.sum()
        self.take("}")
        return variable, place

    def atom(self):
        token = self.tokens.pop()
        if token in BRACKETS:
            value = self.sum()
            self.take(BRACKETS[token])
            return value
        if token.isdigit():
            return lambda point: mp.mpf(token)
        if token in FUNCTIONS:
            if self.takes("^"):
                exponent = self.atom()
                return combined(operator.pow, combined(FUNCTIONS[token], self.atom()), exponent)
            return combined(FUNCTIONS[token], self.atom())
        if token == r"\frac":
            return self.fraction()
        if token in (r"\open", r"\lim", r"\sum", r"\int"):
            return self.calculus(token)
        assert re.fullmatch(NAME, token), token
        if token in self.functions and self.tokens[-1] in ("(", "'"):
            return self.call(token)
        return lambda point: point[token]

    def fraction(self):
        if self.tokens[-2] not in ("d", r"\partial"):
            return combined(operator.truediv, self.atom(), self.atom())
        sign = self.tokens[-2]
        self.take("{", sign)
        order = int(self.tokens.pop()) if self.takes("^") else 1
        body = self.sum()
        self.take("}", "{", sign)
        variable = self.tokens.pop()
        self.take(*(("^", "2", "}") if order == 2 else "}"))
        return derivative(body, variable, order)

    def calculus(self, token):
        if token == r"\open":
            body = self.sum()
            self.take(r"\at")
            variable, place = self.binding("=")
            return lambda point: body(point.at({variable: place(point)}))
        self.take("_")
        if token == r"\lim":
            (variable, place), body = self.binding(r"\to"), self.product()
            return lambda point: body(point.at({variable: place(point)}))
        if token == r"\int":
            lower = self.atom()
            self.take("^")
            upper, body = self.atom(), self.product()
            self.take(r"\d")
            return integral(body, self.tokens.pop(), lower, upper)
        index, first = self.binding("=")
        self.take("^")
        last, body = self.atom(), self.product()
        return lambda point: mp.fsum(
            body(point.at({index: n}))
            for n in range(int(first(point)), int(min(last(point), point["terms"])) + 1)
        )

    def call(self, name):
        order = 0
        while self.takes("'"):
            order += 1
        self.take("(")
        arguments = [self.sum()]
        while self.takes(","):
            arguments.append(self.sum())
        self.take(")")

        def value(point):
            variables, body = point.definitions[name, len(arguments)]
            moved = point.at({v: a(point) for v, a in zip(variables, arguments, strict=True)})
            return derivative(body, variables[0], order)(moved) if order else body(moved)

        return value


class Point:
    """The symbols' `values`, each a number or a function of the point, and the paper's definitions."""

    def __init__(self, definitions, values, known=None):
        self.definitions, self.values, self.known = (
            definitions,
            values,
            {} if known is None else known,
        )

    def at(self, changes):
        moved = [name for name in changes if name not in COORDINATES + INDICES]
        is_same_problem = all(changes[name] == self.values.get(name) for name in moved)
        return Point(
            self.definitions, self.values | changes, self.known if is_same_problem else None
        )

    def __getitem__(self, name):
        value = self.values.get(name)
        if value is None and (name, 0) in self.definitions:
            value = self.definitions[name, 0][1]
        if value is None and (name, 1) in self.definitions:
            return self.definitions[name, 1][1](self)
        if value is None:
            return mp.mpf(600 + zlib.crc32(name.encode()) % 1000) / 1000
        if not callable(value):
            return mp.mpmathify(value)
        key = (name, *map(self.values.get, INDICES))
        if key not in self.known:
            self.known[key] = value(self)
        return self.known[key]


def _without_macros(latex, paper):
    for name, count, body in re.findall(r"\\(?:newcommand\{|def)(\\\w+)\}?(\[2\])?\{(.*)\}", paper):
        arguments = r"\{([^{}]*)\}" * 2 if count else "(?![a-zA-Z])"
        template = " " + body.replace("\\", r"\\").replace("#1", r"\1").replace("#2", r"\2")
        latex = re.sub(re.escape(name) + arguments, template, latex)
    return latex


def _chains(latex, paper):
    """Each statement of an equation, as the texts of its sides."""
    chains = []
    for statement in re.split(r"\\\\" if "{cases}" in latex else r", \\qquad", latex):
        statement = _without_macros(statement, paper)
        for pattern, replacement in SPELLINGS:
            statement = re.sub(pattern, replacement, statement)
        chains.append(re.split(r"(?<!\{[a-z])=|\\approx", statement))
    return chains


def read_paper(paper, implied=""):
    """The paper's definitions, and for each equation's number its chains of sides.

    `implied` is prose with further definitions, for what the paper defines only implicitly.
    """
    spans = equation_spans(paper)
    displayed = {number: _chains(paper[start:end], paper) for number, (start, end) in spans.items()}
    prose = re.sub(r"\$\$.*?\$\$", "", paper + implied, flags=re.S)
    inline = [
        _chains(formula, paper)[0]
        for formula in re.findall(r"\$(.*?)\$", prose, flags=re.S)
        if re.match(r"[^x=][^=]* = \D", formula)
    ]
    defining = [
        (match, chain[-1])
        for chain in [*(chain for chains in displayed.values() for chain in chains), *inline]
        if (match := DEFINED.fullmatch(chain[0]))
    ]
    functions, definitions = {match[1] for match, _ in defining if match[2]}, {}
    for match, body in defining:
        variables = match[2].split(",") if match[2] else []
        definitions.setdefault(
            (match[1], len(variables)), (variables, Reader(body, functions).whole())
        )
    return definitions, {
        number: [[Reader(side, functions).whole() for side in chain] for chain in chains]
        for number, chains in displayed.items()
    }
