"""The symbols of a manuscript, found from its own equations, and its equations read with them."""

import re
import string
from collections.abc import Iterable
from dataclasses import replace
from functools import cache

from solarcap_num.audits.review.roles import ROLES
from solarcap_num.formulas.calculus import CALCULUS, CONDITIONS, Notation, as_calls
from solarcap_num.formulas.expressions import ExpressionReader
from solarcap_num.formulas.source import TypedText
from solarcap_num.formulas.spelling import spelt_plainly
from solarcap_num.formulas.symbols import GREEK, SHORT, normal
from solarcap_num.formulas.tree import Node, apply, number, symbol
from solarcap_num.formulas.words import FUNCTION_NAMES, Word, after_group, span, split, words_of

ROLE = "§"  # before a role's name, for whichever symbol has that role
INDEX = "#"  # after the stem of an indexed symbol such as a_i, which is the same as a_m
COORDINATES = ("x", "y", "z", "t")
_UNMARKED = (
    r"S[fbg]|Sgb|[JI](?:ph|sc|cc)|V(?:ph|oc|co|[tT])|N[bBaA]|ni|[DL][np]|Cd|Rsh|kl|[EI]QE|FF"
)
_LONG = r"eff|ph|sc|oc|cc|co|max|min|opt|sh|gb|diff|sat|th"
_SUBSCRIPT = rf"(?:_\{{[^{{}}]*\}}|_(?:{_LONG})(?![a-z])|_[^\W_]|[0-9₀-₉]+)"
_MARKED = re.compile(rf"([δΔ][np](?!_i)|Sf|Sb|[^\W\d_])({_SUBSCRIPT}*)('*)")
_ALONE = re.compile(r"[A-Zτδλη][a-z]{1,4}\d?|[A-Z]{3}")
_ARGUMENTS = re.compile(r"[xyztTBVHWEfdle]\w?|Vph|S\w+|N\w?|inf|lambda|omega|theta|phi\w?|alpha|kl")
_UNITS = {name: s for s in SHORT for name in (s.name, *s.spellings)}


def plainly(latex: str) -> TypedText:
    """A manuscript's formula in plain signs, with decimal points for its commas."""
    source = spelt_plainly(latex)
    source.rewrite(r"(?<=\d),(?=\d)", ".")
    source.rewrite(r"(?<=[δΔ])\s+(?=[np](?![a-z]|_\{?i))|(?<=\bS)\s+(?=[fb]\b)", "")
    return source


