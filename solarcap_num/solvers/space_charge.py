"""The depleted region of a cell: its electrostatics, and its recombination by quadrature.

Values that come in threes are for the emitter, the intrinsic layer and the base, in that order.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from solarcap_num.core.arrays import Numeric, anywhere
from solarcap_num.core.checks import POSITIVE
from solarcap_num.core.constants import CHARGE, VACUUM_PERMITTIVITY
from solarcap_num.core.depth_function import CheckedFunction
from solarcap_num.device.cell import Cell
from solarcap_num.device.low_injection import effective_intrinsic_density, effective_layers
from solarcap_num.device.majority import LAYERS, at_depth, lent_lifetimes

QUADRATURE_ERROR = 1e-10


def has_graded_doping(cell: Cell) -> bool:
    return callable(cell.emitter.doping) or callable(cell.base.doping)


def has_bands(cell: Cell) -> bool:
    return all(material.band_gap is not None for material in cell.materials)


def _level_offsets(cell: Cell) -> list[Numeric]:
    """How much of the built-in voltage the intrinsic level's step from each region to the base is."""
    if not has_bands(cell):
        return [0.0] * 3
    depths = [  # below the vacuum level, in eV
        one["affinity"]
        + one["band_gap"] / 2
        + cell.base.material.thermal_voltage
        * np.log(one["conduction_states"] / one["valence_states"])
        / 2
        for one in map(vars, cell.materials)
    ]
    return [(depths[2] - depth) * (1 if cell.polarity == "np" else -1) for depth in depths]


