"""A sketch of the cell, to show what its symbols mean."""

from solarcap_num.app.draft import Draft


def sketch(draft: Draft) -> str:
    """SVG, which holds none of the user's text."""
    tables, side = draft.tables, draft.get(("light", "side"))
    is_vertical = str(tables.get("kind")).lower() == "vertical"
    if "base" not in tables:
        return ""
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
    elif "light" in tables:
        if side != "rear":
            parts += [_rays("translate(40 53)"), _words(58, 24, "light")]
        if side not in (None, "front") or draft.get(("light", "rear")):
            parts += [_rays("translate(342 53) scale(-1 1)"), _words(324, 24, "light")]
    about = "The cell: a base of thickness H, between the junction and the back face"
    top = 0 if is_vertical else 12
    return (
        f'<svg viewBox="0 {top} 380 {122 - top}" role="img" aria-label="{about}">'
        f"{''.join(parts)}</svg>"
    )


def _words(x: int, y: int, text: str) -> str:
    return f'<text x="{x}" y="{y}">{text}</text>'


def _rays(placing: str) -> str:
    arrows = "".join(f"M18 {y}h26m-7-4 7 4-7 4" for y in (-16, 0, 16))
    return f'<path class="ray" transform="{placing}" d="{arrows}"/>'
