"""The circuit at each bias of a measurement, as a table and as a figure."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict

import numpy as np

from solarcap_num.core.charts.data import Panel, Trace
from solarcap_num.core.charts.labels import label, spans_decades
from solarcap_num.core.errors import ConvergenceError, InputError, collected_warnings, warn
from solarcap_num.core.keys.results import CircuitKeys
from solarcap_num.experiments.circuit import read_circuit, remark_on
from solarcap_num.extraction.ranges import listed
from solarcap_num.extraction.request import Extracted
from solarcap_num.readers.measurement import Measurement

_DRAWN = ("capacitance", "parallel_resistance", "series_resistance", "series_inductance")


def _panels(
    columns: Mapping[str, Sequence[float | None]], units: dict[str, str], remarks: list[str]
) -> Iterator[Panel]:
    """C, Rp, Rs and L against the bias, with open points where there is a remark."""
    voltage, doubtful = np.array(columns["voltage"]), np.array(remarks, str) != ""
    for name in _DRAWN:
        y = np.array(columns[name], float)
        series = [Trace(voltage, np.where(doubtful, np.nan, y), marker="circle")]
        if np.isfinite(y[doubtful]).any():
            series.append(Trace(voltage[doubtful], y[doubtful], "in doubt", 1, "", "ring"))
        known = y[np.isfinite(y)]
        log = "y" if known.min() > 0 and spans_decades(known, 1.5) else ""
        y_label = label(getattr(CircuitKeys, name).label, units[name])
        yield Panel(label("voltage"), y_label, series, log=log)


def circuits_by_bias(
    spectra: Mapping[float, Measurement], method: str, units: dict[str, str]
) -> Extracted:
    """Read each spectrum alone, so that one which fails does not stop the others."""
    circuits, remarks = {}, {}
    for bias, spectrum in spectra.items():
        try:
            with collected_warnings():  # the remark says the same
                circuit = read_circuit(spectrum.x, spectrum.values, method)
            circuits[bias], remarks[bias] = asdict(circuit), remark_on(circuit)
        except (InputError, ConvergenceError) as error:
            remarks[bias] = str(error)
    if not circuits:
        bias, reason = next(iter(remarks.items()))
        raise InputError(
            f"None of the {len(spectra)} biases gives a circuit. At {bias:g} V: {reason}"
        )
    for remark in dict.fromkeys(filter(None, remarks.values())):
        biases = [bias for bias in remarks if remarks[bias] == remark]
        if biases[0] in circuits:
            advice = "Try another range with --from and --to, or fit a study."
            warn(f"The circuit is in doubt at {listed(biases)} ({remark}). {advice}")
        else:
            warn(f"There is no circuit at {listed(biases)}. {remark}")
    columns: dict[str, Sequence[float | None]] = {"voltage": [*spectra]}
    columns |= {name: [circuits.get(bias, {}).get(name) for bias in spectra] for name in units}
    units, by_row = {"voltage": "V", **units}, list(remarks.values())
    return Extracted(units, _panels(columns, units, by_row), columns=columns, remarks=by_row)
