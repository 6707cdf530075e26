"""Reading a study's [parameters], its keys that are formulas, and its [results]."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from graphlib import CycleError, TopologicalSorter
from typing import Any

from solarcap_num.core.checks import Range
from solarcap_num.core.errors import InputError, located, warn
from solarcap_num.core.keys.key import Key
from solarcap_num.core.keys.names import dotted, input_key
from solarcap_num.core.keys.stack import FILMS
from solarcap_num.formulas.following import Follows
from solarcap_num.formulas.parsing import names_in, parse
from solarcap_num.formulas.symbols import SYMBOLS, Symbol, Symbols, normal, with_own
from solarcap_num.formulas.tree import Formula, Node, symbol
from solarcap_num.studies.build import PARAMETERS
from solarcap_num.studies.formulas.angles import in_degrees, with_bare_angles, with_turns
from solarcap_num.studies.formulas.bare_numbers import warn_of_bare_numbers
from solarcap_num.studies.formulas.definitions import (
    FORMULAS,
    GENERATION,
    Definition,
    Definitions,
)
from solarcap_num.studies.formulas.laws import followed
from solarcap_num.studies.formulas.parameters import (
    Amount,
    amounts_of,
    check_name,
    conversion,
    parameter,
)
from solarcap_num.studies.formulas.units import checked_unit, in_unit, warn_of_unconverted
from solarcap_num.studies.kind import Kind
from solarcap_num.studies.spec.values import FormulaText, check_keys
from solarcap_num.studies.symbols import is_delta0_local

MOST_NAMES = 100  # in each of [parameters] and [results]
_OF_A_P_TYPE_BASE = ("Dn", "Ln", "taun", "Sn", "Na", "NA", "np0")
#: What a stack has only film by film, and what would otherwise be silicon's
_OF_ONE_MATERIAL = ("n0", "W", "eps")
_UNLESS_GIVEN = ("material_", "light_alpha", "light_rate")
#: What a run file holds beside its quantities and its axes
_RESERVED = (
    *("error", "converged", "injection", "sample", "percentile", "percentiles", "point", "case"),
    *("checks", "scales", "closed_form", "inputs", "profiles", "circuits"),
)


def with_definitions(
    given: Mapping[str, Any], kind: Kind, tables: Mapping[str, Any]
) -> dict[str, Any]:
    """A study's keys with its parameters among them, its formulas read, and their `Definitions`."""
    keys: dict[str, Any] = {}
    parameters, user_symbols, texts = {}, [], {}
    for name, value in given.items():
        if name != "parameters":
            keys[name] = value
            continue
        for short, raw in _limited(name, value).items():
            with located(f"parameters.{short:.40}"):
                parsed, key, own_symbol = parameter(short, raw)
            user_symbols.append(own_symbol)
            if isinstance(parsed, FormulaText):
                texts[short] = parsed.text
            else:
                keys[key.name], parameters[key.name] = parsed, key
    results = _limited("results", keys.pop("results", {}))
    formulas = {name: value for name, value in keys.items() if isinstance(value, FormulaText)}
    if not (user_symbols or results or formulas):
        return keys

    in_full = [s._replace(name=s.key) for s in user_symbols if s.name not in texts]
    symbols = with_own([*user_symbols, *in_full], symbols_of(keys, kind))
    amounts = amounts_of(keys, tables, symbols)
    follows = followed(keys, symbols, texts)
    helpers = _in_order("parameters", texts, symbols, {}, amounts, follows)
    declared, definitions = dict(kind.keys.walk(given=keys)), {}
    for name, typed in formulas.items():
        with located(dotted(name)):
            keys[name] = formula = _read(
                dotted(name), typed.text, symbols, helpers, amounts, follows
            )
            tree, unit = formula.tree, declared[name].unit
            if name == GENERATION and "vertical_depth" in keys:
                tree = _down_a_vertical_cell(tree, symbols)
            tree = in_degrees(dotted(name), tree, symbols) if unit == "deg" else tree
            checked_unit(dotted(name), tree, symbols, unit)
            warn_of_bare_numbers(dotted(name), tree, unit, symbols, amounts)
            tree = with_turns(dotted(name), tree, unit or "", amounts)
            definitions[name] = Definition(declared[name], tree)
    gives_z = "z" in tables.get("vertical", ())
    parsed = Definitions(
        symbols, parameters, helpers, definitions, amounts=amounts, follows=follows
    )
    return keys | {
        FORMULAS: replace(parsed, results=_results(results, parsed, kind, keys, gives_z))
    }


