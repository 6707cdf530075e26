"""What every result can do: print briefly, become an xarray Dataset, and plot itself."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from solarcap_num.core.arrays import Numeric
from solarcap_num.core.charts.data import Panel
from solarcap_num.core.charts.labels import label
from solarcap_num.core.charts.panels import family_panel, nyquist_panel
from solarcap_num.core.checks import common_shape
from solarcap_num.core.errors import warn
from solarcap_num.core.keys.cell import WIDTHS
from solarcap_num.core.keys.key import Key, Subsection
from solarcap_num.core.keys.names import INPUTS
from solarcap_num.core.keys.results import ResultKeys
from solarcap_num.core.wording import pretty

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

#: Values with their keys, by the names that a user types
Variables = dict[str, tuple[Key, Numeric]]


class Result:
    """The base of every result. A subclass gives `to_xarray`, `_panel` and `_in_brief`.

    Three subclasses differ in how they keep their numbers: an `ArrayResult` has arrays over its
    inputs, an `Extraction` has numbers read from a curve, and an `Outcome` has what JSON can hold.
    """

    #: What joins the name of the class to the first line of `_in_brief`
    _link: ClassVar[str] = " of "

    def to_xarray(self) -> "xr.Dataset":
        """Give the numbers as a labelled dataset, with their units."""
        raise NotImplementedError

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the main curve, which the class's own help names, with Matplotlib.

        A family is cut to six curves, and any further axes are held mid-way. The title says so.

        Args:
            ax: The axes to draw on. Without them, a new figure is made. Axes that hold a plot
                keep their scales and labels, with a warning if this plot's labels differ.

        Returns:
            The axes, on which more can be drawn. `ax.figure.savefig("name.png")` saves the figure.
        """
        from solarcap_num.core.charts.drawing import draw, new_axes

        ax = new_axes() if ax is None else ax
        panel = self._panel()
        if ax.has_data():
            other = self._overlay()
            panel = other if other.y_label == ax.get_ylabel() else panel
            _warn_of_other_labels(panel, ax)
        return draw(panel, ax)

    def __repr__(self) -> str:
        first, *rest = self._in_brief()
        return "\n  ".join([self._link.join(filter(None, (type(self).__name__, first))), *rest])

    def _in_brief(self) -> list[str]:
        """A few words on the whole, which may be "", then a line for each number that matters."""
        raise NotImplementedError

    def _overlay(self) -> Panel:
        """Another form of the plot, for axes that are labelled for that one."""
        return self._panel()

    def _panel(self) -> Panel:
        raise NotImplementedError


def aligned(rows: Mapping[str, str]) -> list[str]:
    """A line for each name and its text, in two columns."""
    width = max(map(len, rows), default=0)
    return [f"{name:{width}}  {text}".rstrip() for name, text in rows.items()]


def _warn_of_other_labels(panel: Panel, ax: "Axes") -> None:
    for drawn, held in ((panel.x_label, ax.get_xlabel()), (panel.y_label, ax.get_ylabel())):
        if held and drawn != held:
            warn(
                f'"{drawn}" is drawn on an axis labelled "{held}". If these are not the same '
                "quantity in the same unit, plot on new axes."
            )


@dataclass(frozen=True, eq=False, repr=False)
class ArrayResult(Result):
    """A result whose public fields are numbers, or arrays of the shape to which its inputs broadcast."""

    #: The inputs, each a device, a light or a (Key, value) pair, from which the axes get their labels
    _inputs: tuple[Any, ...] = field(default=(), kw_only=True)

    #: The keys of the fields that have another name in `ResultKeys`, or none there
    _keys: ClassVar[Mapping[str, Key | Subsection]] = {}

    def to_xarray(self) -> "xr.Dataset":
        """Give the numbers as a labelled dataset.

        Returns:
            An `xarray.Dataset` in which each variable has the attribute "units". Each input that is
            an array is a coordinate, and a dimension is named after the first input that varies
            along it alone. What the model cannot tell is left out.
        """
        import xarray as xr

        variables = self._variables()
        inputs = _named_once(_arrays_among(self._inputs))
        shapes = {name: np.shape(value) for name, (_, value) in (inputs | variables).items()}
        shape = common_shape(**shapes)
        names = [f"dim_{axis}" for axis in range(len(shape))]
        for name, (_, value) in reversed(inputs.items()):  # so that the first input has its way
            sizes = dict(enumerate(np.shape(value), len(shape) - np.ndim(value)))
            along = [axis for axis, size in sizes.items() if size != 1]
            along = along or [axis for axis in sizes if shape[axis] == 1][:1]
            if len(along) == 1:
                names[along[0]] = name

        def labelled(name: str, key: Key, value: Numeric) -> tuple[Any, ...]:
            """A value over only those dimensions along which it varies."""
            value = np.asarray(value)
            last_axes = range(len(shape) - value.ndim, len(shape))
            kept = [n for n, size in zip(last_axes, value.shape, strict=True) if size == shape[n]]
            kept = [names.index(name)] if name in names else kept
            attributes = INPUTS.get(name, key).attributes | {"symbol": INPUTS.get(name, key).symbol}
            return [names[n] for n in kept], value.reshape([shape[n] for n in kept]), attributes

        return xr.Dataset(
            {name: labelled(name, *pair) for name, pair in variables.items() if name not in inputs},
            {name: labelled(name, *pair) for name, pair in inputs.items()},
        )

    def _in_brief(self) -> list[str]:
        variables = self._headline()
        shape = max((np.shape(value) for _, value in variables.values()), key=len)
        rows = {name: _span(*pair) for name, pair in variables.items()}
        return [f"shape {shape}" if shape else "", *aligned(rows)]

    def __getstate__(self) -> bytes:
        import cloudpickle  # unlike pickle, it takes the lambdas that users give for G(x) and τ(x)

        return cloudpickle.dumps(vars(self))

    def __setstate__(self, state: bytes) -> None:
        import cloudpickle

        vars(self).update(cloudpickle.loads(state))

    def _curves(self, quantity: str, *axes: str, **options: Any) -> Panel:
        """`quantity` against the first of `axes` that varies, or else against any input that does."""
        data = self.to_xarray()
        varied = [str(name) for name, size in data[quantity].sizes.items() if size > 1]
        known = [name for name in axes if name in data.variables]
        preferred = [name for name in known if name in data.coords and data[name].size > 1]
        along = [*preferred, *reversed(varied), *known][0]
        data = data.assign_coords({along: data[along]})
        panel = family_panel(data, quantity, along, x_transform=np.real, **options)
        paired = [n for n in data.coords if n != along and data[n].dims == data[along].dims != ()]
        if paired:
            note = f"varies with it: {', '.join(map(str, paired))}"
            panel = replace(panel, x_label=f"{panel.x_label}; {note}")
        is_complex = np.iscomplexobj(data[along])  # as a diffusivity may be
        return replace(panel, x_label=f"{panel.x_label}, real part") if is_complex else panel

    def _variables(self) -> Variables:
        """All that `to_xarray` gives. By default it is what the repr shows."""
        return self._headline()

    def _headline(self) -> Variables:
        """What the repr shows. By default it is every field that has a key and a value."""
        keys = {**ResultKeys.entries(), **self._keys}
        return {
            name: (key, value)
            for name in (declared.name for declared in fields(self))
            if isinstance(key := keys.get(name), Key) and _is_known(value := getattr(self, name))
        }


