"""The results, by the names that they have in a run file."""

from solarcap_num.core.checks import FINITE, FRACTION, NON_NEGATIVE, ZERO_TO_INFINITY, Range
from solarcap_num.core.keys.key import Key, Keys

_COMPLEX = Range(complex=True)


def _current(title: str, meaning: str, symbol: str = "") -> Key:
    return Key(title, symbol, "A/cm^2", meaning, FINITE)


def _share(title: str, meaning: str) -> Key:
    return Key(title, "", "", meaning, FRACTION)


class ResultKeys(Keys):
    """What the studies and the Python functions give."""

    junction_density = Key(
        "Excess density at the junction", "δ(0)", "cm^-3", "Of the minority carriers.", FINITE
    )
    current = Key(
        "Current density", "J", "A/cm^2", "Positive when it is delivered.", FINITE, difference=True
    )
    voltage = Key("Voltage", "V", "V", "VT·ln(1 + N·δ(0)/ni²).", FINITE)
    stored_charge = Key("Stored charge", "Q", "C/cm^2", "q∫δ dx.", FINITE, difference=True)
    capacitance_stored = Key(
        "Stored capacitance", "dQ/dV", "F/cm^2", "At fixed light.", NON_NEGATIVE
    )
    capacitance_junction = Key(
        "Junction capacitance",
        "q dδ(0)/dV",
        "F/cm^3",
        "It is no capacitance per area. In a vertical junction it is taken at z.",
        NON_NEGATIVE,
    )
    power = Key("Power", "P", "W/cm^2", "V·J, positive when delivered.", FINITE, difference=True)
    dynamic_resistance = Key(
        "Dynamic resistance", "Rd", "ohm*cm^2", "−dV/dJ, at fixed light.", ZERO_TO_INFINITY
    )
    open_circuit_injection = Key(
        "Injection at open circuit",
        "δoc/N",
        "",
        "δ/N at the junction, at Voc. Above 0.1, Voc and the maximum power point are in doubt.",
        FINITE,
    )
    collection_efficiency = Key(
        "Collection efficiency",
        "",
        "",
        "Jsc/(q∫G dx): the share of the carriers generated in the base that a short circuit collects.",
        FRACTION,
    )
    max_power_velocity = Key(
        "Velocity at maximum power", "Sf,mp", "cm/s", "Sf where V·J is highest.", NON_NEGATIVE
    )
    time_constant = Key(
        "Time constant", "τeff", "s", "Of a decay's slowest mode, which ends it.", NON_NEGATIVE
    )
    local_density = Key(
        "Excess density", "δ(0, z)", "cm^-3", "At the junction, at the depth z.", FINITE
    )
    local_amplitude = Key(
        "Modulated excess density",
        "δ(0, z)",
        "cm^-3",
        "Its amplitude at a vertical junction, at the depth z, under the load.",
        _COMPLEX,
    )
    local_density_slice = Key(
        "Excess density of the slice model",
        "δ(0, z)",
        "cm^-3",
        "The same, with each depth solved alone.",
        FINITE,
    )

    admittance = Key("Admittance", "Y", "S/cm^2", "−dJ/dV, for a small signal.", _COMPLEX)
    impedance = Key("Impedance", "Z", "ohm*cm^2", "1/Y.", _COMPLEX)
    capacitance = Key("Small-signal capacitance", "Im Y/ω", "F/cm^2", "What a meter reads.", FINITE)
    capacitance_depletion = Key(
        "Depletion capacitance", "ε/W", "F/cm^2", "Inside the series resistance.", NON_NEGATIVE
    )
    capacitance_diffusion = Key(
        "Small-signal diffusion capacitance",
        "",
        "F/cm^2",
        "Of the neutral layers, inside the series resistance.",
        FINITE,
    )

    imps = Key(
        "IMPS response", "", "A/cm^2", "The modulated current, with the voltage held.", _COMPLEX
    )
    imvs = Key("IMVS response", "", "V", "The modulated voltage, with the current held.", _COMPLEX)
    photocurrent = Key("Photocurrent under the load", "", "A/cm^2", "Its modulated part.", _COMPLEX)
    photovoltage = Key("Photovoltage under the load", "", "V", "Its modulated part.", _COMPLEX)
    large_signal_ratio = Key(
        "Large-signal ratio",
        "Vph/Jph",
        "ohm*cm^2",
        "From the whole complex δ(0). It is not the impedance.",
        _COMPLEX,
    )

    emitter_photocurrent = _current("Photocurrent from the emitter", "In the depletion model.")
    depleted_photocurrent = _current(
        "Photocurrent from the depleted region", "All that it absorbs."
    )
    base_photocurrent = _current("Photocurrent from the base", "In the depletion model.")
    emitter_dark = _current("Dark current of the emitter", "Positive in forward bias.")
    depleted_dark = _current("Dark current of the depleted region", "Through mid-gap traps.")
    base_dark = _current("Dark current of the base", "Positive in forward bias.")
    shunt = _current("Current through the shunt", "Positive in forward bias.")
    second_diode = _current("Current through the second diode", "Only if there is one.")
    jsc = _current("Short-circuit current", "J at 0 V.", "Jsc")
    voc = Key("Open-circuit voltage", "Voc", "V", "V where J is 0.", NON_NEGATIVE)
    jmp = _current("Current at maximum power", "J where V·J is highest.", "Jmp")
    vmp = Key("Voltage at maximum power", "Vmp", "V", "V where V·J is highest.", NON_NEGATIVE)
    max_power = Key("Maximum power", "Pmax", "W/cm^2", "Vmp·Jmp.", NON_NEGATIVE)
    fill_factor = Key("Fill factor", "FF", "", "Vmp·Jmp/(Voc·Jsc).", FRACTION)
    efficiency = Key("Efficiency", "η", "", "Vmp·Jmp over the incident power.", FRACTION)
    junction_voltage = Key("Junction voltage", "Vj", "V", "Inside the series resistance.", FINITE)
    injection = Key(
        "Injection", "δ/N", "", "The excess density over the doping, in the base.", FINITE
    )

    eqe = _share(
        "External quantum efficiency", "The share of the incident photons that is delivered."
    )
    iqe = _share(
        "Internal quantum efficiency", "The share of the absorbed photons that is delivered."
    )
    total_reflectance = _share("Total reflectance", "As measured, with the light that escapes.")
    escape_reflectance = _share(
        "Escape reflectance", "The part of the total that enters, and leaves by the lit face again."
    )
    eqe_emitter = _share("Collected from the emitter", "Its part of the EQE.")
    eqe_depleted = _share("Collected from the depleted region", "Its part of the EQE.")
    eqe_base = _share("Collected from the base", "Its part of the EQE.")
    loss_reflection = _share("Lost: reflection", "Light that leaves by the lit face.")
    loss_coating = _share("Lost: coating", "Light that the coating absorbs, if there is one.")
    loss_transmission = _share("Lost: transmission", "Light that leaves by the far face.")
    loss_front_surface = _share("Lost: front surface", "Recombination at the emitter's surface.")
    loss_emitter = _share("Lost: emitter", "Recombination in the emitter.")
    loss_intrinsic = _share("Lost: intrinsic", "Recombination in the intrinsic layer.")
    loss_base = _share("Lost: base", "Recombination in the base.")
    loss_back_surface = _share("Lost: back surface", "Recombination at the base's surface.")
    loss_circuit = _share(
        "Lost: circuit", "What a series resistance turns back through the shunt and the diode."
    )

    error = Key(
        "Estimated relative error", "", "", "Of the solver, for the worst result.", NON_NEGATIVE
    )
    converged = Key(
        "Converged",
        "",
        "",
        "1 where the solver converged, and 0 where the results are NaN.",
        FRACTION,
    )


