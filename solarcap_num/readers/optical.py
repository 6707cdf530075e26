"""Readers of optical tables, spectra and reflectances."""

from collections.abc import Sequence
from os import PathLike

from solarcap_num.core.tables import Optics, Reflectance, Spectrum
from solarcap_num.readers import curves
from solarcap_num.readers.options import Options
from solarcap_num.readers.reading import reading


def read_optics(
    path: str | PathLike[str],
    *,
    columns: str | Sequence[str] | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    table: int | None = None,
) -> Optics:
    """Read α, or n and k, against wavelength or photon energy. From k, α = 4πk/λ.

    What the file leaves open raises an InputError that names the option to add, and what is
    assumed gives a ValidityWarning. `solarcap inspect` shows how a file is read. In `columns`, a
    "-" skips a column.

    Args:
        path: text in any common layout, a workbook, or from PC1D, SCAPS or refractiveindex.info.
        columns: what the columns hold, as "wavelength (nm), -, alpha (1/m)" or "3=alpha (1/m)".
        decimal: the decimal mark, "." or ",". The other one may then mark thousands.
        sheet: a workbook's sheet, by name or by number from 1.
        table: which of several tables in the file, from 1.

    Returns:
        An `Optics`, with wavelengths in nm and α in cm⁻¹.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("a.csv").write_text("wavelength (nm),alpha (1/m)\\n600,4e5\\n800,8e4")
        >>> round(float(sc.read_optics("a.csv").alpha(800)))
        800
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
    total: float | str | None = None,
) -> Spectrum:
    """Read spectral irradiance against wavelength or photon energy.

    It may be per nm, µm or eV, or the power of each line, as in PC1D's .spc files. A total that
    is far from one sun is questioned, unless `total` sets it.

    Args:
        path: a text file or a workbook.
        columns: what the columns hold, as "wavelength (nm), irradiance (W/m2/nm)" or "2=irradiance".
        decimal: the decimal mark, "." or ",". The other one may then mark thousands.
        sheet: a workbook's sheet, by name or by number from 1.
        table: which of several tables in the file, from 1.
        total: the irradiance to scale it to, in W/m² or with a unit, as "100 mW/cm2".

    Returns:
        A `Spectrum`, with wavelengths in nm and the irradiance in W/m²/nm.

    Example:
        >>> from pathlib import Path
        >>> rows = "wavelength (nm),irradiance (W/m2/nm)\\n400,1.2\\n700,1.4\\n1000,0.7"
        >>> _ = Path("lamp.csv").write_text(rows)
        >>> sc.read_spectrum("lamp.csv").irradiance.round(1).tolist()
        [1.2, 1.4, 0.7]
    """
    with reading(path, ["spectrum"], Options(columns, decimal, sheet, table)) as opened:
        return curves.spectrum_of(opened, total)


def read_reflectance(
    path: str | PathLike[str],
    *,
    columns: str | Sequence[str] | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    table: int | None = None,
) -> Reflectance:
    """Read reflectance, as a fraction or in %, against wavelength or photon energy.

    Args:
        path: a text file or a workbook.
        columns: what the columns hold, as "wavelength (nm), -, reflectance (%)" or "3=reflectance (%)".
        decimal: the decimal mark, "." or ",". The other one may then mark thousands.
        sheet: a workbook's sheet, by name or by number from 1.
        table: which of several tables in the file, from 1.

    Returns:
        A `Reflectance`, as a fraction against wavelength in nm.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("r.csv").write_text("wavelength (nm),reflectance (%)\\n400,30\\n800,10")
        >>> round(float(sc.read_reflectance("r.csv").at(600)), 2)
        0.2
    """
    with reading(path, ["reflectance"], Options(columns, decimal, sheet, table)) as opened:
        return curves.reflectance_of(opened)
