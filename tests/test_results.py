"""Every result prints briefly, becomes a labelled dataset, plots itself and pickles."""

import dataclasses
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from operator import attrgetter, methodcaller

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal, assert_equal

import solarcap_num as sc

DD = "drift-diffusion"
BASE = sc.Layer(0.03, 26, 4.5e-6, 1e16, 1e3)
GRADED = sc.Layer(0.03, 26, lambda x: 4.5e-6 * (1 + 10 * x), 1e16, 1e3)
EMITTER = sc.Layer(5e-5, 2, 1e-6, 1e19, 1e4)
CELL, UPRIGHT = sc.Cell(EMITTER, BASE), sc.VerticalCell(BASE, 0.01)
LIGHT, COLOURS = sc.Light(800, 1e17), sc.Light([[500], [800]], 1e17)
LOAD, LOADS = sc.Velocity(3e3), sc.Velocity([10, 1e3, 1e5])
VOLTS, HERTZ, TIMES = np.array([0, 0.3, 0.5]), np.geomspace(1e2, 1e7, 16), np.array([0, 1e-6, 2e-6])
SPECTRUM = 1 + 10 / (1 + 1j * HERTZ / 3e4)


def warm_cell():
    material = sc.silicon([[290], [310]])
    return sc.Cell(*(dataclasses.replace(layer, material=material) for layer in (EMITTER, BASE)))


