"""A single case of a `Cell`, in the form that the solver takes: regions from front to back."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solarcap_num.arrays import Numeric, Shape, element
from solarcap_num.checks import NON_NEGATIVE, POSITIVE
from solarcap_num.constants import CHARGE, VACUUM_PERMITTIVITY
from solarcap_num.depth_function import CheckedFunction
from solarcap_num.device.cell import Cell
from solarcap_num.device.chosen_laws import chosen_laws
from solarcap_num.device.layer import Layer
from solarcap_num.device.majority import lent_lifetimes
from solarcap_num.device.silicon_laws import RADIATIVE
from solarcap_num.errors import InputError
from solarcap_num.solvers.drift_diffusion.laws import Laws
from solarcap_num.solvers.drift_diffusion.quadrature import TIGHTEST_RTOL, shares
from solarcap_num.solvers.features import feature_edges
from solarcap_num.solvers.second_diode import SecondDiode

_INSET = 1e-12  # of a layer: a function is asked for its value just inside a face, never on it
_THINNEST_INTRINSIC = 1e-10  # of the emitter: the depths inside a thinner layer are the same float
#: A change within this share of the thickness is a step.
STEP_WIDTH = 1e-8


@dataclass(frozen=True, eq=False)
class Coefficient:
    """A number, or a function of a layer's own depth, as a function of depth from the front."""

    value: Numeric | CheckedFunction
    junction: float = 0.0  # the depth of the layer's junction side
    span: float = 1.0  # its thickness, negative for the emitter
    inverted: bool = False  # stands for 1/value, since it is 1/D and 1/τ that add up across a cell

    def __call__(self, x: Numeric) -> np.ndarray:
        return self._at_own_depth(np.abs(np.asarray(x) - self.junction))

    def shares(self, nodes: np.ndarray) -> np.ndarray:
        """Each cell's integral, as the (front, back) shares."""
        if callable(self.value):
            return shares(self, nodes, self._breaks)
        return (np.diff(nodes) * self.means(nodes) / 2).repeat(2).reshape(-1, 2)

    def means(self, nodes: np.ndarray) -> Numeric:
        """The mean over each cell. Those of a number are all exactly equal."""
        if callable(self.value):
            return self.shares(nodes).sum(axis=1) / np.diff(nodes)
        return 1 / self.value if self.inverted else self.value

    def features(self, rtol: float) -> np.ndarray:
        """Depths from the front that crowd round the steps and kinks."""
        if not callable(self.value):
            return np.zeros(0)
        own = feature_edges(self.value.name, self._at_own_depth, abs(self.span), rtol)
        return self.junction + np.sign(self.span) * own

    def steps(self) -> np.ndarray:
        """The depths from the front at which the value jumps."""
        if not callable(self.value):
            return np.zeros(0)
        depths = np.sort(self._breaks)
        values = self(depths)
        is_close = np.diff(depths) < STEP_WIDTH * abs(self.span)
        jumps = np.abs(np.diff(values)) > 1e-3 * (values[1:] + values[:-1])
        return depths[1:][is_close & jumps & (values[1:] + values[:-1] > 1e-6 * values.max())]

    def at_junction(self) -> "Coefficient":
        """The constant that this has at the junction."""
        return Coefficient(float(self(self.junction)))

    @cached_property
    def _breaks(self) -> np.ndarray:
        return self.features(TIGHTEST_RTOL)

    def _at_own_depth(self, x: np.ndarray) -> np.ndarray:
        if callable(self.value):
            values = self.value(np.clip(x, _INSET * abs(self.span), (1 - _INSET) * abs(self.span)))
        else:
            values = np.full(np.shape(x), self.value)
        return 1 / values if self.inverted else values


class Carrier(NamedTuple):
    """One kind of carrier in one region."""

    resistivity: Coefficient  # 1/D
    decay: Coefficient  # 1/τ


