"""Word files, built here as Word writes them."""

import zipfile

import pytest

from solarcap_num.core.errors import InputError
from solarcap_num.formulas.parsing import parse
from solarcap_num.manuscripts.word import read_word

SPACES = 'xmlns:w="urn:w" xmlns:m="urn:m" xmlns:o="urn:o"'


def run(text, style=""):
    return f"<w:r><w:rPr>{style}</w:rPr><w:t>{text}</w:t></w:r>".replace(
        "\t", "</w:t><w:tab/><w:t>"
    )


def r(*texts, style=""):
    return "".join(f"<m:r>{style}<m:t>{text}</m:t></m:r>" for text in texts)


def m(tag, settings=None, **parts):
    options = "".join(f'<m:{k} m:val="{v}"/>' for k, v in (settings or {}).items())
    inside = "".join(f"<m:{k}>{v}</m:{k}>" for k, v in parts.items())
    return f"<m:{tag}><m:{tag}Pr>{options}</m:{tag}Pr>{inside}</m:{tag}>"


def rows(*items):
    return "<m:eqArr>" + "".join(f"<m:e>{item}</m:e>" for item in items) + "</m:eqArr>"


def math(inside):
    return f"<m:oMath>{inside}</m:oMath>"


def p(*parts, style=""):
    return f"<w:p><w:pPr>{style}</w:pPr>{''.join(parts)}</w:p>"


def table(*lines):
    cells = ("".join(f"<w:tc>{cell}</w:tc>" for cell in line) for line in lines)
    return "<w:tbl>" + "".join(f"<w:tr>{line}</w:tr>" for line in cells) + "</w:tbl>"


def picture(width_cm, height_cm):
    size = f'<extent cx="{width_cm * 360000}" cy="{height_cm * 360000}"/>'
    return f"<w:r><w:drawing><inline>{size}<blip/></inline></w:drawing></w:r>"


@pytest.fixture
def read(tmp_path):
    def read(*body, **parts):
        parts["document"] = f"<w:body>{''.join(body)}</w:body>"
        with zipfile.ZipFile(path := tmp_path / "a.docx", "w", zipfile.ZIP_DEFLATED) as archive:
            for kind, xml in parts.items():
                archive.writestr(f"word/{kind}.xml", f"<w:{kind} {SPACES}>{xml}</w:{kind}>")
        return read_word(path)

    return read


def listed(manuscript):
    return [(passage.text, passage.number) for passage in manuscript.passages]


RATIO = m("f", num=r("H"), den=r("L"))
LAW = math(r("Q=CV"))
UPRIGHT = "<m:rPr><m:nor/></m:rPr>"


@pytest.mark.parametrize(
    ("omml", "latex"),
    [
        (r("S", "f", "co", "sh") + m("d", e=RATIO), r"Sf\cosh\left(\frac{H}{L}\right)"),
        (r("\U0001d437\u2062\U0001d70f\u2212\u210e"), r"D\tau-h"),
        (
            r("at", style='<w:rPr><w:rFonts w:ascii="Symbol"/></w:rPr>') + r("\uf064"),
            r"\alpha\tau\delta",
        ),
        (r("(1+a") + m("sSup", e=r(")"), sup=r("2")), "(1+a)^{2}"),
        (r("n") + m("sSubSup", e="", sub=r("i"), sup=r("2")), "n_{i}^{2}"),
        (m("sSup", e=m("sSup", e=r("e"), sup=r("x")), sup=r("2")), "{e^{x}}^{2}"),
        (
            m("sSup", e=r("δ"), sup=r("\u2033")) + m("acc", {"chr": "\u0305"}, e=r("n")),
            r"\delta''\bar{n}",
        ),
        (m("rad", {"degHide": "1"}, deg=r("3"), e=r("Dτ")), r"\sqrt{D\tau}"),
        (m("nary", sub=r("0"), sup=r("H"), e=r("δ\u2146x")), r"\int_{0}^{H} \delta dx"),
        (m("nary", {"chr": "∑"}, sub=r("i=1"), sup=r("3"), e=r("a")), r"\sum_{i=1}^{3} a"),
        (m("func", fName=m("limLow", e=r("lim"), lim=r("S→∞")), e=r("J")), r"\lim_{S\to\infty} J"),
        (
            m("sSub", e=m("d", {"begChr": "", "endChr": "|"}, e=RATIO), sub=r("x=0")),
            r"\left.\frac{H}{L}\right|_{x=0}",
        ),
        (m("sSub", e=r("C"), sub=r("exp")) + m("sSub", e=r("R"), sub=r("sh")), "C_{exp}R_{sh}"),
        (r("Vmax=Cexp+coshcosh(x)"), r"Vmax=Cexp+\cosh\cosh(x)"),
        (r("a=1") + r(" wi", "th ", style=UPRIGHT) + r("b"), r"a=1\text{ with }b"),
        (
            r("G=")
            + m("d", {"begChr": "{", "endChr": ""}, e=rows(r("a&amp;x&lt;H"), r("0&amp;x>H"))),
            r"G=\begin{cases}a&x<H \\ 0&x>H\end{cases}",
        ),
        (r("a") + f"<w:del>{r('-')}</w:del><w:ins>{r('+')}</w:ins>" + r("b"), "a+b"),
    ],
)
def test_an_equation_is_read_as_it_prints(read, omml, latex):
    (passage,) = read(p(math(omml))).passages
    assert (passage.text, passage.is_equation) == (latex, True)


def test_the_formula_language_reads_the_result(read):
    omml = r("S", "f", "\U0001d70f", "ta", "nh") + m("d", e=RATIO)
    assert parse(read(p(math(omml))).passages[0].text).tree == parse("Sf*tau*tanh(H/L)").tree


