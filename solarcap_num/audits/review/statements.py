"""A manuscript as statements: each equation's sides as trees, with the conditions stated around it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

from solarcap_num.audits.review import prose
from solarcap_num.audits.review.vocabulary import COORDINATES, Vocabulary, plainly, template
from solarcap_num.core.errors import InputError
from solarcap_num.formulas.clauses import Clause, clauses_of
from solarcap_num.formulas.labels import label_of
from solarcap_num.formulas.source import TypedText
from solarcap_num.formulas.symbols import normal
from solarcap_num.formulas.tree import Node, apply
from solarcap_num.formulas.words import Word, words_of
from solarcap_num.manuscripts.manuscript import Manuscript, Passage

MOST_EQUATIONS = 400
_UNIT = r"(?:[µμunmckMG]?(?:m|s|V|eV|F|A|Hz|W|K|T|J|C|Ω|rad)|°C?|%)(?:\^?\(?-?\d\)?)?"
_NUMBER = r"-?\d+(?:\.\d+)?(?:[eE]-?\d+)?(?:\*10\^\(?[-+]?\d+\)?)?|10\^\(?[-+]?[\d.]+\)?"
_VALUE = re.compile(rf"({_NUMBER})\*?((?:{_UNIT}[*/]?){{0,4}})")
_PROSE_UNIT = (
    r"[\s~]*(?:[µμunmckM]|\\mu\s*)?(?:m|s|V|eV|Hz|K|T)"
    r"(?:\^\{?-?\d\}?|⁻?[¹²³])?(?:/[a-zV]{1,2}[²³]?)*(?![\w'\u2019])"
)
_COMPARED = {"≪": "much", "≫": "much", "→": "tends", "=": "equal", "≈": "equal"}


@dataclass(frozen=True)
class Statement:
    """One equation, or one chain of them.

    Attributes:
        index: its place among the statements.
        printed: the index of the printed formula that it is part of.
        sides, signs: the chain. A last side that is a number with a unit is the `value` instead.
        attached: the conditions that are printed with it, as much(a, b), tends(a, b) or equal(a, b).
        stated: those, and the ones in its sentence.
        nearby: the conditions of the sentences before it.
    """

    index: int
    printed: int
    sides: tuple[Node, ...]
    signs: tuple[str, ...]
    is_displayed: bool = True
    sentence: str = ""
    value: str = ""
    attached: tuple[Node, ...] = ()
    stated: tuple[Node, ...] = ()
    nearby: tuple[Node, ...] = ()

    @property
    def is_exact(self) -> bool:
        return all(sign == "=" for sign in self.signs)

    @property
    def residual(self) -> Node:
        return apply("-", *self.sides[:2])

    def with_side(self, n: int, side: Node) -> "Statement":
        return replace(self, sides=(*self.sides[:n], side, *self.sides[n + 1 :]))


@dataclass
class PrintedFormula:
    """A displayed equation, or a formula in a sentence. `problem` says why a part of it is not read."""

    passage: Passage
    latex: str
    position: int  # of its passage
    offset: int = 0  # in that passage's text
    source: TypedText | None = None
    problem: str = ""
    chains: list[Statement] = field(default_factory=list)
    conditions: list[Node] = field(default_factory=list)
    lone: str = ""  # the name of the symbol that is all of it


class Transcript:
    """The `formulas` of a manuscript, its `statements`, and its prose with the symbols marked."""

    def __init__(self, manuscript: Manuscript) -> None:
        self.passages = manuscript.passages
        self.formulas = list(self._formulas())
        if sum(passage.is_equation for passage in self.passages) > MOST_EQUATIONS:
            raise InputError(
                f"{manuscript.name} has over {MOST_EQUATIONS} equations. Review one chapter at a time."
            )
        self.vocabulary = Vocabulary(filter(None, map(self._words, self.formulas)))
        for n, formula in enumerate(self.formulas):
            self._read(formula, self.formulas[n - 1] if n else formula)
        chains = [chain for formula in self.formulas for chain in formula.chains]
        self.vocabulary.add_families(side for chain in chains for side in chain.sides)
        self.statements: list[Statement] = []
        for n, formula in enumerate(self.formulas):
            for chain in formula.chains:
                self.statements.append(self._in_context(chain, n))

    def _formulas(self) -> Iterator[PrintedFormula]:
        for n, passage in enumerate(self.passages):
            if passage.is_equation:
                yield PrintedFormula(passage, passage.text, n, problem=passage.problem)
                continue
            for match in prose.INLINE.finditer(passage.text):
                # The unit of a value often stands after its formula.
                after = re.match(_PROSE_UNIT, passage.text[match.end() :][:40].replace("$", ""))
                has_unit = after and re.search(r"(?:=|approx).*(?:\d\}?|\\mu)\s*$", match[1])
                yield PrintedFormula(
                    passage,
                    f"{match[1]} {after[0]}" if after and has_unit else match[1],
                    n,
                    match.start(),
                )
            masked = prose.INLINE.sub(lambda inline: "$" * len(inline[0]), passage.text)
            for match in re.finditer(
                rf"(?<![\w$])[^\W\d][\w{{}}]{{0,5}} ?= ?\d[\d.,×^e{{}}-]*{_PROSE_UNIT}", masked
            ):
                yield PrintedFormula(passage, match[0], n, match.start())

    @staticmethod
    def _words(formula: PrintedFormula) -> list[Word]:
        try:
            if not formula.problem:
                formula.source = plainly(_with_each_sign(formula.latex))
                return words_of(formula.source)
        except InputError as error:
            formula.source, formula.problem = None, _in_brief(error)
        return []

    def _read(self, formula: PrintedFormula, previous: PrintedFormula) -> None:
        if not (source := formula.source):
            return
        try:
            clauses = clauses_of(source, self.vocabulary.names)
        except InputError as error:
            formula.problem = _in_brief(error)
            return
        carried = re.match(r"[\s&{}]*(=|\\approx|\\simeq)", formula.latex) and previous.chains
        for clause in clauses:
            try:
                self._read_clause(clause, source, formula, previous.chains[-1] if carried else None)
            except InputError as error:
                formula.problem = _in_brief(error)
            carried = None

    def _read_clause(
        self, clause: Clause, source: TypedText, formula: PrintedFormula, above: Statement | None
    ) -> None:
        links, signs = list(clause.links), [sign.text for sign in clause.signs]
        value = _value_of(links[-1]) if signs else ""
        if value and not clause.is_condition and not re.fullmatch("[0-4]", value):
            links, signs = links[:-1], signs[:-1]
        else:
            value = ""
        label = label_of(links[0])
        if label and not label.is_calculus and len(links[0]) > 2 and links[0][1].sort == "POWER":
            name = label.name.text + "_{" + re.sub(r"\W", "", label.qualifier) + "}"
            self.vocabulary.names[normal(name)] = name  # a label up there is part of the name
            links[0] = [label.name._replace(text=name)]
        sides = [self.vocabulary.read(link, source) for link in links]
        if above:
            sides, signs = (
                [above.sides[0], *sides],
                [above.signs[-1] if above.signs else "=", *signs],
            )
        is_setting = (
            len(sides) == 2
            and sides[0].op == "symbol"
            and (
                sides[0].name in COORDINATES or sides[1].name == "inf" or sides[1] == Node("number")
            )
        )
        is_setting = is_setting and (bool(formula.chains) or not formula.passage.is_equation)
        if clause.is_condition or is_setting:
            formula.conditions += _conditions(sides, signs)
        elif (
            len(sides) == 1 and not value and not (sides[0].op == "exp" and "t" in sides[0].symbols)
        ):
            formula.lone = sides[0].name
        else:
            chain = Statement(
                0, 0, tuple(sides), tuple(signs), formula.passage.is_equation, "", value
            )
            earlier = formula.chains[-1:]
            if earlier and formula.conditions:  # they follow the clause that they belong to
                formula.chains[-1] = replace(earlier[0], attached=tuple(formula.conditions))
                formula.conditions = []
            formula.chains += _by_case(chain)

    def _in_context(self, chain: Statement, n: int) -> Statement:
        formula = self.formulas[n]
        attached = chain.attached or tuple(formula.conditions)
        sentence, earlier = self._around(formula)
        stated = (*attached, *self._conditions(sentence))
        nearby = [condition for part in earlier for condition in self._conditions([part])]
        return replace(
            chain,
            index=len(self.statements),
            printed=n,
            sides=tuple(map(self.vocabulary.in_families, chain.sides)),
            sentence=" ".join(self.passages[at].text[a:b] for at, a, b in sentence[:1]),
            attached=attached,
            stated=tuple(dict.fromkeys(stated)),
            nearby=tuple(dict.fromkeys(nearby)),
        )

    def _around(
        self, formula: PrintedFormula
    ) -> tuple[list[tuple[int, ...]], list[tuple[int, ...]]]:
        """The parts of the formula's own sentence, and the sentences before it, the nearest first."""
        own: list[tuple[int, ...]] = []
        earlier: list[tuple[int, ...]] = []
        for at in range(formula.position, max(formula.position - 7, -1), -1):
            if (passage := self.passages[at]).is_equation:
                continue
            spans = prose.sentences(passage.text)
            parts = [(at, a, b) for a, b in spans if at < formula.position or a <= formula.offset]
            if parts and not own:
                own.append(parts.pop())
            earlier += reversed(parts)
            if passage.is_heading:
                break
        following = self.passages[formula.position + 1 :][:1] if formula.passage.is_equation else ()
        for passage in following:  # the sentence may go on after the equation
            (start, end), *others = prose.sentences(passage.text)
            is_finished = others or passage.text.rstrip().endswith(".")
            if not passage.is_equation and passage.text[:1].islower() and is_finished:
                own.append((formula.position + 1, start, end))
        return own, earlier[:6]

    def _conditions(self, parts: list[tuple[int, ...]]) -> Iterator[Node]:
        for at, start, end in parts:
            for formula in self.formulas:
                if formula.position == at and start <= formula.offset < end and not formula.chains:
                    yield from formula.conditions
            yield from map(template, prose.conditions_in(self.passages[at].text[start:end]))

    def marked_prose(self) -> str:
        """The prose with each lone symbol as [[name]], whether or not it was set as a formula."""
        leading = {
            (f.position, f.offset): f.lone or (f.chains[0].sides[0].name if f.chains else "")
            for f in self.formulas
        }

        def marked(n: int, match: re.Match[str]) -> str:
            name = leading.get((n, match.start()), "") if match[1] else normal(match[0])
            is_word = not match[1] and match[0] in ("a", "A", "I", "y")
            if name in self.vocabulary.spellings and not is_word:
                return f"\u27e6{name}\u27e7"
            return "\u27e6\u27e7" if match[1] else match[0]

        pattern = re.compile(prose.INLINE.pattern + r"|(?<![\w'\u2019-])[\w{}]+(?![\w'\u2019-])")
        texts = (
            pattern.sub(lambda match, n=n: marked(n, match), passage.text)  # type: ignore[misc]
            for n, passage in enumerate(self.passages)
            if not passage.is_equation
        )
        return ".\n".join(texts)


