"""Markdown and plain text, and the choice of a reader."""

import pytest

from solarcap_num.core.errors import InputError
from solarcap_num.manuscripts.reading import read_manuscript


@pytest.fixture
def read(tmp_path):
    def reader(content, name="paper.md"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_manuscript(tmp_path / name).passages

    return reader


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"$$a = b. \quad (3)$$", [("3", "a = b")]),
        (r"$$a = b \tag{4.2b}$$ \[c = d \eqno(5)\]", [("4.2b", "a = b"), ("5", "c = d")]),
        ("$$\na = b\n$$ (II-3)\n\n$$c = d$$\n\n(7)\n", [("II-3", "a = b"), ("7", "c = d")]),
        (r"$$a = b \quad [4]$$ as in \[4\]", [("", r"a = b \quad [4]")]),
        (r"$$a = n(1)$$ $$a = \exp (2)$$", [("", "a = n(1)"), ("", r"a = \exp (2)")]),
        ("```math\na = b\n```\n```python\nc = d\n$$e=f$$\n```", [("", "a = b")]),
        (r"\begin{align}a &= b\\c &= d\end{align}", [("1", "a = b"), ("2", "c = d")]),
        (
            r"$$\begin{aligned}a&=b\tag{1}\\c&=d\tag{2}\end{aligned}$$",
            [("1", "a =b"), ("2", "c =d")],
        ),
        ("$$a = b$$\n\n$$- c$$ (2)", [("2", "a = b - c")]),
        ("where $$D$$ at $$x = 0$$ is\n$$a = b$$", [("", "a = b")]),
        ("a = n (0)\n\nc = d\n   (4)", [("", "a = n (0)"), ("4", "c = d")]),
        (
            r"\begin{subequations}\begin{gather}a\\=b\end{gather}\end{subequations}",
            [("1a", "a"), ("1b", "=b")],
        ),
        ("$a = b$ (6)", [("6", "a = b")]),
        (
            "The current is\nJ = q D dδ/dx   (3)\nwhere q = 1 is the charge.",
            [("3", "J = q D dδ/dx")],
        ),
        ("n = A cosh(x/L)\n    - B sinh(x/L)   (2)", [("2", "n = A cosh(x/L) - B sinh(x/L)")]),
        ("\\newcommand{\\D}{D_n}\n\n$$\\D = 1$$", [("", "D_n = 1")]),
        (
            "$$a = b$$\n\n## References\n\n[1] A = B\n\n## Appendix\n$$c = d$$",
            [("", "a = b"), ("", "c = d")],
        ),
    ],
)
def test_equations_and_their_numbers(read, text, expected):
    assert [(p.number, p.text) for p in read(text) if p.is_equation] == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            r"It costs $5 or $6, and \$7, if $x = 0$.",
            "It costs dollar 5 or dollar 6, and dollar 7, if $x = 0$.",
        ),
        (
            r"**Bold** *L*<sub>n</sub> in cm<sup>2</sup>, \(a_1 * b_1\)",
            "Bold L_{n} in cm^{2}, $a_1 * b_1$",
        ),
        ("| $H$ | 0,03 cm |\n|---|---|", "$H$ | 0,03 cm"),
        ("where $$D$$ and $a$$b$ are", "where $D$ and $a$ $b$ are"),
        ("D_n and\nL_n", "D_n and L_n"),
    ],
)
def test_prose_is_tidied(read, text, expected):
    assert [p.text for p in read(text)] == [expected]


@pytest.mark.parametrize(
    "broken", ["$$a = b", "![](image4.png) (1)", "<!-- formula-not-decoded -->"]
)
def test_a_broken_equation_is_named_and_the_rest_is_read(read, broken):
    first, _, last = read(f"{broken}\n\nThe next one is sound:\n\n$$c = d$$")
    assert first.is_equation
    assert first.problem
    assert (last.text, last.problem, last.place) == ("c = d", "", "paper.md, line 5")


@pytest.mark.parametrize("name", ["paper.md", "paper.tex"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252", "mac-roman"])
def test_encodings_and_line_ends(read, name, encoding):
    passages = read("La densité à côté\r\n\r\n$$a = b$$\r\n".encode(encoding), name)
    assert [p.text for p in passages] == ["La densité à côté", "a = b"]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.tex", b"%PDF-1.7\n", "is a PDF.*Markdown"),
        ("a.doc", b"\xd0\xcf\x11\xe0\xa1\xb1", "save it as .docx"),
        ("a.odt", b"PK\x03\x04" + bytes(26) + b"mimetypeapplication/vnd.oasis", "save it as .docx"),
        ("a.txt", bytes(range(256)) * 4, "not a text file"),
        ("a.md", b"", "is empty"),
        ("a.md", b"a" * 2_000_001, "limit of 2 MB"),
    ],
    ids=range(6),
)
def test_other_files_are_refused_with_the_remedy(read, name, content, message):
    with pytest.raises(InputError, match=message):
        read(content, name)
