"""Rs, L, Rp and C read from a few of a study's spectra, for its summary."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from solarcap_num.core.arrays import Numeric
from solarcap_num.core.errors import ConvergenceError, InputError, collected_warnings
from solarcap_num.core.keys.names import describe
from solarcap_num.core.keys.stack import FILMS
from solarcap_num.experiments.circuit import CIRCUIT_METHODS, Circuit, read_circuit, remark_on
from solarcap_num.models.protocol import Estimate
from solarcap_num.studies import profiles
from solarcap_num.studies.spec.points import Points, Values, block_at

if TYPE_CHECKING:
    import xarray as xr

_FREQUENCY = "signal_frequency"
_MOST_FREQUENCIES = 10_000
_ONE_ARC = 1e-6  # the misfit up to which a solved spectrum is exactly one arc
_COLUMNS = {
    "series_resistance": "ohm*cm^2",
    "parallel_resistance": "ohm*cm^2",
    "cutoff_frequency": "Hz",
    "capacitance": "F/cm^2",
    "series_inductance": "H*cm^2",
    "misfit": "1",
}


def circuit_table(evaluate: Callable[[Values], Estimate], study: Points) -> "dict[str, xr.Dataset]":
    """The group "circuits". A spectrum that shows no knee gets NaN for its numbers."""
    import xarray as xr

    frequency = study.axes.get(_FREQUENCY, ())
    if (
        FILMS in study.fixed or not 5 <= len(frequency) <= _MOST_FREQUENCIES
    ):  # a stack is no one arc
        return {}
    along, rows = list(study.axes).index(_FREQUENCY), []
    for index in profiles.family(study, ("junction_voltage",), 4, excluded=_FREQUENCY):
        block = list(block_at(index))
        block[along] = slice(0, len(frequency))
        try:
            with collected_warnings():
                spectrum = evaluate(study.values(tuple(block))).values["impedance"]
        except ConvergenceError:
            continue  # the sweep itself counts and reports these
        if not np.isfinite(spectrum).all():
            continue
        where = {key: value for key, value in study.where(index).items() if key != _FREQUENCY}
        label = describe(where, study.units, short=True)
        for method in CIRCUIT_METHODS:
            try:
                with collected_warnings():  # they concern this row, and not the run
                    circuit = read_circuit(frequency, np.ravel(spectrum), method)
                numbers = (getattr(circuit, name) for name in _COLUMNS)
                rows.append((label, method, *numbers, _remark(circuit, spectrum)))
            except (InputError, ConvergenceError):
                rows.append((label, "no knee in range", *[np.nan] * len(_COLUMNS), ""))
                break
    if not rows:
        return {}
    units = {"spectrum": "1", "method": "1", **_COLUMNS, "remark": "1"}
    columns = zip(units.items(), zip(*rows, strict=True), strict=True)
    table = {name: ("row", list(column), {"units": unit}) for (name, unit), column in columns}
    return {"circuits": xr.Dataset(table, attrs={"table": "One RC arc, read from the impedance"})}


def _remark(circuit: Circuit, spectrum: Numeric) -> str:
    """Diffusion lifts Re Z as a resistor would, until the frequency is high enough to tell them apart."""
    is_far = 0 < circuit.series_resistance < np.min(np.abs(spectrum)) / 2
    in_doubt = is_far and circuit.misfit > _ONE_ARC
    return remark_on(circuit) or ("Rs is extrapolated, and may be no resistor" if in_doubt else "")
