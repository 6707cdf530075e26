"""How many slips in textbook formulas an audit repairs, and how long it takes."""

import random
import re
import time
from collections.abc import Iterator

import numpy as np

import solarcap_num as sc
from benchmarks.measure import Figure, Results

HOVEL = (
    "q*F*(1-R)*alpha*L/(alpha^2*L^2-1)*(alpha*L-(Sb*L/D*(cosh(H/L)-exp(-alpha*H))+sinh(H/L)"
    "+alpha*L*exp(-alpha*H))/(Sb*L/D*sinh(H/L)+cosh(H/L)))"
)
#: Right formulas, and the quantity that each gives
OTHERS = {
    "q*ni^2/N*D/L*(1-exp(V/VT))*(s*cosh(H/L)+sinh(H/L))/(s*sinh(H/L)+cosh(H/L)); s=Sb*L/D": "current",
    "q*n0/VT*exp(V/VT)*L*(D/L*s+Sb*(c-1))/(D/L*c+Sb*s); s=sinh(H/L); c=cosh(H/L)": "capacitance_stored",
    "n0*(exp(V/VT)-1)*(D/L*cosh((H-x)/L)+Sb*sinh((H-x)/L))/(D/L*cosh(H/L)+Sb*sinh(H/L))": "density",
    "q*n0*D/(l*VT)*exp(V/VT)*(Sb*l+D*tanh(H/l))/(D+Sb*l*tanh(H/l));"
    " l=L/sqrt(1+i*omega*tau)": "admittance",
    "K*(u-D*alpha-D/L*(Sb-D*alpha)*exp(-alpha*H)/b)/(Sf+u); K=G0/(D*(1/L^2-alpha^2));"
    " u=D/L*(D/L*sinh(H/L)+Sb*cosh(H/L))/b; b=D/L*cosh(H/L)+Sb*sinh(H/L)": "junction_density",
}
_NAME = r"\b(?:H|L|D|Sb|Sf|alpha|VT|q|tau|N|ni|n0)\b"
#: Slips are made in the text, as a typist makes them, and owe nothing to the edits that undo them.
SLIPS = {
    "function": (r"\b(?:cosh|sinh|tanh|exp)\b", ("cos", "sin", "cosh", "sinh", "tanh", "exp")),
    "sign": (r"[-+]", ("+", "-")),
    "power": (r"\^2|(?<=[LHD])\b(?![\^=])", ("", "^2", "^3")),
    "symbol": (_NAME, ("H", "L", "D", "Sb", "tau", "VT", "Sf")),
    "missing factor": (rf"[*/]{_NAME}(?!\^)|(?<!/){_NAME}\*", ("",)),
    "surplus factor": (rf"(?={_NAME})", ("2*", "L*", "D*", "alpha*", "pi*")),
    "inverted factor": (r"[*/]", ("*", "/")),
}


def slipped(text: str, kind: str, chance: random.Random) -> str:
    """The formula with one slip of this kind."""
    if kind == "brackets":
        start = chance.choice([m.start() for m in re.finditer(r"(?<![a-z])\(", text)])
        depths = np.cumsum([(c == "(") - (c == ")") for c in text[start:]])
        end = start + int(np.argmin(depths > 0))
        return text[:start] + text[start + 1 : end] + text[end + 1 :]
    pattern, choices = SLIPS[kind]
    match = chance.choice(list(re.finditer(pattern, text)))
    new = chance.choice([choice for choice in choices if choice != match[0]])
    return text[: match.start()] + new + text[match.end() :]


def _outcomes(
    formulas: dict[str, str], rounds: int, slips: int
) -> Iterator[tuple[str, bool, float]]:
    """Each faulty formula, whether it was repaired, and the time in s."""
    chance, kinds = random.Random(slips), [*SLIPS, "brackets"]
    for right, quantity in formulas.items():
        for kind in kinds * rounds:
            text = slipped(right, kind, chance)
            for _ in range(slips - 1):
                text = slipped(text, chance.choice(kinds), chance)
            started = time.perf_counter()
            try:
                audit = sc.audit(text, quantity=quantity)
            except sc.InputError:  # a symbol that has no meaning for the quantity
                yield text, False, time.perf_counter() - started
                continue
            if not audit.passed:  # some slips change nothing
                yield text, bool(audit.repairs), time.perf_counter() - started


def repairs() -> Results:
    """Seeded slips of every kind, audited with no study."""
    right = [sc.audit(text, quantity=q).passed for text, q in ({HOVEL: "current"} | OTHERS).items()]
    yield Figure("right formulas that pass", 100 * float(np.mean(right)), "%", 100, at_least=True)
    for name, formulas, rounds, slips, target in (
        ("Hovel's photocurrent, one slip", {HOVEL: "current"}, 6, 1, 90),
        ("five other formulas, one slip", OTHERS, 1, 1, 90),
        ("Hovel's photocurrent, two slips", {HOVEL: "current"}, 2, 2, np.nan),
    ):
        texts, repaired, times = zip(*_outcomes(formulas, rounds, slips), strict=True)
        share = 100 * float(np.mean(repaired))
        yield Figure(f"{name}: repaired, of {len(texts)}", share, "%", target, at_least=True)
        yield Figure(f"{name}: slowest audit", max(times), "s", 10)
        for text, is_repaired in zip(texts, repaired, strict=True):
            if not is_repaired:
                yield f"No repair was found for {text}"