FIELD = "<w:r><w:instrText> SEQ Equation \\* ARABIC </w:instrText></w:r>" + run("3")


@pytest.mark.parametrize(
    "body",
    [
        p(run("\t"), LAW, run(",\t(3)")),
        p(LAW, run(" ........ [3]")),
        p(LAW, run("\tEq. 3")),
        p(run("(3)\t"), LAW),
        p(LAW, run("\t("), FIELD, run(")")),
        p(LAW, run("\t"), math(m("d", e=r("3")))),
        p(math(r("Q=CV      (3)"))),
        p(math(rows(r("Q=CV#") + m("d", e=r("3"))))),
        p(f"<m:oMathPara>{LAW}</m:oMathPara>") + p(run("(3)")),
        p(run("Q=CV\t(3)")),
        table([p(), p(LAW), p(run("("), FIELD, run(")"))]),
    ],
)
def test_numbers_as_authors_make_them(read, body):
    assert listed(read(body)) == [("Q=CV", "3")]


def test_each_row_keeps_its_number(read):
    expected = [("a=b", "1a"), ("c=d", "1b")]
    assert listed(read(p(math(rows(r("a&amp;=b#(1a)"), r("c&amp;=d#(1b)")))))) == [
        (text.replace("=", " ="), number) for text, number in expected
    ]
    cells = p(math(r("a=b"))) + p(math(r("c=d"))), p(run("(1a)")) + p(run("(1b)"))
    assert listed(read(table(cells))) == expected


def test_a_cited_value_is_no_equation(read):
    manuscript = read(table([p(math(r("D=26"))), p(run("diffusivity")), p(run("[4]"))]))
    assert listed(manuscript) == [("$D=26$ | diffusivity | [4]", "")]


def test_the_number_under_a_picture_is_its_own(read):
    assert listed(read(p(LAW), p(picture(8, 3)), p(run("(2)")))) == [("Q=CV", ""), ("", "2")]


def test_a_list_numbers_its_equations(read):
    numbering = (
        '<w:abstractNum w:abstractNumId="0"><w:lvl w:ilvl="0"><w:start w:val="4"/>'
        '<w:lvlText w:val="(2.%1)"/></w:lvl></w:abstractNum>'
        '<w:num w:numId="1"><w:abstractNumId w:val="0"/></w:num>'
    )
    item = '<w:numPr><w:numId w:val="1"/></w:numPr>'
    manuscript = read(p(LAW, style=item), table([p(LAW), p(style=item)]), numbering=numbering)
    assert listed(manuscript) == [("Q=CV", "2.4"), ("Q=CV", "2.5")]


def test_prose_headings_tables_and_references(read):
    low, high = (f'<w:vertAlign w:val="{kind}script"/>' for kind in ("sub", "super"))
    heading = '<w:pStyle w:val="Titre1"/>'
    manuscript = read(
        p(run("Théorie"), style=heading),
        p(run("S"), run("f", low), run(" is 6.10"), run("6", high), run(" cm"), run("−3", high)),
        p(run("Put "), LAW, run(" in (3)"), "<w:del><w:r><w:delText>no</w:delText></w:r></w:del>"),
        p(run("with "), LAW, run(" [4].")),
        p(run("in cells"), run("12", high)),
        table([p(math(r("D"))), p(run("26"))], [p(math(r("H=1"))), p(run("cm"))]),
        p(run("Références")),
        p(run("A. Author, H = 3")),
        p(run("Annexe"), style=heading),
        styles='<w:style w:styleId="Titre1"><w:name w:val="heading 1"/></w:style>',
    )
    assert [(x.text, x.is_heading) for x in manuscript.passages if not x.is_equation] == [
        ("Théorie", True),
        ("$S_{f}$ is $6.10^{6}$ $cm^{-3}$", False),
        ("Put $Q=CV$ in (3)", False),
        ("with $Q=CV$ [4].", False),
        ("in cells[12]", False),
        ("$D$ | 26", False),
        ("$H=1$ | cm", False),
        ("Annexe", True),
    ]
    assert "tracked changes" in manuscript.notes[0]


def test_what_cannot_be_read_is_named_and_stops_nothing(read):
    ole = '<w:r><w:object><o:OLEObject ProgID="{}"/></w:object></w:r>'.format
    manuscript = read(
        p(ole("Equation.DSMT4"), run("\t(1)")),
        p(ole("Equation.3")),
        p(picture(8, 3), run("\t(3)")),
        p(picture(6, 1)),
        p(picture(12, 8)),
        p(ole("Origin50.Graph")),
        p(math(m("novel", e=r("x")))),
        p(LAW),
    )
    *unread, last = manuscript.passages
    words = ["MathType", "Equation 3.0", "picture", "picture", "<novel>"]
    assert all(word in x.problem for word, x in zip(words, unread, strict=True))
    assert [x.number for x in unread] == ["1", "", "3", "", ""]
    assert (last.text, manuscript.notes[0][:4]) == ("Q=CV", "5 of")


def test_bad_files_get_one_message(read, tmp_path):
    with pytest.raises(InputError, match="unpacks to over 30 MB"):
        read(" " * 30_000_001)
    for depth in (200, 5000):
        with pytest.raises(InputError, match="nested over"):
            read("<w:p>" * depth + "</w:p>" * depth)
    with pytest.raises(InputError, match="damaged at line 1"):
        read("<w:p>")
    for raw, message in ((b"\xd0\xcf\x11\xe0", r"old \.doc"), (b"PK\x03\x04", "not a whole")):
        (path := tmp_path / "b.docx").write_bytes(raw)
        with pytest.raises(InputError, match=message):
            read_word(path)
