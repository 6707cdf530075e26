"""The paper on modulated light: Jsc, Voc and Vph/Jph against frequency and angle."""

from dataclasses import replace

import numpy as np

from solarcap_num.analytic import layer as forms
from solarcap_num.analytic.as_it_reads import modulated_light as printed
from solarcap_num.analytic.constants import CHARGE, thermal_voltage
from solarcap_num.analytic.corrected import barro_2015
from solarcap_num.analytic.corrected import modulated_light as right
from solarcap_num.audits.papers.claims import (
    FASTEST,
    Claim,
    PaperAudit,
    approximation,
    arithmetic,
    confirmed,
    exact,
    rises,
    statement,
    trend,
    worst,
)
from solarcap_num.core.arrays import Numeric
from solarcap_num.core.charts.data import Chart
from solarcap_num.core.errors import InputError, collected_warnings
from solarcap_num.device.junction import Velocity
from solarcap_num.device.layer import Layer
from solarcap_num.device.material import Material
from solarcap_num.experiments.circuit import read_circuit
from solarcap_num.experiments.impedance import impedance
from solarcap_num.experiments.modulated import modulated
from solarcap_num.experiments.steady import solve
from solarcap_num.light.beams import Sunlight
from solarcap_num.light.sources import generation_of
from solarcap_num.studies.records import TextTable
from solarcap_num.studies.store.findings import Findings

D, LIFETIME, DOPING = 26.0, 4.5e-6, 1e16
BASE = Layer(0.03, D, LIFETIME, DOPING, 1e3, Material(300, 1e10))
LOAD, SHORT = Velocity(3e3), Velocity(np.inf)
ANGLES, PRINTED_RS, PRINTED_RP = np.transpose(printed.TABLE_AS_IT_READS)
COSINES, TILT = np.cos(np.radians(ANGLES))[:, None], f"From {ANGLES[0]:g}° to {ANGLES[-1]:g}°"
FREQUENCY, HERTZ = np.geomspace(10, 1e8, 141), "Frequency f (Hz)"
BAND = f"From {FREQUENCY[0]:g} Hz to {FREQUENCY[-1] / 1e6:g} MHz"
ASSUMED = {
    "from the paper": "D0 = 26 cm²/s, τ = 4.5 µs, Sf = 3e3 cm/s, θ = 0°, 10°, 20° and 30°",
    "H": "0.03 cm, where it reads 0.03 µm",
    "L0": "√(D0·τ), where it reads 0.02 cm",
    "D(ω)": "real and constant: our copy lacks its law",
    "the base": "N = 1e16 cm⁻³, Sb = 1e3 cm/s, 300 K, ni = 1e10 cm⁻³",
    "the light": "AM1.5G on the front face, wholly modulated, with a cos θ law and α from Green (2008)",
    "not checked": "its value of ωc and its Table 2, which are unreadable in our copy",
}


def audit() -> tuple[Findings, list[Chart]]:
    paper, light = PaperAudit(), Sunlight(angle=ANGLES[:, None])
    paper.claims += _parameters()
    _responses(paper, light)
    _ratio(paper, light)
    title = (
        "A bifacial silicon cell under modulated light (our copy lacks the title and the authors)"
    )
    return paper.findings(title, ASSUMED)


def _by_angle(x: np.ndarray, y: np.ndarray) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    return {
        f"θ = {angle:g}°": (across, up)
        for angle, across, up in zip(ANGLES, *np.broadcast_arrays(x, y), strict=True)
    }


def _density(sf: Numeric, frequency: Numeric = 0.0, thickness: Numeric = BASE.thickness) -> Numeric:
    """The complex δ(0) at normal incidence, from the inputs alone: one term for each spectral line."""
    sun = generation_of(Sunlight(), BASE.thickness, BASE.material)
    length = right.complex_length(D, LIFETIME, frequency)
    return barro_2015.junction_density(
        1.0, sun.rate, sun.alpha, thickness, length, D, sf, BASE.surface_velocity
    )


