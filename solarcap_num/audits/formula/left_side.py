"""The result that the left side of an equation names, as C_d, dQ/dV and δ(x) do."""

import re
from collections.abc import Collection, Container, Mapping
from dataclasses import replace

from solarcap_num.audits.formula.profile import DENSITY
from solarcap_num.core.doubts import option
from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.key import Key
from solarcap_num.core.keys.results import ResultKeys
from solarcap_num.formulas.derivatives import built
from solarcap_num.formulas.dimensions import check_units
from solarcap_num.formulas.lowering import OF_THE_DENSITY
from solarcap_num.formulas.symbols import Symbols, normal
from solarcap_num.formulas.tree import Formula, Node, apply, number
from solarcap_num.formulas.typesetting import as_unicode

_RESULTS: Mapping[str, Key] = dict(ResultKeys.walk())


def _in(*units: str) -> tuple[str, ...]:
    return tuple(name for name, key in _RESULTS.items() if key.unit in units)


_CAPACITANCES = _in("F/cm^2", "F/cm^3")
_CURRENTS = _in("A/cm^2")
_AT_JUNCTION = ("junction_density", "local_density", "local_density_slice", "local_amplitude")
_DELTA = r"(?:delta|Delta(?=[np]))[np]?"
_OF = r"(?:\([^()]*\))?"
_AT_0 = rf"(?:{_DELTA}[0o]{_OF}|{_DELTA}\((?:x=)?0[^()]*\))"
_SLOPE = rf"(?:d{_DELTA}0/dx|{_DELTA}'\(0\)|[(\[]?d{_DELTA}{_OF}/dx[)\]]?\|?x=0)"
#: Each way to name a result, and the results that it may mean, the likeliest first
_MEANINGS: dict[str, tuple[str, ...]] = {
    rf"qd{_AT_0}/dV\w*": ("capacitance_junction",),
    rf"q?\(?\|?dQ\w*{_OF}/dV\w*\|?\)?(?:\|.*)?": _CAPACITANCES,
    r"-?dV/d[JI]\w*": ("dynamic_resistance", "impedance"),
    r"-?d[JI]\w*/dV": ("admittance",),
    rf"qD\w?{_SLOPE}": ("current", *_CURRENTS),
    rf"q∫0\^H{_DELTA}{_OF}dx": ("stored_charge",),
    rf"{_AT_0}|{_DELTA}{_OF}\|x=0(?:,[^=]*)?": (*_AT_JUNCTION, DENSITY),
    rf"{_DELTA}(?:\((?:x|x,.*)\))(?:\|(?!x=).*)?": (DENSITY, *_AT_JUNCTION),
    rf"{_DELTA}(?:\([tz](?:,.*)?\))?": (*_AT_JUNCTION, DENSITY),
    r"[JI](?:sc|SC|cc|CC)\w*.*|J(?:ph)?\|(?:V=0|Sf→inf)": ("jsc", *_CURRENTS),
    r"V(?:oc|OC|co|CO).*|V(?:ph)?\|(?:J=0|Sf[=→]0)": ("voc", *_in("V")),
    r"J(?:ph|n|p|d|L|dark|tot)?(?:[(|].*)?": ("current", *_CURRENTS),
    r"V(?:ph)?(?:[(|].*)?": ("voltage", *_in("V")),
    r"Q(?:n|p|b|B|s)?(?:[(|].*)?": ("stored_charge",),
    r"C(?:[a-zD0∞*]\w*)?[∞*]?(?:[(|].*)?": _CAPACITANCES,
    r"FF(?:0)?": ("fill_factor",),
    r"Y(?:d)?(?:[(|].*)?": ("admittance",),
    r"Z(?:d)?(?:[(|].*)?": ("impedance", *_in("ohm*cm^2")),
    r"EQE.*": ("eqe", *_in("")),
    r"IQE.*": ("iqe", *_in("")),
    r"taueff": ("time_constant",),
}
#: A left side that is a result but for a factor: that factor, and a name of the result
_BUT_FOR_A_FACTOR = {
    rf"d{_AT_0}/dV\w*": ("q", "capacitance_junction"),
    _SLOPE: (("*", "q", "D"), "current"),
    rf"∫0\^H{_DELTA}{_OF}dx": ("q", "stored_charge"),
}
_SHORT_NAMES = {"capacitance_junction": "C", "current": "J", "stored_charge": "Q"}
_UNKNOWABLE = re.compile(rf"(?!delta).*d.*/\(?d.*|.*(?:[∫∑∇]|'\().*|{_DELTA}['(|].*")


