"""A text's words as clauses: equations, chains such as a = b = c, and conditions such as H ≫ L."""

from collections.abc import Container
from itertools import pairwise
from typing import NamedTuple

from solarcap_num.formulas.evaluation import OF_TWO
from solarcap_num.formulas.labels import label_of
from solarcap_num.formulas.source import GAP, TypedText
from solarcap_num.formulas.symbols import normal
from solarcap_num.formulas.tree import Place
from solarcap_num.formulas.words import FUNCTION_NAMES, OPERATORS, Word, span, words_of

_RELATIONS = ("EQUALS", "RELATION")


class Clause(NamedTuple):
    """The `links` of a chain, with the `signs` between them. A bare expression is one link."""

    links: list[list[Word]]
    signs: list[Word]
    is_condition: bool = False

    @property
    def place(self) -> Place:
        return span([*self.signs, *(word for link in self.links for word in link)])


def clauses_of(source: TypedText, known: Container[str] = ()) -> list[Clause]:
    """The clauses in order. `known` holds the normal form of each symbol's spellings."""
    words = words_of(source)
    _refuse_decimal_commas(words, source)
    runs: list[list[Word]] = []
    for gap, piece in _pieces(words, source):
        if runs and gap and _continues(runs, gap, piece, words, known, source):
            runs[-1] += piece
        else:
            runs.append(piece)
    return [clause for run in runs for clause in _clauses(run, source)]


def _refuse_decimal_commas(words: list[Word], source: TypedText) -> None:
    for n, (whole, comma, part) in enumerate(zip(words, words[1:], words[2:], strict=False)):
        if (whole.sort, comma.text, part.sort) != ("NUMBER", ",", "NUMBER"):
            continue
        outer = [word for word in words[:n] if word.depth < comma.depth][-2:]
        if part.start == comma.start + 1 and not (outer and outer[0].text.lower().endswith(OF_TWO)):
            raise source.error(
                comma.place,
                f"A number cannot hold a comma. Write {whole.text}.{part.text} with a "
                "decimal point, and thousands with no mark.",
            )


def _pieces(words: list[Word], source: TypedText) -> list[tuple[str, list[Word]]]:
    """The runs of words between breaks, each with the line breaks or gaps that came before it.

    A piece after a sure break, such as a semicolon, has none.
    """
    pieces: list[tuple[str, list[Word]]] = []
    gap, is_sure = "", True
    for word in words:
        if word.sort == "LINE":
            gap += word.text
        elif word.sort in ("BREAK", "COMMA") and not word.depth:
            is_sure = True
        else:
            last = pieces[-1][1][-1] if pieces else word
            is_joined = last.sort in OPERATORS or word.sort in OPERATORS
            is_joined = is_joined or normal(last.text) in FUNCTION_NAMES or last.sort == "IF"
            if pieces and is_sure and word.sort == "EQUALS":  # a numbered row of a chain
                pieces[-1][1].append(word)
            elif is_sure or (word.sort == "IF" and not word.depth):
                pieces.append(("", [word]))
            elif gap and not is_joined:
                pieces.append((gap, [word]))
            elif not (gap.strip(GAP) and word.sort in OPERATORS and word.text == last.text):
                pieces[-1][1].append(word)
            elif word.text == "-":
                source.note("The minus at the end of a line and at the start of the next is one.")
            gap, is_sure = "", False
    return pieces


def _continues(
    runs: list[list[Word]],
    gap: str,
    piece: list[Word],
    words: list[Word],
    known: Container[str],
    source: TypedText,
) -> bool:
    """Whether a piece that starts a line, or follows a wide gap, belongs to the run before it."""
    signs = [n for n, word in enumerate(piece) if word.sort in _RELATIONS and not word.depth]
    if signs:  # in LaTeX a line break is a space, but a definition may stand on its own line
        left = piece[: signs[0]]
        is_named = label_of(left) and not label_of(left).is_calculus  # type: ignore[union-attr]
        is_named = is_named or [w.text for w in left if w.sort in ("NUMBER", "NAME")][:1] == ["1"]
        is_alone = not any(word.sort in _RELATIONS for word in runs[-1])
        is_wrapped = source.is_latex and not gap.strip("\n") and piece[signs[0]].sort == "EQUALS"
        return is_wrapped and not (is_named and (_is_used(piece, words, known) or not is_alone))
    if _condition_in_brackets(piece) == 0:
        return False
    is_defined = [any(w.sort in _RELATIONS and not w.depth for w in run) for run in runs]
    if all(is_defined) and _is_used(runs[0], words, known):  # helpers first, then the formula
        return False
    if not (source.is_latex or is_defined[-1] or GAP in gap):
        return False
    if not source.is_latex or not gap.strip(GAP):
        source.note(f"{source.at(span(piece)):.40} was read as a factor of what comes before it.")
    return True


def _is_used(run: list[Word], words: list[Word], known: Container[str]) -> bool:
    """Whether the name that this run defines may stand anywhere else."""
    first = next((word for word in run if word.sort == "NAME"), run[0])
    name = normal(first.text)
    others = (normal(word.text) for word in words if word.sort == "NAME" and word is not first)
    return any(
        other == name or (name in other and other not in known and other not in FUNCTION_NAMES)
        for other in others
    )


def _condition_in_brackets(run: list[Word]) -> int | None:
    """The index of a last bracket that holds a condition, as in (H ≫ L)."""
    if run[-1].sort != "CLOSE" or run[-1].text == "}":
        return None
    start = max(n for n, word in enumerate(run[:-1]) if not word.depth)
    before = run[start - 1] if start else None
    if before and (before.sort == "UNDER" or before.text == "cases" or not run[start].spaced):
        return None
    relations = [word for word in run[start:] if word.depth == 1 and word.sort in _RELATIONS]
    is_argument = before and before.sort == "NAME" and all(w.text == "=" for w in relations)
    return start if relations and not is_argument else None


def _clauses(run: list[Word], source: TypedText) -> list[Clause]:
    start = _condition_in_brackets(run)
    if start is not None and (not start or any(word.sort == "EQUALS" for word in run[:start])):
        inside = [word._replace(depth=word.depth - 1) for word in run[start + 1 : -1]]
        condition = _chain(inside[inside[0].sort == "IF" :], source)._replace(is_condition=True)
        return [*(_clauses(run[:start], source) if start else []), condition]
    if run[0].sort == "IF":
        return [_chain(run[1:], source)._replace(is_condition=True)] if run[1:] else []
    chain = _chain(run, source)
    if not chain.signs:
        return [chain]
    is_limit = chain.signs[0].text == "→" and len(chain.links[-1]) <= 2
    is_limit = is_limit and (
        chain.links[-1][-1].sort == "NUMBER" or chain.links[-1][-1].text == "inf"
    )
    is_bound = not any(sign.text in "=≈→∼∝" for sign in chain.signs)
    return [chain._replace(is_condition=is_limit or is_bound)]


def _chain(run: list[Word], source: TypedText) -> Clause:
    cuts = [n for n, word in enumerate(run) if word.sort in _RELATIONS and not word.depth]
    links = [run[a + 1 : b] for a, b in pairwise([-1, *cuts, len(run)])]
    if cuts and not all(links):
        message = "An equation needs something on each side of this sign. Add it."
        raise source.error(run[cuts[min(links.index([]), len(cuts) - 1)]].place, message)
    return Clause(links, [run[n] for n in cuts])