def _limited(section: str, entries: Mapping[str, Any]) -> Mapping[str, Any]:
    if len(entries) > MOST_NAMES:
        raise InputError(f"[{section}] has over {MOST_NAMES} names. Use fewer.")
    seen: dict[str, str] = {}
    for name in entries:
        if (other := seen.setdefault(normal(name), name)) != name:
            raise InputError(f"In [{section}], {other} and {name} are one symbol. Rename one.")
    return entries


def symbols_of(keys: Mapping[str, Any], kind: Kind) -> Symbols:
    """The package's symbols for a study. Without an emitter, Le^x can only be L·e^x."""
    if FILMS in keys:
        return _symbols_of_a_stack(keys, kind)
    absent = frozenset(("emitter", "grain", "stack")) - {key.partition("_")[0] for key in keys}
    is_p_type = "emitter" in absent or keys.get("cell_polarity", "np") == "np"
    return _by_full_name(kind.quantities) | dict(_symbols_without(absent, is_p_type))


def _by_full_name(keys: Mapping[str, Key | None]) -> dict[str, Symbol]:
    return {
        name: Symbol(name, key.unit, key.label, name)
        for name, key in keys.items()
        if key and key.unit is not None
    }


@cache
def _symbols_without(absent: frozenset[str], is_p_type: bool) -> Symbols:
    wrong = () if is_p_type else _OF_A_P_TYPE_BASE
    return {
        name: s._replace(spellings=tuple(way for way in s.spellings if way not in wrong))
        for name, s in SYMBOLS.items()
        if s.key.partition("_")[0] not in absent
    }


def _symbols_of_a_stack(keys: Mapping[str, Any], kind: Kind) -> Symbols:
    """Each film's keys and losses by their full names, and no symbol of a base or an emitter."""

    def has_a_value(symbol: Symbol) -> bool:
        if symbol.key.startswith(_UNLESS_GIVEN) and symbol.key != "material_temperature":
            return symbol.key in keys
        is_of_a_cell = symbol.key.partition("_")[0] in ("base", "emitter", "cell", "grain")
        return not is_of_a_cell and symbol.name not in _OF_ONE_MATERIAL

    declared = {name: input_key(name) for name in keys if name.startswith(FILMS)} | kind.quantities
    return _by_full_name(declared) | {name: s for name, s in SYMBOLS.items() if has_a_value(s)}


def _read(
    place: str,
    text: str,
    symbols: Symbols,
    helpers: Mapping[str, Node],
    amounts: Mapping[str, Amount],
    follows: Follows,
) -> Formula:
    formula, remarks = with_bare_angles(parse(text, symbols, helpers, follows), amounts)
    for remark in remarks:
        warn(f"{place}: {remark}")
    if any(not link.alias for link in formula.links):
        warn(
            f"{place}: Only the last side of this chain is computed. Audit it to check the others."
        )
    for reading in formula.readings:
        warn(f"{place}: {reading} If that is not meant, write it out with * and brackets.")
    return formula


def _in_order(
    section: str,
    texts: Mapping[str, str],
    symbols: Symbols,
    helpers: Mapping[str, Node],
    amounts: Mapping[str, Amount],
    follows: Follows,
) -> dict[str, Node]:
    """The tree of each of a section's formulas, with the others written out in it."""
    needs, trees = {}, {name: tree for name, tree in helpers.items() if name not in texts}
    for name, text in texts.items():
        with located(f"{section}.{name}"):
            needs[name] = [other for other in names_in(text, symbols) if other in texts]
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        raise InputError(
            f"[{section}] is circular: {' needs '.join(reversed(error.args[1]))}. Rename one, since "
            "a name hides the symbol that it is spelt like."
        ) from None
    for name in order:
        with located(f"{section}.{name}"):
            trees[name] = _read(
                f"{section}.{name}", texts[name], symbols, trees, amounts, follows
            ).tree
    return trees


