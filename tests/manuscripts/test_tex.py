"""LaTeX manuscripts. The expected numbers follow the rules of LaTeX and amsmath."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solarcap_num.core.errors import InputError
from solarcap_num.manuscripts.reading import read_manuscript


@pytest.fixture
def read(tmp_path):
    def reader(body, preamble="", kind="article"):
        file = tmp_path / "paper.tex"
        opening = rf"\documentclass{{{kind}}}{preamble}\begin{{document}}"
        file.write_text(f"{opening}\n{body}\n\\end{{document}}\n$$z=0$$", encoding="utf-8")
        return read_manuscript(file)

    return reader


def equations(manuscript):
    return [(p.number, p.text.replace(" ", "")) for p in manuscript.passages if p.is_equation]


def prose(manuscript):
    return [p.text for p in manuscript.passages if not p.is_equation]


def env(name, body="a=b"):
    return rf"\begin{{{name}}}{body}\end{{{name}}}"


EQ = env("equation")


@pytest.mark.parametrize(
    ("body", "numbers"),
    [
        (EQ + env("equation*") + r"\[a=b\] $$a=b$$" + EQ, ["1", "", "", "", "2"]),
        (env("align", r"a&=b\\c&=d\notag\\e&=f\tag{S}\\[2pt]g&=h"), ["1", "", "S", "2"]),
        (env("align", r"a&=b\\") + EQ, ["1", "3"]),
        (env("subequations", env("gather", r"a=b\\c=d") + EQ) + EQ, ["1a", "1b", "1c", "2"]),
        (
            r"\numberwithin{equation}{section}\section{A}"
            + EQ
            + r"\section*{B}"
            + EQ
            + r"\section{C}"
            + EQ
            + r"\appendix\section{D}"
            + EQ,
            ["1.1", "1.2", "2.1", "A.1"],
        ),
        (EQ + r"\appendix\section{A}" + EQ, ["1", "2"]),
        (r"\setcounter{equation}{6}" + EQ + r"\addtocounter{equation}{-2}" + EQ, ["7", "6"]),
        (r"\renewcommand{\theequation}{S\arabic{equation}}" + EQ, ["S1"]),
        (r"{\def\theequation{\roman{equation}}" + EQ + "}" + EQ, ["i", "2"]),
        (
            r"\renewcommand\thechapter{\Roman{chapter}}\chapter{A}" + EQ + r"\chapter{B}" + EQ,
            ["I.1", "II.1"],
        ),
        (env("multline", r"a=b\\+c") + env("alignat", r"{2}a&=b&c&=d\\e&=f"), ["1", "2", "3"]),
        (
            env("equation", r"a=b\label{x}") + env("equation", r"a=b\tag{\ref{x}$'$}") + EQ,
            ["1", "1'", "2"],
        ),
        (r"$$a=b\eqno(4)$$ \[a=b\qquad(5)\] \[a=n(0)\]", ["4", "5", ""]),
        (
            f"%{EQ}\n\\iffalse{EQ}\\ifx ab\\fi\\else{EQ}\\fi"
            + env("verbatim", EQ)
            + r"\verb|$$|"
            + EQ,
            ["1", "2"],
        ),
        (r"\newif\iflong\iflong" + EQ + r"\fi\longtrue\iflong" + EQ + r"\fi", ["1"]),
        (
            env(
                "subequations",
                r"\renewcommand{\theequation}{\theparentequation.\arabic{equation}}" + EQ,
            )
            + EQ,
            ["1.1", "2"],
        ),
    ],
)
def test_numbers_are_counted_as_latex_counts(read, body, numbers):
    assert [number for number, _ in equations(read(body))] == numbers


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (r"a&=b\nonumber\\&=c", [("1", "a=b=c")]),
        (r"a&=b\\&=c", [("1", "a=b"), ("2", "=c")]),
        (r"a&=b\\&\quad-c\nonumber", [("1", "a=b-c")]),
        (r"a&=b\\&+c\\d&=e", [("1", "a=b+c"), ("3", "d=e")]),
        (r"&a=b\notag\\&c=d\notag\\&-e=f", [("", "a=b"), ("", "c=d"), ("1", "-e=f")]),
        (r"a&=b-\nonumber\\&-c", [("1", "a=b-c")]),
        (r"a&=b\nonumber\\-c&=d", [("", "a=b"), ("1", "-c=d")]),
        (r"a&=b\nonumber\\&-c=d", [("1", "a=b-c=d")]),
        (r"a&=b\nonumber\\&+\left.c\right|_{x=0}", [("1", r"a=b+\left.c\right|_{x=0}")]),
        (r"a&=\left(b\right.\nonumber\\&\left.+c\right)", [("1", r"a=\left(b+c\right)")]),
        (r"a&=b&c&=d", [("1", r"a=b\qquadc=d")]),
        (r"a&=b,&x&=0", [("1", r"a=b,\qquadx=0")]),
        (r"a&=b&&x=0", [("1", r"a=b\qquadx=0")]),
        (
            r"a&=\begin{cases}1&x<0\\2&x>0\end{cases}",
            [("1", r"a=\begin{cases}1&x<0\\2&x>0\end{cases}")],
        ),
        (r"a&=b\\\intertext{and so}c&=d", [("1", "a=b"), ("2", "c=d")]),
    ],
)
def test_rows_are_joined_into_equations(read, rows, expected):
    assert equations(read(env("align", rows))) == expected


@pytest.mark.parametrize(
    ("preamble", "typed", "expected"),
    [
        (
            r"\newcommand{\p}[2][x]{\frac{d#2}{d#1}}",
            r"\p{n}=\p[t]n",
            r"\frac{dn}{dx}=\frac{dn}{dt}",
        ),
        (r"\def\r(#1,#2){#1/#2}", r"\r(a,b)", "a/b"),
        (r"\DeclareMathOperator{\sh}{sh}", r"\sh x", r"\operatorname{sh}x"),
        (r"\let\old\phi\renewcommand\phi{\old_0}", r"\phi", r"\phi_0"),
        (r"\newcommand\Ln{\ensuremath{L_n}\xspace}", r"\Ln^2", "L_n^2"),
        (r"\NewDocumentCommand\f{o m}{\IfNoValueTF{#1}{#2}{#2^#1}}", r"\f{a}+\f[2]{b}", "a+b^2"),
        ("", r"\dv[2]{n}{x}+\dv{x}(n)", r"\frac{d^{2}n}{dx^{2}}+\frac{d}{dx}(n)"),
        ("", r"\eval{\pdv{n}{x}}_{x=0}", r"\left.\frac{\partialn}{\partialx}\right|_{x=0}"),
        ("", r"\diff{n}{x}[x=H]", r"\left.\frac{dn}{dx}\right|_{x=H}"),
        ("", r"\odv[order=2]{n}{x}", r"\frac{d^{2}n}{dx^{2}}"),
        ("", r"\int n\dd{x}\qty(a+b)", r"\intndx\left(a+b\right)"),
        ("", r"\SI{4,5e-6}{\second}", r"4.5\times10^{-6}\,\mathrm{s}"),
        ("", r"\qty{e16}{\per\cubic\centi\metre}", r"10^{16}\,\mathrm{cm^{-3}}"),
        ("", r"\si{\cm\squared\per\s}", r"\mathrm{cm^{2}\,s^{-1}}"),
        (r"\DeclareSIUnit\speed{\cm\per\s}", r"\SI{3}{\speed}", r"3\,\mathrm{cm\,s^{-1}}"),
        ("", r"a\text{ if $x>0$}", r"a\text{if}x>0"),
        ("", r"1/\num{2e3}", r"1/{(2\times10^{3})}"),
    ],
)
def test_macros_are_written_out(read, preamble, typed, expected):
    manuscript = read(env("equation", typed), preamble)
    assert equations(manuscript) == [("1", expected)]
    assert manuscript.passages[0].source == typed


def test_macros_may_wrap_environments(read):
    preamble = r"\def\be{\begin{equation}}\def\ee{\end{equation}}\newcommand\eq[1]{\be#1\ee}"
    preamble += r"\newenvironment{rows}{\begin{eqnarray}}{\end{eqnarray}}"
    manuscript = read("\\be a=b\\ee\n\\eq{c=d}\n" + env("rows", "e&=&f"), preamble)
    assert equations(manuscript) == [("1", "a=b"), ("2", "c=d"), ("3", "e=f")]
    assert [p.place for p in manuscript.passages] == [f"paper.tex, line {n}" for n in (2, 3, 4)]


def test_prose_is_plain_text(read):
    manuscript = read(
        r"\section{Th\'eorie} L'\'epaisseur~\emph{re\c{c}ue} "
        r"$H=$ \SI{300}{\um}\,: voir \eqref{a}\cite{k}, 5\% \`a 3\$."
        + env("equation", r"a=b\label{a}")
        + env("tabular", r"{|l|c|}\hline $D$ & 26 \\ \hline \multicolumn{1}{c}{$L$} & 0,01\\")
        + env("thebibliography", r"{9}\bibitem{k} A book"),
        r"\title{Capacit\'e}",
    )
    assert manuscript.title == "Capacité"
    assert prose(manuscript) == [
        "Théorie",
        r"L'épaisseur reçue $H= 300\,\mathrm{\mu m}$ : voir (1)[ref.], 5% à 3 dollar .",
        "$D$ | 26",
        "$L$ | 0,01",
    ]


@pytest.mark.parametrize(
    "broken",
    [
        env("equation", r"a=\frac{b}{c"),
        env("equation", r"a=\half{b"),
        "\\begin{equation}a=b\n\nThen",
        env("equation", r"\includegraphics{one}"),
    ],
)
def test_a_broken_equation_does_not_stop_the_rest(read, broken):
    manuscript = read(broken + EQ, r"\def\half#1{#1/2}")
    shown = [(p.number, bool(p.problem)) for p in manuscript.passages if p.is_equation]
    assert shown == [("1", True), ("2", False)]


def test_only_files_inside_the_folder_are_read(tmp_path):
    folder = tmp_path / "paper"
    (folder / "parts").mkdir(parents=True)
    (tmp_path / "outside.tex").write_text("$$s=1$$")
    (folder / "parts" / "one.tex").write_text("\n" + env("equation", r"\D=b"))
    (folder / "mine.sty").write_text(r"\newcommand\D{D_n}")
    names = ["parts/one", "../outside", (tmp_path / "outside").as_posix(), "parts/one", "link"]
    with suppress(OSError):  # Windows may not allow a link, which is then a missing file
        (folder / "link.tex").symlink_to(tmp_path / "outside.tex")
    inputs = "".join(rf"\input{{{name}}}" for name in names)
    (folder / "main.tex").write_text(r"\usepackage{amsmath,mine}" + inputs)
    manuscript = read_manuscript(folder / "main.tex")
    assert equations(manuscript) == [("1", "D_n=b"), ("2", "D_n=b")]
    assert manuscript.passages[0].place == "parts/one.tex, line 2"
    assert len(manuscript.notes) == 3


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (r"\def\a{x\a}\a", "calls itself"),
        (r"\def\a#1{#1#1}\a\a", "calls itself"),
        (r"\def\a#1{\a{#1#1}}\a x", "swells"),
        (r"\input{paper}", "includes itself"),
        (r"\input{other}", "includes itself"),
    ],
)
def test_endless_text_is_refused(read, tmp_path, body, message):
    (tmp_path / "other.tex").write_text(r"\input other")
    with pytest.raises(InputError, match=rf"tex, line \d: .*{message}"):
        read(body)


PIECES = r"""{ } [ ] $ $$ & \\ % #1 \[ \] a = 1 \def \a \newcommand \let \begin{align}
\end{align} \tag \SI \dv
\diff \eval ( \section \ref \label \iffalse \else \fi \ifx
\begin{tabular} \end{tabular} \input \' \item
\setcounter \intertext \begin{equation} \end{equation} \frac \ensuremath \href ``` (3) \end{document}"""


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.lists(st.sampled_from([*PIECES.split(), " ", "\n", "\n\n"]), max_size=25),
    st.sampled_from(["tex", "md"]),
)
def test_any_text_is_read_or_refused_and_its_dollars_pair_up(tmp_path_factory, pieces, suffix):
    file = tmp_path_factory.getbasetemp() / f"any.{suffix}"
    file.write_text("".join(pieces))
    try:
        manuscript = read_manuscript(file)
    except InputError:
        return
    assert all(text.count("$") % 2 == 0 for text in prose(manuscript))
