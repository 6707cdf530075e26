"""Small study files to vary."""

from pathlib import Path

LIGHT = """\
wavelength = { from = "400 nm", to = "1000 nm", points = 4 }
flux = 1e17
optics = "si-green-2008"
"""
STATIC = """\
kind = "static"

[material]
temperature = "300 K"
intrinsic_density = 1e10

[base]
thickness = ["100 um", "300 um"]
diffusivity = 26
lifetime = "4.5 us"
doping = 1e16
surface_velocity = 1e3

[light]
wavelength = { from = "400 nm", to = "1000 nm", points = 4 }
flux = 1e17
optics = "si-green-2008"

[junction]
velocity = [3e3]
"""


def write_study(*changes, text=STATIC, more="", name="study.toml"):
    """Write a study in the current folder, with each (old, new) of `changes` made to it."""
    for old, new in changes:
        assert old in text, old
        text = text.replace(old, new)
    Path(name).write_text(text + more, encoding="utf-8")
    return Path(name)
