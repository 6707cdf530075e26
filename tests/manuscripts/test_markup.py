"""Web pages and JATS articles, in the shapes that their makers give them."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from latex2mathml.converter import convert

from solarcap_num.core.errors import InputError
from solarcap_num.formulas.parsing import parse
from solarcap_num.manuscripts.markup import read_markup
from solarcap_num.manuscripts.mathml import latex_of_mathml
from solarcap_num.manuscripts.xml_tree import tree_of

LAW = "<mi>Q</mi><mo>=</mo><mi>C</mi><mo>&InvisibleTimes;</mo><mi>V</mi>"
MATH = f"<math>{LAW}</math>"
ANNOTATED = (
    '<math><semantics><mi>x</mi><annotation encoding="application/x-tex">Q=%\nCV{}</annotation>'
    "</semantics></math>"
)


@pytest.fixture
def read(tmp_path):
    def read(text, suffix=".html"):
        (path := tmp_path / f"a{suffix}").write_text(text, encoding="utf-8")
        return read_markup(path)

    return read


def listed(manuscript):
    return [(x.text, x.number) for x in manuscript.passages]


FORMULAS = st.recursive(
    st.sampled_from(["H", "L", "S_f", r"\tau", r"\alpha", "n_i^2", "2.5"]),
    lambda inner: st.builds(
        lambda shape, a, b: shape.replace("A", a).replace("B", b),
        st.sampled_from(
            [
                r"\frac{A}{B}",
                "A-B",
                r"A\cdot B",
                r"(A+B)^{2}",
                r"\sqrt{A}",
                r"e^{-A}",
                r"\cosh\left(A\right)",
            ]
        ),
        inner,
        inner,
    ),
    max_leaves=5,
)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(FORMULAS)
def test_mathml_from_another_program_means_what_its_latex_did(latex):
    assert parse(latex_of_mathml(tree_of(convert(latex), "a"))).tree == parse(latex).tree


@pytest.mark.parametrize(
    ("mathml", "latex"),
    [
        (
            "<mi>S</mi><mi>f</mi><mi>e</mi><mi>x</mi><mi>p</mi><mfenced><mi>x</mi></mfenced>",
            r"Sf\exp\left(x\right)",
        ),
        ("<mi>n</mi><msub><mrow></mrow><mi>i</mi></msub><mn>0,03</mn>", "n_{i}0{,}03"),
        ("<msub><mrow><mi>δ</mi><mo>|</mo></mrow><mn>0</mn></msub>", r"\left.\delta\right|_{0}"),
        ("<munderover><mo>∑</mo><mi>i</mi><mn>3</mn></munderover>", r"\sum_{i}^{3}"),
        ("<mover><mi>n</mi><mo>~</mo></mover><mtext>for all</mtext>", r"\tilde{n}\text{for all}"),
        (
            "<mi>G</mi><mo>=</mo><mo>{</mo><mtable><mtr><mtd><mi>a</mi></mtd><mtd><mi>b</mi></mtd></mtr>"
            "<mtr><mtd><mn>0</mn></mtd></mtr></mtable>",
            r"G=\begin{cases}a & b \\ 0\end{cases}",
        ),
    ],
)
def test_mathml_is_read_as_it_prints(read, mathml, latex):
    assert listed(read(f"<math>{mathml}</math>")) == [(latex, "")]


@pytest.mark.parametrize(
    "page",
    [
        f"<p>{MATH} (3)</p>",
        f"<div><div>{MATH}</div><div>(3)</div></div>",
        f"<table><tr><td></td><td>{ANNOTATED.format('')}</td><td><span>(3)</span></td></tr></table>",
        f"<math><mtable><mlabeledtr><mtd><mtext>(3)</mtext></mtd><mtd>{LAW}</mtd></mlabeledtr></mtable></math>",
        '<span class="katex-display"><span class="katex">'
        + ANNOTATED.format(r"\tag{3}")
        + '<span class="katex-html">Q=CV(3)</span></span></span>',
        f'<div class="MathJax_Display"><span class="MathJax">Q=CV{MATH}</span></div>'
        r'<script type="math/tex; mode=display">Q=CV\tag{3}</script>',
        f'<mjx-container display="true"><mjx-math>Q</mjx-math>{MATH}</mjx-container> (3)',
        r"<script>a = '$$b=c$$'</script><style>p {}</style><p>\[Q=CV\] (3)</p>",
        '<p><span class="math display"><em>Q</em>=<em>C</em><em>V</em></span> (3)</p>',
        r"<p>$$Q=CV \qquad (3)$$</p>",
        r"<p>\begin{equation}Q=CV\label{a}\tag{3}\end{equation}</p>",
        '<p><img class="math display" alt="Q=CV" src="a.png"> (3)</p>',
    ],
)
def test_each_kind_of_page_gives_its_equation_once(read, page):
    assert listed(read(page)) == [("Q=CV", "3")]


def test_latexml_parts_an_equation_over_cells(read):
    row = "<tr><td><math><mi>Q</mi></math><td><math><mo>=</mo><mi>C</mi></math><td>(2)</tr>"
    assert listed(read(f"<table>{row}</table>")) == [("Q =C", "2")]


def test_a_jats_article(read):
    prefixed = MATH.replace("<", "<mml:").replace("<mml:/", "</mml:")
    tex = r"<![CDATA[\documentclass{minimal}\begin{document}$$L^2=D\tau$$\end{document}]]>"
    manuscript = read(
        '<!DOCTYPE article SYSTEM "absent.dtd"><article xmlns:mml="urn:m"><front><article-title>Cells'
        "</article-title></front><sec><title>Theory</title><p>With &tau;<sub>n</sub> and <inline-formula>"
        f"{prefixed}</inline-formula>:<disp-formula><label>(4.2b)</label><alternatives><tex-math>{tex}"
        f"</tex-math>{prefixed}<graphic/></alternatives></disp-formula>so</p><fig><graphic/></fig>"
        "<disp-formula><label>5</label><graphic/></disp-formula>"
        "<disp-formula><math><mfrac><mi>a</mi></mfrac></math></disp-formula>"
        f"<disp-formula>{prefixed}</disp-formula></sec><ref-list><ref>H = 3</ref></ref-list></article>",
        ".xml",
    )
    assert manuscript.title == "Cells"
    assert listed(manuscript)[1:] == [
        ("Theory", ""),
        (r"With $\tau_{n}$ and $Q=CV$:", ""),
        (r"L^2=D\tau", "4.2b"),
        ("so", ""),
        ("", "5"),
        ("", ""),
        ("Q=CV", ""),
    ]
    assert "picture" in manuscript.passages[5].problem
    assert "<mfrac>" in manuscript.passages[6].problem


@pytest.mark.parametrize(
    ("text", "suffix", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY b "x"><!ENTITY c "&b;&b;">]><a>&c;</a>', ".xml", "could swell"),
        ('<!DOCTYPE a [<!ENTITY b SYSTEM "b.txt">]><a>&b;</a>', ".xml", "defined elsewhere"),
        ("<a><b></a>", ".xml", "damaged"),
        ("<div>" * 3000, ".html", "nested over"),
        ("", ".html", "empty"),
    ],
    ids=["swelling", "external", "damaged", "deep", "empty"],
)
def test_bad_files_get_one_message(read, text, suffix, message):
    with pytest.raises(InputError, match=message):
        read(text, suffix)
