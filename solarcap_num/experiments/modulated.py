"""`modulated`: a layer's response to light that is modulated about a steady operating point."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.core.arrays import Numeric, is_complex, spread, uniform
from solarcap_num.core.charts.data import Panel
from solarcap_num.core.checks import common_shape, instance, representable
from solarcap_num.core.constants import CHARGE
from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.conditions import FrequencyKeys
from solarcap_num.core.results import ArrayResult, renamed, spectrum_panel
from solarcap_num.device.grain import Grain
from solarcap_num.device.junction import Junction, Velocity, Voltage
from solarcap_num.device.layer import Layer
from solarcap_num.device.vertical import VerticalCell
from solarcap_num.experiments.steady import solution_by
from solarcap_num.light.sources import AnyLight, sources_in, superposed
from solarcap_num.models.lateral.model import LateralModel, refuse_model
from solarcap_num.models.method import choose_method


@dataclass(frozen=True, eq=False, repr=False)
class Modulated(ArrayResult):
    """The complex amplitudes that `modulated` gives, for light G(x)(1 + m·e^{iωt}), per unit of m.

    `plot` draws `imps`, as a Nyquist plot if the frequency varies.

    Attributes:
        imps: The current, in A/cm², with the voltage held at the operating point.
        imvs: The voltage, in V, with the current held at the operating point.
        photocurrent: The current under the junction's own condition, in A/cm².
        photovoltage: The voltage under the junction's own condition, in V.
        large_signal_ratio: Vph/Jph in Ω·cm², where Vph = VT·ln(1 + Nδ(0)/ni²) is taken of the
            whole complex δ(0). Some papers call it the impedance, which it is not. The logarithm
            is the principal one, so it jumps where δ(0) passes a phase of 180°. It is infinite
            at open circuit, and NaN under a held `Voltage`, which allows no Vph.
        error: The estimated relative error of the worst of these.

    Example:
        >>> base = sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3)
        >>> response = sc.modulated(base, sc.Light(800, 1e17), sc.Velocity(0), 1e5)
        >>> print(f"{1e3 * response.imvs:.1f} mV")
        10.8-9.3j mV
    """

    imps: Numeric
    imvs: Numeric
    photocurrent: Numeric
    photovoltage: Numeric
    large_signal_ratio: Numeric
    error: Numeric

    def _panel(self) -> Panel:
        return spectrum_panel(self, "imps", "IMPS")


def modulated(
    layer: Layer | Grain | VerticalCell,
    light: AnyLight,
    junction: Junction,
    frequency: ArrayLike,
    *,
    bias: AnyLight = None,
    method: str = "fd",
    rtol: float | None = None,
    model: str | None = None,
    at_rest: Layer | None = None,
) -> Modulated:
    """A layer's response to weakly modulated light (IMPS and IMVS), about its steady state.

    The amplitude of δ solves (Dδ')' − (1/τ + iω)δ + G = 0. With a complex diffusivity, the steady
    state takes D(0) = 1/Re(1/D).

    Args:
        layer: A `Layer`, or a `Grain` or `VerticalCell`, whose results are means over the junction.
        light: The light that is modulated: a source, or a function G(x) in cm⁻³s⁻¹.
        junction: The condition at the junction, a `Velocity` or a `Voltage`.
        frequency: ω/2π, in Hz.
        bias: Further light, which is not modulated.
        method: "fd" (finite differences), "stencil", "bvp", or "exact" for the closed form.
        rtol: The relative error to stay under. It is 1e-8 for a layer and else 1e-6, unless given.
        model: For a `VerticalCell`, "2d" (the default) or "slice".
        at_rest: The `Layer` in the steady state, if `layer` holds values at the signal's frequency,
            such as D(ω).

    Returns:
        A `Modulated`.

    Example:
        >>> base = sc.Layer(0.03, 26, 4.5e-6, 1e16, surface_velocity=1e3)
        >>> response = sc.modulated(base, sc.Light(800, 1e17), sc.Voltage(0), [1e3, 1e6])
        >>> print((1e3 * abs(response.imps)).round(1), "mA/cm²")
        [14.5 10.9] mA/cm²
    """
    chosen = choose_method(method, rtol)
    instance("layer", layer, Layer, Grain, VerticalCell)
    if at_rest is not None:
        instance("at_rest", at_rest, Layer)
    if light is None:
        raise InputError("There is no light to modulate. For the dark response, use impedance.")
    frequency = FrequencyKeys.frequency.check(frequency)
    lights = (*sources_in(light), *renamed("bias_", *sources_in(bias)))
    inputs = ((FrequencyKeys.frequency, frequency), junction, *lights, layer)
    if not isinstance(layer, Layer):
        options = model, method, rtol
        device = replace(layer, base=layer_at_rest(at_rest or layer.base))
        resting = LateralModel(device, superposed(light, bias), *options)
        responses = LateralModel(layer, light, *options).modulated(resting, junction, frequency)
        return Modulated(**responses, _inputs=inputs)
    refuse_model(model)
    steady = solution_by(chosen, layer_at_rest(at_rest or layer), superposed(light, bias), junction)
    load = junction if isinstance(junction, Velocity) else Voltage(0.0)
    signal = solution_by(chosen, layer, light, load, frequency)
    shape = common_shape(steady=steady._shape, frequency=signal._shape)

    response, thermal = signal._state.response, layer.material.thermal_voltage
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        volts_per_carrier = thermal / (layer.equilibrium_density * np.exp(steady.voltage / thermal))
        imvs = volts_per_carrier * (response.flux / response.velocity)
        ratio = np.where(signal.current == 0, np.inf, np.divide(signal.voltage, signal.current))
    representable(
        "It grows as e^(−V/VT) in reverse bias. Use a voltage nearer to 0 V: imps and the "
        "photocurrent of a layer are the same at every voltage.",
        imvs=imvs,
    )
    amplitudes: dict[str, Numeric] = {
        "imps": CHARGE * response.flux,
        "imvs": imvs,
        "photocurrent": signal.current,
        "photovoltage": volts_per_carrier * signal.junction_density,
        "large_signal_ratio": ratio if isinstance(junction, Velocity) else np.nan,
    }
    fields = {name: spread(value + 0j, shape) for name, value in amplitudes.items()}
    error = spread(np.maximum(steady.error, signal.error), shape)
    return Modulated(**fields, error=error, _inputs=inputs)


def layer_at_rest(layer: Layer) -> Layer:
    """The layer in the steady state, where a complex D(ω) must have its real value D(0)."""
    if not is_complex(layer.diffusivity):
        return layer
    # For D(ω) = D0/(1 + iωθ), and for any small imaginary part, D0 = 1/Re(1/D).
    return replace(layer, diffusivity=1 / np.asarray(1 / uniform(layer.diffusivity)).real)
