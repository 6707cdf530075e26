"""The study's form, built from the declared keys."""

import re
from collections.abc import Callable, Mapping
from copy import copy
from functools import partial
from typing import Any

from nicegui import ui

from solarcap_num.app.draft import KeyPath, as_text, from_text, single, steps
from solarcap_num.app.session import Session
from solarcap_num.app.widgets import FIELD, Changing, box, named
from solarcap_num.core.checks import FINITE
from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.key import Key, Subsection
from solarcap_num.core.units import to_number
from solarcap_num.studies.kinds import KINDS
from solarcap_num.studies.spec.schema import StudyKeys
from solarcap_num.studies.spec.values import is_formula

_HEADINGS = ("kind", "title")
_NEW_VALUES = {"parameters": 1, "results": "= "}
_INTO_VIEW = "event => event.target.closest('.field').scrollIntoView({block: 'nearest'})"


class StudyForm:
    """A field for each key that the study has or needs, and a list to add any other from.

    `on_family` is told of a key that has become a family of curves. With none, the form is for a
    fit, and each number has a box to tick.
    """

    def __init__(self, session: Session, on_family: Callable[[str], None] | None = None) -> None:
        self._session, self._draft, self._on_family = session, session.draft, on_family
        self._fields: dict[KeyPath, ui.input | ui.select] = {}
        self._box = box("stack")
        self.build()

    def build(self, focus: KeyPath = ()) -> None:
        """Build it again, with the cursor in the field at `focus`, which it then has in any case."""
        self._box.clear()
        self._fields, self._focus = {}, focus
        keys = self._draft.keys
        with self._box:
            self._contents((), {n: e for n, e in keys.entries().items() if n not in _HEADINGS})
            with ui.expansion("Kind and title", value=focus == ("kind",)).props("dense"):
                self._field(("kind",), StudyKeys.kind.but(words=KINDS, form=""))
                self._field(("title",), StudyKeys.title)

    def mark(self, error: str) -> None:
        """Put an error beside the field that it names, and clear the others."""
        for path, field in self._fields.items():
            names = re.match(rf"{'[._]'.join(map(re.escape, path))}\b(?!\.)(: )?", error)
            field.error = (error[names.end() :] if names[1] else error) if names else None

    def _contents(
        self, section: KeyPath, declared: Mapping[str, Key | Subsection], needed: bool = True
    ) -> None:
        """A section's fields, with its list of further keys, and then the sections inside it."""
        given = self._draft.get(section) or {}
        unused, inner = {}, []
        for name in dict.fromkeys([*given, *declared]):
            path, value = (*section, name), given.get(name)
            entry = declared.get(name) or _undeclared(path)
            is_section = isinstance(entry, Subsection) or entry.form == "section"
            is_used = value is not None or self._focus[: len(path)] == path
            if not section and name in _HEADINGS:
                continue
            if is_section and isinstance(value, dict | None):
                applies = not isinstance(entry, Subsection) or entry.applies(given)
                is_open = is_used or (needed and applies and entry.required)
                if is_open or (applies and not section):
                    inner.append((path, entry, is_open, applies))
                elif applies and isinstance(entry, Subsection):
                    unused[name] = f"Section {name}: {entry.keys.description().splitlines()[0]}"
            elif isinstance(entry, Subsection):
                self._field(path, _undeclared(path))
            elif is_used or (needed and entry.required):
                self._field(path, entry)
            else:
                unused[name] = f"{_label(path, entry)}: {entry.help}"
        if unused:
            more = ui.select(unused, label=f"Add a key to {'.'.join(section)}", with_input=True)
            more.props("dense borderless options-dense popup-content-class=keys").classes("add")
            more.on_value_change(lambda event: self.build((*section, event.value or "")))
        for each in inner:
            self._section(*each)

    def _section(
        self, path: KeyPath, entry: Key | Subsection, is_open: bool, applies: bool
    ) -> None:
        with ui.expansion(_heading(path), value=is_open).props("dense"):
            if isinstance(entry, Key):
                self._contents(path, {})
                self._name_field(path, "name", entry.help, _NEW_VALUES.get(path[-1], ""))
            elif entry.each:
                member = Subsection(entry.keys)
                self._contents(path, dict.fromkeys(self._draft.get(path) or (), member))
                self._name_field(path, entry.each, "It comes after the others.", {})
            else:
                self._contents(path, entry.keys.entries(), is_open)
            can_go = not applies or path[1:] or (isinstance(entry, Subsection) and entry.optional)
            if can_go and self._draft.get(path) is not None:
                remove = ui.button(f"Remove {'.'.join(path)}", on_click=lambda: self._remove(path))
                remove.props("flat dense no-caps size=13px").classes("remove")

    def _name_field(self, section: KeyPath, noun: str, about: str, first_value: Any) -> None:
        def add() -> None:
            if (name := (field.value or "").strip()) and self._draft.get((*section, name)) is None:
                self._replace((*section, name), copy(first_value))

        field = ui.input(f"New {noun} in {'.'.join(section)}", placeholder="a name, then Enter")
        field.props(FIELD).on("keydown.enter", add).props["hint"] = about

    def _field(self, path: KeyPath, key: Key) -> None:
        value, label = self._draft.get(path), _label(path, key)
        is_number = key.unit is not None and key.sweeps and not key.form
        can_be_free = is_number and not self._on_family
        field: ui.input | ui.select
        with box("field"):
            if key.words and key.unit is None and not key.form and value in (None, *key.words):
                field = ui.select(list(key.words), label=label, value=value)
            else:
                field = ui.input(label, value=as_text(value), placeholder=as_text(key.default))
                field.props("debounce=200 spellcheck=false")
                if isinstance(value, list | dict):
                    field.props("autogrow").on("keydown.enter.prevent", js_handler="() => {}")
            has_words = key.words and isinstance(field, ui.input)
            words = f" Or: {', '.join(key.words)}." if has_words else ""
            field.props(FIELD + " no-error-icon" + (" autofocus" if path == self._focus else ""))
            if path == self._focus:  # the form may have lost its place while it was empty
                field.on("focus", js_handler=_INTO_VIEW)
            field.classes("grow").props["hint"] = key.help + words or None
            if can_be_free:
                tick = ui.checkbox("Free", value=path in self._draft.free).props("dense")
                named(tick, f"Free {'.'.join(path)}")
            self._menu(path, key, is_number)
        self._fields[path] = field
        if can_be_free:
            self._add_bounds(path, key, tick)
        slider = _Slider(self._draft.get(path), key, field) if path in self._draft.sliders else None

        def edit() -> None:
            self._draft.put(path, from_text(field.value or "", key))
            if slider:
                slider.follow(self._draft.get(path))
            if path == ("kind",):
                self.build(path)
            self._session.refresh()

        field.on_value_change(edit)

    def _menu(self, path: KeyPath, key: Key, is_number: bool) -> None:
        opener = ui.button(icon="tune" if is_number else "more_horiz").props("flat dense round")
        with named(opener, f"Change {'.'.join(path)}"):
            ui.tooltip("Slider, family of curves or formula" if is_number else "More")
            with ui.menu().props("auto-close"):
                if is_number:
                    has_slider = path in self._draft.sliders
                    ways = {"Hide the slider" if has_slider else "Slider": self._to_slider}
                    ways |= {"Family of curves": self._to_family} if self._on_family else {}
                    for text, way in (ways | {"Formula": self._to_formula}).items():
                        ui.menu_item(text, partial(self._convert, way, path, key))
                elif key.words and key.sweeps and not key.form and path != ("kind",):
                    ui.menu_item("Family of curves", lambda: self._replace(path, list(key.words)))
                ui.menu_item("Remove", lambda: self._remove(path))

    def _convert(self, way: Callable[[KeyPath, Key], Any], path: KeyPath, key: Key) -> None:
        try:
            self._replace(path, way(path, key))
        except InputError as error:
            ui.notify(f"{key.title}: {error}", type="warning")

    def _to_slider(self, path: KeyPath, key: Key) -> Any:
        if path in self._draft.sliders:
            self._draft.sliders.remove(path)
            return self._draft.get(path)
        values, place = steps(self._draft.get(path), key)
        self._draft.sliders.add(path)
        return values[place]

    def _to_family(self, path: KeyPath, key: Key) -> Any:
        values, place = steps(self._draft.get(path), key)
        reach = max(len(values) // 4, 1)
        self._draft.sliders.discard(path)
        if self._on_family:
            self._on_family("_".join(path))
        places = {max(place - reach, 0), place, min(place + reach, len(values) - 1)}
        return [values[n] for n in sorted(places)]

    def _to_formula(self, path: KeyPath, key: Key) -> str:
        self._draft.sliders.discard(path)
        if not (quantity := single(value := self._draft.get(path), key)):
            return value if is_formula(value) else "= "
        number, unit = quantity
        if unit and not key.name:
            raise InputError("A formula holds no units. Type it, starting with =.")
        return f"= {as_text(to_number(f'{number!r} {unit}', key.unit or ''))}"

    def _replace(self, path: KeyPath, value: Any) -> None:
        self._draft.put(path, value)
        self.build(path)
        self._session.refresh()

    def _remove(self, path: KeyPath) -> None:
        self._draft.remove(path)
        self.build()
        self._session.refresh()

    def _add_bounds(self, path: KeyPath, key: Key, tick: ui.checkbox) -> None:
        """While a key is ticked it is free, and has a field for each of its bounds."""

        def edit(place: int, event: Any) -> None:
            if path in self._draft.free:
                self._draft.free[path][place] = event.value.strip()
                self._session.refresh()

        def fields(is_free: bool) -> None:
            unit = f" ({key.printed_unit})" if key.printed_unit else ""
            for place, word in enumerate(("Lowest", "Highest") if is_free else ()):
                text = self._draft.free[path][place]
                field = ui.input(word + unit, value=text, placeholder="optional").props(FIELD)
                named(field, f"{word} {'.'.join(path)}").classes("grow")
                field.on_value_change(partial(edit, place))

        def toggle() -> None:
            if tick.value:
                self._draft.free[path] = ["", ""]
            else:
                self._draft.free.pop(path, None)
            bounds.show(tick.value)
            self._session.refresh()

        bounds = Changing("toolbar bounds", fields)
        bounds.show(tick.value)
        tick.on_value_change(toggle)


class _Slider:
    """A slider that types into a field. A value that is typed there becomes its new middle."""

    def __init__(self, value: Any, key: Key, field: ui.input | ui.select) -> None:
        self._key, self._field, self._values = key, field, list[Any]()
        with box("slider"):
            self._slider = ui.slider(min=0, max=1, value=0).props("dense")
        named(self._slider, f"Slider for {key.label}")
        self.follow(value)
        self._slider.on_value_change(self._move)

    def follow(self, value: Any) -> None:
        if self._values and value == self._values[int(self._slider.value or 0)]:
            return
        self._values = []  # so that nothing is typed while the slider is set
        try:
            values, place = steps(value, self._key)
        except InputError:
            values = []
        self._slider.enabled = bool(values) and not isinstance(value, list | dict)
        if values:
            self._slider.max = max(len(values) - 1, 1)
            self._slider.value, self._values = place, values

    def _move(self) -> None:
        if (place := int(self._slider.value or 0)) < len(self._values):
            self._field.value = as_text(self._values[place])


def _undeclared(path: KeyPath) -> Key:
    """A user's parameter, or else a key that is shown only as text."""
    return Key(path[-1], "", "" if path[:-1] == ("parameters",) else None, "", FINITE)


def _heading(path: KeyPath) -> str:
    return path[-1] if path[1:] else path[0].capitalize()


def _label(path: KeyPath, key: Key) -> str:
    """The key's words, with the unit that a bare number is in."""
    symbol = key.symbol + "e" if path[0] == "emitter" and key.symbol else key.symbol
    if path == ("base", "surface_velocity"):
        symbol += "b"  # as in the sketch, and in formulas
    text = f"{key.title} {symbol}".strip()
    return f"{text} ({key.printed_unit})" if key.printed_unit else text