#: By name: how a result is made, and the dimensions that it should have
CASES = {
    "solve": (lambda: sc.solve(BASE, LIGHT, LOAD), ""),
    "solve grid": (lambda: sc.solve(BASE, COLOURS, LOADS), "wavelength velocity"),
    "solve exact": (lambda: sc.solve(BASE, LIGHT, sc.Voltage(VOLTS), "exact"), "voltage"),
    "solve graded": (lambda: sc.solve(GRADED, LIGHT, LOAD), ""),
    "solve G(x)": (lambda: sc.solve(BASE, lambda x: 1e19 * np.exp(-90 * x), LOADS), "velocity"),
    "solve bvp": (lambda: sc.solve(BASE, LIGHT, LOAD, "bvp", 1e-5), ""),
    "solve stencil": (lambda: sc.solve(BASE, LIGHT, LOAD, "stencil", 1e-5), ""),
    "solve complex": (lambda: sc.solve(BASE, LIGHT, LOAD, frequency=HERTZ), "frequency"),
    "solve empty": (lambda: sc.solve(BASE, COLOURS, sc.Velocity([])), "wavelength velocity"),
    "solve two lights": (
        lambda: sc.solve(BASE, COLOURS + sc.Light([600, 700, 900], 1e16), LOAD),
        "wavelength wavelength_2",
    ),
    "capacitance": (lambda: sc.capacitance(BASE, LIGHT, LOAD), ""),
    "capacitance grid": (lambda: sc.capacitance(BASE, COLOURS, LOADS), "wavelength velocity"),
    "capacitance exact": (
        lambda: sc.capacitance(BASE, None, sc.Voltage(VOLTS), "exact"),
        "voltage",
    ),
    "capacitance paired": (
        lambda: sc.capacitance(BASE, sc.Light([500, 600, 700], 1e17), LOADS),
        "velocity",
    ),
    "capacitance one load": (
        lambda: sc.capacitance(BASE, sc.Light([500, 600], 1e17), sc.Velocity([10])),
        "wavelength",
    ),
    "capacitance one by one": (
        lambda: sc.capacitance(BASE, sc.Light([[500]], 1e17), sc.Velocity([10])),
        "wavelength velocity",
    ),
    "capacitance empty": (lambda: sc.capacitance(BASE, LIGHT, sc.Velocity([])), "velocity"),
    "impedance": (lambda: sc.impedance(BASE, 0.5, 1e3), ""),
    "impedance grid": (lambda: sc.impedance(BASE, VOLTS[:, None], HERTZ), "voltage frequency"),
    "impedance meshgrid": (
        lambda: sc.impedance(BASE, *np.meshgrid(VOLTS, HERTZ)),
        "frequency voltage",
    ),
    "impedance one bias": (lambda: sc.impedance(BASE, [[0.5]], HERTZ), "voltage frequency"),
    "impedance C-V": (lambda: sc.impedance(CELL, VOLTS, [1e3]), "voltage"),
    "impedance dd": (lambda: sc.impedance(CELL, 0.3, HERTZ, model=DD), "frequency"),
    "impedance empty": (lambda: sc.impedance(BASE, 0.5, []), "frequency"),
    "impedance widths": (
        lambda: sc.impedance(sc.Cell(EMITTER, BASE, depletion_widths=(0, [2e-5, 3e-5])), 0, 1e3),
        "base_width",
    ),
    "modulated": (lambda: sc.modulated(BASE, LIGHT, sc.Voltage(0.3), 1e3), ""),
    "modulated grid": (lambda: sc.modulated(BASE, COLOURS, LOAD, HERTZ), "wavelength frequency"),
    "modulated bias": (
        lambda: sc.modulated(BASE, LIGHT, LOAD, HERTZ, bias=COLOURS),
        "bias_wavelength frequency",
    ),
    "decay": (lambda: sc.decay(BASE, LIGHT, sc.Voltage(0), 1e-6), ""),
    "decay grid": (
        lambda: sc.decay(BASE, LIGHT, LOADS, TIMES[:, None], method="exact"),
        "time junction_velocity",
    ),
    "decay then": (
        lambda: sc.decay(
            BASE, None, sc.Voltage(0.5), TIMES, then=sc.Voltage([[0], [0.4]]), method="exact"
        ),
        "then_voltage time",
    ),
    "decay empty": (lambda: sc.decay(BASE, LIGHT, LOAD, []), "time"),
    "jv": (lambda: sc.jv(CELL, 0.5, LIGHT), ""),
    "jv grid": (lambda: sc.jv(CELL, VOLTS, COLOURS), "wavelength voltage"),
    "jv exact": (lambda: sc.jv(CELL, VOLTS, LIGHT, method="exact"), "voltage"),
    "jv graded": (lambda: sc.jv(sc.Cell(EMITTER, GRADED), VOLTS, lambda x: 1e18), "voltage"),
    "jv dd": (lambda: sc.jv(CELL, VOLTS, LIGHT, model=DD), "voltage"),
    "jv dark": (lambda: sc.jv(CELL, VOLTS[1:]), "voltage"),
    "jv warm": (lambda: sc.jv(warm_cell(), VOLTS, LIGHT), "emitter_temperature voltage"),
    "jv empty": (lambda: sc.jv(CELL, [], LIGHT), "voltage"),
    "qe": (lambda: sc.quantum_efficiency(CELL, 800), ""),
    "qe grid": (
        lambda: sc.quantum_efficiency(CELL, [400, 800, 1000], angle=[[0], [30]]),
        "angle wavelength",
    ),
    "qe dd": (lambda: sc.quantum_efficiency(CELL, [600, 900], model=DD), "wavelength"),
    "profile": (lambda: sc.cell_profile(CELL), "depth"),
    "profile dd": (lambda: sc.cell_profile(CELL, model=DD), "depth"),
    "back surface": (lambda: sc.back_surface_velocity(CELL, 0.02), ""),
    "saturation currents": (lambda: sc.saturation_currents(CELL), ""),
    "back surface grid": (lambda: sc.back_surface_velocity(CELL, [0.01, 0.02]), "depth"),
    "vertical": (lambda: sc.solve_vertical(UPRIGHT, LIGHT, LOAD, rtol=1e-3), ""),
    "vertical exact": (
        lambda: sc.solve_vertical(UPRIGHT, LIGHT, LOADS, method="exact"),
        "velocity",
    ),
    "vertical slice": (lambda: sc.solve_vertical(UPRIGHT, LIGHT, LOADS, "slice"), "velocity"),
    "circuit": (lambda: sc.read_circuit(HERTZ, SPECTRUM), ""),
}
every_case = pytest.mark.parametrize("name", CASES)