class SpaceCharge:
    """A cell's depleted region. Its methods take a junction voltage in V, below the built-in one.

    Its potential is that of one doping on each side. `doping` and `intrinsic_density` hold those at
    the junction, and `layers` the emitter and the base with any laws of silicon folded in. Currents
    and capacitances are for a flat junction.
    """

    def __init__(self, cell: Cell) -> None:
        self.cell, self.layers, self.offsets = cell, effective_layers(cell), _level_offsets(cell)
        self.thermal = cell.base.material.thermal_voltage
        self.permittivity = [material.permittivity for material in cell.materials]
        for layer in self.layers:
            if not callable(layer.doping):  # a graded one is checked once its edge is known
                layer.checked_equilibrium(0.0)
        self._equilibria = [layer.equilibrium for layer in self.layers]
        self.doping = (at_depth(cell, "emitter", "doping"), at_depth(cell, "base", "doping"))
        self.intrinsic_density = self._intrinsic_densities(self.doping)
        self._fixed = cell.depletion_widths if isinstance(cell.depletion_widths, tuple) else None
        self.is_fixed = self._fixed is not None
        #: The dopings that set the widths. A side that is not depleted has an infinite one.
        self.depleting = self.doping
        if not self.is_fixed and cell.depletion_widths == "one-sided":
            heavier = self.doping[0] >= self.doping[1]
            self.depleting = (
                np.where(heavier, np.inf, self.doping[0]),
                np.where(heavier, self.doping[1], np.inf),
            )

    @cached_property
    def built_in_voltage(self) -> Numeric:
        given = self.cell.built_in_voltage
        return self._natural_built_in_voltage() if given is None else given

    def widths(self, voltage: Numeric) -> tuple[Numeric, Numeric, Numeric]:
        """The depleted width of each region, in cm."""
        front, back = self._fixed or self._free_widths(voltage)
        return front, self.cell.intrinsic_thickness, back

    def edge_doping(self, voltage: Numeric) -> tuple[Numeric, Numeric]:
        """N at the emitter's and at the base's edge, in cm⁻³."""
        return self._doping_at(*self._edges(voltage))

    def edge_equilibrium(self, voltage: Numeric) -> tuple[Numeric, Numeric]:
        """n0 at the two edges, in cm⁻³. The excess density there is n0·(e^{V/VT} − 1)."""
        front, back = self._edges(voltage)
        return self._equilibria[0](front), self._equilibria[1](back)

    def capacitance(self, voltage: Numeric) -> Numeric:
        """ε/W, in F/cm²."""
        return VACUUM_PERMITTIVITY / sum(map(np.divide, self.widths(voltage), self.permittivity))

    def width_slopes(self, voltage: Numeric) -> tuple[Numeric, Numeric]:
        """dw/dV = −C/(qN) on the emitter's and the base's side, in cm/V."""
        if self.is_fixed:
            return 0.0, 0.0
        sheet_slope = -self.capacitance(voltage) / CHARGE
        return sheet_slope / self.depleting[0], sheet_slope / self.depleting[1]

    def punch_through(self) -> tuple[Numeric, Numeric]:
        """The voltages at which the emitter and the base are fully depleted."""
        layers = (self.cell.emitter, self.cell.base)
        front: Numeric
        back: Numeric
        if self._fixed:
            limits = zip(self._fixed, layers, strict=True)
            front, back = (np.where(w < layer.thickness, -np.inf, np.inf) for w, layer in limits)
            return front, back
        curvature, spacer = self._coefficients
        sheets = (n * layer.thickness for n, layer in zip(self.depleting, layers, strict=True))
        front, back = (self.built_in_voltage - s * (curvature * s + spacer) for s in sheets)
        return front, back

    def potential_drops(self, voltage: Numeric) -> list[Numeric]:
        """The potential drop across each region in V, given that the displacement is continuous."""
        widths = zip(self.widths(voltage), self.permittivity, (2, 1, 2), strict=True)
        shares = [width / (permittivity * shape) for width, permittivity, shape in widths]
        total = np.maximum(sum(shares), 1e-300)
        field = (self.built_in_voltage - voltage) / total
        return [field * share for share in shares]

    def course(self, voltage: Numeric, share: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For one case, the part of each region's drop that falls in a `share` of it, and its slope."""
        return (
            np.stack([share**2, share, 1 - (1 - share) ** 2]),
            np.stack([2 * share, 1 + 0 * share, 2 - 2 * share]),
        )

    def recombination(self, voltage: Numeric) -> Numeric:
        """The current that recombines in the depleted region, in A/cm²; negative in reverse bias."""
        rule = self.cell.depletion_recombination
        if rule == "none":
            return 0.0 * voltage
        if rule == "integrated":
            return self._over_true_potential(voltage)
        return self._over_linear_potential(voltage)

    @cached_property
    def lifetimes(self) -> list[tuple[Numeric, Numeric]]:
        """For each region, τ (s) of the emitter's minority carrier and of the base's."""
        emitter, base = self.cell.emitter, self.cell.base
        first, second = (at_depth(self.cell, layer, "lifetime") for layer in LAYERS)
        from_emitter, from_base = lent_lifetimes(self.cell)
        in_emitter = from_base if emitter.majority_lifetime is None else emitter.majority_lifetime
        in_base = from_emitter if base.majority_lifetime is None else base.majority_lifetime
        return [(first, in_emitter), (from_emitter, from_base), (in_base, second)]

    @cached_property
    def diffusivities(self) -> list[Numeric]:
        """D of the emitter's and of the base's minority carrier at the junction, in cm²/s."""
        values = zip(LAYERS, (layer.diffusivity for layer in self.layers), strict=True)
        return [
            CheckedFunction(f"{name} diffusivity", d, POSITIVE)(np.zeros(())) if callable(d) else d
            for name, d in values
        ]

    @cached_property
    def mean_intrinsic_density(self) -> Numeric:
        return np.sqrt(self.intrinsic_density[0] * self.intrinsic_density[2])

    def _edges(self, voltage: Numeric) -> tuple[Numeric, Numeric]:
        """The depths at which to read the doping. Any will do for a uniform one."""
        return self.widths(voltage)[::2] if has_graded_doping(self.cell) else (0.0, 0.0)

    def _natural_built_in_voltage(self) -> Numeric:
        return self._built_in_between(*self._edges(0.0))

    def _built_in_between(self, front: Numeric, back: Numeric) -> Numeric:
        """The difference of the work functions at these depths of the two layers, in V."""
        return self.thermal * sum(self._fermi_offsets(front, back)) + self.offsets[0]

    def _doping_at(self, front: Numeric, back: Numeric) -> tuple[Numeric, Numeric]:
        return self._equilibria[0].doping_at(front), self._equilibria[1].doping_at(back)

    def _intrinsic_densities(self, doping: Sequence[Numeric]) -> list[Numeric]:
        """Each region's ni,eff, where the emitter and the base have this `doping`."""
        front, back = map(effective_intrinsic_density, self.layers, doping)
        return [front, self.cell.materials[1].intrinsic_density, back]

    def _fermi_offsets(self, front: Numeric, back: Numeric) -> tuple[Numeric, Numeric]:
        """ln(N/ni,eff) at these depths of the emitter and of the base."""
        if not has_graded_doping(self.cell):
            doping, intrinsic = self.doping, self.intrinsic_density
        else:
            intrinsic = self._intrinsic_densities(doping := self._doping_at(front, back))
        return np.log(doping[0] / intrinsic[0]), np.log(doping[1] / intrinsic[2])

    @cached_property
    def _coefficients(self) -> tuple[Numeric, Numeric]:
        """(a, b) in Vbi − V = aσ² + bσ, where σ is the dopants per cm² that each side uncovers."""
        front, middle, back = (CHARGE / (VACUUM_PERMITTIVITY * e) for e in self.permittivity)
        return (
            front / self.depleting[0] + back / self.depleting[1]
        ) / 2, middle * self.cell.intrinsic_thickness

    def _free_widths(self, voltage: Numeric) -> tuple[Numeric, Numeric]:
        (curvature, spacer), drop = self._coefficients, self.built_in_voltage - voltage
        sheet = drop / (spacer / 2 + np.sqrt(spacer**2 / 4 + curvature * drop))
        return sheet / self.depleting[0], sheet / self.depleting[1]

    def _over_linear_potential(self, voltage: Numeric) -> Numeric:
        v, span = voltage / self.thermal, (self.built_in_voltage - voltage) / self.thermal
        mean = _mean_rate(v, -span / 2, span, 1, self.lifetimes[1])
        return CHARGE * np.expm1(v) * self.mean_intrinsic_density * sum(self.widths(voltage)) * mean

    def _over_true_potential(self, voltage: Numeric) -> Numeric:
        v, (front, back) = voltage / self.thermal, self._fermi_offsets(*self._edges(voltage))
        potential_drops = [fall / self.thermal for fall in self.potential_drops(voltage)]
        middle = potential_drops[2] - self.offsets[1] / self.thermal
        edges = (front - v / 2, v / 2 - back + middle, v / 2 - back)
        rises = (-potential_drops[0], potential_drops[1], potential_drops[2])
        total = sum(
            width * self._mean_rate_in(n, voltage, edges[n], rises[n])
            for n, width in enumerate(self.widths(voltage))
            if anywhere(width)
        )
        return CHARGE * np.expm1(v) * total

    def _mean_rate_in(self, region: int, voltage: Numeric, edge: Numeric, rise: Numeric) -> Numeric:
        """The traps' mean rate over e^{V/VT} − 1, where the potential in VT rises from `edge`."""
        power, intrinsic = 1 if region == 1 else 2, self.intrinsic_density
        if has_graded_doping(self.cell):
            intrinsic = self._intrinsic_densities(self.edge_doping(voltage))
        mean = _mean_rate(voltage / self.thermal, edge, rise, power, self.lifetimes[region])
        return intrinsic[region] * mean


def _mean_rate(
    v: Numeric, edge: Numeric, rise: Numeric, power: int, lifetimes: Sequence[Numeric]
) -> Numeric:
    from solarcap_num.solvers.trap_rate import mean_rate  # late: the closed forms need no Numba

    return mean_rate(v, edge, rise, power, *lifetimes)