def _parameters() -> list[Claim]:
    thickness = np.array([printed.THICKNESS_AS_IT_READS, BASE.thickness])
    jsc = np.asarray(solve(replace(BASE, thickness=thickness), Sunlight(), SHORT).current)
    thin, thick = jsc
    apart = worst(CHARGE * FASTEST * _density(FASTEST, 0.0, thickness), jsc)
    length = right.diffusion_length(D, LIFETIME)
    velocity = np.geomspace(printed.SHORT_CIRCUIT_VELOCITY_AS_IT_READS, 1e8, 81)
    current = CHARGE * velocity * _density(velocity).real
    caption, short_circuit = confirmed(
        apart,
        statement(
            "Captions, H",
            "The base is 0.03 µm thick",
            thin > thick / 2,
            f"That would collect {1e3 * thin:.2g} mA/cm², and {BASE.thickness:g} cm collects "
            f"{1e3 * thick:.3g}.",
        ),
        approximation(
            "Short circuit",
            "It is reached for Sf > 1e4 cm/s",
            current,
            thick,
            {"Sf": velocity},
            f"At {velocity[0]:g} cm/s, J is {current[0] / thick:.0%} of Jsc.",
        ),
    )
    return [
        caption,
        arithmetic(
            "Captions, L0",
            "L0 = 0.02 cm",
            abs(printed.DIFFUSION_LENGTH_AS_IT_READS / length - 1) < 0.25,
            f"Its own D0 and τ give {length:.3g} cm.",
        ),
        short_circuit,
    ]


def _level_until(curve: np.ndarray) -> float:
    """The frequency up to which a curve stays within 1 % of its first value."""
    return FREQUENCY[np.logical_and.accumulate(np.abs(curve / curve[0] - 1) < 0.01)][-1]


def _responses(paper: PaperAudit, light: Sunlight) -> None:
    jsc = np.abs(solve(BASE, light, SHORT, frequency=FREQUENCY).current)
    voc = np.abs(solve(BASE, light, Velocity(0), frequency=FREQUENCY).voltage)
    flat = _level_until(jsc[0])
    paper.claims += confirmed(
        worst(COSINES * np.abs(CHARGE * FASTEST * _density(FASTEST, FREQUENCY)), jsc),
        statement(
            "Fig. 2",
            "Jsc is level at low frequency, and then falls",
            flat > 1e3 and rises(-jsc),
            f"It is level to 1 % up to {flat:.2g} Hz. {BAND} it {trend(jsc[0])}.",
        ),
        statement(
            "Fig. 2, angle",
            "Jsc is highest at normal incidence",
            rises(-jsc, 0),
            f"{TILT} it {trend(jsc[:, 0])}.",
        ),
    )
    for number, y_label, values in (
        (2, "Short-circuit current |Jsc| (mA/cm²)", 1e3 * jsc),
        (3, "Large-signal open-circuit voltage |Voc| (V)", voc),
    ):
        curves = _by_angle(FREQUENCY, values)
        paper.draw(f"figure-{number}", HERTZ, y_label, curves, "x", f"Fig. {number}")


