"""LaTeX's counters, which give equations their numbers."""

import re
from collections import defaultdict

from solarcap_num.manuscripts.groups import END, Arguments

SECTIONS = ("chapter", "section", "subsection", "subsubsection")
COUNTING = (
    "setcounter|addtocounter|stepcounter|refstepcounter|numberwithin|counterwithin|counterwithout"
    "|@addtoreset|@removefromreset|counterformat|appendix|appendices|frontmatter|mainmatter"
    "|backmatter"
)
_ROMAN = {"c": 100, "xc": 90, "l": 50, "xl": 40, "x": 10, "ix": 9, "v": 5, "iv": 4, "i": 1}
_STYLED = r"\\@?(arabic|[rR]oman|[aA]lph)\s*(?:\{\s*(\w+)\s*\}|\\c@(\w+))"
#: These classes start the equations of each appendix at 1, and write them so.
_APPENDIX_FORMATS = {
    "revtex|aastex|mnras|mdpi|copernicus|sn-jnl": r"\thesection\arabic{equation}",
    "elsarticle|iopart|^aa$": r"\thesection.\arabic{equation}",
}


class Counters:
    """The counters of one document, and the `labels` that have been given their values."""

    def __init__(self, document_class: str = "", has_chapters: bool = False) -> None:
        self.labels: dict[str, str] = {}
        self.referred: set[str] | None = None  # if given, only these labels earn a number
        self.current = ""  # what a label would name here
        self._class, self._is_main_matter = document_class, True
        self._values: dict[str, int] = defaultdict(int)
        self._resets = {("section", "subsection"), ("subsection", "subsubsection")}
        self._formats = {
            "subsection": r"\thesection.\arabic{subsection}",
            "subsubsection": r"\thesubsection.\arabic{subsubsection}",
        }
        self._outer_formats: list[str] = []
        self._replaced: dict[str, list[str]] = defaultdict(list)  # formats that a group has hidden
        self._has_chapters = has_chapters
        if has_chapters:
            for name in ("section", "equation", "figure", "table"):
                self._resets.add(("chapter", name))
                if name == "section" or document_class != "amsbook":
                    self._formats[name] = rf"\chapterprefix\arabic{{{name}}}"
        elif re.search("revtex|IEEEtran", document_class):
            self._formats["section"] = r"\Roman{section}"

    def shown(self, name: str, depth: int = 0) -> str:
        """The counter as it is printed."""
        return self.written(self._formats.get(name, rf"\arabic{{{name}}}"), depth)

    def written(self, latex: str, depth: int = 0) -> str:
        """A tag or a counter's format, as plain text."""
        if depth > len(SECTIONS) + 2:
            return ""
        is_in_chapter = self._values["chapter"] > 0 and self._is_main_matter
        latex = latex.replace(r"\chapterprefix", r"\thechapter." if is_in_chapter else "")
        latex = re.sub(_STYLED, lambda m: "{}" + _styled(m[1], self._values[m[2] or m[3]]), latex)
        latex = re.sub(rf"\\the([a-z]+){END}\s*", lambda m: self.shown(m[1], depth + 1), latex)
        latex = re.sub(r"\\(?:eq)?ref\s*\{([^{}]*)\}", lambda m: self.labels.get(m[1], "?"), latex)
        latex = re.sub(r"\^?\s*\{?\\prime\}?", "'", latex).replace("--", "-")
        latex = re.sub(r"\\(?:ast|star)\b", "*", latex).replace("~", " ")
        return " ".join(re.sub(r"\\[a-zA-Z]+\s*|\\.|[{}$^]", "", latex).split())

    def step(self, name: str) -> str:
        """Count one more, and give its number."""
        if name == "chapter" and not self._is_main_matter:
            return ""
        self._values[name] += 1
        restarted = {name}
        for _ in SECTIONS:
            restarted |= {inner for outer, inner in self._resets if outer in restarted}
        self._values.update(dict.fromkeys(restarted - {name}, 0))
        self.current = self.shown(name)
        return self.current

    def begin_subequations(self) -> None:
        self._formats["parentequation"] = self.step("equation")
        self._values["parentequation"], self._values["equation"] = self._values["equation"], 0
        self._outer_formats.append(self._formats.get("equation", r"\arabic{equation}"))
        self._formats["equation"] = r"\theparentequation\alph{equation}"

    def end_subequations(self) -> None:
        if self._outer_formats:
            self._formats["equation"] = self._outer_formats.pop()
            self._values["equation"] = self._values["parentequation"]

    def obey(self, command: str, arguments: Arguments) -> str:
        """Carry out one of the commands in COUNTING. It prints nothing."""
        is_starred = arguments.has("*") or command.startswith("@")
        if command.endswith("matter"):
            self._is_main_matter = command == "mainmatter"
        elif command.startswith("appendi"):
            self._begin_appendix()
        elif command.endswith("stepcounter"):
            self.step(arguments.required())
        elif command == "counterformat":
            self._set_format(arguments.required(), arguments.required(), is_local=is_starred)
        elif command.endswith("counter"):
            name, value = arguments.required(), arguments.required()
            value = re.sub(r"\\value\s*\{(\w+)\}", lambda m: str(self._values[m[1]]), value)
            terms = re.findall(r"[-+]?\d{1,6}", value.replace(" ", ""))
            start = self._values[name] if command == "addtocounter" else 0
            self._values[name] = start + sum(map(int, terms))
        else:
            style = arguments.optional() or r"\arabic"
            inner, outer = arguments.required(), arguments.required()
            is_freed = command in ("counterwithout", "@removefromreset")
            (self._resets.discard if is_freed else self._resets.add)((outer, inner))
            if not is_starred:
                self._formats[inner] = (
                    "" if is_freed else rf"\the{outer}."
                ) + f"{style}{{{inner}}}"
        return ""

    def _set_format(self, name: str, written: str, is_local: bool) -> None:
        """An empty format ends the group in which a local one was set."""
        if is_local:
            self._replaced[name].append(self._formats.get(name, rf"\arabic{{{name}}}"))
        if written or self._replaced[name]:
            self._formats[name] = written or self._replaced[name].pop()

    def _begin_appendix(self) -> None:
        top = "chapter" if self._has_chapters else "section"
        self._values.update({top: 0, "section": 0, "subsection": 0})
        self._formats[top] = rf"\Alph{{{top}}}"
        for classes, written in _APPENDIX_FORMATS.items():
            if re.search(classes, self._class):
                self._resets.add((top, "equation"))
                self._formats["equation"] = written


def _styled(style: str, value: int) -> str:
    if style == "arabic" or not 0 <= value < 400:
        return str(value)
    letters = ""
    if style.lower() == "alph":
        letters = chr(ord("a") + value - 1) if 0 < value <= 26 else ""
    else:
        for numeral, worth in _ROMAN.items():
            count, value = divmod(value, worth)
            letters += numeral * count
    return letters.upper() if style[0].isupper() else letters
