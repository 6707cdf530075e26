"""Barro, Sane and Zouma (2015): the junction capacitance against load, doping and suns."""

from typing import Any

import numpy as np
from scipy.optimize import least_squares

from solarcap_num.analytic.as_it_reads import barro_2015 as printed
from solarcap_num.analytic.constants import thermal_voltage
from solarcap_num.analytic.corrected import ba_2025
from solarcap_num.analytic.corrected import barro_2015 as right
from solarcap_num.audits.papers.claims import (
    FAILS,
    FASTEST,
    HOLDS,
    WITHIN_RANGE,
    Claim,
    PaperAudit,
    approximation,
    arithmetic,
    confirmed,
    exact,
    identity,
    rises,
    statement,
    trend,
    worst,
)
from solarcap_num.core.arrays import Numeric
from solarcap_num.core.charts.data import Chart
from solarcap_num.core.errors import InputError
from solarcap_num.device.junction import Velocity
from solarcap_num.device.layer import Layer
from solarcap_num.device.material import Material
from solarcap_num.experiments.capacitance import capacitance
from solarcap_num.experiments.steady import solve
from solarcap_num.extraction import barro_line
from solarcap_num.light.beams import Sunlight
from solarcap_num.light.sources import generation_of
from solarcap_num.studies import build
from solarcap_num.studies.spec.points import Values
from solarcap_num.studies.store.findings import Findings
from solarcap_num.studies.study import Study

DEFAULTS: Values = {
    "material_temperature": 300.0,
    "material_intrinsic_density": 1e10,
    "base_thickness": 0.03,
    "base_diffusivity": "si-electrons",
    "base_lifetime": "si-electrons",
    "base_trap_lifetime": 1e-5,
    "base_doping": 1e16,
    "base_surface_velocity": 1e3,
}
DOPINGS, SUNS = np.array([2e15, 1e16, 1e17, 1e18]), np.array([0.1, 0.5, 1, 2])
VELOCITIES = np.geomspace(1, 1e8, 81)
LOAD = Velocity(VELOCITIES)
SF, JUNCTION = "Junction velocity Sf (cm/s)", "Junction capacitance q dδ(0)/dV (F/cm³)"


def audit(study: Study | None = None) -> tuple[Findings, list[Chart]]:
    """`study` may give the [material], the [base] with its laws, and the [light] `exponentials`."""
    middle = DEFAULTS if study is None else study.point(study.middle)
    values: dict[str, Any] = {
        k: v for k, v in middle.items() if k.startswith(("material_", "base_"))
    }
    base = build.layer(values)
    terms = middle.get("light_exponentials") or fit_exponentials(
        float(base.thickness), material=base.material
    )
    values["light_exponentials"] = terms
    by_doping = values | {"base_doping": DOPINGS[:, None]}
    if study and np.unique(study.axes.get("base_doping", [])).size > 1:
        by_doping["base_doping"] = np.unique(study.axes["base_doping"])[:, None]

    paper = PaperAudit()
    _generation(paper, base, values)
    _capacitance(paper, base, values, by_doping)
    assumed = {
        key.replace("_", ".", 1): v if isinstance(v, str) else f"{v:g}"
        for key, v in values.items()
        if key != "light_exponentials"
    }
    source = (
        "from the study" if "light_exponentials" in middle else "fitted to AM1.5G and Green's α"
    )
    assumed[f"(a, b), {source}"] = "; ".join(f"({a:.4g} cm⁻³s⁻¹, {b:.4g} /cm)" for a, b in terms)
    assumed["why"] = (
        "our copy lacks the paper's coefficients, its laws D(N) and τ(N), and its figures' values"
    )
    title = (
        "Barro, Sane and Zouma (2015), on the capacitance of silicon solar cells in steady state"
    )
    return paper.findings(title, assumed)


def fit_exponentials(
    thickness: float, count: int = 3, material: Material | None = None
) -> list[tuple[float, float]]:
    """The (aᵢ, bᵢ) whose ∫G dx follows that of AM1.5G in silicon most closely, at every depth."""
    sun = generation_of(Sunlight(), thickness, material)
    x = thickness * np.linspace(0, 1, 200)[1:, None] ** 2
    absorbed = -np.expm1(-sun.alpha * x) @ (sun.rate / sun.alpha)

    def misfit(logs: np.ndarray) -> np.ndarray:
        share, b = np.exp(logs).reshape(2, count)
        return -np.expm1(-b * x) @ share - absorbed / absorbed[-1]

    start = np.append(np.full(count, 1 / count), np.geomspace(3e2, 3, count) / thickness)
    share, b = np.exp(least_squares(misfit, np.log(start)).x).reshape(2, count)
    return list(zip((share * absorbed[-1] * b).tolist(), b.tolist(), strict=True))