class CircuitKeys(Keys):
    """What is read from one arc of an impedance spectrum, which may be in Ω or in Ω·cm²."""

    series_resistance = Key("Series resistance", "Rs", "unit of Z", "Z at high frequency.", FINITE)
    parallel_resistance = Key("Parallel resistance", "Rp", "unit of Z", "The width of the arc.")
    cutoff_frequency = Key("Cutoff frequency", "fc", "Hz", "At the top of the arc.")
    capacitance = Key("Capacitance", "C", "s/(unit of Z)", "1/(2π·fc·Rp).")
    misfit = Key(
        "Misfit", "", "", "The relative distance of the spectrum from the arc.", NON_NEGATIVE
    )
    series_inductance = Key(
        "Series inductance", "L", "s·(unit of Z)", "Of the leads.", NON_NEGATIVE
    )


class ProfileKeys(Keys):
    """What is given against depth."""

    depth = Key(
        "Depth", "x", "cm", "From a layer's junction, or from a cell's front face.", NON_NEGATIVE
    )
    x = Key("From the junction", "x", "cm", "Into the base.", NON_NEGATIVE)
    y = Key("From the grain's axis", "y", "cm", "Towards a side of the grain.", FINITE)
    z = Key("From the top", "z", "cm", "Down a vertical junction.", NON_NEGATIVE)
    density = Key("Excess density", "δ", "cm^-3", "Of the minority carriers.", FINITE)
    density_slice = Key(
        "Excess density of the slice model", "δ", "cm^-3", "With each depth solved alone.", FINITE
    )
    potential = Key("Potential", "ψ", "V", "From 0 at the front face.", FINITE)
    field = Key("Field", "E", "V/cm", "−dψ/dx.", FINITE)
    electrons = Key("Electron density", "n", "cm^-3", "In drift-diffusion.")
    holes = Key("Hole density", "p", "cm^-3", "In drift-diffusion.")
    electron_fermi = Key(
        "Electrons' quasi-Fermi level", "EFn", "eV", "From the front contact's.", FINITE
    )
    hole_fermi = Key("Holes' quasi-Fermi level", "EFp", "eV", "From the front contact's.", FINITE)
    intrinsic_level = Key(
        "Intrinsic level",
        "Ei",
        "eV",
        "The band edges run parallel to it, but for any narrowing.",
        FINITE,
    )
    conduction_band = Key(
        "Conduction band edge", "Ec", "eV", "If the materials have bands.", FINITE
    )
    valence_band = Key("Valence band edge", "Ev", "eV", "If the materials have bands.", FINITE)
    electron_current = _current(
        "Electron current", "Positive in the direction of the photocurrent.", "Jn"
    )
    hole_current = _current("Hole current", "Positive in the direction of the photocurrent.", "Jp")
