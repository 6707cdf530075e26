"""The commands of physics, derivative, diffcoeff, commath and siunitx, written as plain LaTeX."""

import re

from solarcap_num.manuscripts.groups import END, Arguments, parted, rewrite

_BRACKETS = {
    "abs": "||",
    "norm": "||",
    "pqty": "()",
    "bqty": "[]",
    "Bqty": "()",
    "vqty": "||",
    "del": "()",
    "sbr": "[]",
}
_WORDS = "if|then|else|otherwise|and|or|for|with|where|since|using|given|let|as"
_FUNCTIONS = "sinh|cosh|tanh|coth|sech|csch|sin|cos|tan|cot|ln|log"
QUANTITIES = "SI|si|num|qty|unit|ang|SIrange|qtyrange|numrange|SIlist|qtylist|numlist"
_PREFIXES = {
    "femto": "f", "pico": "p", "nano": "n", "micro": r"\mu ", "milli": "m", "centi": "c", "deci": "d",
    "kilo": "k", "mega": "M", "giga": "G", "tera": "T",
}  # fmt: skip
_UNITS = {
    "meter": "m", "metre": "m", "second": "s", "volt": "V", "ampere": "A", "farad": "F", "watt": "W",
    "kelvin": "K", "coulomb": "C", "hertz": "Hz", "ohm": r"\Omega", "siemens": "S", "tesla": "T",
    "joule": "J", "electronvolt": "eV", "radian": "rad", "henry": "H", "gram": "g", "mole": "mol",
    "minute": "min", "hour": "h", "percent": r"\%", "degree": r"^{\circ}", "celsius": r"^{\circ}C",
    "degreeCelsius": r"^{\circ}C", "angstrom": r"\AA", "micron": r"\mu m", "kohm": r"k\Omega",
    "um": r"\mu m", "us": r"\mu s", "uA": r"\mu A", "uF": r"\mu F", "uV": r"\mu V", "uW": r"\mu W",
}  # fmt: skip
_POWERS = {"square": "2", "squared": "2", "cubic": "3", "cubed": "3"}


def plain_latex(latex: str) -> str:
    """A formula with none of these packages' commands."""
    latex = rewrite(latex, "ensuremath", lambda _, arguments: arguments.required())
    latex = rewrite(
        latex, "dv|pdv|odv|derivative|partialderivative|pderivative|diffp?|[dt]?[op]d", _derivative
    )
    latex = rewrite(latex, "dd|differential|dif|odif|dl", _differential)
    latex = rewrite(
        latex,
        f"eval|evaluated|flatfrac|order|qq|qqtext|q(?:{_WORDS})|vb|va|{'|'.join(_BRACKETS)}",
        _physics,
    )
    latex = re.sub(rf"\\({_FUNCTIONS})\[(\d)\](?=\()", r"\\\1^{\2}", latex)
    latex = re.sub(rf"\\laplacian{END}", r"\\nabla^{2}", re.sub(rf"\\grad{END}", r"\\nabla", latex))
    return rewrite(latex, f"{QUANTITIES}|quantity|nombre|numprint", _quantity)


def _derivative(command: str, arguments: Arguments) -> str:
    start, d = arguments.position, r"\partial " if "p" in command else "d"
    is_starred = arguments.has("*")
    options = arguments.optional() or ""
    arguments.has("*")
    # The packages diffcoeff and derivative take single tokens too, as in \diff yx.
    read = (
        arguments.required
        if command.startswith(("diff", "odv"))
        else lambda: arguments.optional("{")
    )
    function, variable = read(), read()
    if (
        function is None
        or not re.match(r"\s*[*[{]|\s+\w\s?\w(?!\w)", arguments.text[start : start + 20])
        or (command == "diff" and arguments.text[start] == " " and not variable)
    ):
        arguments.position = start
        return f"\\{command}"
    if variable is None:
        function, variable = "", function
    variables = [name.strip() for name in parted(variable, ",")]
    if command == "pdv" and function and (second := arguments.optional("{")):
        variables.append(second)
    stated = re.search(r"ord(?:er)?\s*=\s*(\{[^{}]*\}|\w+)", options)
    orders = re.findall(r"[^\s,{}]+", stated[1] if stated else "" if "=" in options else options)
    orders = (orders + ["1"] * len(variables))[: len(variables)]
    total = (
        str(sum(map(int, orders)))
        if re.fullmatch("[0-9]{1,9}", "".join(orders))
        else "+".join(orders)
    )
    below = " ".join(
        f"{d}{name}{_power(order)}" for name, order in zip(variables, orders, strict=True)
    )
    if len(parted(function, "[-+/]")) > 1 and not re.fullmatch(r"[^-+/(]*\([^()]*\)\s*", function):
        function = rf"\left({function}\right)"
    if is_starred and command in ("odv", "diff", "diffp"):
        written = rf"\frac{{{d.strip()}{_power(total)}}}{{{below}}} {function}"
    else:
        written = rf"\frac{{{d.strip()}{_power(total)} {function}}}{{{below}}}".replace(
            " }{", "}{", not function
        )
    following = arguments.text[arguments.position : arguments.position + 1]
    if command.startswith("diff") and following == "[":
        return rf"\left.{written}\right|_{{{arguments.optional()}}}"
    return rf"\left.{written}\right|" if following == "_" else written


