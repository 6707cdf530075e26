"""What a symbol may stand for, how the field spells and names it, and how it is usually defined."""

from typing import NamedTuple


class SymbolRole(NamedTuple):
    """One meaning of a symbol.

    Attributes:
        meaning: in a few words.
        unit: the package's own, or None if papers differ in it.
        typical: its value in a silicon base, or 0 if it follows from other symbols.
        spellings: a pattern for the customary names, in their normal form.
        phrases: a pattern for its names in English and French prose.
        forms: its customary definitions, the likeliest first, in the names of other roles.
        is_result: whether it follows from the solution.
    """

    meaning: str
    unit: str | None
    typical: float = 0.0
    spellings: str = ""
    phrases: str = ""
    forms: tuple[str, ...] = ()
    is_result: bool = False


def _result(
    meaning: str, unit: str | None, spellings: str, phrases: str, *forms: str
) -> SymbolRole:
    return SymbolRole(meaning, unit, 0.0, spellings, phrases, forms, True)


_VELOCITY = r"(?:surface )?(?:recombination |dynamic )?velocity"
_VITESSE = r"vitesse (?:de recombinaison|dynamique)(?: \w+)?"
_SLOPE = "diff(delta(junction), x)"
_STORED = "integral(delta(x), x, start, end)"
_GENERATIONS = tuple(
    f"{amplitude}{angle}*exp(-alpha*{depth})"
    for depth in ("x", "(H - x)", "z")
    for amplitude in ("alpha*F*(1 - R)", "alpha*F", "G0")
    for angle in ("", "*cos(theta)")
)

