"""Word's equations (Office Math Markup Language) as LaTeX."""

from itertools import groupby

from solarcap_num.manuscripts import printed
from solarcap_num.manuscripts.xml_tree import Element

_CONTAINERS = (
    "oMath e num den sub sup deg lim fName box borderBox ins moveTo sdt sdtContent smartTag "
    "fldSimple hyperlink customXml AlternateContent Choice phant"
)


def latex_of_omml(equation: Element) -> str:
    """An <oMath> as LaTeX.

    Raises:
        ValueError: if it holds something that LaTeX cannot say.
    """
    return printed.finished(_latex(equation))


def setting(element: Element, path: str, default: str = "") -> str:
    """The value of one of Word's properties. A switch that has no value is on."""
    switch = element.find(path)
    return default if switch is None else switch.get("val", "on")


def is_on(element: Element, path: str) -> bool:
    return setting(element, path, "off") not in ("off", "0", "false")


def run_text(run: Element, parts: list[Element] | None = None) -> str:
    """What a run prints, in prose or in an equation."""
    is_symbol = any(fonts.get("ascii") == "Symbol" for fonts in run.iterfind(".//rFonts"))
    text = ""
    for part in run.iter() if parts is None else parts:
        if part.tag == "t":
            text += printed.plain_letters(part.text or "", is_symbol)
        elif part.tag == "sym":
            code = part.get("char", "")[-2:]
            is_known = part.get("font") == "Symbol" and not code.strip("0123456789abcdefABCDEF")
            text += (
                printed.plain_letters(chr(int(code or "20", 16)), True) if is_known else "\ufffd"
            )
        else:
            text += {"tab": "\t", "ptab": "\t", "noBreakHyphen": "-"}.get(part.tag, "")
    return text


def _joined(element: Element) -> str:
    """The children in order. Word splits a word over runs, so like runs are first put together."""

    def style(child: Element) -> str:
        if child.tag != "r":
            return ""
        return setting(child, "rPr/vertAlign", "words" if is_on(child, "rPr/nor") else "signs")

    latex = ""
    for kind, children in groupby(element, style):
        if not kind:
            latex += "".join([_latex(child) for child in children])
            continue
        text = "".join(run_text(run) for run in children)
        text = printed.words(text) if kind == "words" else printed.signs(text)
        latex += {"subscript": f"_{{{text}}}", "superscript": f"^{{{text}}}"}.get(kind, text)
    return latex


def _latex(element: Element) -> str:
    tag = element.tag

    def part(name: str) -> str:
        child = element.find(name)
        is_hidden = is_on(element, f"{tag}Pr/{name}Hide")
        return "" if child is None or is_hidden else _joined(child)

    def sign(name: str, default: str) -> str:
        return setting(element, f"{tag}Pr/{name}", default)

    if tag.endswith("Pr") or sign("show", "on") in ("off", "0", "false"):
        return ""
    # A deleted fraction or bracket leaves behind whatever was not deleted inside it.
    if tag in _CONTAINERS.split() or element.find(f"{tag}Pr/ctrlPr/del") is not None:
        return _joined(element)
    match tag:
        case "f" if sign("type", "bar") == "noBar":
            return printed.array([part("num"), part("den")], "matrix")
        case "f":
            return rf"\frac{{{part('num')}}}{{{part('den')}}}"
        case "sSub" | "sSup" | "sSubSup":
            return printed.scripted(part("e"), part("sub"), part("sup"))
        case "sPre":
            return printed.scripted("{}", part("sub"), part("sup")) + part("e")
        case "rad":
            return printed.radical(part("e"), part("deg"))
        case "d":
            inside = printed.signs(sign("sepChr", "|")).join(map(_joined, element.findall("e")))
            opening, closing = (
                printed.signs(sign("begChr", "(")),
                printed.signs(sign("endChr", ")")),
            )
            return printed.fenced(opening, inside, closing)
        case "nary":
            return (
                printed.scripted(sign("chr", "\u222b"), part("sub"), part("sup")) + " " + part("e")
            )
        case "func":
            name, argument = part("fName"), part("e")
            return name + ("" if argument.startswith(("(", r"\left")) else " ") + argument
        case "limLow":
            return printed.stacked(part("e"), below=part("lim"))
        case "limUpp":
            return printed.stacked(part("e"), above=part("lim"))
        case "acc":
            mark = sign("chr", "\u0302")
            if set(primes := printed.signs(mark).replace("\u0301", "'")) == {"'"}:
                return part("e") + primes
            return printed.stacked(part("e"), above=mark)
        case "bar" | "groupChr":
            mark = sign("chr", "\u00af" if tag == "bar" else "\u23df")
            marks = ("", mark) if sign("pos", "bot") == "top" else (mark, "")
            return printed.stacked(part("e"), *marks)
        case "eqArr":
            return printed.array([_joined(row) for row in element.findall("e")])
        case "m":
            rows = [" & ".join(map(_joined, row.findall("e"))) for row in element.findall("mr")]
            return printed.array(rows, "matrix")
    if element.find(".//t") is not None:
        raise ValueError(f"it holds the unknown element <{tag}>")
    return ""