def _power(exponent: str) -> str:
    return "" if exponent == "1" else f"^{{{exponent}}}"


def _differential(command: str, arguments: Arguments) -> str:
    order = _power(arguments.optional() or "1")
    return f" d{order} {arguments.optional('{') or ''}"


def _physics(command: str, arguments: Arguments) -> str:
    arguments.has("*")
    if command.startswith("q"):
        return rf"\quad\text{{{arguments.required() if command.startswith('qq') else command[1:]}}}\quad"
    if command.startswith("eval"):
        if arguments.has("(") or arguments.has("["):  # as in \eval(f|_0
            inside = parted(arguments.text[arguments.position :], r"\|")[0]
            arguments.position += len(inside) + 1
        else:
            inside = arguments.required()
        if len(parted(inside, "[-+]")) > 1:
            inside = rf"\left({inside}\right)"
        return rf"\left.{inside}\right|"
    inside = arguments.required()
    if command == "flatfrac":
        return rf"\frac{{{inside}}}{{{arguments.required()}}}"
    if command in _BRACKETS:
        return rf"\left{_BRACKETS[command][0]}{inside}\right{_BRACKETS[command][1]}"
    return rf"O\left({inside}\right)" if command == "order" else rf"\mathbf{{{inside}}}"


def _quantity(command: str, arguments: Arguments) -> str:
    start = arguments.position
    before = arguments.text[max(start - len(command) - 9, 0) : start - len(command) - 1].rstrip()
    arguments.optional()
    is_siunitx = re.match(r"\s*\{[^{}]*\d[^{}]*\}\s*\{", arguments.text[arguments.position :][:80])
    if command in ("qty", "quantity") and not is_siunitx:  # the brackets of the physics package
        arguments.position = start
        for opener, closer in ("()", "[]", "||", "{}"):
            if (inside := arguments.optional(opener)) is not None:
                opener, closer = "()" if opener == "{" else (opener, closer)
                return rf"\left{opener}{inside}\right{closer}"
        return ""
    if command in ("si", "unit"):
        return _unit(arguments.required())
    values = [arguments.required() for _ in range(1 + command.endswith("range"))]
    joint = r"\text{ to }" if command.endswith("range") else ", "
    written = joint.join(_number(part) for value in values for part in value.split(";"))
    if command == "ang":
        return written + r"^{\circ}"
    if command.startswith(("SI", "qty")):
        written += r"\," + _unit(arguments.required())
    is_bound = before.endswith(("/", "^")) or arguments.text[arguments.position :].startswith("^")
    return f"{{({written})}}" if is_bound and "\\" in written else written


def _number(text: str) -> str:
    text = (
        re.sub(r"\s|\\,|\(\d+\)", "", text)
        .replace("{,}", ".")
        .replace(",", ".")
        .replace("+-", r"\pm")
    )
    if not (match := re.fullmatch(r"(.*?)[eEdD]\+?(-?\d+)", text)):
        return text
    mantissa = f"({match[1]})" if r"\pm" in match[1] else match[1]
    return mantissa + (r"\times " if mantissa.strip("+-") else "") + f"10^{{{match[2]}}}"


def _unit(text: str) -> str:
    r"""A unit such as \centi\metre\squared\per\second, or one typed as cm^2.s^{-1}."""
    if not re.fullmatch(r"(?:\s*\\(?!mu|Omega)[a-zA-Z]+(?:\{[-\d.]+\})?)+\s*", text):
        names = (
            _PREFIXES
            | _UNITS
            | {"per": "/", "squared": "^{2}", "cubed": "^{3}", "mu": r"\mu ", "Omega": r"\Omega "}
        )
        text = re.sub(r"\\([a-zA-Z]+) *", lambda m: names.get(m[1], m[1]), text)
        return r"\mathrm{" + re.sub(r"(?<!\d)\.|\.(?!\d)|~", r"\\,", text.strip()) + "}"
    factors: list[list[str]] = []  # each is a unit, the sign of its power, and the power
    prefix, sign, power = "", "", "1"
    for name, value in re.findall(r"\\([a-zA-Z]+)(?:\{([-\d.]+)\})?", text):
        if name == "per":
            sign = "-"
        elif name in _PREFIXES:
            prefix = _PREFIXES[name]
        elif name in ("square", "cubic", "raiseto"):
            power = _POWERS.get(name, value)
        elif name in ("squared", "cubed", "tothe") and factors:
            factors[-1][2] = _POWERS.get(name, value)
        else:
            factors.append([prefix + _UNITS.get(name, name), sign, power])
            prefix, sign, power = "", "", "1"
    units = (unit + _power((sign + power).replace("--", "")) for unit, sign, power in factors)
    return r"\mathrm{" + r"\,".join(units) + prefix + "}"