class CellLayer(NamedTuple):
    """The emitter, the intrinsic layer or the base, between two depths from the front."""

    start: float
    end: float
    sign: int  # of the dopants' charge
    doping: Coefficient
    electrons: Carrier
    holes: Carrier


class Recombination(NamedTuple):
    """What R needs besides the lifetimes."""

    intrinsic_density: float
    radiative: float
    auger_electron: float
    auger_hole: float


class Terminals(NamedTuple):
    """The contacts, and the resistors outside them."""

    front_potential: float  # of neutral material at equilibrium, in VT
    back_potential: float
    front_velocity: float
    back_velocity: float
    series: float  # VT dropped by a unit flux of charges
    shunt: float  # flux of charges driven by one VT


@dataclass(frozen=True, eq=False)
class Structure:
    """Everything about a cell but its light and its voltage."""

    regions: tuple[CellLayer, ...]
    recombination: Recombination
    terminals: Terminals
    thermal_voltage: float
    screening: float  # εVT/q in 1/cm: the Debye length is √(screening/N)
    second_diode: SecondDiode | None = None
    laws: Laws | None = None

    @classmethod
    def of(cls, cell: Cell, index: Shape = ()) -> "Structure":
        """The case of `cell` that broadcasting puts at `index`."""

        def of_case(value: Numeric) -> float:
            return float(element(value, index))

        material = cell.base.material
        thermal, ni = of_case(material.thermal_voltage), of_case(material.intrinsic_density)
        regions = _regions(cell, index)
        auger = [of_case(cell.auger_electron), of_case(cell.auger_hole)]
        radiative, kept = of_case(cell.radiative), 1 - of_case(cell.photon_recycling)
        narrowing, recombination, mobility = chosen_laws(cell)
        laws = None
        if narrowing or recombination or mobility:
            laws = Laws(
                "yan-cuevas" in narrowing,
                "schenk" in narrowing,
                recombination == "richter-2012",
                recombination == "niewelt-2022",
                mobility == "klaassen",
                cell.polarity == "pn",
                kept * (radiative or RADIATIVE[recombination]) if recombination else 0.0,
                of_case(material.temperature),
                thermal,
                ni,
            )
        at_faces = np.array([regions[0].doping(0.0), -regions[-1].doping(regions[-1].end)])
        front, back = _neutral_potential(at_faces, ni, laws).tolist()
        terminals = Terminals(
            front,
            back,
            of_case(cell.emitter.surface_velocity),
            of_case(cell.base.surface_velocity),
            of_case(cell.series_resistance) * CHARGE / thermal,
            thermal / (CHARGE * of_case(cell.shunt_resistance)),
        )
        diode = SecondDiode.of(cell)
        return cls(
            regions,
            Recombination(
                ni,
                0.0 if recombination else kept * radiative,
                *auger[:: 1 if cell.polarity == "np" else -1],
            ),
            terminals,
            thermal,
            of_case(material.permittivity) * VACUUM_PERMITTIVITY * thermal / CHARGE,
            SecondDiode(*map(of_case, diode)) if diode else None,
            laws,
        )

    def doping(self, x: np.ndarray) -> np.ndarray:
        """The net donors at rising depths from the front, in cm⁻³."""
        parts = np.split(x, np.searchsorted(x, [region.start for region in self.regions[1:]]))
        return np.concatenate(
            [
                r.sign * r.doping(part)
                for r, part in zip(self.regions, parts, strict=True)
                if part.size
            ]
        )

    def neutral_potential(self, doping: np.ndarray) -> np.ndarray:
        """ψ in VT of neutral material at equilibrium."""
        return _neutral_potential(doping, self.recombination.intrinsic_density, self.laws)

    def leakage(self, voltage: float) -> tuple[float, float]:
        """The flux through the shunt and the second diode, and its slope, at a `voltage` in VT."""
        shunt, thermal = self.terminals.shunt, self.thermal_voltage
        if not self.second_diode:
            return shunt * voltage, shunt
        current, slope = map(float, self.second_diode.at(thermal * voltage))
        return shunt * voltage + current / CHARGE, shunt + slope * thermal / CHARGE


