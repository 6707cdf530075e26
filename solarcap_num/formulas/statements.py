"""What each clause of a formula defines, and which of its sides give that."""

from typing import NamedTuple

from solarcap_num.core.errors import InputError
from solarcap_num.formulas.clauses import clauses_of
from solarcap_num.formulas.labels import Label, label_of
from solarcap_num.formulas.source import TypedText
from solarcap_num.formulas.symbols import normal
from solarcap_num.formulas.words import FUNCTION_NAMES, Word, span

_RESULTS = ("J", "Q", "delta0", "Jsc", "Voc", "FF", "V")


class TypedStatement(NamedTuple):
    """What a clause defines: its `unknown`, which stands in `left` if it must be solved for.

    Each of its `sides` gives that unknown, and the `labels` only name it. A bare expression has
    one side and no unknown. The `aliases` are labels of calculus, with their words.
    """

    unknown: Label | None
    left: list[Word]
    sides: list[list[Word]]
    labels: list[Label]
    aliases: tuple[tuple[str, list[Word]], ...] = ()

    @property
    def name(self) -> str:
        return normal(self.unknown.name.text) if self.unknown else ""

    @property
    def label(self) -> str:
        return self.unknown.text if self.unknown else ""


def statements_of(source: TypedText, spellings: dict[str, str]) -> dict[str, TypedStatement]:
    defined: dict[str, TypedStatement] = {}
    for clause in clauses_of(source, spellings):
        if clause.is_condition:
            source.note(f"The condition {source.at(clause.place)} was set aside, and not imposed.")
            continue
        for sign in clause.signs:
            if sign.text not in "=≈→∼":
                message = (
                    f"Only an equality can be used, and {sign.text} states none. Write = here."
                )
                raise source.error(sign.place, message)
        statement = _statement(clause.links, spellings, source)
        if statement.name in defined:
            twice = (
                f"{statement.label} is defined twice."
                if statement.name
                else "This is a second formula."
            )
            raise source.error(
                clause.links[0][0].place, f"{twice} Join it to the first, or give it its own name."
            )
        defined[statement.name] = statement
    if not defined:
        raise InputError(
            "The formula is empty, or only an inequality. Type one, such as L*tanh(H/L)."
        )
    return defined


def _statement(
    links: list[list[Word]], spellings: dict[str, str], source: TypedText
) -> TypedStatement:
    if len(links) == 1:
        return TypedStatement(None, [], links, [])
    first, *labels = map(label_of, links)
    is_reversed = not first and not _unknowns(links[0], spellings)  # as in V*J = P
    if is_reversed and (last := labels[-1]) and normal(last.name.text) not in spellings:
        return TypedStatement(last, [], links[:-1], [last])
    left, *sides = links
    # In C = dQ/dV = …, the second link is one more name.
    aliases = {
        n: label
        for n, label in enumerate(labels)
        if label and label.is_calculus and not _is_quotient(sides[n], spellings) and len(sides) > 1
    }
    named = tuple((label.outline, sides[n]) for n, label in aliases.items())
    *others, last_side = [side for n, side in enumerate(sides) if n not in aliases] or sides[-1:]
    sides, named = [*others, last_side], tuple(one for one in named if one[1] is not last_side)
    if first:
        if first.qualifier and any(sign in first.qualifier for sign in "=≪≫→<>≤≥"):
            source.note(
                f"In {source.at(span(left))}, the condition is a label, and is not imposed."
            )
        return TypedStatement(first, [], sides, [first, *aliases.values()], named)
    names = [w for w in left if w.sort == "NAME" and normal(w.text) not in FUNCTION_NAMES]
    unknowns = _unknowns(left, spellings)
    if not unknowns and len(names) > 1 and len(links) > 2:
        return TypedStatement(None, [], [left, *sides], list(aliases.values()), named)
    results = [word for word in names if spellings.get(normal(word.text)) in _RESULTS]
    if not (candidates := unknowns or results or names):
        raise source.error(
            left[0].place, "The left-hand side has no unknown. Name one, or remove it."
        )
    if len(candidates) > 1:
        source.note(f"The equation was solved for {candidates[0].text}.")
    return TypedStatement(unknown := Label(candidates[0]), left, sides, [unknown])


def _unknowns(words: list[Word], spellings: dict[str, str]) -> list[Word]:
    known = {*spellings, *FUNCTION_NAMES, "e"}
    return [word for word in words if word.sort == "NAME" and normal(word.text) not in known]


def _is_quotient(words: list[Word], spellings: dict[str, str]) -> bool:
    """Whether what looks like a derivative is made of the user's own symbols, such as dn/dx."""
    return not _unknowns(words, spellings) and all(word.sort != "CALCULUS" for word in words)
