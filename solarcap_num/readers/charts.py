"""A data file, drawn as it was read."""

from solarcap_num.core.charts.data import Chart
from solarcap_num.core.charts.labels import label
from solarcap_num.core.tables import GenerationTable, Optics, Reflectance, Spectrum
from solarcap_num.device.doping_table import DopingTable
from solarcap_num.readers.measurement import Measurement, points_panel

_OPTICAL = {
    "absorption": label("light_alpha"),
    "refractive_index": "Refractive index n",
    "fraction": label("light_reflectance"),
    "irradiance": "Irradiance (W/m²/nm)",
}


def chart(
    read: Optics | Reflectance | Spectrum | GenerationTable | DopingTable | Measurement, name: str
) -> Chart:
    """What a reader gave from the file `name`."""
    if isinstance(read, Measurement):
        return Chart(name, read._panels())
    if isinstance(read, GenerationTable):
        labels = label("depth", "µm"), "Generation (cm⁻³s⁻¹)"
        return Chart(name, [points_panel(read.depth * 1e4, read.rate, *labels, name, True)])
    if isinstance(read, DopingTable):
        labels = "Depth from the surface (µm)", "Doping (cm⁻³)"
        return Chart(name, [points_panel(read.depth * 1e4, abs(read.doping), *labels, name, True)])
    along = label("light_wavelength")
    panels = [
        points_panel(read.wavelength, values, along, text, name, key == "absorption")
        for key, text in _OPTICAL.items()
        if (values := getattr(read, key, None)) is not None
    ]
    return Chart(name, panels)
