"""A formula as plain text that reads back, as Unicode, as LaTeX and as MathML."""

import re
from html import escape

import numpy as np

from solarcap_num.formulas.symbols import GREEK, normal
from solarcap_num.formulas.tree import Formula, Node

_SUM, _PRODUCT, _SIGNED, _POWER, _ATOM = range(5)
_BINDING = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "neg": _SIGNED, "^": _POWER}
_BINDING |= dict.fromkeys(("at", "limit", "sum", "integral", "when"), _PRODUCT)
_RAISED = str.maketrans("0123456789−", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_LETTERS = GREEK | {"eps": "ε", "wavelength": "λ", "inf": "∞"}
_COMMANDS = {letter: f"\\{name} " for name, letter in GREEK.items()} | {"ο": "o", "∞": r"\infty "}
_LATEX_FUNCTIONS = ("exp", "ln", "sin", "cos", "tan", "cot", "sinh", "cosh", "tanh", "coth")
_COMPARISONS = {
    "less": ("<", "<"),
    "atmost": ("≤", r"\le"),
    "equal": ("=", "="),
    "much": ("≪", r"\ll"),
    "tends": ("→", r"\to"),
}
_SUBSCRIPTED = re.compile(f"({'|'.join(sorted(_LETTERS, key=len, reverse=True))}|.)(.*)")


def as_text(formula: Formula | Node) -> str:
    """Plain text, in the symbols' typed spellings, that `parse` reads back as the same formula."""
    return _Text().whole(formula)


def as_unicode(formula: Formula | Node, wrap: bool = False) -> str:
    """Text for a terminal. With `wrap`, a sum or a product comes in brackets."""
    if wrap and isinstance(formula, Node):
        return _Unicode().operand(formula, _SIGNED)
    return _Unicode().whole(formula)


def as_latex(formula: Formula | Node) -> str:
    """LaTeX, without dollar signs, that Matplotlib's mathtext accepts."""
    return _Latex().whole(formula)


def as_printed_latex(tree: Node) -> str:
    """LaTeX for a manuscript, with each symbol as it was typed."""
    return _PrintedLatex().whole(tree)


def as_mathml(formula: Formula | Node) -> str:
    """A <math> element, which a browser shows with no script."""
    return f'<math display="block"><mrow>{_MathML().whole(formula)}</mrow></math>'


def _parts(name: str) -> tuple[str, str]:
    """A name's letter and its subscript. A long word, such as a key's name, has no letter."""
    match = _SUBSCRIPTED.fullmatch(normal(name))
    if not match or (len(match[1]) == 1 and len(match[2]) > 3) or len(match[2]) > 5 or "/" in name:
        return "", name
    return _LETTERS.get(match[1], match[1]), match[2]


class _Text:
    """The rules for brackets, which every notation shares, with the signs of plain text."""

    signs = {
        "+": " + ",
        "-": " - ",
        "*": "*",
        "/": "/",
        "neg": "-",
        "=": " = ",
        ";": "; ",
        ",": ", ",
    }
    stacks_fractions = False
    #: How each operation of calculus is printed, where not as a call
    templates: dict[str, str] = {}

    def whole(self, formula: Formula | Node) -> str:
        if isinstance(formula, Node):
            return self.show(formula)
        lines = [self.label(formula.left) + self.signs["="] if formula.left else ""]
        lines[0] += self.show(formula.body)
        for helper, tree in formula.helpers:
            lines.append(
                self.label(helper.spelling or helper.name) + self.signs["="] + self.show(tree)
            )
        return self.signs[";"].join(lines)

    def label(self, left: str) -> str:
        name, _, arguments = left.removesuffix(")").partition("(")
        listed = self.signs[","].join(map(self.name, filter(None, arguments.split(","))))
        return self.name(name) + (self.brackets(listed) if listed else "")

    def show(self, node: Node) -> str:
        op, args = node.op, node.args
        if op == "number":
            mantissa, _, exponent = _shortest(node.value).partition("e")
            return self.number(mantissa, exponent)
        if not args:
            return self.name(node.spelling or node.name)
        if op == "call":
            listed = self.signs[","].join(map(self.show, args))
            return self.name(node.spelling or node.name) + self.brackets(listed)
        if op in self.templates:
            return self.calculus(node)
        if op == "neg":
            return self.signs[op] + self.operand(args[0], _POWER)
        if op == "^":
            return self.power(self.operand(args[0], _ATOM), args[1])
        if op == "/" and self.stacks_fractions:
            return self.fraction(*map(self.show, args))
        if op not in "+-*/":
            return self.call(node, self.signs[","].join(map(self.show, args)))
        first = args[1]
        while first.op == "*" or (first.op == "/" and not self.stacks_fractions):
            first = first.args[0]
        right = self.operand(args[1], _ATOM if first.op == "neg" else _BINDING[op] + 1)
        return self.operand(args[0], _BINDING[op]) + self.sign(node) + right

    def calculus(self, node: Node) -> str:
        op, (first, *others) = node.op, node.args
        if op == "cases":
            pairs = zip(node.args[::2], node.args[1::2], strict=True)
            rows = (self.templates["case"].format(*map(self.show, pair)) for pair in pairs)
            return self.templates[op].format("".join(rows))
        if op == "diff" and first.op == "diff" and first.args[1:] == (*others,):
            op, first = "diff2", first.args[0]
        least = _ATOM if op in ("diff", "diff2", "laplacian") else _PRODUCT
        return self.templates[op].format(self.operand(first, least), *map(self.show, others))

    def operand(self, node: Node, least: int) -> str:
        binding = _BINDING.get(node.op, _ATOM) if self.templates or node.op in "+-*/^neg" else _ATOM
        if self.stacks_fractions and (node.op in ("/", "diff") or "e" in _shortest(node.value)):
            binding = _POWER
        return self.show(node) if binding >= least else self.brackets(self.show(node))

    def sign(self, node: Node) -> str:
        return self.signs[node.op]

    def number(self, mantissa: str, exponent: str) -> str:
        return f"{mantissa}e{exponent}" if exponent else mantissa

    def name(self, name: str) -> str:
        return name

    def brackets(self, inside: str) -> str:
        return f"({inside})"

    def fraction(self, top: str, bottom: str) -> str:
        return f"{top}/{bottom}"

    def power(self, base: str, exponent: Node) -> str:
        shown = self.show(exponent)
        return f"{base}^{shown if shown.isdigit() else self.brackets(shown)}"

    def call(self, node: Node, inside: str) -> str:
        return _function(node) + self.brackets(inside)


class _Unicode(_Text):
    signs = _Text.signs | {"-": " − ", "*": "·", "neg": "−"}
    templates = {
        "diff": "∂{}/∂{}",
        "diff2": "∂²{}/∂{}²",
        "laplacian": "∇²{}",
        "at": "{}|({}={})",
        "limit": "lim({1}→{2}) {0}",
        "integral": "∫({2} to {3}) {0} d{1}",
        "sum": "Σ({1}={2} to {3}) {0}",
    }

    def name(self, name: str) -> str:
        letter, subscript = _parts(name)
        return letter + subscript if letter and not letter.isascii() else re.sub("[{}]", "", name)

    def power(self, base: str, exponent: Node) -> str:
        if re.fullmatch(r"−?\d+", shown := self.show(exponent)):
            return base + shown.translate(_RAISED)
        return f"{base}^{self.operand(exponent, _ATOM)}"

    def call(self, node: Node, inside: str) -> str:
        return f"√({inside})" if node.op == "sqrt" else super().call(node, inside)


class _Latex(_Text):
    signs = _Text.signs | {"*": r"\,", ";": r";\quad "}
    stacks_fractions = True
    templates = {
        "diff": r"\frac{{\partial {}}}{{\partial {}}}",
        "diff2": r"\frac{{\partial^{{2}} {}}}{{\partial {}^{{2}}}}",
        "laplacian": r"\nabla^{{2}} {}",
        "at": r"\left. {} \right|_{{{} = {}}}",
        "when": r"\left. {} \right|_{{{}}}",
        "limit": r"\lim_{{{1} \to {2}}} {0}",
        "integral": r"\int_{{{2}}}^{{{3}}} {0}\,d{1}",
        "sum": r"\sum_{{{1} = {2}}}^{{{3}}} {0}",
        "cases": r"\begin{{cases}} {} \end{{cases}}",
        "case": r"{} & {} \\ ",
    } | {op: f"{{}} {command} {{}}" for op, (_, command) in _COMPARISONS.items()}

    def sign(self, node: Node) -> str:
        return r" \cdot " if _needs_a_dot(node) else self.signs[node.op]

    def number(self, mantissa: str, exponent: str) -> str:
        return rf"{mantissa}\times 10^{{{exponent}}}" if exponent else mantissa

    def name(self, name: str) -> str:
        letter, subscript = _parts(name)
        upright = r"\mathrm{" + re.sub("[{}]", "", subscript).replace("_", r"\_") + "}"
        if not letter:
            return upright
        return _COMMANDS.get(letter, letter).strip() + (f"_{{{upright}}}" if subscript else "")

    def brackets(self, inside: str) -> str:
        return rf"\left({inside}\right)"

    def fraction(self, top: str, bottom: str) -> str:
        return rf"\frac{{{top}}}{{{bottom}}}"

    def power(self, base: str, exponent: Node) -> str:
        return f"{base}^{{{self.show(exponent)}}}"

    def call(self, node: Node, inside: str) -> str:
        if node.op == "sqrt":
            return rf"\sqrt{{{inside}}}"
        return rf"\mathrm{{{_function(node)}}}" + self.brackets(inside)


class _PrintedLatex(_Latex):
    def name(self, name: str) -> str:
        name = re.sub(
            r"_([^\W_]{2,})",
            r"_{\1}",
            _LETTERS.get(name, name) if name in GREEK or name == "inf" else name,
        )
        return re.sub(
            r" (?=[_}']|\Z)", "", "".join(_COMMANDS.get(letter, letter) for letter in name)
        )

    def call(self, node: Node, inside: str) -> str:
        is_command = _function(node) in _LATEX_FUNCTIONS
        return f"\\{node.op}{self.brackets(inside)}" if is_command else super().call(node, inside)


class _MathML(_Text):
    signs = {op: f"<mo>{sign.strip()}</mo>" for op, sign in _Unicode.signs.items()} | {
        ";": '<mo>;</mo><mspace width="1em"/>'
    }
    stacks_fractions = True
    templates = {
        "diff": "<mfrac><mrow><mi>∂</mi>{}</mrow><mrow><mi>∂</mi>{}</mrow></mfrac>",
        "diff2": "<mfrac><mrow><msup><mi>∂</mi><mn>2</mn></msup>{}</mrow>"
        "<mrow><mi>∂</mi><msup>{}<mn>2</mn></msup></mrow></mfrac>",
        "laplacian": "<msup><mi>∇</mi><mn>2</mn></msup>{}",
        "at": "<msub><mrow>{}<mo>|</mo></mrow><mrow>{}<mo>=</mo>{}</mrow></msub>",
        "when": "<msub><mrow>{}<mo>|</mo></mrow><mrow>{}</mrow></msub>",
        "limit": "<munder><mi>lim</mi><mrow>{1}<mo>→</mo>{2}</mrow></munder>{0}",
        "integral": "<msubsup><mo>∫</mo><mrow>{2}</mrow><mrow>{3}</mrow></msubsup>{0}"
        '<mspace width="0.17em"/><mi>d</mi>{1}',
        "sum": "<munderover><mo>∑</mo><mrow>{1}<mo>=</mo>{2}</mrow><mrow>{3}</mrow></munderover>{0}",
        "cases": "<mrow><mo>{{</mo><mtable>{}</mtable></mrow>",
        "case": "<mtr><mtd>{}</mtd><mtd>{}</mtd></mtr>",
    } | {op: f"{{}}<mo>{escape(sign)}</mo>{{}}" for op, (sign, _) in _COMPARISONS.items()}

    def sign(self, node: Node) -> str:
        is_gap = node.op == "*" and not _needs_a_dot(node)
        return '<mspace width="0.17em"/>' if is_gap else self.signs[node.op]

    def number(self, mantissa: str, exponent: str) -> str:
        power = f"<mo>×</mo><msup><mn>10</mn><mn>{exponent.replace('-', '−')}</mn></msup>"
        return f"<mn>{mantissa}</mn>" + (power if exponent else "")

    def name(self, name: str) -> str:
        letter, subscript = map(escape, _parts(name))
        if letter and subscript:
            return f"<msub><mi>{letter}</mi><mtext>{subscript}</mtext></msub>"
        return f"<mi>{letter or subscript}</mi>"

    def brackets(self, inside: str) -> str:
        return f"<mrow><mo>(</mo>{inside}<mo>)</mo></mrow>"

    def fraction(self, top: str, bottom: str) -> str:
        return f"<mfrac><mrow>{top}</mrow><mrow>{bottom}</mrow></mfrac>"

    def power(self, base: str, exponent: Node) -> str:
        return f"<msup><mrow>{base}</mrow><mrow>{self.show(exponent)}</mrow></msup>"

    def call(self, node: Node, inside: str) -> str:
        if node.op == "sqrt":
            return f"<msqrt>{inside}</msqrt>"
        return f"<mi>{_function(node)}</mi>{self.brackets(inside)}"


def _function(node: Node) -> str:
    """Its typed spelling, unless an edit has made it another function."""
    is_kept = {"ch": "cosh", "sh": "sinh", "th": "tanh"}.get(node.spelling) == node.op
    return node.spelling if is_kept else node.op


def _shortest(value: float) -> str:
    """The fewest digits that give the same float."""
    if value >= 1e6:
        return np.format_float_scientific(value, trim="-", exp_digits=1).replace("+", "")
    return repr(value).removesuffix(".0").replace("e-0", "e-")


def _needs_a_dot(node: Node) -> bool:
    """Whether the second factor of a product starts with a digit."""
    first = node.args[1]
    while first.op == "^":
        first = first.args[0]
    return node.op == "*" and first.op == "number"
