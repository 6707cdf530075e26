"""Trees and equations in the paper's own symbols: in words, as LaTeX to paste back, and as MathML."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from solarcap_num.audits.review.agreement import Approach, Path
from solarcap_num.audits.review.excess import TotalDensity
from solarcap_num.audits.review.model import Posed
from solarcap_num.audits.review.statements import Statement
from solarcap_num.audits.review.trees import factors
from solarcap_num.audits.review.vocabulary import INDEX, ROLE
from solarcap_num.formulas import typesetting
from solarcap_num.formulas.tree import Node, apply, number

_SIGNS = {"=": "=", "≈": r"\approx", "→": r"\to", "∼": r"\sim", "∝": r"\propto"}
_UNNAMED = {"delta0": "δ(0)", "Sf": "S_f", "Sb": "S_b", "VT": "V_T", "ni": "n_i", "n0": "n_0"}


class Display:
    """Shows trees with the `spellings` of one paper."""

    def __init__(self, spellings: Mapping[str, str], totals: Sequence[TotalDensity] = ()) -> None:
        self.spellings, self.totals = spellings, totals

    def _printed(self, tree: Node, model: Posed) -> Node:
        tree = self.spelt(tree, model)
        for total in self.totals:
            tree = total.as_total(tree)
        return tree

    def spelt(self, tree: Node, model: Posed) -> Node:
        """The tree with the paper's symbol for each role, and each symbol as the paper prints it."""

        def named(node: Node) -> Node:
            if not node.name or (node.spelling and not node.name.startswith(ROLE)):
                return node
            name = model.resolved(node.name) if node.name.startswith(ROLE) else node.name
            if name in ("§junction", "§start", "§end"):
                return self.spelt(model.definitions[name], model)
            plain = name.lstrip(ROLE).rstrip("()").replace(INDEX, "_")
            spelling = (
                self.spellings.get(name) or self.spellings.get(plain) or _UNNAMED.get(plain, plain)
            )
            return replace(node, name=name, spelling=spelling)

        return tree.mapped(named)

    def text(self, tree: Node, model: Posed) -> str:
        return re.sub(r"(?<=\w)_(?=\w)", "", typesetting.as_unicode(self.spelt(tree, model)))

    def name(self, name: str, model: Posed) -> str:
        return self.text(Node("symbol", name=name), model)

    def ratio(self, step: Approach, model: Posed) -> tuple[str, bool]:
        """A condition's ratio as the field writes it, and whether that is its inverse."""
        parts = [(factor, power) for factor, power in factors(step.ratio) if factor != number(1)]
        leading = ("H", "Sf", "Sb", "Sg", "alpha", "omega", "G")
        parts.sort(key=lambda part: model.role(part[0].name) not in leading)
        is_inverted = any(
            model.role(factor.name) in leading and power < 0 for factor, power in parts
        )
        is_inverted = is_inverted or all(power < 0 for _, power in parts)
        above, below = (
            [
                f if abs(n) == 1 else apply("^", f, number(abs(n)))
                for f, n in parts
                if (n > 0) == (is_top != is_inverted)
            ]
            for is_top in (True, False)
        )
        tree = _product(above) if not below else apply("/", _product(above), _product(below))
        return self.text(tree, model), is_inverted

    def limit(self, path: Path, model: Posed) -> str:
        """Such as "H/L ≫ 1 and x = 0"."""
        words = []
        for step in path:
            if isinstance(step, Approach):
                label, is_inverted = self.ratio(step, model)
                words.append(f"{label} {'≪' if is_inverted else '≫'} 1")
            else:
                words.append(f"{self.name(step.name, model)} = {self.text(step.value, model)}")
        return " and ".join(dict.fromkeys(words))

    def latex(self, statements: Sequence[Statement], model: Posed) -> str:
        """One printed formula, whole."""

        def shown(tree: Node) -> str:
            return typesetting.as_printed_latex(self._printed(tree, model))

        lines = []
        for statement in statements:
            line = shown(statement.sides[0])
            for sign, side in zip(statement.signs, statement.sides[1:], strict=True):
                line += f" {_SIGNS.get(sign, sign)} {shown(side)}"
            lines.append(line + "".join(rf" \quad ({shown(c)})" for c in statement.attached))
        return r", \qquad ".join(lines)

    def mathml(self, statements: Sequence[Statement], model: Posed) -> str:
        def shown(tree: Node) -> str:
            return (
                typesetting.as_mathml(self._printed(tree, model))
                .partition(">")[2]
                .removesuffix("</math>")
            )

        lines = []
        for statement in statements:
            line = shown(statement.sides[0])
            for sign, side in zip(statement.signs, statement.sides[1:], strict=True):
                line += f"<mo>{sign.replace('<', '&lt;')}</mo>{shown(side)}"
            if statement.value:
                line += f"<mo>=</mo><mtext>{statement.value}</mtext>"
            lines.append(
                line + "".join(f'<mspace width="1em"/>{shown(c)}' for c in statement.attached)
            )
        gap = '<mo>,</mo><mspace width="1.5em"/>'
        return f'<math display="block"><mrow>{gap.join(lines)}</mrow></math>' if lines else ""


def _product(trees: list[Node]) -> Node:
    return apply("*", _product(trees[:-1]), trees[-1]) if len(trees) > 1 else [*trees, number(1)][0]