def spectrum_panel(result: ArrayResult, quantity: str, symbol: str) -> Panel:
    """A complex quantity as a Nyquist plot if the frequency varies, or else its modulus."""
    if "frequency" in (data := result.to_xarray()).dims:
        return nyquist_panel(data, quantity, "frequency", symbol)
    modulus = label(f"|{symbol}|", data[quantity].attrs["units"])
    return result._curves(quantity, "frequency", transform=np.abs, y_label=modulus)


def by_key(values: Mapping[str, Numeric]) -> Variables:
    """Results that have their names in `ResultKeys`, with their keys."""
    return {name: (getattr(ResultKeys, name), value) for name, value in values.items()}


def _is_known(value: Numeric) -> bool:
    """A model gives None or NaN throughout for what it cannot tell."""
    return value is not None and not (np.size(value) and np.isnan(value).all())


def _span(key: Key, value: Numeric) -> str:
    unit, values = pretty(key.unit or ""), np.ravel(value)
    if values.size < 2:
        return f"{values[0]:.5g} {unit}".strip() if values.size else "empty"
    sizes = np.abs(values) if np.iscomplexobj(values) else values
    ends = dict.fromkeys(f"{extreme.reduce(sizes):.5g}" for extreme in (np.fmin, np.fmax))
    brief = f"{' to '.join(ends)} {unit}".strip()
    return f"{brief} in modulus" if np.iscomplexobj(values) else brief


def renamed(prefix: str, *inputs: object) -> list[tuple[Key, np.ndarray]]:
    """The arrays in these junctions or lights, as inputs whose names start with `prefix`."""
    return [(key.but(name=name), value) for name, (key, value) in _arrays_among(inputs, prefix)]


def _named_once(arrays: Iterable[tuple[str, tuple[Key, np.ndarray]]]) -> Variables:
    """The arrays by name. Where names repeat, as in a sum of lights, the later ones are numbered."""
    named: Variables = {}
    for stem, (key, value) in arrays:
        name, count = stem, 1
        while name in named and not np.array_equal(named[name][1], value):
            name = f"{stem}_{(count := count + 1)}"
        named[name] = key, value
    return named


def _without_repeats(value: np.ndarray) -> np.ndarray:
    """An array from `meshgrid` or `xarray.broadcast`, cut back to the axis along which it varies."""
    for axis in range(value.ndim):
        if 1 < value.shape[axis] < value.size and np.all(value == value.take([0], axis)):
            value = value.take([0], axis)
    return value


def _arrays_among(
    inputs: Iterable[Any], prefix: str = "", is_argument: bool = True
) -> Iterator[tuple[str, tuple[Key, np.ndarray]]]:
    """The arguments, and the arrays inside a device or a light, by name."""
    for given in inputs:
        if isinstance(given, tuple):
            key, value = given
            if isinstance(value, tuple):  # a cell's fixed depletion widths
                yield from _arrays_among(zip(WIDTHS, value, strict=True), prefix, False)
            elif is_argument or isinstance(value, np.ndarray):
                yield prefix + key.name, (key, _without_repeats(np.asarray(value)))
        elif hasattr(given, "_keys"):
            for name in (declared.name for declared in fields(given)):
                key, value = given._keys.entries().get(name), getattr(given, name)
                if name in ("films", "traps"):  # as film2_trap1_level
                    for count, part in enumerate(value, 1):
                        yield from _arrays_among([part], f"{prefix}{name[:-1]}{count}_", False)
                    continue
                is_part = name in ("emitter", "base", "intrinsic_material", "front", "back")
                inner = f"{name}_" if is_part else ""
                yield from _arrays_among(
                    [(key, value) if isinstance(key, Key) else value], prefix + inner, False
                )
