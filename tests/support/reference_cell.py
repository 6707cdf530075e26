"""The cell of data/references/drift-diffusion-cell.json, and DEVSIM's results for it."""

import json
import math
from dataclasses import replace

import solarcap_num as sc
from solarcap_num.core.bundled import DATA

REFERENCE = json.loads((DATA / "references" / "drift-diffusion-cell.json").read_text("utf-8"))


def reference_cell(emitter=None, base=None, material=None, **fields):
    """The cell of the reference file, with any of its own or its layers' fields changed."""
    given = REFERENCE["cell"]
    names = ("temperature", "intrinsic_density", "permittivity")
    material = material or sc.Material(*(given[name] for name in names))
    front, back = (
        replace(
            sc.Layer(**given[name], surface_velocity=math.inf, material=material), **changes or {}
        )
        for name, changes in (("emitter", emitter), ("base", base))
    )
    return sc.Cell(front, back, **fields)