@cache
def result(name):
    return CASES[name][0]()


def public_fields(found):
    return {name: value for name, value in vars(found).items() if not name.startswith("_")}


def new_axes():
    return Figure().add_subplot()


@every_case
def test_the_class_is_exported_and_its_repr_shows_the_main_number(name):
    found = result(name)
    kind, text = type(found).__name__, repr(found)
    assert getattr(sc, kind) is type(found)
    assert text.startswith(kind) and len(text) < 800
    main = {"JV": "current" if "dark" in name else "voc", "CellProfile": "field"}.get(kind)
    main = main or next(iter(public_fields(found)))
    values = np.ravel(getattr(found, main))
    values = abs(values) if values.size > 1 and np.iscomplexobj(values) else values
    line = next(line for line in text.splitlines() if line.split()[0] == main)
    assert (f"{values.max():.5g}" if values.size else "empty") in line


@every_case
def test_the_dataset_has_units_named_dimensions_and_the_fields(name):
    found = result(name)
    data, dimensions = found.to_xarray(), tuple(CASES[name][1].split())
    assert set(data.dims) == set(dimensions) <= set(data.coords)
    assert all(variable.attrs["units"] for variable in data.variables.values())
    for field, value in public_fields(found).items():
        if isinstance(value, float | complex | np.ndarray) and not np.isnan(value).all():
            whole = data[field].broadcast_like(data).transpose(*dimensions)
            assert_array_equal(whole, np.broadcast_to(value, whole.shape), field)


def test_the_dataset_holds_the_inputs_and_the_nested_results():
    curve, qe, inside = result("jv grid"), result("qe grid"), result("profile dd")
    data = curve.to_xarray()
    assert_array_equal(data["voltage"], VOLTS)
    assert_array_equal(data["wavelength"], [500, 800])
    assert_array_equal(data["voc"], curve.voc[:, 0])
    assert_array_equal(data["base_dark"], curve.parts["base_dark"])
    assert [data[name].units for name in ("voc", "current", "wavelength")] == ["V", "A/cm^2", "nm"]
    assert_array_equal(qe.to_xarray()["loss_base"], qe.losses["base"])
    assert_array_equal(inside.to_xarray()["holes"], inside.carriers["holes"])
    assert result("profile").to_xarray()["base_width"] == result("profile").depletion_widths[1]
    paired = result("capacitance paired").to_xarray()
    assert paired["wavelength"].sel(velocity=1e3) == 600


@every_case
def test_plot_draws_on_the_axes_and_labels_them(name):
    axes = new_axes()
    assert result(name).plot(axes) is axes
    assert axes.get_xlabel() and axes.get_ylabel()
    assert axes.has_data() == ("empty" not in name)


def test_plot_uses_an_input_that_varies_along_two_axes():
    axes = sc.jv(CELL, [[0, 0.1], [0.3, 0.5]], LIGHT).plot(new_axes())
    assert [list(line.get_xdata()) for line in axes.lines] == [[0, 0.1], [0.3, 0.5]]


def test_plot_says_which_part_of_a_complex_number_it_shows():
    layer = dataclasses.replace(BASE, diffusivity=[20 + 1j, 26 + 1j])
    assert "real part" in sc.impedance(layer, 0.5, 1e3).plot(new_axes()).get_xlabel()
    assert "modulus" in result("solve complex").plot(new_axes()).get_ylabel()


def test_a_dataset_names_the_inputs_whose_shapes_clash():
    curve = sc.jv(CELL, VOLTS, LIGHT, incident_power=[0.1, 0.2])
    assert "efficiency" in repr(curve)
    with pytest.raises(sc.InputError, match="incident_power"):
        curve.to_xarray()