class Vocabulary:
    """`spellings` has each symbol as it was first printed, by its name in a tree."""

    def __init__(self, formulas: Iterable[list[Word]]) -> None:
        self.names = {normal(letter): letter for letter in (*string.ascii_letters, *GREEK.values())}
        self.names |= {name: name for name in ("inf", *CALCULUS, *CONDITIONS)}
        self.spellings: dict[str, str] = {}
        self._variables: dict[str, str] = {}  # of each function of a coordinate
        self._declared: set[str] = set()  # the functions that a left side names
        self._families: dict[str, str] = {}
        formulas = list(formulas)
        for words in formulas:
            self._add_names(words)
        if any(word.text == "l" for words in formulas for word in words):
            self.names.pop("kl", None)
        for words in formulas:
            self._add_functions(words)

    def _add_names(self, words: list[Word]) -> None:
        for n, word in enumerate(words):
            if word.sort != "NAME" or word.text in FUNCTION_NAMES:
                continue
            text = word.text
            names = [match[0] for match in _MARKED.finditer(text)] + re.findall(_UNMARKED, text)
            is_left = not n and [w.sort for w in words[1:2]] in ([], ["EQUALS"], ["RELATION"])
            if is_left and (_ALONE.fullmatch(text) or re.fullmatch(r"[^\W\d_]_[a-z]+", text)):
                names.append(text)
            names += re.findall(rf"^(?:{'|'.join(GREEK)}){_SUBSCRIPT}+$", text)
            self.names |= {normal(name): name for name in names if normal(name) not in self.names}

    def _add_functions(self, words: list[Word]) -> None:
        for n, word in enumerate(words[:-2]):
            if word.sort == "NAME" and words[n + 1].text == "(":
                first, *others = words[n + 2 : after_group(words, n + 1)]
                callee = "".join(_MARKED.findall(word.text)[-1][:2]) if word.text != "√" else ""
                self._declared |= set() if n else {normal(callee)}
                if first.text in COORDINATES and others[0].sort in ("COMMA", "CLOSE"):
                    self._variables.setdefault(normal(callee), first.text)

    def add_families(self, trees: Iterable[Node]) -> None:
        """Learn the indexed symbols from the finite sums in these trees."""
        sums = [node for tree in trees for node in tree.walk() if is_finite_sum(node)]
        indices = {node.args[1].name for node in sums}
        for node in sums:
            for leaf in node.args[0].walk():
                stem, marked, index = re.sub("[{}]", "", leaf.spelling).rpartition("_")
                if marked and index in indices and leaf.name != "ni":
                    stem = normal(stem)
                    self._families |= {stem + other: stem + INDEX for other in indices}
                    self._families |= {f"{stem}{k}": f"{stem}{INDEX}{k}" for k in range(1, 10)}

    def in_families(self, tree: Node) -> Node:
        def renamed(node: Node) -> Node:
            if node.name not in self._families:
                return node
            self.spellings.setdefault(self._families[node.name], node.spelling)
            return replace(node, name=self._families[node.name])

        return tree.mapped(renamed)

    def read(self, words: list[Word], source: TypedText) -> Node:
        """One side of an equation."""
        readings, pieces = list(source.readings), list[Word]()
        for word in words:
            parts = split(word, self.names, source) if word.sort == "NAME" else [word]
            if re.search("[a-zé]{4}", "".join(p.text if len(p.text) == 1 else " " for p in parts)):
                raise source.error(word.place, f"The word {word.text!r:.40} is no symbol.")
            pieces += parts
        source.readings = readings  # in print, letters side by side are always a product
        leaves = {name: symbol(name) for name in self.names if name != "e"}
        notation = Notation(self._is_call, self._primed_variable)
        reader = ExpressionReader(source, leaves, _UNITS)
        tree = reader.read(as_calls(pieces, notation, source)).mapped(lambda n: _with_e(n, source))
        source.readings = [line for line in source.readings if not line.startswith("e was read")]
        for node in tree.walk():
            if node.name:
                self.spellings.setdefault(node.name, node.spelling or node.name)
        return replace(tree, place=span(words)) if tree.args else tree

    def _is_call(self, name: str, inside: list[Word]) -> bool:
        outermost = (word for word in inside if word.depth == inside[0].depth)
        if any(word.sort in ("COMMA", "EQUALS", "RELATION") for word in outermost):
            return True
        is_argument = len(inside) == 1 and (
            inside[0].sort == "NUMBER" or _ARGUMENTS.fullmatch(normal(inside[0].text))
        )
        return (
            bool(is_argument)
            or name in self._variables
            or (len(inside) == 1 and name in self._declared)
        )

    def _primed_variable(self, name: str) -> str:
        is_density = re.fullmatch(ROLES["delta"].spellings, name)
        return self._variables.get(name, "x" if is_density else "")


def _with_e(node: Node, source: TypedText) -> Node:
    """An e with no exponent, or squared, is a symbol like any other: a charge, or a thickness."""
    letter = Node("symbol", name="e", spelling="e")
    if node.name == "q" and not node.spelling:
        return replace(letter, place=node.place)
    is_squared = node == apply("exp", number(2)) and "exp" not in source.at(node.place)
    return apply("^", letter, number(2)) if is_squared else node


def is_finite_sum(node: Node) -> bool:
    return node.op == "sum" and node.args[3].name != "inf"


@cache
def template(text: str) -> Node:
    """A customary form or condition, with each name standing for the symbol that has its role."""
    source = spelt_plainly(text)
    names = [*ROLES, "junction", "start", "end", "far", "y", "trial"]
    leaves = {name: symbol(ROLE + name) for name in names}
    leaves |= {name: symbol(name) for name in ("i", "pi", "inf")}
    words = as_calls(words_of(source), Notation(lambda name, _: name == "delta"), source)
    tree = ExpressionReader(source, leaves, {}).read(words)
    return tree.mapped(lambda node: replace(node, spelling=""))