def _neutral_potential(doping: np.ndarray, ni: float, laws: Laws | None) -> np.ndarray:
    at_rest = np.zeros((doping.size, 3))
    down, up = laws.shifts(laws.tangents(doping), at_rest, 1e-14) if laws else (0.0, 0.0)
    return np.arcsinh(doping / (2 * ni * np.exp((down + up) / 2))) - (down - up) / 2


def refuse_unsupported(cell: Cell) -> None:
    """Refuse a heterojunction, and settings that drift-diffusion would otherwise ignore."""
    for name in ("intrinsic_density", "permittivity"):
        *others, base = (getattr(material, name) for material in cell.materials)
        if not all(np.allclose(other, base, rtol=1e-12, atol=0) for other in others):
            raise InputError(
                f"Drift-diffusion solves homojunctions only, but the layers differ in {name}. "
                'Give them all the same material, or use model="depletion".'
            )
    if any(np.any(getattr(layer, "drift_field", 0)) for layer in (cell.emitter, cell.base)):
        raise InputError(
            "Drift-diffusion works out the field for itself, so it takes no drift_field. Remove it, "
            'and grade the doping that sets the field up, or use model="depletion".'
        )
    is_set = {
        "built_in_voltage": cell.built_in_voltage is not None,
        "depletion_widths": not isinstance(cell.depletion_widths, str)
        or cell.depletion_widths != "two-sided",
        "depletion_recombination": cell.depletion_recombination != "integrated",
    }
    for name in filter(is_set.get, is_set):
        raise InputError(
            f"{name} belongs to the depletion model; drift-diffusion works it out for itself. "
            'Leave it out, or use model="depletion".'
        )


def _regions(cell: Cell, index: Shape) -> tuple[CellLayer, ...]:
    emitter, between, base = (
        float(element(width, index))
        for width in (cell.emitter.thickness, cell.intrinsic_thickness, cell.base.thickness)
    )
    start = emitter + (between if between > _THINNEST_INTRINSIC * emitter else 0)
    donors, holes = _minority("emitter", cell.emitter, index, emitter, -emitter)
    acceptors, electrons = _minority("base", cell.base, index, start, base)
    plain_holes, plain_electrons = (
        Carrier(carrier.resistivity.at_junction(), Coefficient(1 / float(element(lent, index))))
        for carrier, lent in zip((holes, electrons), lent_lifetimes(cell, _INSET), strict=True)
    )
    front_electrons = _majority(cell.emitter, index, plain_electrons)
    back_holes = _majority(cell.base, index, plain_holes)
    regions = (
        CellLayer(0.0, emitter, 1, donors, front_electrons, holes),
        CellLayer(emitter, start, 0, Coefficient(0.0), plain_electrons, plain_holes),
        CellLayer(start, start + base, -1, acceptors, electrons, back_holes),
    )
    return regions if start > emitter else regions[::2]


def _minority(
    name: str, layer: Layer, index: Shape, junction: float, span: float
) -> tuple[Coefficient, Carrier]:
    """A layer's doping and its minority carriers."""

    def coefficient(field: str) -> Coefficient:
        value, is_doping = element(getattr(layer, field), index), field == "doping"
        if callable(value):
            value = CheckedFunction(
                f"{name} {field}", value, NON_NEGATIVE if is_doping else POSITIVE
            )
        return Coefficient(value, junction, span, inverted=not is_doping)

    return coefficient("doping"), Carrier(coefficient("diffusivity"), coefficient("lifetime"))


def _majority(layer: Layer, index: Shape, default: Carrier) -> Carrier:
    given = (layer.majority_diffusivity, layer.majority_lifetime)
    return Carrier(
        *(
            fallback if value is None else Coefficient(element(value, index), inverted=True)
            for value, fallback in zip(given, default, strict=True)
        )
    )