#: By the name that the formula language has for it. The more specific phrases come first.
ROLES = {
    "Jsc": _result(
        "Short-circuit current", None, "[JIj](?:ph)?(?:sc|SC|cc|CC)",
        r"short.circuit (?:photo)?current|(?:photo)?courant de court.circuit",
        "at(J, V, 0)", "abs(at(J, V, 0))",
    ),
    "Voc": _result(
        "Open-circuit voltage", "V", "[VU](?:ph)?(?:oc|OC|co|CO)",
        r"open.circuit (?:photo)?voltage|(?:photo)?tension (?:de|en) circuit.ouvert", "at(V, J, 0)",
    ),
    "J0": _result(
        "Saturation current", None, "(?!I[0o]$)[JIj](?:[0os]|sat|0[bBenp]|[np]0)",
        r"saturation current|courant de saturation", "abs(diff(J, V))*VT*exp(-V/VT)",
    ),
    "Csc": _result("Short-circuit capacitance", None, "C(?:sc|SC|cc|CC)", "", "at(C, V, 0)"),
    "Coc": _result("Open-circuit capacitance", None, "C(?:oc|OC|co|CO)", "", "at(C, J, 0)"),
    "C0": _result("Dark capacitance", None, "C[0o]", "", "q*n0/VT"),
    "Sf": SymbolRole(
        "Recombination velocity at the junction", "cm/s", 3e3, "S[fFj]",
        rf"junction {_VELOCITY}|{_VELOCITY} (?:at|of) the junction|{_VITESSE} (?:à|de) la jonction",
    ),
    "Sb": SymbolRole(
        "Recombination velocity at the back", "cm/s", 1e3, "S[bBrn]?|Sar",
        rf"(?:back|rear)(?:.side)? {_VELOCITY}|{_VELOCITY} (?:at|of) the (?:back|rear)"
        rf"|{_VITESSE} (?:(?:à|de|en|sur) (?:la )?face |à l')?arrière",
    ),
    "Sg": SymbolRole("Recombination velocity at a grain's boundary", "cm/s", 1e3, "S(?:g|gb|jg|G)"),
    "Lw": SymbolRole(
        "Complex diffusion length", "cm", 0, r"L[np]?(?:omega|\(\))",
        r"complex diffusion length|longueur de diffusion complexe",
        ("sqrt(D*tau/(1 + i*omega*tau))", "sqrt(D*tau/(1 - i*omega*tau))"),
    ),
    "L": SymbolRole(
        "Diffusion length", "cm", 0, "L[npbeh]?", r"diffusion length|longueur de diffusion",
        ("sqrt(D*tau)", "sqrt(D*tau/(1 + i*omega*tau))", "sqrt(D*tau/(1 - i*omega*tau))"),
    ),
    "D": SymbolRole(
        "Diffusion coefficient", "cm^2/s", 26, "D[npbeh]?",
        r"diffusion (?:coefficient|constant)|diffusivity|coefficient de diffusion",
    ),
    "tau": SymbolRole(
        "Lifetime", "s", 4.5e-6, "tau[npbeh]?", r"(?<!effective )life.?time|durée de vie(?! effec)",
        ("L^2/D",),
    ),
    "L0": SymbolRole(
        "Diffusion length with no damage, field or modulation", "cm", 0.0108, "L[0o]", "",
        ("sqrt(D*tau)",),
    ),
    "D0": SymbolRole("Diffusion coefficient with no field", "cm^2/s", 26, "D[0o]"),
    "B": SymbolRole("Magnetic field", "V*s/cm^2", 1e-4, "Bfield", r"magnetic field|champ magnétique"),
    "W": _result(
        "Width of the depleted region", "cm", "X(?:sc|cc|co|oc)?",
        r"width of the (?:space.charge|deplet)|depletion width"
        r"|(?:largeur|épaisseur) de la zone de charge",
        "eps/C", "eps*area/C",
    ),
    "H": SymbolRole(
        "Thickness of the base", "cm", 0.03, "H[bB]?|W[bB]?", r"thickness|épaisseur|base width"
    ),
    "g": SymbolRole(
        "Width of a grain", "cm", 5e-3, "g[xy]?", r"grain (?:size|width)|taille d[eu]s? grain"
    ),
    "ni": SymbolRole(
        "Intrinsic density", "cm^-3", 1e10, "ni", r"intrinsic (?:carrier|conc|dens)|intrinsèque"
    ),
    "n0": SymbolRole(
        "Minority density at equilibrium", "cm^-3", 0, "np?[0o]|pn?[0o]|n[0o]p",
        r"equilibrium (?:minority|electron|hole|dens|conc)", ("ni^2/N",),
    ),
    "N": SymbolRole("Doping", "cm^-3", 1e16, "N[aAbBdD]?", r"doping|dopage|acceptor"),
    "VT": SymbolRole(
        "Thermal voltage", "V", 0, "V[tT]h?|U[tT]|phi[tT]",
        r"thermal voltage|(?:tension|potentiel) thermique", ("k*T/q",),
    ),
    "k": SymbolRole(
        "Boltzmann's constant", "J/K", 1.380649e-23, "[kK][bB]?", r"(?:constante de )?Boltzmann"
    ),
    "T": SymbolRole("Temperature", "K", 300, "T", r"temp[eé]rature"),
    "q": SymbolRole(
        "Elementary charge", "C", 1.602176634e-19, "q|e",
        r"(?:elementary|electron(?:ic)?) charge|charge (?:élémentaire|de l'électron)",
    ),
    "alpha": SymbolRole(
        "Absorption coefficient", "1/cm", 850, "alpha(?:i|t|lambda)?",
        r"absorption coefficient|coefficient (?:d'|of (?:\w+ )?)absorption",
    ),
    "R": SymbolRole(
        "Reflectance", "", 0.1, "R(?:lambda)?", r"reflect(?:ance|i)|(?:coefficient de )?réflexion"
    ),
    "F": SymbolRole("Photon flux", "cm^-2/s", 1e17, "F[0o]?|Phi[0o]?|phi[0o]|I[0o]", r"(?:photon )?flux"),
    "G0": SymbolRole("Generation at the lit face", "cm^-3/s", 8.5e19, "[Gg][0o]"),
    "G": SymbolRole(
        "Generation rate", "cm^-3/s", 0, "G", r"generation (?:rate|function)|taux de génération",
        (*_GENERATIONS, "G0"),
    ),
    "theta": SymbolRole(
        "Angle of incidence", "", 0.5, "theta", r"incidence angle|angle (?:of |d')incidence"
    ),
    "omega": SymbolRole(
        "Angular frequency", "1/s", 6.3e5, "omega", r"angular frequency|pulsation", ("2*pi*f",)
    ),
    "f": SymbolRole("Frequency", "1/s", 1e5, "f"),
    "mu": SymbolRole("Mobility", "cm^2/V/s", 1000, "mu[np]?", r"mobilit[yé]"),
    "E": SymbolRole("Electric field", "V/cm", 5, "E[0o]?", r"(?:electric|drift) field|champ électrique"),
    "eps": SymbolRole("Permittivity", "F/cm", 1.04e-12, "epsilon(?:s|Si)?", r"permittivit"),
    "area": SymbolRole("Area", "cm^2", 1, "", r"area|aire"),
    "x": SymbolRole("Distance across the base", "cm", 0, "x"),
    "z": SymbolRole("Depth along the junction", "cm", 1e-4, "[zZ]"),
    "t": SymbolRole("Time", "s", 1e-6, "t"),
    "delta": _result("Excess density of the minority carriers", "cm^-3", "delta[np]?|Delta[np]", ""),
    "delta0": _result(
        "Excess density at the junction", "cm^-3", "(?:delta[np]?|Delta[np])[0o]", "", "delta(junction)"
    ),
    "J": _result(
        "Current", None, "[Jj](?:ph|Ph|PH|n|p|L|d|dark|obs)?|Iph", r"(?:photo)?current|(?:photo)?courant",
        *(f"{factor}q*D*{_SLOPE}" for factor in ("", "-", "2*")), "q*Sf*delta0",
    ),
    "V": SymbolRole(
        "Voltage", "V", 0.55, "V(?:ph|Ph|PH|a|j|d|0|F|dc)?|U",
        r"(?:photo)?voltage|(?:photo)?tension|bias",
        ("VT*ln(1 + delta0/n0)", "VT*ln(delta0/n0)"), True,
    ),
    "Q": _result(
        "Stored charge", None, "Q[npbBsd]?", r"stored charge|charge stockée",
        f"q*{_STORED}", "q*delta0", _STORED,
    ),
    "C": _result(
        "Capacitance", None, r"C(?:[a-zD∞][^\d]*)?", r"capacitance|capacité",
        f"diff(q*{_STORED}, V)", "diff(q*delta0, V)",
        f"abs(tau^2*diff(diff(q*D*{_SLOPE}, V), tau))",  # Im Y/ω at low frequency
    ),
    "P": _result("Power", None, "P", r"power|puissance", "J*V"),
    "EQE": _result(
        "Quantum efficiency", "", "[EI]?QE", r"quantum efficiency|rendement quantique",
        "Jsc/(q*F)", "Jsc/(q*F*(1 - R))",
    ),
}  # fmt: skip

#: Roles that several symbols of one paper may have with different values, as two thicknesses do
SEVERAL = ("H", "Sf", "Sb", "Sg", "g", "W", "area")
#: The recombination velocities: at the junction, the back and the side of a grain
VELOCITIES = ("Sf", "Sb", "Sg")
#: Results that mean the same in every paper, unlike a capacitance or a charge
ONE_MEANING = ("Jsc", "Voc", "J0")
#: The natural unit of each parameter, against which it is large or small
SCALES = {
    "Sf": "D/L",
    "Sb": "D/L",
    "Sg": "D/L",
    "H": "L",
    "L": "H",
    "alpha": "1/L",
    "omega": "1/tau",
    "V": "VT",
    "x": "L",
}
