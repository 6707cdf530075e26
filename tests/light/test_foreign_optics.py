import math
from dataclasses import replace

import numpy as np
import pytest

import solarcap_num as sc
from solarcap_num.light.library import find_optics
from solarcap_num.light.sources import generation_of
from tests.support.reference_cell import reference_cell

GAAS = sc.Material(300, 2.1e6, 12.9)
GAAS_TABLE = "gaas-papatryfonos-2021"
LIGHT, LOAD = sc.Light(800, 1e14), sc.Velocity(math.inf)


def unnamed(name):
    return replace(find_optics(name), name="mine.csv")


@pytest.mark.parametrize(
    "experiment",
    [
        lambda cell: sc.solve(cell.base, LIGHT + None, LOAD),
        lambda cell: sc.modulated(cell.base, LIGHT, LOAD, 1e3),
        lambda cell: sc.solve_vertical(sc.VerticalCell(cell.base, 0.03), LIGHT, LOAD, "slice"),
        lambda cell: sc.jv(cell, 0, LIGHT),
        lambda cell: sc.quantum_efficiency(cell, 800),
    ],
)
def test_the_default_table_in_another_material_warns(experiment):
    with pytest.warns(sc.ValidityWarning) as caught:
        experiment(reference_cell(material=GAAS))
    assert any("absorbed as in silicon" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("optics", "material", "message"),
    [
        ("si-green-2008", sc.Material(300, 1e-12), "as in silicon"),
        ("si-schinke-2015", sc.Material(300, [1e10, 2e13]), "material's is 2e.13"),
        (GAAS_TABLE, sc.silicon(), "as in GaAs"),
        (unnamed("si-green-2008"), GAAS, "below the band gap of 1.39 eV"),
        (unnamed(GAAS_TABLE), sc.Material(300, 1e-12), "below the band gap"),
        (sc.Optics([400, 2000], [1e4, 1e4]), sc.silicon(), "below the band gap"),
    ],
)
def test_a_table_that_cannot_be_the_materials_warns(optics, material, message):
    with pytest.warns(sc.ValidityWarning, match=f"{message}.*own table"):
        generation_of(sc.Light(800, 1e17, optics=optics), 0.03, material)


@pytest.mark.parametrize(
    ("optics", "material"),
    [
        ("si-green-2008", sc.silicon(np.array([250, 470]))),
        ("si-green-2008", sc.Material(300, 4e10)),  # with band-gap narrowing
        (GAAS_TABLE, sc.Material(298, 1.8e6, 12.9)),
        (unnamed("si-green-2008"), sc.silicon(np.array([250, 470]))),
        (unnamed(GAAS_TABLE), GAAS),
        (sc.Optics([400, 870, 900, 3e4, 3.7e4], [1e5, 1e3, 0, 0, 1e4]), GAAS),  # a lattice band
        (sc.Optics([400, 2000], [1e4, 1e3]), sc.Material(300, 2e13, 16)),  # germanium
    ],
)
def test_a_materials_own_table_raises_no_alarm(optics, material):
    assert not generation_of(sc.Light(800, 1e17, optics=optics), 0.03, material).is_dark


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: sc.Light(800, power=100), "100 mW/cm²"),
        (lambda: sc.Light(800, 1e21), "per cm²"),
        (lambda: sc.Light(800, [0, 0.1]), "flux = 0.1 .* power instead"),
        (lambda: sc.Sunlight(suns=1000), "W/m²"),
    ],
)
def test_a_slip_of_units_warns(build, message):
    with pytest.warns(sc.ValidityWarning, match=message):
        build()


@pytest.mark.parametrize("optics", [GAAS_TABLE, unnamed(GAAS_TABLE)])
@pytest.mark.parametrize("states", [1e16, 2.5e16, 1e18])
def test_a_band_gap_that_is_given_counts_however_few_the_states(optics, states):
    def absorb(gap):
        bands = {"affinity": 4, "conduction_states": states, "valence_states": states}
        material = sc.Material(permittivity=12.9, band_gap=gap, **bands)
        return generation_of(sc.Light(844, 1e17, optics=optics), 1e-4, material)

    assert not absorb(1.4).is_dark
    with pytest.warns(sc.ValidityWarning, match="as in GaAs|below the band gap of 1.7 eV"):
        absorb(1.7)
