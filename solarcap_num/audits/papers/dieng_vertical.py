"""Dieng et al.: a vertical junction's capacitance against angle, and what its slice model leaves out."""

from dataclasses import replace

import numpy as np

from solarcap_num.analytic.as_it_reads import dieng_vertical as printed
from solarcap_num.analytic.constants import CHARGE, thermal_voltage
from solarcap_num.analytic.corrected import ba_2025, barro_2015
from solarcap_num.analytic.corrected import dieng_vertical as right
from solarcap_num.audits.papers.claims import (
    FAILS,
    HOLDS,
    WITHIN_RANGE,
    Claim,
    PaperAudit,
    approximation,
    confirmed,
    exact,
    rises,
    statement,
    trend,
    worst,
)
from solarcap_num.core.arrays import Numeric
from solarcap_num.core.charts.data import Chart
from solarcap_num.core.keys.devices import VerticalKeys
from solarcap_num.device.cell import Cell
from solarcap_num.device.junction import Velocity, Voltage
from solarcap_num.device.laws import irradiated
from solarcap_num.device.layer import Layer
from solarcap_num.device.material import Material
from solarcap_num.device.vertical import VerticalCell
from solarcap_num.experiments.capacitance import capacitance
from solarcap_num.experiments.cell_profile import cell_profile
from solarcap_num.experiments.vertical import VerticalSolution, solve_vertical
from solarcap_num.light.beams import Light
from solarcap_num.light.library import find_optics
from solarcap_num.light.sources import Exponential
from solarcap_num.studies.store.findings import Findings

_LAYOUTS = VerticalKeys.layout.words
H, D, L0, KL, PHI, Z, FLUX = 0.03, 26.0, 0.01, 5.0, 50.0, 1e-4, 1e17
ALPHA, DOPING = 4140.0, 1e17
FRESH = Layer(H, D, L0**2 / D, DOPING, 1e3, Material(300, 1e10))
CELL = VerticalCell(irradiated(FRESH, KL, PHI), H)
L, VT = right.diffusion_length(L0, KL, PHI), thermal_voltage(FRESH.material.temperature)
C0 = barro_2015.dark_capacitance(FRESH.material.intrinsic_density, DOPING, VT)
SILICON = find_optics("si-green-2008")
PLANE_TOLERANCE = 1e-4  # ten times the series' own
OPEN_AND_SHORT = Velocity([[10.0], [6e6]])
STATES = ("open circuit", "short circuit")
JUNCTION, ANGLE = "Junction capacitance q dδ(0, z)/dV (F/cm³)", "Angle of incidence θ (degrees)"
SF = "Junction velocity Sf (cm/s)"
ASSUMED = {
    "from the paper": (
        "H = 300 µm, z = 1 µm, L0 = 100 µm, kl·φ = 250 cm⁻², Sf = 10 and 6e6 cm/s, 500 and 600 nm"
    ),
    "the base": "D = 26 cm²/s, N = 1e17 cm⁻³, 300 K, ni = 1e10 cm⁻³",
    "the light": "1e17 photons/cm²/s, no reflection, α from Green (2008)",
    "for two dimensions": "α = 4140 /cm at 600 nm, a depth of 300 µm, and passivated faces",
    "the series layout": "a back surface of 1e3 cm/s",
    "for the depleted width": "an emitter of 1e19 cm⁻³",
}


def audit() -> tuple[Findings, list[Chart]]:
    paper = PaperAudit()
    for part in (_slice_model, _against_load, _against_angle, _width):
        part(paper)
    title = "Dieng, Dia, Mbodji and Dieng, on the angle of incidence and a vertical junction"
    return paper.findings(title, ASSUMED)


def _sliced(
    angle: np.ndarray | float,
    junction: Velocity,
    wavelength: float = 600,
    cell: VerticalCell = CELL,
) -> VerticalSolution:
    return solve_vertical(cell, Light(wavelength, FLUX, angle=angle), junction, "slice")


def _density(rate: Numeric, load: Velocity, layout: str = "parallel") -> Numeric:
    """δ(0) of a slice under a generation rate, from the inputs alone."""
    if layout == "parallel":
        return right.slice_density(0.0, rate, H, L, D, load.velocity)
    amplitude = ba_2025.particular_amplitude(rate, 0.0, L, D)
    return ba_2025.junction_density(amplitude, 0.0, H, L, D, load.velocity, FRESH.surface_velocity)


def _capacitance(rate: Numeric, load: Velocity, layout: str = "parallel") -> np.ndarray:
    """Eq. 11, from the inputs alone."""
    return np.asarray(barro_2015.capacitance(_density(rate, load, layout), C0, VT))