def _down_a_vertical_cell(tree: Node, symbols: Symbols) -> Node:
    """The light of a vertical junction goes down z, which takes the place of the depth x."""
    if "x" in tree.symbols or symbols["z"].key.startswith(PARAMETERS) or symbols["x"].key:
        raise InputError("in a vertical junction the light goes down. Write the depth as z, not x.")
    return tree.mapped(lambda node: symbol("x") if node == symbol("z") else node)


def _results(
    given: Mapping[str, Any],
    definitions: Definitions,
    kind: Kind,
    keys: Mapping[str, Any],
    gives_z: bool,
) -> dict[str, Definition]:
    taken = {*kind.quantities, *_RESERVED, *keys, *definitions.helpers}
    parameters = {normal(key.title) for key in definitions.parameters.values()}
    texts, units = {}, {}
    for name, raw in given.items():
        with located(f"results.{name:.40}"):
            check_name(name)
            if name in taken or normal(name) in parameters:
                raise InputError("the study has something of this name already. Choose another.")
            entry = raw if isinstance(raw, dict) else {"formula": raw}
            check_keys(entry, ["formula"], ["unit"])
            texts[name], units[name] = entry["formula"], entry.get("unit", "")
            if not isinstance(texts[name], str) or not isinstance(units[name], str):
                raise InputError('give a formula in quotes, as in "= V*J", and any unit too.')
    # With a parameter's key, a result named k or eps is not taken for the constant.
    result_symbols = [Symbol(name, None, "a result", PARAMETERS + name) for name in texts]
    symbols = with_own(result_symbols, definitions.symbols)
    amounts = definitions.amounts
    trees, results = (
        _in_order("results", texts, symbols, definitions.helpers, amounts, definitions.follows),
        {},
    )
    for name, typed in units.items():
        with located(place := f"results.{name}"):
            tree, unit = trees[name], typed
            beside = (symbols[used].key for used in tree.symbols if used in symbols)
            if is_delta0_local(beside, keys, symbols, gives_z):
                tree = tree.mapped(
                    lambda n: symbol("local_density") if n == symbol("delta0") else n
                )
            _warn_of_the_earlier_load(place, tree, definitions.symbols, keys)
            wanted = conversion(typed).unit if typed else None
            warn_of_bare_numbers(place, tree, wanted, definitions.symbols, amounts)
            tree = with_turns(place, tree, typed, amounts)
            if typed:
                tree = in_unit(place, tree, definitions.symbols, typed)
            else:
                if (derived := checked_unit(place, tree, definitions.symbols, None)) is None:
                    used = names_in(texts[name], symbols)
                    warn_of_unconverted(place, {n: units[n] for n in used if units.get(n)})
                unit = derived or ""
        allowed = Range(complex=_is_complex(tree, definitions, kind, keys))
        key = Key(name, "", unit, texts[name], allowed, name=name)
        results[name] = Definition(key, tree)
    return results


def _warn_of_the_earlier_load(
    place: str, tree: Node, symbols: Symbols, keys: Mapping[str, Any]
) -> None:
    is_switched = any(key.startswith("switch_") for key in keys)
    if is_switched and "Sf" in tree.symbols and symbols["Sf"].key == "junction_velocity":
        warn(
            f"{place}: Sf is the load before the switch. Write junction_velocity if that is meant, "
            "or switch_velocity for the later one."
        )


def _is_complex(node: Node, definitions: Definitions, kind: Kind, keys: Mapping[str, Any]) -> bool:
    if node.op == "symbol":
        key = definitions.symbols[node.name].key
        if key in kind.quantities:
            return kind.quantities[key].allowed.complex
        if key in ("base_diffusivity", "base_diffusion_length") and "signal_frequency" in keys:
            law = definitions.keys.get("base_diffusivity")
            return "base_imaginary_diffusivity" in keys or bool(law and "i" in law.tree.symbols)
        return node.name == "i" and not key
    parts = (_is_complex(arg, definitions, kind, keys) for arg in node.args)
    return node.op not in ("abs", "re", "im", "arg") and any(parts)