def _diffusion(layer: Layer) -> tuple[Numeric, Numeric]:
    """The diffusivity and the diffusion length of a base, which the paper takes as uniform."""
    if callable(layer.lifetime) or callable(layer.diffusivity):
        raise InputError(
            "The paper's base is uniform. Give numbers or laws, not tables against depth."
        )
    return layer.diffusivity, np.sqrt(layer.diffusivity * layer.lifetime)


def _density(layer: Layer, a: Numeric, b: Numeric, load: Velocity = LOAD) -> Numeric:
    """Eq. 6 at the junction, from the inputs alone."""
    (d, length), sb = _diffusion(layer), np.minimum(layer.surface_velocity, FASTEST)
    at_pole = np.abs(b * np.asarray(length)[..., None] - 1) < 1e-8  # where eq. 6 is 0/0
    b = b * (1 + 2e-8 * at_pole)
    return right.junction_density(1.0, a, b, layer.thickness, length, d, load.velocity, sb)


def _generation(paper: PaperAudit, base: Layer, values: Values) -> None:
    a, b = np.transpose(values["light_exponentials"])
    h, sb = float(base.thickness), float(base.surface_velocity)
    (d, length), x = map(float, _diffusion(base)), np.geomspace(1e-6, h, 200)
    three, spectral = (
        np.asarray(solve(base, light, LOAD).junction_density)
        for light in (build.light(values), Sunlight())
    )
    sun, formula = generation_of(Sunlight(), h, base.material), _density(base, a, b)
    flat = _density(base, printed.generation_as_it_reads(x[:1], h, a, b), np.zeros(1))
    ranks = [
        np.linalg.matrix_rank(matrix / np.abs(matrix).max(axis=1, keepdims=True))
        for matrix in (
            printed.boundary_matrix_as_it_reads(length, d, 3e3),
            right.boundary_matrix(min(h, 100 * length), length, d, 3e3, min(sb, FASTEST)),
        )
    ]
    paper.claims += [
        exact(
            "Eq. 5",
            "G is a sum of three terms a·e^(−b·H)",
            flat,
            three,
            formula,
            f"With H for x, δ(0) is {np.ravel(flat / three)[0]:.2g} times its value.",
        ),
        *confirmed(
            worst(_density(base, sun.rate, sun.alpha), spectral),
            approximation(
                "Eq. 5, with x",
                "Three exponentials can stand for the spectrum, in δ(0)",
                formula,
                spectral,
                {"Sf": VELOCITIES},
            ),
        ),
        exact("Eq. 6", "δ is two modes plus one term for each exponential", formula, three),
        arithmetic(
            "Eqs. 7 and 8",
            "They fix the two constants",
            ranks[0] == 2,
            f"As they read they have rank {ranks[0]}. With Dδ' = −Sb·δ at the back, rank {ranks[1]}.",
        ),
    ]
    curves = {
        "full spectrum": (1e4 * x, sun(x)),
        "three exponentials": (1e4 * x, right.generation(x, 1.0, a, b)),
        "eq. 5, as it reads": (1e4 * x, printed.generation_as_it_reads(x, h, a, b)),
    }
    paper.draw("generation", "Depth x (µm)", "Generation G (cm⁻³s⁻¹)", curves, "xy")


