"""A report's cards as HTML, one for each equation or claim. The saved page and the app share them."""

from collections.abc import Sequence
from html import escape
from xml.etree import ElementTree

from solarcap_num.reports.markup import image, safe_mathml, tag
from solarcap_num.studies.records import Card, CardSection

CARD_STYLE = """
.cards h2 { font-size: 1.2rem; font-weight: 600; line-height: 1.5; letter-spacing: 0;
  margin: 1.6rem 0 .4rem; border-bottom: 1px solid #ccc }
.cards p { margin: .35rem 0; overflow-wrap: anywhere }
.cards .good { --ink: #00654A; --wash: #E8F6F0 }
.cards .bad { --ink: #A33000; --wash: #FCEFE6 }
.cards .partial { --ink: #00639B; --wash: #EAF3F9 }
.cards .doubtful { --ink: #7A5600; --wash: #FDF6E3 }
.cards { --ink: #505A64; --wash: #F0F2F4 }
.card { margin: .7rem 0; padding: .5rem .9rem; border: 1px solid #D8DEE4;
  border-left: .4rem solid var(--ink); break-inside: avoid; container-type: inline-size }
.card header { display: flex; flex-wrap: wrap; align-items: baseline; gap: .1rem .7rem }
.card h3 { font-size: 1em; font-weight: 700; line-height: 1.5; letter-spacing: 0; margin: 0 }
.card .about { margin-left: auto }
.card .about, .card .aside { color: #505A64; font-size: .85em }
.cards .tag { padding: 0 .5em; border: 1px solid var(--ink); border-radius: .3em;
  font-weight: 600; color: var(--ink); background: var(--wash) }
.cards a.tag { display: inline-block; margin: .1em 0; font-size: .9em; text-decoration: none }
.card .equation { overflow: auto hidden; padding: .4rem 0 }
/* A long equation shrinks to the card's width, since paper cannot be scrolled. */
.card math { font-size: clamp(.7rem, 135cqw / var(--signs), 1.2rem); width: max-content;
  margin: 0; padding: .15rem 0;
  font-family: "Cambria Math", "STIX Two Math", "DejaVu Math TeX Gyre", math }
.card pre { margin: .3rem 0; padding: .4rem .6rem; font-size: .8em; background: #F5F5F5;
  white-space: pre-wrap; overflow-wrap: anywhere; user-select: all }
.card .mend { margin: .5rem 0; padding-left: .8rem; border-left: 2px solid #00654A }
.card img { display: block; width: 24rem; max-width: 100%; height: auto }
@media print { .card math { font-size: min(135cqw / var(--signs), 1.1rem) } }
"""


def cards_html(sections: Sequence[CardSection]) -> str:
    """A line of links to the cards that fail, and then each section."""
    links, parts = [], []
    for number, section in enumerate(sections, 1):
        parts += [tag("h2", section.title), _paragraph(section.introduction)]
        for count, card in enumerate(section.cards, 1):
            anchor = f"card-{number}-{count}"
            parts.append(f'<article class="card {card.mood}" id="{anchor}">{_card(card)}</article>')
            if card.mood == "bad":
                links.append(f'<a class="tag bad" href="#{anchor}">{escape(card.heading)}</a>')
    first = f"<p>Look first at: {' '.join(links)}</p>" if links else ""
    return f'<div class="cards">{first}{"".join(parts)}</div>' if sections else ""


def _card(card: Card) -> str:
    head = tag("h3", card.heading) + tag("span", card.verdict, "tag")
    parts = [f"<header>{head}{tag('span', card.about, 'about')}</header>", _equation(card.mathml)]
    if card.source:
        parts += [_paragraph("In the file:", "aside"), tag("pre", card.source.strip())]
    parts += [_paragraph(card.claim, lead="Claim"), _paragraph(card.reason)]
    parts += [_paragraph(reading, "aside") for reading in card.readings]
    for count, (latex, mathml) in enumerate(card.repairs):
        lead = "Another repair" if count else "Repair"
        repair = _equation(mathml) + _paragraph("As LaTeX, to copy:", "aside") + tag("pre", latex)
        parts.append(f'<div class="mend">{tag("b", lead)}{repair}</div>')
    parts.append(_paragraph(card.effect, lead="Effect"))
    if card.chart:
        parts.append(image(card.chart))
    return "".join(parts)


def _paragraph(text: str, css_class: str = "", lead: str = "") -> str:
    if text and lead:
        return f"<p>{tag('b', lead + '.')} {escape(text)}</p>"
    return text and tag("p", text, css_class)


def _equation(mathml: str) -> str:
    if not mathml:
        return ""
    safe = safe_mathml(mathml)
    return f'<div class="equation" style="--signs: {_signs_across(safe):.0f}">{safe}</div>'


def _signs_across(mathml: str) -> float:
    """About how many letters wide an equation is, since a page without scripts cannot measure it."""

    def width(node: ElementTree.Element) -> float:
        parts = [width(child) for child in node]
        if not parts:
            text = node.text or ""
            return 2 if text in ("=", "+", "−", "≈", "×", "→") else max(len(text), 0.3)
        if node.tag in ("mfrac", "mtable", "munder", "munderover"):
            return max(parts) + 0.5
        if node.tag in ("msub", "msup", "msubsup"):
            return parts[0] + 0.7 * max(parts[1:], default=0)
        return sum(parts) + (1.5 if node.tag in ("msqrt", "mtd") else 0)

    try:
        return max(1, width(ElementTree.fromstring(mathml)))
    except (ElementTree.ParseError, RecursionError):
        return 1