def _at_z(solution: VerticalSolution) -> np.ndarray:
    """The junction capacitance at the paper's depth."""
    return np.asarray(solution.junction_capacitance(Z))


def _mean_rate(alpha: Numeric) -> Numeric:
    """The mean of eq. 3 over the depth, at normal incidence."""
    return -FLUX * np.expm1(-alpha * CELL.depth) / CELL.depth


def _slice_model(paper: PaperAudit) -> None:
    light, x, z = Exponential(ALPHA * FLUX, ALPHA), np.linspace(0, H, 31), np.geomspace(1e-5, H, 60)
    rate, sf = right.generation(Z, ALPHA, 0, FLUX, 0), OPEN_AND_SHORT.velocity
    paper.claims += [
        exact(
            "Eqs. 7 to 9",
            "δ(x, z) solves eq. 1, irradiation included",
            right.slice_density(x, rate, H, L, D, sf),
            solve_vertical(CELL, light, OPEN_AND_SHORT, "slice").density(x, Z),
        )
    ]
    for layout in _LAYOUTS:
        cell = replace(CELL, layout=layout)
        plane = solve_vertical(cell, light, OPEN_AND_SHORT, rtol=PLANE_TOLERANCE / 10)
        series = solve_vertical(cell, light, OPEN_AND_SHORT, method="exact")
        true, at_z = np.split(plane.junction_capacitance(np.append(z, Z)), [-1], axis=1)
        ratio = ((_capacitance(rate, OPEN_AND_SHORT, layout) - C0) / (at_z - C0))[:, 0]
        paper.figures |= {
            f"slice_ratio_{layout}_{state}": float(r)
            for state, r in zip(("open", "short"), ratio, strict=True)
        }
        slices = _capacitance(right.generation(z, ALPHA, 0, FLUX, 0), OPEN_AND_SHORT, layout)
        current = solve_vertical(cell, light, OPEN_AND_SHORT, rtol=1e-6).current
        off = worst(CHARGE * sf * _density(_mean_rate(ALPHA), OPEN_AND_SHORT, layout), current)
        paper.claims += confirmed(
            worst(series.junction_capacitance(z[::10]), true[:, ::10]),  # the series is slow
            approximation(
                f"Eq. 1, {layout}",
                "Each depth can be solved alone, with no diffusion along z",
                slices,
                true,
                {"z": z},
                f"At z = {1e4 * Z:g} µm the slice is {ratio[0]:.3g} times the density in two "
                f"dimensions at open circuit, and {ratio[1]:.3g} times at short circuit.",
            ),
            tolerance=PLANE_TOLERANCE,
        )
        paper.claims.append(
            statement(
                f"Eq. 1, {layout}, mean",
                "The same, for the current over the whole depth",
                off < 1e-5,
                f"With passivated faces, eq. 7 and two dimensions differ by {off:.1g}.",
            )
        )
        curves = {
            f"{model}, {state}": (1e4 * z, row)
            for model, rows in (("2-D", true), ("slice", slices))
            for state, row in zip(STATES, rows, strict=True)
        }
        title = f"The {layout} layout, at 600 nm"
        paper.draw(f"depth-{layout}", "Depth z (µm)", JUNCTION, curves, "xy", title)

    irradiation = np.linspace(0, 2000, 21)
    damaged = _sliced(
        0, OPEN_AND_SHORT, cell=replace(CELL, base=irradiated(FRESH, KL, irradiation))
    )
    curves = {state: (irradiation, row) for state, row in zip(STATES, _at_z(damaged), strict=True)}
    paper.draw(
        "irradiation", "Irradiation φ (MeV)", JUNCTION, curves, "y", "Slice model, kl = 5, z = 1 µm"
    )


def _against_load(paper: PaperAudit) -> None:
    angle, load = np.array([0, 30, 60, 80.0]), Velocity(np.geomspace(1, 1e7, 57))
    solved = _at_z(_sliced(angle[:, None], load, 500))
    rate = right.generation(Z, SILICON.alpha(500), 0, FLUX, angle[:, None])
    formula, left = _capacitance(rate, load), solved[:, -1] / solved[:, 0]
    paper.claims += [
        exact(
            "Eq. 11",
            "C = C0 + q·δ(0, z)/VT, with δ from eq. 7",
            formula,
            capacitance(CELL.strip, Exponential(rate, 0), load).junction,
        ),
        *confirmed(
            worst(formula, solved),
            approximation(
                "Fig. 2",
                "C is constant near open circuit",
                formula[:, :1],
                solved,
                {"Sf": load.velocity},
            ),
            statement(
                "Fig. 2, large Sf",
                "C is almost zero at short circuit",
                left < 0.01,
                f"At {np.max(load.velocity):g} cm/s it is {left.max():.1g} times its value at "
                "open circuit.",
            ),
        ),
    ]
    curves = {f"θ = {a:g}°": (load.velocity, row) for a, row in zip(angle, solved, strict=True)}
    paper.draw("figure-2", SF, JUNCTION, curves, "x", "Fig. 2, slice model, 500 nm")