def _capacitance(paper: PaperAudit, base: Layer, values: Values, by_doping: Values) -> None:
    light, layers, material = build.light(values), build.layer(by_doping), base.material
    ni, vt = material.intrinsic_density, thermal_voltage(material.temperature)
    dopings, (a, b) = by_doping["base_doping"][:, 0], np.transpose(values["light_exponentials"])
    far = Velocity(np.geomspace(1, 1e16, 161))

    doped, to_far = capacitance(layers, light, LOAD), capacitance(base, light, far).junction
    suns = build.light({**values, "light_suns": SUNS[:, None]})
    lit = np.asarray(capacitance(base, suns, LOAD).junction)
    voltage, junction = np.asarray(doped.voltage), np.asarray(doped.junction)
    lines = [barro_line(v, c, material) for v, c in zip(voltage, junction, strict=True)]
    per_area = doped.stored / junction

    dark, all_dark = (
        right.dark_capacitance(ni, np.asarray(one.doping), vt) for one in (base, layers)
    )
    formula = right.capacitance(_density(layers, a, b), all_dark, vt)
    diffusion = right.capacitance(_density(base, a, b, far), 0, vt)
    (d, length), sb = _diffusion(layers), np.minimum(layers.surface_velocity, FASTEST)
    # Past 100 diffusion lengths a base is infinite, and its sinh would overflow.
    stored = ba_2025.capacitance(formula, np.minimum(base.thickness, 100 * length), length, d, sb)
    per_cm3, per_m3 = (
        right.doping(printed.DARK_CAPACITANCE_AS_IT_READS * unit, ni, vt) for unit in (1, 1e-6)
    )

    paper.claims += [
        exact("Eq. 14", "q·dδ(0)/dV = C0 + q·δ(0)/VT, with δ(0) from eq. 6", formula, junction),
        exact(
            "Eqs. 10 and 11",
            "That is the cell's dQ/dV, with Q = q·δ(0)",
            formula,
            doped.stored,
            stored,
            "It is in F/cm³. dQ/dV in F/cm² is that times a length, here "
            f"{1e4 * per_area.min():.3g} to {1e4 * per_area.max():.3g} µm.",
        ),
        *confirmed(
            worst(dark + diffusion, to_far),
            approximation(
                "After eq. 14",
                "Under light, C0 is negligible",
                diffusion,
                to_far,
                {"Sf": far.velocity},
            ),
        ),
        *confirmed(
            worst(formula, junction),
            statement(
                "Fig. 2",
                "C falls as Sf rises",
                rises(-junction),
                f"From {VELOCITIES[0]:g} to {VELOCITIES[-1]:g} cm/s, at {dopings[0]:g} cm⁻³, "
                f"it {trend(junction[0])}.",
            ),
            _against_doping(dopings, junction[:, 0]),
        ),
        *confirmed(
            worst(right.capacitance(SUNS[:, None] * _density(base, a, b), dark, vt), lit),
            statement(
                "Fig. 3",
                "C rises with the light",
                rises(lit, 0),
                f"From {SUNS[0]:g} to {SUNS[-1]:g} suns, at open circuit, it {trend(lit[:, 0])}.",
            ),
        ),
        identity(
            "Eq. 17, Fig. 4",
            "ln C against V is a line of slope 1/VT",
            np.array([line.thermal_voltage for line in lines]),
            vt,
            "eqs. 9 and 12",
        ),
        identity(
            "Eq. 18",
            "Its intercept C0 gives the doping",
            np.array([line.doping for line in lines]),
            dopings,
            "the definition of C0",
        ),
        arithmetic(
            "Fig. 5",
            "C0 = 10^−6.75 F",
            per_cm3 > 100 * ni,
            f"In the F/cm³ of eq. 14 that is a doping of {per_cm3:.2g} cm⁻³, beside an ni of "
            f"{ni:.2g}. Read as F/m³, it is {per_m3:.2g} cm⁻³.",
        ),
    ]
    names = [f"N = {n:g} cm⁻³" for n in dopings]
    curves = {n: (VELOCITIES, c) for n, c in zip(names, junction, strict=True)}
    paper.draw("figure-2", SF, JUNCTION, curves, "xy", "Fig. 2, at one sun")
    curves = {f"{n:g} suns": (VELOCITIES, c) for n, c in zip(SUNS, lit, strict=True)}
    paper.draw("figure-3", SF, JUNCTION, curves, "xy", "Fig. 3")
    curves = {
        n: (np.append(0, v[::-1]), np.append(line.c0, c[::-1]))
        for n, v, c, line in zip(names, voltage, junction, lines, strict=True)
    }
    title = "Figs. 4 and 5, continued to the fitted C0 at 0 V"
    paper.draw("figures-4-and-5", "Voltage V (V)", JUNCTION, curves, "y", title)
    paper.figures |= {"doping_if_f_per_m3": float(per_m3), "doping_if_f_per_cm3": float(per_cm3)}


def _against_doping(dopings: np.ndarray, open_circuit: np.ndarray) -> Claim:
    rising = np.flatnonzero(np.diff(open_circuit) >= 0)
    first = rising.max(initial=-1) + 1
    verdict = FAILS if first == dopings.size - 1 else WITHIN_RANGE if first else HOLDS
    listed = ", ".join(f"{c:.3g} at {n:g}" for n, c in zip(dopings, open_circuit, strict=True))
    onset = f"It falls from {dopings[first]:g} cm⁻³ on. " if verdict == WITHIN_RANGE else ""
    finding = (
        f"{onset}At open circuit, in F/cm³: {listed} cm⁻³. This rests on the assumed τ(N) and D(N)."
    )
    return Claim("Fig. 2, doping", "C falls as the doping rises", verdict, finding)
