"""Ba et al. (2025): the stored capacitance of one layer, its limits, and three figures."""

from dataclasses import replace

import numpy as np

from analytic.as_it_reads import ba_2025 as printed
from analytic.corrected import ba_2025 as right
from solarcap_num.constants import CHARGE
from solarcap_num.device.junction import Velocity, Voltage
from solarcap_num.device.layer import Layer
from solarcap_num.device.material import Material
from solarcap_num.experiments.capacitance import capacitance
from solarcap_num.experiments.steady import solve
from solarcap_num.illumination.beams import Light
from solarcap_num.illumination.library import find_optics
from solarcap_num.light.sources import Exponential
from solarcap_num.studies.findings import Chart, Findings
from solarcap_num.validation.papers.claims import (
    Claim,
    approximation,
    findings,
    identity,
    rises,
    statement,
)

BASE = Layer(0.03, 26.0, 4.5e-6, 1e16, 1e3, Material(300, 1e10))
D, L, VT = (
    BASE.diffusivity,
    np.sqrt(BASE.diffusivity * BASE.lifetime),
    BASE.material.thermal_voltage,
)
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


def audit() -> tuple[Findings, list[Chart]]:
    formulas, ratio, formula_chart = _formulas()
    figures = (_against_voltage(), _against_thickness(), _against_wavelength())
    claims = formulas + [claim for claims, _ in figures for claim in claims]
    title = "Ba, Diop, Samake and Diao (2025), doi:10.30574/wjarr.2025.27.3.3241"
    return findings(title, claims, ASSUMED, {"short_form_ratio": ratio}), [
        formula_chart,
        *(c for _, c in figures),
    ]


