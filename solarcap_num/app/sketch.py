"""A sketch of the cell, to show what its symbols mean."""

from html import escape

from solarcap_num.app.draft import Draft

_LEFT, _WIDTH = 92, 198  # of the cell
_LETTER = 7  # the usual width of one
_FILMS = ("#F3C9A8", "#CFE4F2", "#CFEBDD")


def sketch(draft: Draft) -> str:
    """SVG, in which the user's text stays text."""
    if isinstance(films := draft.tables.get("films"), dict) and films:
        return _stack(draft, list(films))
    return _cell(draft) if "base" in draft.tables else ""


def _stack(draft: Draft, names: list[str]) -> str:
    width, parts = _WIDTH / len(names), []
    for place, name in enumerate(names):
        left, colour = _LEFT + place * width, _FILMS[place % len(_FILMS)]
        is_turned = len(name) * _LETTER > width
        text = escape(name[:6] + "…" if is_turned and len(name) > 7 else name)
        placing = (
            f"translate({left + width / 2:g} 53) rotate({-90 if is_turned else 0}) translate(0 4)"
        )
        parts += [
            f'<rect x="{left:g}" y="26" width="{width:g}" height="54" fill="{colour}"/>',
            f'<text transform="{placing}">{text}</text>',
        ]
    if len(names) > 1:
        parts += [
            f'<path d="M{_LEFT + width:g} 26v54"/>',
            _words(
                round(_LEFT + width) + (30 if len(names) > 3 else 0),
                22,
                "interface: <tspan>Si</tspan>",
            ),
        ]
    parts += [
        f'<path d="M{_LEFT} 26v62m{_WIDTH} 0v-62" stroke-width="3"/>',
        _words(_LEFT, 101, "front: <tspan>Φ, Sn, Sp</tspan>"),
        _words(_LEFT + _WIDTH, 101, "back: <tspan>Φ, Sn, Sp</tspan>"),
        _words(190, 117, "Each film has a thickness <tspan>d</tspan>. Not to scale."),
        *_light(draft),
    ]
    return _svg(parts, f"The stack, from its front contact to its back one: {', '.join(names)}")


def _cell(draft: Draft) -> str:
    tables = draft.tables
    is_vertical = "vertical" in draft.keys.entries()
    is_mirrored = is_vertical and draft.get(("vertical", "layout")) != "series"
    front = ("Se", "front face") if "emitter" in tables else ("Sf", "junction")
    parts = [
        '<rect x="92" y="26" width="26" height="54" fill="#F3C9A8"/>',
        '<rect x="118" y="26" width="172" height="54" fill="#CFE4F2"/>',
        '<path d="M118 26v62M290 26v62" stroke-width="2"/>',
        '<path d="M120 66h168m-6-4 6 4-6 4M126 62l-6 4 6 4"/>',
        _words(204, 43, "base"),
        _words(204, 61, "<tspan>H</tspan>, thickness"),
        '<text transform="translate(109 53) rotate(-90)">emitter</text>',
        _words(
            *((62, 101) if "emitter" in tables else (118, 101)),
            f"<tspan>{front[0]}</tspan>, {front[1]}",
        ),
        _words(
            290,
            101,
            "<tspan>Sf</tspan>, junction" if is_mirrored else "<tspan>Sb</tspan>, back face",
        ),
        _words(190, 117, "Each S is the speed at which a face takes carriers away."),
    ]
    if is_mirrored:
        parts.append('<rect x="291" y="26" width="26" height="54" fill="#F3C9A8"/>')
    if "grain" in tables:
        parts += [
            '<path d="M118 26h172M118 80h172" stroke-width="2"/>',
            '<path d="M276 28v50m-4-6 4 6 4-6M272 34l4-6 4 6"/>',
            _words(266, 50, "<tspan>g</tspan>"),
            _words(204, 22, "<tspan>Sg</tspan>, grain boundary"),
        ]
    if "emitter" in tables:
        parts += ['<path d="M92 26v62" stroke-width="2"/>', _words(142, 101, "junction")]
    if "light" in tables and is_vertical:
        parts += [_rays("translate(204 -14) rotate(90) scale(.8)"), _words(250, 16, "light")]
    else:
        parts += _light(draft)
    about = "The cell: a base of thickness H, between the junction and the back face"
    return _svg(parts, about, top=0 if is_vertical else 12)


def _light(draft: Draft) -> list[str]:
    side, parts = draft.get(("light", "side")), []
    if "light" in draft.tables and side != "rear":
        parts += [_rays("translate(40 53)"), _words(58, 24, "light")]
    if side not in (None, "front") or draft.get(("light", "rear")):
        parts += [_rays("translate(342 53) scale(-1 1)"), _words(324, 24, "light")]
    return parts


def _svg(parts: list[str], about: str, top: int = 12) -> str:
    return (
        f'<svg viewBox="0 {top} 380 {122 - top}" role="img" aria-label="{escape(about)}">'
        f"{''.join(parts)}</svg>"
    )


def _words(x: int, y: int, text: str) -> str:
    return f'<text x="{x}" y="{y}">{text}</text>'


def _rays(placing: str) -> str:
    arrows = "".join(f"M18 {y}h26m-7-4 7 4-7 4" for y in (-16, 0, 16))
    return f'<path class="ray" transform="{placing}" d="{arrows}"/>'
