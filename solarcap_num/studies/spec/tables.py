"""The tables that a study names: read from their files, or from a run file's copies."""

import inspect
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from solarcap_num.core.errors import InputError, suggest
from solarcap_num.core.keys.devices import LayerKeys
from solarcap_num.core.tables import Optics, Reflectance, Spectrum, optics_from_k
from solarcap_num.device.doping_table import DopingTable
from solarcap_num.light.library import OPTICS, SPECTRA, find_optics, find_spectrum, read_profile
from solarcap_num.light.sources import Profile
from solarcap_num.readers import optical
from solarcap_num.readers.doping import read_doping
from solarcap_num.studies.spec.values import TableName, check_keys

#: Gives the table for a key (`light_optics`, or `light_optics_0` in a list) and its name.
TableLoader: TypeAlias = Callable[[str, TableName], Any]

TABLE_CLASSES = {
    "optics": Optics,
    "spectrum": Spectrum,
    "reflectance": Reflectance,
    "profile": Profile,
    "doping": DopingTable,
}
COLUMN_UNITS = {
    "wavelength": "nm",
    "absorption": "1/cm",
    "refractive_index": "1",
    "extinction": "1",
    "temperature_exponent": "1",
    "temperature": "K",
    "irradiance": "W/m^2/nm",
    "fraction": "1",
    "depth": "cm",
    "rate": "cm^-3/s",
    "doping": "cm^-3",
    "sign": "1",
}
_READERS = {"profile": read_profile, "doping": read_doping}
_WORDS = {"reflectance": ("fresnel",), "doping": LayerKeys.doping_profile.words}
_BUNDLED = {"optics": (OPTICS, find_optics), "spectrum": (SPECTRA, find_spectrum)}


def from_folder(folder: Path) -> TableLoader:
    """Loads bundled tables, and files by paths relative to `folder`."""

    def load(key: str, table: TableName) -> Any:
        names, find = _BUNDLED.get(table.sort, ((), find_optics))
        if table.name.lower() in names and not table.options:
            return find(table.name.lower())
        path = folder / table.name.replace("\\", "/")
        if not path.is_file():
            words = (*names, *_WORDS.get(table.sort, ()))
            hint = suggest(table.name, words) if words else "Check the path."
            raise InputError(
                f"{table.name!r} is not a bundled table, nor a file in {folder}. {hint}"
            )
        read = _READERS.get(table.sort) or getattr(optical, f"read_{table.sort}")
        check_keys(table.options, (), list(inspect.signature(read).parameters)[1:])
        return read(path, **table.options)

    return load


def columns_of(table: Any) -> dict[str, np.ndarray]:
    """A table's arrays, which are all that is needed to build it again."""
    columns = {field.name: getattr(table, field.name) for field in fields(table)}
    if columns.get("temperature"):  # a run file keeps only columns
        columns["temperature"] = np.full(table.wavelength.shape, table.temperature)
    return {name: column for name, column in columns.items() if isinstance(column, np.ndarray)}


def rebuild(table: TableName, columns: dict[str, np.ndarray]) -> Any:
    """The table whose `columns_of` these are."""
    known: dict[str, Any] = {} if table.sort == "profile" else {"name": table.name}
    if "temperature" in columns:
        known["temperature"] = columns["temperature"][0]
    elif table.sort == "optics" and table.name.lower() in OPTICS and not table.options:
        # An older run file has the bundled table's rows, but not how they follow temperature.
        bundled = find_optics(table.name.lower())
        known["temperature"] = bundled.temperature
        known["temperature_exponent"] = bundled.temperature_exponent
    arguments = columns | known
    if "extinction" in arguments:
        del arguments["absorption"]
        return optics_from_k(k=arguments.pop("extinction"), **arguments)
    return TABLE_CLASSES[table.sort](**arguments)