def _formulas() -> tuple[list[Claim], float, Chart]:
    h, sb = L * np.geomspace(0.01, 30, 141)[:, None], np.geomspace(1, 1e7, 15)
    found = capacitance(replace(BASE, thickness=h, surface_velocity=sb), None, BIAS)
    p, stored, general = found.junction[0, 0], found.stored, (h, L, D, sb)
    passivated, recombining = capacitance(
        replace(BASE, thickness=h, surface_velocity=[0, np.inf]), None, BIAS
    ).stored.T[..., None]
    check = (BASE.thickness, L, D, BASE.surface_velocity)
    ratio = float(printed.short_form_as_it_reads(p, *check) / capacitance(BASE, None, BIAS).stored)

    alpha = np.geomspace(1, 1e5, 30)
    conditions = (alpha, BASE.thickness, L, D, LOAD.velocity, BASE.surface_velocity)
    lit = solve(BASE, Exponential(alpha * FLUX, alpha), LOAD).junction_density
    voltage = np.linspace(0, 0.6, 31)
    shockley = (voltage, BASE.equilibrium_density, VT)
    slope = capacitance(BASE, None, Voltage(voltage)).junction / CHARGE
    mended = approximation("", "", right.thin(p, h, D, sb), stored, {"H/L": h / L}).finding

    claims = [
        identity(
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
        identity(
            "§2.6, long form",
            "The general Cd, with cos(H/L) below the line",
            printed.long_form_as_it_reads(p, *general),
            stored,
            right.capacitance(p, *general),
        ),
        identity(
            "§2.6, short form",
            "The general Cd, over D/L + Sb·sinh(H/L)",
            printed.short_form_as_it_reads(p, *general),
            stored,
            right.capacitance(p, *general),
            f"It is {ratio:.3g} times too high on the assumed base.",
        ),
        identity(
            "§2.6, dδ0/dV",
            "The exponential divides",
            printed.density_slope_as_it_reads(*shockley),
            slope,
            right.density_slope(*shockley),
        ),
        identity("Limit Sb → 0", "Cd = P·L·tanh(H/L)", right.passivated(p, h, L), passivated),
        identity(
            "Limit Sb → ∞, first form",
            "Cd = P·L·(cosh − 1)/sinh",
            right.recombining(p, h, L),
            recombining,
        ),
        identity(
            "Limit Sb → ∞, second form",
            "Cd = P·L·(coth − cosh)",
            printed.recombining_as_it_reads(p, h, L),
            recombining,
            right.recombining(p, h, L),
        ),
        approximation("Thick base", "Cd ≈ P·L", right.thick(p, L), stored, {"H/L": h / L}),
        approximation(
            "Thin base",
            "Cd ≈ P·L·H/(1 + Sb·H/2D)",
            printed.thin_as_it_reads(p, *general),
            stored,
            {"H/L": h / L},
            f"Corrected: {mended}",
        ),
    ]
    column = int(np.argmin(np.abs(sb - BASE.surface_velocity)))
    curves = {
        "numerical": stored,
        "corrected": right.capacitance(p, *general),
        "short form, as it reads": printed.short_form_as_it_reads(p, *general),
        "thin base, as it reads": printed.thin_as_it_reads(p, *general),
    }
    chart = Chart(
        "general-formula",
        "H/L",
        STORED,
        {name: (h[:, 0] / L, c[:, column]) for name, c in curves.items()},
        "xy",
        "V = 0.55 V, Sb = 1000 cm/s",
    )
    return claims, ratio, chart


def _against_voltage() -> tuple[list[Claim], Chart]:
    voltage = np.linspace(0, 0.6, 61)
    stored = capacitance(BASE, Light(600, FLUX), Voltage(voltage)).stored
    said = stored[0] * printed.voltage_factor_as_it_reads(voltage, VT)
    finding = (
        f"From 0 to 0.6 V it changes by a factor of {stored[-1] / stored[0]:.2g}, not "
        f"{said[-1] / said[0]:.2g}."
    )
    claim = statement(
        "Fig. 3", "Cd falls with forward bias, as 1/(1 + V/VT)", rises(-stored), finding
    )
    curves = {"numerical": (voltage, stored), "as it reads": (voltage, said)}
    return [claim], Chart("figure-3", "Voltage V (V)", STORED, curves, "y", "Fig. 3")


def _against_thickness() -> tuple[list[Claim], Chart]:
    thickness = np.geomspace(1e-5, 0.05, 150)
    layer, light = (
        replace(BASE, thickness=thickness),
        Light(printed.PEAK_WAVELENGTH_AS_IT_READS, FLUX),
    )
    at_bias, at_load = (capacitance(layer, light, junction).stored for junction in (BIAS, LOAD))
    depth = 1 / SILICON.alpha(light.wavelength)
    peaks = thickness[[at_bias.argmax(), at_load.argmax()]]
    claims = [
        statement(
            "Fig. 4",
            "Cd peaks at H ≈ 1/α, and then decays",
            np.any(np.abs(np.log(peaks / depth)) < np.log(3)),
            f"From 0.1 to 500 µm it is highest at {1e4 * peaks[0]:.3g} µm at fixed V, and at "
            f"{1e4 * peaks[1]:.3g} µm at fixed Sf.",
        ),
        statement(
            "Fig. 4, the peak",
            "1/α is about 0.6 µm at 600 nm",
            abs(printed.PEAK_THICKNESS_AS_IT_READS / depth - 1) < 0.5,
            f"In silicon it is {1e4 * depth:.3g} µm.",
        ),
    ]
    curves = {
        "V = 0.55 V": (1e4 * thickness, at_bias),
        "Sf = 3000 cm/s": (1e4 * thickness, at_load),
    }
    return claims, Chart(
        "figure-4", "Base thickness H (µm)", STORED, curves, "xy", "Fig. 4, at 600 nm"
    )


def _against_wavelength() -> tuple[list[Claim], Chart]:
    wavelength = np.linspace(400, 1000, 61)
    simple = printed.PEAK_WAVELENGTH_AS_IT_READS / wavelength / printed.PEAK_THICKNESS_AS_IT_READS
    lights = {"α ∝ 1/λ": Exponential(simple * FLUX, simple), "tabulated α": Light(wavelength, FLUX)}
    curves = {"V = 0.55 V": capacitance(BASE, lights["α ∝ 1/λ"], BIAS).stored}
    curves |= {
        f"Sf = 3000 cm/s, {name}": capacitance(BASE, light, LOAD).stored
        for name, light in lights.items()
    }
    claims = [
        statement(
            f"Fig. 5, {name}",
            "Cd rises with λ, from 400 to 1000 nm",
            stored[-1] > (1 + 1e-6) * stored[0],
            f"At 1000 nm it is {stored[-1] / stored[0]:.4f} times its value at 400 nm.",
        )
        for name, stored in curves.items()
    ]
    return claims, Chart(
        "figure-5",
        "Wavelength λ (nm)",
        STORED,
        {n: (wavelength, c) for n, c in curves.items()},
        title="Fig. 5",
    )
