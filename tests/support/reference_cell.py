"""The cell of data/references/drift-diffusion-cell.json, and DEVSIM's results for it."""

import json
import math

import solarcap_num as sc
from solarcap_num.bundled import DATA

REFERENCE = json.loads((DATA / "references" / "drift-diffusion-cell.json").read_text("utf-8"))


def reference_cell(**options):
    given = REFERENCE["cell"]
    material = sc.Material(given["temperature"], given["intrinsic_density"], given["permittivity"])
    layers = (
        sc.Layer(**given[name], surface_velocity=math.inf, material=material)
        for name in ("emitter", "base")
    )
    return sc.Cell(*layers, **options)
