"""The other files of a LaTeX manuscript. Only those inside its folder are read."""

import re
from collections.abc import Mapping
from pathlib import Path

from solarcap_num.core.errors import InputError
from solarcap_num.manuscripts.definitions import Macro
from solarcap_num.manuscripts.tokens import INERT, TexToken, TokenStream, TypedFiles, text_of
from solarcap_num.readers.text import decode, read_bytes, readable

MOST_TEXT = 2_000_000  # bytes, with every file that is included
INPUTS = {"input", "include", "subfile", "import", "subimport", "usepackage", "endinput"}
_MOST_FILES = 500


class Inclusion:
    """Puts the tokens of each included file into the `stream` of the main `file`."""

    def __init__(self, file: Path, files: TypedFiles, stream: TokenStream) -> None:
        self._files, self._stream, self._count = files, stream, 0
        self._folder = file.absolute().parent.resolve()
        self._open = [(file.resolve(), 0)]  # each with the number of tokens that wait after it

    def obey(self, token: TexToken, macros: Mapping[str, Macro]) -> str:
        """Carry out one of the commands in INPUTS. Give a note if its file was not read."""
        while self._open[1:] and len(self._stream.waiting) <= self._open[-1][1]:
            self._open.pop()
        if token.text == r"\endinput":
            del self._stream.waiting[self._open[-1][1] :]
            return ""
        if token.text == r"\usepackage":  # only its definitions are taken
            self._stream.optional()
            for package in reversed(self._stream.word().split(",")):
                if (file := self._inside(f"{package.strip()}.sty")) and file not in dict(
                    self._open
                ):
                    self._read(token, file, INERT)
            return ""
        name = self._name(token, macros)
        beside = self._open[-1][0].parent.relative_to(self._folder) if self._open[1:] else Path()
        names = [f"{start}{name}{end}" for start in ("", f"{beside}/") for end in (".tex", "")]
        if not (file := next(filter(None, map(self._inside, names)), None)):
            return (
                f"{name:.80} is not in the manuscript's folder, and was not read. Its equations and "
                "macros are missing, so later numbers may be wrong. Copy it into the folder, and "
                "give its name there."
            )
        if file in dict(self._open):
            raise InputError(
                f"{self._files.place(token.start)}: {name} includes itself, directly or through "
                f"another file. Remove this {token.text}."
            )
        if file.suffix not in (".bbl", ".pgf", ".tikz", ".pdf_tex"):
            self._read(token, file, 0)
        return ""

    def _name(self, token: TexToken, macros: Mapping[str, Macro]) -> str:
        stream = self._stream
        if stream.peek() == "{":
            parts = stream.required()
            if token.text.endswith("import"):
                parts += [TexToken("/"), *stream.required()]
        else:
            stream.skip_spaces()
            parts = []
            while stream.waiting and re.fullmatch(r"[^\s\\{}]+", stream.waiting[-1].text):
                parts.append(stream.take())
        words = (
            text_of(macros[part.text].body) if part.text in macros else part.text for part in parts
        )
        return "".join(words).strip('" ')

    def _inside(self, name: str) -> Path | None:
        """The file of this name, if it lies in the folder once every link is followed."""
        if re.match(
            r"[/\\~|]|\w:", name
        ):  # on Windows, merely to resolve //host/file would call it
            return None
        try:
            file = (self._folder / name).resolve()
            return file if file.is_relative_to(self._folder) and file.is_file() else None
        except (OSError, RuntimeError, ValueError):
            return None

    def _read(self, token: TexToken, file: Path, depth: int) -> None:
        name = readable(file.relative_to(self._folder).as_posix())
        text = decode(read_bytes(file, MOST_TEXT), name)[0]
        self._count += 1
        if self._files.length + len(text) > MOST_TEXT or self._count > _MOST_FILES:
            raise InputError(
                f"{self._files.place(token.start)}: with {name}, the manuscript is over the limit of "
                f"{MOST_TEXT / 1e6:g} MB or {_MOST_FILES} files. Review one chapter at a time."
            )
        self._open.append((file, len(self._stream.waiting)))
        # The last token keeps the file open while an \input at its very end is read.
        tokens = self._files.tokens(name, text.rstrip(), depth)
        self._stream.push([*tokens, token._replace(text=" ")])
