"""A Markdown manuscript as Word, as HTML with MathML, or as JATS."""

import re
import zipfile
from xml.etree import ElementTree
from xml.sax.saxutils import escape

from latex2mathml.converter import convert

SCHEMAS = "http://schemas.openxmlformats.org"
WORD_TYPE = "application/vnd.openxmlformats-officedocument.wordprocessingml.document.main+xml"
WORD_PARTS = {
    "[Content_Types].xml": f'<Types xmlns="{SCHEMAS}/package/2006/content-types">'
    '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
    f'<Override PartName="/word/document.xml" ContentType="{WORD_TYPE}"/></Types>',
    "_rels/.rels": f'<Relationships xmlns="{SCHEMAS}/package/2006/relationships"><Relationship Id="r1" '
    f'Type="{SCHEMAS}/officeDocument/2006/relationships/officeDocument" Target="word/document.xml"/>'
    "</Relationships>",
}
#: For each element of MathML, Word's own and the names of its parts
WORD_ELEMENTS = {
    "mfrac": ("f", "num", "den"),
    "msub": ("sSub", "e", "sub"),
    "msup": ("sSup", "e", "sup"),
    "msubsup": ("sSubSup", "e", "sub", "sup"),
}


def _title_and_body(markdown, prose, inline, displayed):
    title, *paragraphs = markdown.strip().split("\n\n")
    body = []
    for paragraph in paragraphs:
        if equation := re.fullmatch(r"\$\$(.*) \\quad \((\w+)\)\$\$", paragraph):
            body.append(displayed(*equation.groups()))
        else:
            body.append(prose(inline(part) for part in re.split(r"(\$.*?\$)", paragraph) if part))
    return escape(title.removeprefix("# ")), "\n".join(body)


def _paragraph(parts):
    return f"<p>{''.join(parts)}</p>"


def _inline_mathml(part):
    return convert(part.strip("$")) if part[0] == "$" else escape(part)


def write_html(markdown, path):
    def displayed(latex, number):
        return (
            f'<div class="equation">{convert(latex, display="block")}<span>({number})</span></div>'
        )

    title, body = _title_and_body(markdown, _paragraph, _inline_mathml, displayed)
    head = f'<head><meta charset="utf-8"><title>{title}</title></head>'
    page = f"<!DOCTYPE html>\n<html>{head}<body>\n<h1>{title}</h1>\n{body}\n</body></html>\n"
    path.write_text(page, "utf-8")


def write_jats(markdown, path):
    def prefixed(latex, display):
        mathml = re.sub(r' xmlns="[^"]*"', "", convert(latex, display=display))
        return re.sub(r"<(/?)m", r"<\1mml:m", mathml)

    def inline(part):
        if part[0] != "$":
            return escape(part)
        return f"<inline-formula>{prefixed(part.strip('$'), 'inline')}</inline-formula>"

    def displayed(latex, number):
        return f"<disp-formula><label>({number})</label>{prefixed(latex, 'block')}</disp-formula>"

    title, body = _title_and_body(markdown, _paragraph, inline, displayed)
    path.write_text(
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<article xmlns:mml="http://www.w3.org/1998/Math/MathML"><front><article-meta><title-group>'
        f"<article-title>{title}</article-title></title-group></article-meta></front>\n"
        f"<body>\n{body}\n</body></article>\n",
        "utf-8",
    )


def _office_math(node):
    tag, children = node.tag.partition("}")[2], list(node)
    if tag in WORD_ELEMENTS:
        name, *slots = WORD_ELEMENTS[tag]
        pairs = zip(slots, children, strict=True)
        parts = "".join(f"<m:{slot}>{_office_math(child)}</m:{slot}>" for slot, child in pairs)
        return f"<m:{name}>{parts}</m:{name}>"
    if not children:
        text = escape(node.text or "")
        upright = '<m:rPr><m:sty m:val="p"/></m:rPr>' if len(text) > 1 and text.isalpha() else ""
        return f"<m:r>{upright}<m:t>{text}</m:t></m:r>" if text else ""
    if children[0].get("fence") and children[-1].get("fence"):
        begin, end = (child.text or "" for child in (children[0], children[-1]))
        fences = f'<m:dPr><m:begChr m:val="{begin}"/><m:endChr m:val="{end}"/></m:dPr>'
        return f"<m:d>{fences}<m:e>{''.join(map(_office_math, children[1:-1]))}</m:e></m:d>"
    inside = "".join(map(_office_math, children))
    if tag == "msqrt":
        return (
            f'<m:rad><m:radPr><m:degHide m:val="1"/></m:radPr><m:deg/><m:e>{inside}</m:e></m:rad>'
        )
    return inside


def write_word(markdown, path):
    def formula(latex):
        return f"<m:oMath>{_office_math(ElementTree.fromstring(convert(latex)))}</m:oMath>"

    def inline(part):
        if part[0] == "$":
            return formula(part.strip("$"))
        return f'<w:r><w:t xml:space="preserve">{escape(part)}</w:t></w:r>'

    def displayed(latex, number):
        return f"<w:p>{formula(latex)}<w:r><w:tab/><w:t>({number})</w:t></w:r></w:p>"

    title, body = _title_and_body(
        markdown, lambda parts: f"<w:p>{''.join(parts)}</w:p>", inline, displayed
    )
    document = (
        f'<w:document xmlns:w="{SCHEMAS}/wordprocessingml/2006/main" '
        f'xmlns:m="{SCHEMAS}/officeDocument/2006/math"><w:body>'
        f'<w:p><w:pPr><w:pStyle w:val="Title"/></w:pPr><w:r><w:t>{title}</w:t></w:r></w:p>'
        f"{body}</w:body></w:document>"
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, xml in (WORD_PARTS | {"word/document.xml": document}).items():
            archive.writestr(name, '<?xml version="1.0" encoding="UTF-8"?>\n' + xml)


WRITERS = {".docx": write_word, ".html": write_html, ".xml": write_jats}