def test_plot_makes_its_own_axes():
    axes = result("jv").plot()
    pyplot.close(axes.figure)
    assert axes.has_data()


#: By case: the symbols in the axes' labels, and the x and y of the last curve
CURVES = {
    "solve": ("x", "δ", lambda r, x: (x, r.density(x / 1e4))),
    "solve grid": ("x", "δ", lambda r, x: (x, r.density(x[:, None, None] / 1e4)[:, -1, -1])),
    "capacitance grid": ("Sf", "dQ/dV", lambda r, x: (LOADS.velocity, r.stored[-1])),
    "capacitance one load": ("λ", "dQ/dV", lambda r, x: ([500, 600], r.stored)),
    "impedance dd": ("Re Z", "−Im Z", lambda r, x: (r.impedance.real, -r.impedance.imag)),
    "impedance C-V": ("V", "F/cm²", lambda r, x: (VOLTS, r.capacitance)),
    "modulated grid": ("Re", "−Im", lambda r, x: (r.imps[-1].real, -r.imps[-1].imag)),
    "decay grid": ("µs", "V", lambda r, x: (1e6 * TIMES, r.voltage[:, -1])),
    "decay then": ("µs", "J", lambda r, x: (1e6 * TIMES, r.current[-1])),
    "jv grid": ("V", "J", lambda r, x: (VOLTS, r.current[-1])),
    "jv dark": ("V", "|J|", lambda r, x: (VOLTS[1:], -r.current)),
    "qe grid": ("λ", "External", lambda r, x: ([400, 800, 1000], r.eqe[-1])),
    "profile": ("µm", "V/cm", lambda r, x: (1e4 * r.depth, r.field)),
    "back surface grid": ("µm", "S", lambda r, x: ([100, 200], r.velocity)),
    "vertical slice": ("Sf", "J", lambda r, x: (LOADS.velocity, r.current)),
    "circuit": ("Re Z", "−Im Z", lambda r, x: (SPECTRUM.real, -SPECTRUM.imag)),
}


@pytest.mark.parametrize("name", CURVES)
def test_plot_draws_the_right_numbers(name):
    across, up, expected = CURVES[name]
    axes = result(name).plot(new_axes())
    x, y = axes.lines[-1].get_xydata().T
    assert across in axes.get_xlabel() and up in axes.get_ylabel()
    assert_allclose([x, y], expected(result(name), x), rtol=1e-6)


@every_case
def test_a_pickled_result_is_the_same(name):
    copy, found = pickle.loads(pickle.dumps(result(name))), result(name)
    assert_equal(public_fields(copy), public_fields(found))
    assert copy.to_xarray().identical(found.to_xarray())
    if hasattr(found, "density"):
        point = (0.01, 0.005) if "vertical" in name else (0.01,)
        assert_array_equal(copy.density(*point), found.density(*point))


def test_a_fresh_process_can_go_on_with_a_result():
    asked = {name: attrgetter("voc") for name in ("jv grid", "jv exact", "jv graded", "jv dd")}
    asked |= {name: methodcaller("density", 0.01) for name in ("solve graded", "solve G(x)")}
    asked |= {"vertical": methodcaller("density", 0.01, 0.005), "decay": attrgetter("current")}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        # Each is made anew, so that the other process has to find Voc for itself.
        answers = {name: pool.submit(ask, CASES[name][0]()) for name, ask in asked.items()}
        for name, ask in asked.items():
            assert_allclose(answers[name].result(), ask(result(name)), rtol=1e-12, err_msg=name)


def test_a_circuit_is_its_numbers_in_the_unit_of_its_spectrum():
    circuit = result("circuit")
    numbers = dataclasses.asdict(circuit)
    assert_allclose(list(numbers.values()), [1, 10, 3e4, 1 / (6e5 * np.pi), 0, 0], 1e-8, 1e-12)
    assert circuit == sc.Circuit(**numbers) != sc.Circuit(**numbers | {"misfit": 1})
    assert hash(circuit) == hash(sc.Circuit(**numbers))
    assert "cm" not in repr(circuit) + str([v.units for v in circuit.to_xarray().values()])
    x, y = circuit.plot(new_axes()).lines[0].get_xydata().T
    assert_allclose([x.min(), x.max(), y.max(), *np.hypot(x - 6, y)], [1, 11] + [5] * (x.size + 1))