def chosen_quantity(
    formula: Formula, quantity: str | None, symbols: Symbols, available: Collection[str]
) -> tuple[str, list[str]]:
    """The quantity to audit, and remarks on its choice. Those `available` are preferred.

    Raises:
        InputError: if the left side names another quantity than `quantity`, or if neither names one.
    """
    remarks, meant, typed, formula = [], None, formula.labels, scaled(formula)
    for n, label in enumerate(formula.labels):
        if candidates := meanings(label):
            if quantity in (*_RESULTS, DENSITY) and quantity not in candidates:
                raise InputError(
                    f"The equation gives {typed[n]}, which means {candidates[0]}, but the quantity "
                    f"asked for is {quantity}. Correct one of the two, or type the right side alone."
                )
            meant = [name for name in meant or candidates if name in candidates] or meant
            if n:
                remarks.append(f"{label} was taken as another name of the quantity.")
        elif _UNKNOWABLE.fullmatch(label) and not n:
            raise InputError(
                f"The left side is {label}, which is no result that an audit computes. It knows "
                "δ(x), δ(0), J, V, Q, dQ/dV and q·dδ(0)/dV. Rewrite the equation for one of these."
            )
        elif n and label not in (side.alias for side in (formula, *formula.links)):
            remarks.append(f"The side {label} was set aside, since an audit cannot compute it.")
    if quantity is not None:
        return quantity, remarks
    named = [name for name in available if formula.labels[:1] == (normal(name),)]
    meant = named or [name for name in meant or () if name in available] or meant
    if not meant:
        raise InputError(
            "Say what the formula gives. Start it with a left side, such as J = or C =, or name "
            f"the quantity, as in {option('quantity', 'capacitance_stored')}."
        )
    quantity = _capacitance(formula, symbols, meant) if meant[0] in _CAPACITANCES else meant[0]
    remark = f"The left side, {typed[0]}, was taken to mean {quantity}."
    if quantity in _CAPACITANCES and len(meant) > 1:
        remark += (
            " Four things are called the capacitance, and the formula's unit and symbols chose "
            "this one. For another, such as what a meter reads, name the quantity."
        )
    return quantity, [remark, *remarks]


def scaled(formula: Formula, follows: Container[str] = ()) -> Formula:
    """An equation for dδ(0)/dV, δ′(0) or ∫δ dx, with both sides times what makes that a result."""
    for way, (factor, name) in _BUT_FOR_A_FACTOR.items():
        if formula.labels and re.fullmatch(way, formula.labels[0]):
            if name != "capacitance_junction" and ("delta" in follows or "E" in formula.symbols):
                raise InputError(OF_THE_DENSITY)
            body, left = apply("*", built(factor), formula.body), _SHORT_NAMES[name]
            remark = f"Both sides were multiplied by {as_unicode(built(factor))}, to give {name}."
            readings, labels = (
                (*formula.readings, remark),
                (left if name == "current" else normal(name), *formula.labels[1:]),
            )
            return replace(formula, body=body, left=left, labels=labels, readings=readings)
    return formula


def meanings(label: str) -> tuple[str, ...]:
    for name in _RESULTS:
        if normal(name) == label and "_" in name:
            return (name,)
    return next((names for way, names in _MEANINGS.items() if re.fullmatch(way, label)), ())


def _capacitance(formula: Formula, symbols: Symbols, meant: list[str]) -> str:
    likeliest = "capacitance_stored"
    if check_units(formula.tree.mapped(_with_no_numbers), symbols).unit == "F/cm^3":
        likeliest = "capacitance_junction"
    elif {"omega", "f"} & {*formula.symbols}:
        likeliest = "capacitance"
    elif {"eps", "eps0"} & {*formula.symbols}:
        likeliest = "capacitance_depletion"
    return likeliest if likeliest in meant else meant[0]


def _with_no_numbers(node: Node) -> Node:
    """The node with 1 for each number that is a factor, since any other could hide a unit."""
    if node.op not in ("*", "/"):
        return node
    return replace(node, args=tuple(arg if arg.symbols else number(1) for arg in node.args))
