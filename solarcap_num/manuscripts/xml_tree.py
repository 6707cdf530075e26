"""XML and HTML as a tree, with nothing fetched and nothing allowed to swell."""

import re
from functools import lru_cache
from html.entities import html5
from typing import TypeAlias

from lxml import etree

from solarcap_num.core.errors import InputError

Element: TypeAlias = etree._Element
MOST_MARKUP_BYTES = 30_000_000
MOST_TAGS = 1_000_000
MOST_LEVELS = 150
_MOST_ENTITY_LETTERS = 40
_ENTITY = r"(?s)<!\[CDATA\[.*?(?:\]\]>|\Z)|<!--.*?(?:-->|\Z)|&([A-Za-z_][\w.-]*);"


def tree_of(text: str, name: str, is_html: bool = False) -> Element:
    """The root of the file `name`. Tags and attributes lose their namespaces."""
    if not is_html:
        text = _with_entities_written(text, name)
    if text.count("<") > MOST_TAGS:
        raise InputError(f"{name} is over the limit of {MOST_TAGS:,} tags. Shorten it.")
    options = {"encoding": "utf-8", "no_network": True, "remove_comments": True, "remove_pis": True}
    if is_html:  # huge_tree allows a large picture inside the page
        parser = etree.HTMLParser(huge_tree=True, **options)
    else:
        parser = etree.XMLParser(resolve_entities=False, load_dtd=False, **options)
    too_deep = f"{name} is nested over {MOST_LEVELS} levels deep. Export it again, more simply."
    try:
        root = etree.fromstring(text.strip().encode("utf-8", "replace"), parser)
    except etree.XMLSyntaxError as error:
        damaged = f"{name} is damaged at line {error.lineno} of its XML. Save or export it again."
        raise InputError(too_deep if "depth" in str(error) else damaged) from None
    if root is None:
        raise InputError(f"{name} is empty. Give the file that holds the manuscript.")
    if root.xpath("boolean(" + "/*" * (MOST_LEVELS + 1) + ")"):
        raise InputError(too_deep)
    etree.strip_elements(root, etree.Entity, with_tail=False)
    for element in root.iter():
        element.tag = _local(element.tag)
        for key, value in element.items():
            if key.startswith("{") and "}" in key:
                element.set(_local(key), value)
    return root


def text_of(element: Element | None) -> str:
    return "" if element is None else "".join(element.itertext())


@lru_cache(maxsize=1000)
def _local(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9_-]", "_", name.rpartition("}")[2].rpartition(":")[2]) or "_"


def _with_entities_written(text: str, name: str) -> str:
    """Write out &alpha; and its like, since the file that defines them is never fetched."""
    declared = dict(re.findall(r"""<!ENTITY\s+(?:%\s+)?(\S+)\s+("[^"]*"|'[^']*')""", text))
    remedy = "Export it again without entities of its own."
    if any(len(v) > _MOST_ENTITY_LETTERS or re.search(r"[&%]\w", v) for v in declared.values()):
        raise InputError(f"{name} defines an XML entity that could swell. {remedy}")

    def written(match: re.Match[str]) -> str:
        if not (entity := match[1]):
            return match[0]
        if entity in declared:
            return declared[entity][1:-1]
        if f"{entity};" not in html5:
            raise InputError(f"{name} uses &{entity:.40};, which is defined elsewhere. {remedy}")
        return "".join(f"&#{ord(sign)};" for sign in html5[f"{entity};"])

    growth = sum(len(declared.get(match[1], "")) for match in re.finditer(_ENTITY, text))
    if growth > MOST_MARKUP_BYTES:
        raise InputError(f"{name} has XML entities that swell past the limit. {remedy}")
    return re.sub(_ENTITY, written, text)