def _against_angle(paper: PaperAudit) -> None:
    gap = np.geomspace(90, 1e-11, 130)  # 90° − θ
    solved = _at_z(_sliced(90 - gap, OPEN_AND_SHORT))
    efficiency, lit = np.asarray(right.efficiency(solved[1], solved[0])), gap > 1e-3
    onset = gap[efficiency < 0.99 * efficiency[0]].max(initial=0)
    plane = _at_z(solve_vertical(CELL, Light(600, FLUX), OPEN_AND_SHORT))[:, 0]
    angle = np.linspace(0, 90, 46)
    rows = _at_z(_sliced(angle, OPEN_AND_SHORT))
    claims = [
        statement(
            f"Fig. {number}",
            f"C at {state} falls as θ rises",
            rises(-row[lit]),
            f"From 0° to 60° it {trend(curve[angle <= 60])}.",
        )
        for number, state, row, curve in zip((4, 3), STATES, solved, rows, strict=True)
    ][::-1]
    spread = np.ptp(efficiency[gap > 10])
    claims += [
        statement(
            "Fig. 5",
            "η hardly changes at low angles",
            spread < 0.01,
            f"It is {efficiency[0]:.5f}, and changes by {spread:.1g} up to 80°. "
            f"In two dimensions it is {right.efficiency(plane[1], plane[0]):.5f}.",
        ),
        Claim(
            "Fig. 5, near 90°",
            "η falls strongly as θ nears 90°",
            HOLDS if onset >= 1 else WITHIN_RANGE if onset else FAILS,  # a degree shows on its axis
            f"η is 1 % or more below its value at 0° within {onset:.1g}° of 90°."
            if onset
            else "η is nowhere 1 % below its value at 0°.",
        ),
    ]
    rate = right.generation(Z, SILICON.alpha(600), 0, FLUX, 90 - gap)
    paper.claims += confirmed(worst(_capacitance(rate, OPEN_AND_SHORT), solved), *claims)
    for number, state, row in zip((3, 4), STATES[::-1], rows[::-1], strict=True):
        title = f"Fig. {number}, {state}, slice model"
        paper.draw(f"figure-{number}", ANGLE, JUNCTION, {"": (angle, row)}, title=title)
    paper.draw(
        "figure-5",
        "90° − θ (degrees)",
        "Capacitance efficiency η",
        {"": (gap, efficiency)},
        "x",
        "Fig. 5, slice model",
    )


def _width(paper: PaperAudit) -> None:
    base, load = CELL.base, Velocity(np.geomspace(10, 6e6, 13))
    voltage = np.asarray(solve_vertical(CELL, Light(600, FLUX), load, "slice").voltage)
    solved = capacitance(CELL.strip, None, Voltage(voltage))
    diode = Cell(replace(base, thickness=1e-4, doping=1e19), base)
    depleted = np.array([sum(cell_profile(diode, v).depletion_widths or ()) for v in voltage])
    junction = _capacitance(_mean_rate(SILICON.alpha(600)), load)
    stored = ba_2025.passivated(junction, H / 2, L)
    equivalent = right.equivalent_width(stored, base.material.permittivity)
    paper.claims += confirmed(
        worst(junction, solved.junction),
        approximation(
            "Eq. 12",
            "ε/C is the width of the space-charge zone",
            printed.width_as_it_reads(junction, base.material.permittivity),
            depleted,
            {"Sf": load.velocity},
            "That C is in F/cm³, so ε/C is no length.",
        ),
    )
    paper.claims += confirmed(
        worst(stored, solved.stored),
        approximation(
            "Eq. 12, per area",
            "The same, with C = dQ/dV in F/cm²",
            equivalent,
            depleted,
            {"Sf": load.velocity},
            f"From open to short circuit ε/C {trend(equivalent)}. The depleted width "
            f"{trend(depleted)}.",
        ),
    )
    curves = {
        "ε/(dQ/dV)": (load.velocity, 1e4 * equivalent),
        "depleted width": (load.velocity, 1e4 * depleted),
    }
    paper.draw("equivalent-width", SF, "Width (µm)", curves, "xy")