def test_tables_and_lights_have_a_short_repr():
    rows, sun = np.linspace(400, 900, 500), sc.Sunlight(suns=2)
    for value, shown in [
        (sun, "suns=2"),
        (sun.spectrum, "am1.5g"),
        (sun.optics, "si-green-2008"),
        (sc.Reflectance(rows, rows / 1e4), "400 to 900 nm"),
        (sc.Light(rows, 1e17), "400, …, 900"),
        (sc.Profile(rows / 1e6, rows), "(500,)"),
    ]:
        assert shown in repr(value) and len(repr(value)) < 250


@pytest.mark.parametrize("model", ["depletion", DD])
def test_figures_read_after_their_function_changed_are_refused(model):
    scale = 1e18
    curve = sc.jv(CELL, 0, lambda x: scale * np.exp(-100 * x), model=model)
    scale = 1.01e18
    with pytest.raises(sc.InputError, match=r"light\(x\) has changed"):
        _ = curve.jsc


def test_a_changed_lifetime_and_a_changed_vertical_light_are_refused_too():
    scale = 1.0
    base = dataclasses.replace(BASE, lifetime=lambda x: scale * 4e-6 * (1 + 10 * x))
    curve = sc.jv(sc.Cell(EMITTER, base), 0, LIGHT)
    upright = sc.solve_vertical(UPRIGHT, lambda z: scale * 1e18 * np.exp(-100 * z), LOAD, "slice")
    scale = 2.0
    with pytest.raises(sc.InputError, match=r"base.lifetime\(x\) has changed"):
        _ = curve.voc
    with pytest.raises(sc.InputError, match=r"light\(x\) has changed"):
        upright.density(0, 1e-3)


def test_a_dark_curve_joins_a_lit_one_with_its_own_sign():
    voltage = np.linspace(0, 0.62, 30)
    dark = sc.jv(CELL, voltage)
    axes = dark.plot(sc.jv(CELL, voltage, LIGHT).plot(Figure().subplots()))
    assert axes.get_yscale() == "linear"
    assert_array_equal(axes.lines[1].get_ydata(), dark.current)


def test_a_second_plot_neither_crops_nor_relabels_the_first():
    voltage = np.linspace(0, 0.65, 30)
    bright, dim = (sc.jv(CELL, voltage, sc.Light(800, flux)) for flux in (3e17, 1e17))
    axes = dim.plot(bright.plot(Figure().subplots()))
    assert axes.get_ylim()[1] > bright.current.max()
    before = axes.get_xlabel(), axes.get_ylabel()
    with pytest.warns(sc.ValidityWarning, match="is drawn on an axis labelled"):
        sc.impedance(BASE, 0.5, HERTZ).plot(axes)
    assert (axes.get_xlabel(), axes.get_ylabel()) == before


def test_a_plot_says_what_it_leaves_out_and_what_else_varies():
    family = sc.jv(CELL, VOLTS, sc.Light(800, np.arange(1, 11)[:, None] * 1e16))
    assert "6 of 10 curves" in family.plot(Figure().subplots()).get_title()
    paired = sc.Layer([0.01, 0.03], 26, 4.5e-6, [1e16, 1e17])
    axes = sc.capacitance(paired, None, sc.Voltage(0.4)).plot(Figure().subplots())
    assert "doping" in axes.get_xlabel()


def test_an_empty_cell_with_a_function_gives_an_empty_curve():
    empty = dataclasses.replace(GRADED, thickness=np.empty(0))
    assert sc.jv(sc.Cell(EMITTER, empty), 0, LIGHT).current.shape == (0,)
