"""What the sentences around the equations say, in English or French: conditions, and symbols' roles."""

import re
from collections.abc import Container, Iterator

from solarcap_num.audits.review.roles import ROLES

INLINE = re.compile(r"\$([^$]+)\$")
#: Each condition that words may state
_CONDITIONS = {
    r"short.circuit|court.circuit": "equal(V, 0)",
    r"open.circuit|circuit.ouvert": "equal(J, 0)",
    r"\b(?:thick|long|wide)\b.{0,12}\b(?:base|diode|wafer|layer)|semi.infini"
    r"|infinitely thick|base is (?:very )?(?:thick|long)|base.{0,12}(?:épaisse|longue)\b"
    r"|much (?:thicker|longer|larger) than (?:the|its) diffusion": "much(L, H)",
    r"\b(?:thin|short|narrow)\b.{0,12}\b(?:base|diode|wafer|layer)"
    r"|base is (?:very )?(?:thin|short)|base.{0,12}(?:mince|courte|fine)\b"
    r"|much (?:thinner|shorter|smaller) than (?:the|its) diffusion": "much(H, L)",
    r"(?<!un)passiv[aé]|ideal (?:BSF|back)|reflecting": "tends(Sb, 0)",
    r"ohmi[cq]|(?:highly|très) recombin|unpassivated": "tends(Sb, inf)",
    r"in the dark|dark (?:current|capacit)|obscurité": "tends(G, 0)",
    r"low.frequenc|basses? fréquence|quasi.stati": "tends(omega, 0)",
    r"high.frequenc|hautes? fréquence": "tends(omega, inf)",
    r"strong(?:ly)? absor|forte absorption|fortement absorb|short wavelength|courtes longueurs": (
        "tends(alpha, inf)"
    ),
    r"weak(?:ly)? absor|faible absorption|faiblement absorb|grandes longueurs": "tends(alpha, 0)",
    r"forward bias|polarisation directe": "much(VT, V)",
}
_FIELD = (
    r"minority|minoritaire|carrier|porteur|solar cell|photopile|cellule solaire|diode|photocurrent"
)
_BACK = r"\b(?:back|rear)(?:side)?\b|arrière"
_FULL_STOP = re.compile(r"(?<!\b[Ee]q)(?<!\bFig)(?<!\bi\.e)(?<!\be\.g)[.;!?](?:\s+|\Z)")
_FILLERS = (
    r"(?:(?:of|the|their|its|in|base|minority|carriers?|electrons?|holes?|denoted|by|density|rate|de|la|du"
    r"|des|dans|porteurs|minoritaires|électrons|notée?|constant|concentration|level)\s+){0,5}"
)
_VERB = (
    r"\s*(?::|(?:is|being|denotes|represents|est|étant|désigne|représente|the|la|le|l'|son|sa)\b)"
)


def is_about_carriers(text: str) -> bool:
    return bool(re.search(_FIELD, text, re.IGNORECASE))


def speaks_of_the_back(sentence: str) -> bool:
    return bool(re.search(_BACK, sentence, re.IGNORECASE))


def conditions_in(text: str) -> list[str]:
    """Those that the words state, as customary forms."""
    return [form for words, form in _CONDITIONS.items() if re.search(words, text, re.IGNORECASE)]


def sentences(text: str) -> list[tuple[int, int]]:
    """The start and the end of each sentence. A full stop inside a formula ends none."""
    masked = INLINE.sub(lambda match: "$" * len(match[0]), text)
    ends = sorted({*(stop.end() for stop in _FULL_STOP.finditer(masked)), len(text)})
    return list(zip([0, *ends], ends, strict=False))


def marked_roles(text: str, symbols: Container[str]) -> Iterator[tuple[str, str, str]]:
    """Each symbol that the text explains, with its role and the words. Symbols stand as [[name]]."""
    text = text.replace("\u2019", "'")
    for match in re.finditer(r"\u27e6([^\u27e7]+)\u27e7", text):
        before, after = text[max(match.start() - 90, 0) : match.start()], text[match.end() :][:110]
        if match[1] not in symbols:
            continue
        named = []
        if verb := re.match(_VERB, after):
            words = re.split(r"[,;.\u27e6]|\b(?:and|et)\b", after[verb.end() :])[0]
            named = _phrases(
                words, r"^\s*(?:(?!to |by |from |à |par |with )[\w'-]+[\s']+){0,3}?(?:%s)"
            )
        named = named or _phrases(before, rf"(?:%s)\w*\s+{_FILLERS}\(?\Z")
        for _, role, words in sorted(named)[:1]:
            yield match[1], role, words


def _phrases(text: str, frame: str) -> list[tuple[int, str, str]]:
    """The roles whose phrase fits the frame, each ranked by how specific it is."""
    matches = (
        (n, name, re.search(frame % role.phrases, text, re.IGNORECASE))
        for n, (name, role) in enumerate(ROLES.items())
        if role.phrases
    )
    return [(n, name, " ".join(match[0].split())) for n, name, match in matches if match]


def result_announced(sentence: str) -> str:
    """The one result that a sentence names, as "The photocurrent is" does, or else ""."""
    named = [name for _, name, _ in _phrases(sentence, r"\b(?:%s)") if ROLES[name].is_result]
    general = {"Jsc": "J", "J0": "J", "Voc": "V"}
    named = [name for name in named if name not in map(general.get, named)]
    return named[0] if len(named) == 1 else ""