def _ratio(paper: PaperAudit, light: Sunlight) -> None:
    ratio = np.asarray(modulated(BASE, light, LOAD, FREQUENCY).large_signal_ratio)
    temperature, n0 = BASE.material.temperature, BASE.material.intrinsic_density**2 / DOPING
    vt, sf = float(thermal_voltage(temperature)), LOAD.velocity
    formula = right.large_signal_ratio(COSINES * _density(sf, FREQUENCY), sf, n0, vt)
    h, d, tau, sb = map(np.asarray, (BASE.thickness, D, LIFETIME, BASE.surface_velocity))
    base = forms.Base(h, d, tau, sb, FREQUENCY)
    voltage = vt * np.log1p(COSINES * _density(sf).real / n0)
    small_signal = 1 / forms.admittance(base, voltage, n0, temperature)
    true = impedance(BASE, solve(BASE, light, LOAD).voltage, FREQUENCY)
    true_z, true_c = np.asarray(true.impedance), np.asarray(true.capacitance)
    with collected_warnings():  # that it is no semicircle is reported below
        circuits = [read_circuit(FREQUENCY, z, "intercepts") for z in true_z]
        try:
            misfit = read_circuit(FREQUENCY, ratio[0]).misfit
        except InputError:
            misfit = np.inf
    rp, cutoff = np.transpose(
        [(c.parallel_resistance, 2 * np.pi * c.cutoff_frequency) for c in circuits]
    )
    from_knee, size = np.asarray(right.capacitance(rp, cutoff)), np.abs(ratio)
    knees = np.array([np.interp(np.sqrt(2), row / row[0], FREQUENCY) for row in size])
    growth, printed_growth = size[-1, 0] / size[0, 0], PRINTED_RP[-1] / PRINTED_RP[0]
    arc = "No arc can be read from it" if np.isinf(misfit) else f"One arc misses it by {misfit:.0%}"
    from_ratio = np.asarray(right.capacitance(size[:, 0], 2 * np.pi * knees))
    flat = _level_until(size[0])

    paper.claims += [exact("Z", "Vph/Jph follows from the complex δ(0)", formula, ratio)]
    paper.claims += confirmed(
        max(worst(formula, ratio), worst(small_signal, true_z)),
        exact(
            "Z, its meaning",
            "Vph/Jph is the cell's impedance",
            formula,
            true_z,
            more=(
                f"At low frequency it is {size[0, 0]:.3g} Ω·cm², and −dV/dJ is "
                f"{abs(true_z[0, 0]):.3g}."
            ),
        ),
        statement(
            "Fig. 4",
            "Its Nyquist plot is a semicircle",
            misfit < 0.02,
            f"{arc}. Its phase ends at {np.angle(ratio[0, -1], deg=True):.0f}°, where a semicircle's "
            f"returns to 0°. The true impedance misses one by {circuits[0].misfit:.0%}. This may "
            "rest on the missing D(ω).",
        ),
        statement(
            "Fig. 4, angle",
            "The locus grows with the angle",
            rises(size, 0),
            f"{TILT} it {trend(size[:, 0])}.",
        ),
        approximation(
            "Table 1",
            "Rs and Rp grow 9 to 10 times from 0° to 30°",
            ((PRINTED_RS + PRINTED_RP) / (PRINTED_RS + PRINTED_RP)[0])[1:],
            size[1:, 0] / size[0, 0],
            {},
            f"{TILT} the factor is {printed_growth:.3g} for its Rp, {growth:.3g} for Vph/Jph and "
            f"{rp[-1] / rp[0]:.3g} for the true Rp. The model has no Rs.",
        ),
        statement(
            "Fig. 6",
            "|Z| is level up to a knee, and then rises",
            flat > 1e3 and rises(size),
            f"|Vph/Jph| is level to 1 % up to {flat:.2g} Hz, with its knee at {knees[0]:.2g} Hz. "
            f"{BAND} it {trend(size[0])}, and the true |Z| {trend(np.abs(true_z[0]))}.",
        ),
        approximation(
            "Fig. 6, angle", "The knee does not depend on the angle", knees, knees[0], {"θ": ANGLES}
        ),
        statement(
            "Table 2",
            "C, from Rp and ωc, falls as the angle rises",
            rises(-from_ratio) and rises(-from_knee),
            f"{TILT}, 1/(Rp·ωc) goes from {from_ratio[0]:.3g} to {from_ratio[-1]:.3g} F/cm² for "
            f"Vph/Jph, and from {from_knee[0]:.3g} to {from_knee[-1]:.3g} for the true impedance.",
        ),
        statement(
            "Fig. 8",
            "C rises with frequency",
            rises(true_c),
            f"{BAND} the small-signal C {trend(true_c[0])}. The paper's own formula is "
            "missing from our copy.",
        ),
    )

    def locus(name: str, x_label: str, y_label: str, z: np.ndarray, title: str) -> None:
        curves = _by_angle(z.real, z.imag)
        paper.draw(
            name, f"{x_label} (Ω·cm²)", f"{y_label} (Ω·cm²)", curves, "", title, equal_axes=True
        )

    low = ratio[:, FREQUENCY <= 1e6]
    locus("figure-4", "Re Vph/Jph", "Im Vph/Jph", low, "Figs. 4 and 5, up to 1 MHz")
    for name, y_label, values, title in (
        ("figure-6", "|Vph/Jph| (Ω·cm²)", size, "Figs. 6 and 7"),
        ("figure-8", "Small-signal capacitance Im Y/ω (F/cm²)", true_c, "Fig. 8"),
    ):
        paper.draw(name, HERTZ, y_label, _by_angle(FREQUENCY, values), "xy", title)
    title = "The small-signal impedance at the same operating points"
    locus("true-impedance", "Re Z", "−Im Z", true_z.conj(), title)
    columns = (ANGLES, PRINTED_RS, PRINTED_RP, size[:, 0], rp, from_knee)
    header = (
        "θ",
        "Rs as it reads",
        "Rp as it reads",
        "Vph/Jph at 10 Hz",
        "true Rp",
        "1/(Rp·ωc) in F/cm²",
    )
    rows = [tuple(f"{v:.4g}" for v in row) for row in zip(*columns, strict=True)]
    paper.tables.append(TextTable("Table 1, recomputed (Ω·cm²)", header, rows))
    paper.figures |= {
        "rp_growth_as_it_reads": float(printed_growth),
        "rp_growth": float(rp[-1] / rp[0]),
        "ratio_growth": float(growth),
    }
