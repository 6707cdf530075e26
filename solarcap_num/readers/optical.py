"""Readers of optical tables, spectra and reflectances."""

from collections.abc import Sequence
from os import PathLike

from solarcap_num.readers import curves
from solarcap_num.readers.options import Options
from solarcap_num.readers.reading import reading
from solarcap_num.tables import Optics, Reflectance, Spectrum


def read_optics(
    path: str | PathLike[str],
    *,
    columns: str | Sequence[str] | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    table: int | None = None,
) -> Optics:
    """Read α, or n and k, against wavelength or photon energy. From k, α = 4πk/λ.

    The file may be text in any common layout, a workbook, or from PC1D, SCAPS or
    refractiveindex.info. What it leaves open raises an InputError that names the option to add,
    and what is assumed raises a ValidityWarning. `solarcap inspect` shows how a file is read.

    Args:
        columns: what the columns hold, in order, as "wavelength (nm), -, alpha (1/m)", where "-"
            skips one; or by number, as "3=alpha (1/m)".
        decimal: the decimal mark, "." or ",". The other one may then mark thousands.
        sheet: a workbook's sheet, by name or by number from 1.
        table: which of several tables in the file, from 1.
    """
    with reading(path, ["optics"], Options(columns, decimal, sheet, table)) as opened:
        return curves.optics_of(opened)


def read_spectrum(
    path: str | PathLike[str],
    *,
    columns: str | Sequence[str] | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    table: int | None = None,
) -> Spectrum:
    """Read spectral irradiance against wavelength or photon energy.

    It may be per nm, µm or eV, or the power of each line, as in PC1D's .spc files. The options
    are those of `read_optics`.
    """
    with reading(path, ["spectrum"], Options(columns, decimal, sheet, table)) as opened:
        return curves.spectrum_of(opened)


def read_reflectance(
    path: str | PathLike[str],
    *,
    columns: str | Sequence[str] | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    table: int | None = None,
) -> Reflectance:
    """Read reflectance, as a fraction or in %, against wavelength or photon energy.

    The options are those of `read_optics`.
    """
    with reading(path, ["reflectance"], Options(columns, decimal, sheet, table)) as opened:
        return curves.reflectance_of(opened)
