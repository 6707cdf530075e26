"""Tell formulas from prose where no sign marks them, or where a dollar sign misleads."""

import re

_FUNCTIONS = (
    "sinh|cosh|tanh|coth|sech|csch|sqrt|exp|sin|cos|tan|log"
    "|alpha|beta|delta|tau|phi|omega|lambda|theta|gamma|epsilon"
)
SENTENCE = re.compile(r"(?<![\\\w])(?:[^\W\d_]{2,}[,.]? +){3}[^\W\d_]{2,}")


def is_money(match: re.Match[str]) -> bool:
    """Whether two dollar signs only happen to hold text between them, as in "$5 or $6"."""
    inside, after = match["plain"], match.string[match.end() : match.end() + 1]
    if not re.search(r"[\\=^_]", inside) and inside[0].isdigit() and after.isdigit():
        return True
    words = re.sub(r"\\[a-zA-Z]+(?:\{[^{}]*\})?|_\{[^{}]*\}", "", inside)
    has_words = re.search(rf"(?<!\w)(?!{_FUNCTIONS})[a-zé]{{2,}}[,.]? ", words)
    is_price = inside[0].isdigit() or re.search(
        r"(?:\d ?|US)\Z", match.string[max(match.start() - 2, 0) : match.start()]
    )
    is_loose = inside[-1] in " (" or inside[0] == " "
    return bool(
        (has_words and is_price and is_loose) or (SENTENCE.search(words) and "=" not in words)
    )


def is_formula(line: str, is_numbered: bool) -> bool:
    """Whether a line with no dollar sign is an equation, and not a sentence, a list or code."""
    line = line.replace("\n", " ")
    if len(line) > 2000 or re.match(r"\([a-h]\) .*\([b-h]\) ", line):  # the panels of a figure
        return False
    if not re.search(r"^[^\s=<>!].*(?:(?<![=!<>])=(?!=)|≈|\\approx|\\simeq)\s*[^\s=]", line):
        return False
    if re.search(
        r"\$|\\\(|://|^[#|•]|^[-*+] |^\d+[.)] |[a-z]{2}\.[a-z]{2}\w+[.(]|=\s*[\"']|`", line
    ):
        return False
    signs = re.sub(
        r"\\(?:text\w*|mbox|mathrm)\s*\{[^{}]*\}|\\[a-zA-Z]+|_\{[^{}]*\}|_\w+|</?su[bp]>", " ", line
    )
    words = [
        word
        for word in re.findall(r"(?<![^\s(])[A-Za-zÀ-ÿ][a-zà-ÿ]+(?=[\s,:]|\.?$)", signs)
        if not re.fullmatch(_FUNCTIONS, word.lower())
    ]
    small_words = r"(?i)at|is|in|if|we|of|to|so|as|on|en|et|ou|où|si|la|de|and|the|for|let|est|les"
    prose = [word for word in words if len(word) > 3 or re.fullmatch(small_words, word)]
    leads = prose and signs.lstrip().startswith(prose[0]) and not re.match(r"\s*\w+\s*=", signs)
    return not leads and len(prose) <= (2 if is_numbered else 0)


def with_continuations(lines: list[str]) -> list[str]:
    """The lines, with those of one equation joined, since half of it would be judged wrong."""
    joined: list[str] = []
    for line in lines:
        last = joined[-1].strip() if joined else ""
        is_open = re.search(r"(?:[-+−×*/=(·]|\\\\|\\times|\\cdot)\Z", last[-8:])
        goes_on = re.match(r"\s*[=≈+−×/·]|\s+[-*]|-", line) and not re.search(
            r"\(\d+\w?\)\Z", last[-8:]
        )
        is_number = re.fullmatch(r"\s*\([1-9][\d.]*[a-z]?\)\s*", line)
        is_item = re.match(r"\s*[-+*] .*=", line) and not is_open
        if (
            last
            and line.strip()
            and (is_open or goes_on or is_number)
            and not is_item
            and is_formula(f"{last} {line}", False)
        ):
            joined[-1] += f"\n{line}"
        else:
            joined.append(line)
    return joined
