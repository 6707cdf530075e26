"""Ba et al. (2025): the stored capacitance of one layer, its limits, and three figures."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from solarcap_num.analytic.as_it_reads import ba_2025 as printed
from solarcap_num.analytic.constants import CHARGE, thermal_voltage
from solarcap_num.analytic.corrected import ba_2025 as right
from solarcap_num.audits.formula.audit import audit as audit_formula
from solarcap_num.audits.formula.audit_record import Audit
from solarcap_num.audits.papers.claims import (
    APPROXIMATE,
    EXACT,
    PaperAudit,
    approximation,
    arithmetic,
    confirmed,
    exact,
    statement,
    trend,
    worst,
)
from solarcap_num.core.arrays import Numeric
from solarcap_num.core.charts.data import Chart
from solarcap_num.core.wording import percent
from solarcap_num.device.junction import Junction, Velocity, Voltage
from solarcap_num.device.layer import Layer
from solarcap_num.device.material import Material
from solarcap_num.experiments.capacitance import capacitance
from solarcap_num.experiments.steady import solve
from solarcap_num.light.beams import Light
from solarcap_num.light.library import find_optics
from solarcap_num.light.sources import AnyLight, Exponential
from solarcap_num.models.slope import central_slope
from solarcap_num.studies.records import TextTable
from solarcap_num.studies.store.findings import Findings

D, LIFETIME, DOPING = 26.0, 4.5e-6, 1e16
BASE = Layer(0.03, D, LIFETIME, DOPING, 1e3, Material(300, 1e10))
L = np.sqrt(D * LIFETIME)
N0 = BASE.material.intrinsic_density**2 / DOPING
VT = thermal_voltage(BASE.material.temperature)
BIAS, LOAD, FLUX = Voltage(0.55), Velocity(3e3), 1e17
SILICON = find_optics("si-green-2008")
STORED = "Stored capacitance dQ/dV (F/cm²)"
ASSUMED = {
    "the base": (
        "H = 300 µm, D = 26 cm²/s, τ = 4.5 µs, N = 1e16 cm⁻³, Sb = 1e3 cm/s (the paper gives none)"
    ),
    "the material": "300 K, ni = 1e10 cm⁻³, α from Green (2008)",
    "the operating point": "0.55 V, or Sf = 3e3 cm/s under 1e17 photons/cm²/s",
    "the formulas' range": "H/L from 0.01 to 30, Sb from 1 to 1e7 cm/s",
    "α ∝ 1/λ": "scaled to 1/α = 0.6 µm at 600 nm, the peak that the paper quotes",
    "the light's path": (
        "along x, as in the paper's solution; its text has it along z (see dieng-vertical)"
    ),
}
_HELPERS = ("P = q*n0/VT*exp(V/VT)", "s = sinh(H/L)", "c = cosh(H/L)")
_JUNCTION_DENSITY = (
    "K*(D/L*(D/L*s + Sb*c - (Sb - D*alpha)*exp(-alpha*H)) - D*alpha*b)/(D/L*(D/L*s + Sb*c) + Sf*b)"
    "; b = D/L*c + Sb*s; s = sinh(H/L); c = cosh(H/L); K = G0/(1/L - alpha^2)"
)


def audit() -> tuple[Findings, list[Chart]]:
    paper = PaperAudit()
    for part in (_formulas, _against_voltage, _against_thickness, _against_wavelength):
        part(paper)
    audits = _typed_audits()
    rows: list[tuple[str, ...]] = [
        (
            item,
            typed.formula.partition(";")[0]
            if item != "§2.4"
            else typed.formula.rpartition("; ")[2],
            " ".join([*typed.unit_faults, *(r.sentence for r in typed.repair_details[:1])])
            + ("" if typed.repairs else " No small edit was found that repairs it."),
        )
        for item, typed in audits.items()
    ]
    paper.tables.append(TextTable("Repairs", ("item", "as it reads", "finding"), rows))
    title = "Ba, Diop, Samake and Diao (2025), doi:10.30574/wjarr.2025.27.3.3241"
    report, charts = paper.findings(title, ASSUMED)
    report.data["repairs"] = {item: typed.repairs for item, typed in audits.items()}
    return report, charts


def _typed_audits() -> dict[str, Audit]:
    """Each formula that fails, typed as it reads and audited over the range that it is meant for."""

    def study(
        low: float = 0.01, high: float = 30, sb: Any = None, **sections: Any
    ) -> dict[str, Any]:
        base = {"thickness": (L * np.geomspace(low, high, 12)).tolist(), "doping": DOPING}
        base |= {"diffusivity": D, "lifetime": LIFETIME}
        base |= {"surface_velocity": sb or np.geomspace(1, 1e7, 8).tolist()}
        return {"base": base, "junction": {"voltage": BIAS.voltage}} | sections

    def stored(text: str, **options: Any) -> Audit:
        used = [helper for helper in _HELPERS if re.search(rf"\b{helper[0]}\b", text)]
        return audit_formula("; ".join([text, *used]), quantity="capacitance_stored", **options)

    lit = study(light={"rate": 1e17, "alpha": [10, 300, 1e4]}, junction={"velocity": LOAD.velocity})
    top = "P*L*(D/L*s + Sb*(c - 1))"
    return {
        "§2.4": audit_formula(_JUNCTION_DENSITY, lit, "junction_density"),
        "§2.6, long form": stored(f"{top}/(D/L*cos(H/L) + Sb*s)", study=study()),
        "§2.6, short form": stored(f"{top}/(D/L + Sb*s)", study=study()),
        "§2.6, dδ0/dV": audit_formula("q*n0/VT/exp(V/VT)", study(), "capacitance_junction"),
        "Limit Sb → ∞, second form": stored("P*L*(coth(H/L) - cosh(H/L))", study=study(sb=np.inf)),
        "Thin base": stored("P*L*H/(1 + Sb*H/(2*D))", study=study(high=0.1), tolerance=APPROXIMATE),
    }


def _closed_form(
    junction: Junction, alpha: Numeric = 0.0, thickness: Numeric = BASE.thickness
) -> Numeric:
    """The corrected Cd, from the inputs alone. Under a load, the light sets the voltage."""
    sb = BASE.surface_velocity
    if isinstance(junction, Voltage):
        voltage = junction.voltage
    else:
        amplitude = right.particular_amplitude(alpha * FLUX, alpha, L, D)
        density = right.junction_density(amplitude, alpha, thickness, L, D, junction.velocity, sb)
        voltage = VT * np.log1p(density / N0)
    return right.capacitance(CHARGE * right.density_slope(voltage, N0, VT), thickness, L, D, sb)


def _formulas(paper: PaperAudit) -> None:
    h, sb = L * np.geomspace(0.01, 30, 141)[:, None], np.geomspace(1, 1e7, 15)
    stored = capacitance(replace(BASE, thickness=h, surface_velocity=sb), None, BIAS).stored
    p, general = CHARGE * right.density_slope(BIAS.voltage, N0, VT), (h, L, D, sb)
    corrected = right.capacitance(p, *general)
    short, thin = printed.short_form_as_it_reads(p, *general), printed.thin_as_it_reads(p, *general)
    limits = replace(BASE, thickness=h, surface_velocity=np.array([0, np.inf]))
    passivated, recombining = np.transpose(capacitance(limits, None, BIAS).stored)[..., None]
    check = (BASE.thickness, L, D, BASE.surface_velocity)
    ratio = float(printed.short_form_as_it_reads(p, *check) / capacitance(BASE, None, BIAS).stored)

    alpha = np.geomspace(1, 1e5, 30)
    conditions = (alpha, BASE.thickness, L, D, LOAD.velocity, BASE.surface_velocity)
    lit = solve(BASE, Exponential(alpha * FLUX, alpha), LOAD).junction_density
    voltage = np.linspace(0, 0.6, 31)
    slope = central_slope(lambda v: N0 * np.exp(v / VT), voltage, VT)
    misread, derived = (
        worst(form(voltage, N0, VT), slope)
        for form in (printed.density_slope_as_it_reads, right.density_slope)
    )
    mended = approximation("", "", right.thin(p, h, D, sb), stored, {"H/L": h / L}).finding

    paper.claims += [
        exact(
            "§2.4",
            "δ has the particular term G0·e^(−αx)/(1/L − α²)",
            right.junction_density(
                printed.particular_amplitude_as_it_reads(alpha * FLUX, alpha, L), *conditions
            ),
            lit,
            right.junction_density(
                right.particular_amplitude(alpha * FLUX, alpha, L, D), *conditions
            ),
        ),
        exact(
            "§2.6, long form",
            "The general Cd, with cos(H/L) below the line",
            printed.long_form_as_it_reads(p, *general),
            stored,
            corrected,
        ),
        exact(
            "§2.6, short form",
            "The general Cd, over D/L + Sb·sinh(H/L)",
            short,
            stored,
            corrected,
            f"It is {ratio:.3g} times the numerical value on the assumed base.",
        ),
        arithmetic(
            "§2.6, dδ0/dV",
            "The exponential divides",
            misread <= EXACT,
            f"It is off by up to {percent(misread)} from the slope of the paper's own δ0(V). "
            f"Once corrected, it is within {percent(derived)}.",
        ),
        exact("Limit Sb → 0", "Cd = P·L·tanh(H/L)", right.passivated(p, h, L), passivated),
        exact(
            "Limit Sb → ∞, first form",
            "Cd = P·L·(cosh − 1)/sinh",
            right.recombining(p, h, L),
            recombining,
        ),
        exact(
            "Limit Sb → ∞, second form",
            "Cd = P·L·(coth − cosh)",
            printed.recombining_as_it_reads(p, h, L),
            recombining,
            right.recombining(p, h, L),
        ),
    ]
    paper.claims += confirmed(
        worst(corrected, stored),
        approximation("Thick base", "Cd ≈ P·L", right.thick(p, L), stored, {"H/L": h / L}),
        approximation(
            "Thin base",
            "Cd ≈ P·L·H/(1 + Sb·H/2D)",
            thin,
            stored,
            {"H/L": h / L},
            f"Corrected: {mended}",
        ),
    )
    column = int(np.argmin(np.abs(sb - BASE.surface_velocity)))
    curves = {
        "numerical": stored,
        "corrected": corrected,
        "short form, as it reads": short,
        "thin base, as it reads": thin,
    }
    paper.draw(
        "general-formula",
        "H/L",
        STORED,
        {name: (h[:, 0] / L, np.asarray(c)[:, column]) for name, c in curves.items()},
        "xy",
        "V = 0.55 V, Sb = 1000 cm/s",
    )
    paper.figures["short_form_ratio"] = ratio


def _against_voltage(paper: PaperAudit) -> None:
    voltage = np.linspace(0, 0.6, 61)
    stored = capacitance(BASE, Light(600, FLUX), Voltage(voltage)).stored
    closed = np.asarray(_closed_form(Voltage(voltage)))
    said = closed[0] * printed.voltage_factor_as_it_reads(voltage, VT)
    claim = exact(
        "Fig. 3",
        "Cd falls with forward bias, as 1/(1 + V/VT)",
        said,
        stored,
        closed,
        f"From 0 to {voltage[-1]:g} V, Cd {trend(stored)}. As it reads, it {trend(said)}.",
    )
    curves = {"numerical": (voltage, stored), "as it reads": (voltage, said)}
    paper.claims.append(claim)
    paper.draw("figure-3", "Voltage V (V)", STORED, curves, "y", "Fig. 3")


def _against_thickness(paper: PaperAudit) -> None:
    thickness = np.geomspace(1e-5, 0.05, 150)
    layer, light = (
        replace(BASE, thickness=thickness),
        Light(printed.PEAK_WAVELENGTH_AS_IT_READS, FLUX),
    )
    at_bias, at_load = (capacitance(layer, light, junction).stored for junction in (BIAS, LOAD))
    depth = 1 / float(SILICON.alpha(light.wavelength))
    peaks = thickness[[np.argmax(at_bias), np.argmax(at_load)]]
    closed = np.array([_closed_form(junction, 1 / depth, thickness) for junction in (BIAS, LOAD)])
    paper.claims += confirmed(
        worst(closed, np.array([at_bias, at_load])),
        statement(
            "Fig. 4",
            "Cd peaks at H ≈ 1/α, and then decays",
            np.any(np.abs(np.log(peaks / depth)) < np.log(3)),
            f"From {1e4 * thickness[0]:g} to {1e4 * thickness[-1]:g} µm it is highest at "
            f"{1e4 * peaks[0]:.3g} µm at fixed V, and at {1e4 * peaks[1]:.3g} µm at fixed Sf.",
        ),
    )
    paper.claims.append(
        arithmetic(
            "Fig. 4, the peak",
            "1/α is about 0.6 µm at 600 nm",
            abs(printed.PEAK_THICKNESS_AS_IT_READS / depth - 1) < 0.5,
            f"Silicon's table gives {1e4 * depth:.3g} µm.",
        )
    )
    curves = {
        "V = 0.55 V": (1e4 * thickness, at_bias),
        "Sf = 3000 cm/s": (1e4 * thickness, at_load),
    }
    paper.draw("figure-4", "Base thickness H (µm)", STORED, curves, "xy", "Fig. 4, at 600 nm")


def _against_wavelength(paper: PaperAudit) -> None:
    wavelength = np.linspace(400, 1000, 61)
    simple = printed.PEAK_WAVELENGTH_AS_IT_READS / wavelength / printed.PEAK_THICKNESS_AS_IT_READS
    cases: dict[str, tuple[Junction, Numeric, AnyLight]] = {
        "V = 0.55 V": (BIAS, simple, Exponential(simple * FLUX, simple)),
        "Sf = 3000 cm/s, α ∝ 1/λ": (LOAD, simple, Exponential(simple * FLUX, simple)),
        "Sf = 3000 cm/s, tabulated α": (LOAD, SILICON.alpha(wavelength), Light(wavelength, FLUX)),
    }
    curves = {}
    for name, (junction, alpha, light) in cases.items():
        stored = np.asarray(capacitance(BASE, light, junction).stored)
        curves[name] = wavelength, stored
        paper.claims += confirmed(
            worst(_closed_form(junction, alpha), stored),
            statement(
                f"Fig. 5, {name}",
                "Cd rises with λ, from 400 to 1000 nm",
                stored[-1] > (1 + EXACT) * stored[0],
                f"Over that range it {trend(stored)}.",
            ),
        )
    paper.draw("figure-5", "Wavelength λ (nm)", STORED, curves, title="Fig. 5")