def _with_each_sign(latex: str) -> str:
    """An equation with ± stands for two."""
    if not re.search(r"\\(?:pm|mp)(?![a-z])|[±∓]", latex):
        return latex
    plus, minus = r"\\pm(?![a-z])|±", r"\\mp(?![a-z])|∓"
    return " ; ".join(re.sub(plus, a, re.sub(minus, b, latex)) for a, b in ((" ", "-"), ("-", " ")))


def _in_brief(error: InputError) -> str:
    """The parser's message on one line, with the text at fault."""
    message, _, rest = str(error).partition(" See character")
    shown = rest.split("\n")[1].strip() if rest.count("\n") > 1 else ""
    return f'{message} This is near "{shown}".' if shown else message


def _value_of(words: list[Word]) -> str:
    """A side that is a number with any unit, as text such as "6e6 cm/s", or else ""."""
    text = "".join({"{": "(", "}": ")"}.get(word.text, word.text) for word in words)
    text = re.sub(r"\(([^\W\d][^()]*)\)", r"\1", text)
    if not (match := _VALUE.fullmatch(text)) or (match[2] and re.fullmatch("[1-4][A-Za-z]", text)):
        return ""
    digits, unit = re.sub("[()]", "", match[1]), re.sub("[()]", "", match[2])
    with suppress(ValueError, OverflowError):
        if digits.startswith("10^"):
            digits = f"{10 ** float(digits[3:]):.6g}"
    return f"{digits.replace('*10^', 'e')} {unit}".strip()


def _conditions(sides: list[Node], signs: list[str]) -> Iterator[Node]:
    for sign, first, second in zip(signs, sides, sides[1:], strict=False):
        if sign in _COMPARED:
            yield Node(_COMPARED[sign], (second, first) if sign == "≫" else (first, second))


def _by_case(chain: Statement) -> list[Statement]:
    """The chain with the condition of its left side set apart, and once for each limiting case."""
    first, last = chain.sides[0], chain.sides[-1]
    if first.op == "when":
        chain = replace(chain.with_side(0, first.args[0]), attached=(first.args[1],))
    tests = last.args[1::2] if last.op == "cases" else ()
    if not tests or not all(test.op in _COMPARED.values() for test in tests):
        return [chain]
    return [
        replace(chain.with_side(len(chain.sides) - 1, value), attached=(test,))
        for value, test in zip(last.args[::2], tests, strict=True)
    ]
