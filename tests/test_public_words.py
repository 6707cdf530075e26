"""Where one quantity has two names, both work. A DopingTable can be made by hand."""

import numpy as np
import pytest

import solarcap_num as sc


def test_measured_figures_answer_to_the_names_of_a_computed_curve():
    figures = sc.IvFigures(1.0, 2.0, 3.0, 4.0, 5.0, 0.5)
    assert (figures.jsc, figures.voc, figures.max_power, figures.vmp, figures.jmp) == (
        1,
        2,
        3,
        4,
        5,
    )


def test_capacitances_answer_to_the_names_of_a_study():
    static = sc.Capacitance(stored=1.0, junction=2.0, voltage=0.5, error=0.0)
    assert (static.capacitance_stored, static.capacitance_junction) == (1, 2)
    signal = sc.Impedance(1j, -1j, 7.0, 3.0, 4.0, 0.0, _scales={})
    assert (signal.capacitance_depletion, signal.capacitance_diffusion) == (3, 4)
    assert sc.VerticalSolution.junction_capacitance is sc.VerticalSolution.capacitance_junction


def test_a_doping_table_takes_lists():
    table = sc.DopingTable([0, 2e-5, 4e-5], [1e20, 1e18, 1e14], [0, 0, 0])
    # 1e16 lies half-way between the last two rows, in the logarithm.
    assert sc.Diffusion(table, 1e16).thickness == pytest.approx(3e-5, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("depth", "words"),
    [([0, 4e-5, 2e-5], "must rise"), ([0, 1e-5], "one length"), ([0, np.nan, 1], "depth")],
)
def test_a_doping_table_with_bad_depths_is_refused(depth, words):
    with pytest.raises(sc.InputError, match=words):
        sc.DopingTable(depth, [1e20, 1e18, 1e14], [0, 0, 0])
