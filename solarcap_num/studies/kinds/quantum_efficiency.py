"""`kind = "quantum-efficiency"`: a cell's EQE and IQE against wavelength, with its losses."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import cycle

from solarcap_num.core.charts.data import Chart, Panel, StackedAreas
from solarcap_num.core.charts.labels import shown
from solarcap_num.core.charts.panels import family_panel, midway, swept, with_closed_form
from solarcap_num.core.keys.key import Subsection
from solarcap_num.core.keys.light import ProbeKeys
from solarcap_num.core.keys.results import ResultKeys
from solarcap_num.experiments.quantum_efficiency import probe, quantum_efficiency
from solarcap_num.light.beams import Light
from solarcap_num.models.protocol import Estimate
from solarcap_num.studies import build, cells, references, stacks
from solarcap_num.studies.kind import WANTED, Groups, Kind
from solarcap_num.studies.spec.points import Values

_BLUES = ("#0D57A1", "#4090C5", "#91C3DE")
_BROWNS = ("#FEEBA2", "#FECA5D", "#FE9829", "#E56910", "#B84203", "#792B05")
_OPTICAL = {
    "loss_coating": "#B39DDB",
    "escape_reflectance": "#8C8C8C",
    "loss_reflection": "#BFBFBF",
    "loss_transmission": "#EBEBEB",
}
_VISIBLE = 1e-4  # of the incident photons


class QuantumEfficiencyKeys(cells.CellStudyKeys):
    """A cell's EQE and IQE against wavelength, with its losses."""

    light = Subsection(ProbeKeys, required=True)


def evaluate(values: Values) -> Estimate:
    beam = build.section(values, "light")
    cell = cells.device(values)
    if values.get(WANTED) == "total_reflectance":  # it needs no solve
        beam["flux"] = 1.0
        absorbed = probe(cell, Light(**beam))
        return Estimate({"total_reflectance": absorbed.reflected[..., 0]}, 0.0)
    qe = quantum_efficiency(cell, **beam, **build.solver_options(values))
    shares = {name: share for name, (_, share) in qe._variables().items()}
    return Estimate(stacks.by_name(values, shares), qe.error, stacks.by_name(values, qe._scales))


def charts(groups: Groups) -> Iterator[Chart]:
    """EQE and IQE, and what becomes of every photon."""
    results = with_closed_form(groups)
    if not (axes := swept(results)):
        return
    along = "light_wavelength" if "light_wavelength" in axes else axes[-1]
    pair = {name: family_panel(results, name, along, log="") for name in ("eqe", "iqe")}
    panels = [replace(p, y_limits=(0, 1.02), legend=name == "iqe") for name, p in pair.items()]
    yield Chart("quantum-efficiency", panels)

    line, held = midway(groups[""].sortby(along), along)
    collected = [name for name in map(str, line) if name.startswith("eqe_")] or ["eqe"]
    areas = {str(name): (shown(share)[1], share.values) for name, share in line.items()}
    lost = [name for name in areas if name.startswith("loss_") and line[name].max() > _VISIBLE]
    if "escape_reflectance" in line and line.escape_reflectance.max() > _VISIBLE:
        lost.append("escape_reflectance")
        areas["escape_reflectance"] = "Lost: escape", line.escape_reflectance.values
        outer = line.loss_reflection - line.escape_reflectance
        areas["loss_reflection"] = "Lost: outer reflection", outer.values
    colours = dict(zip(collected, cycle(_BLUES), strict=False))
    colours |= zip([name for name in lost if name not in _OPTICAL], cycle(_BROWNS), strict=False)
    colours |= {name: colour for name, colour in _OPTICAL.items() if name in lost}
    x, x_label = shown(line[along])
    stack = StackedAreas(x, [(areas[name][0], c, areas[name][1]) for name, c in colours.items()])
    shares = Panel(x_label, "Share of the incident photons", [stack], held, y_limits=(0, 1))
    yield Chart("losses", [shares])


KIND = Kind(
    keys=QuantumEfficiencyKeys,
    results=tuple(
        key
        for name, key in ResultKeys.walk()
        if name.startswith(("eqe", "iqe", "loss_")) or name.endswith("_reflectance")
    ),
    evaluate=evaluate,
    references=lambda values: (
        *cells.checks("quantum_efficiency", values),
        references.CONSERVATION,
    ),
    charts=charts,
    fits={"qe": ("eqe", "iqe"), "reflectance": ("total_reflectance",)},
    block_points=cells.block_points,
    rtol=cells.default_rtol,
    named_results=partial(stacks.results, "eqe", "loss"),
    quick=True,
)
