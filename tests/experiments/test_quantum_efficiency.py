import numpy as np
import pytest

import solarcap_num as sc
from solarcap_num.light.library import find_optics
from solarcap_num.models.depletion.model import DepletionModel
from tests.support.reference_cell import reference_cell

NO_LOSS = {"surface_velocity": 0, "lifetime": 1.0}


@pytest.mark.parametrize(("model", "rtol"), [("depletion", 1e-4), ("drift-diffusion", 1e-3)])
def test_a_perfect_cell_collects_what_it_absorbs_at_each_temperature(model, rtol):
    t, wavelength = np.array([[260.0], [350.0]]), np.array([1000, 1100])
    cell = reference_cell(NO_LOSS, NO_LOSS, sc.silicon(t))
    alpha = find_optics("si-green-2008").alpha(wavelength) * (t / 300) ** [2.7, 5.25]
    crossing = np.exp(-alpha * cell.thickness)
    qe = sc.quantum_efficiency(cell, wavelength, back_reflectance=0.5, model=model)
    np.testing.assert_allclose(qe.eqe, (1 - crossing) * (1 + crossing / 2), rtol)
    np.testing.assert_allclose(qe.losses["transmission"], crossing / 2, 1e-12)
    np.testing.assert_allclose(qe.losses["reflection"], crossing**2 / 2, 1e-12)


@pytest.mark.parametrize("fault", [1.01, 0.99])
def test_a_fault_in_the_current_shows_and_warns(monkeypatch, fault):
    right = DepletionModel.collection

    def faulty(model):
        found = right(model)
        return found._replace(values=found.values | {"eqe": fault * found.values["eqe"]})

    monkeypatch.setattr(DepletionModel, "collection", faulty)
    with pytest.warns(sc.ValidityWarning, match="do not account for the absorbed photons"):
        qe = sc.quantum_efficiency(reference_cell(NO_LOSS, NO_LOSS), 600)
    assert (qe.eqe, qe.iqe) == pytest.approx((fault, fault), rel=1e-4)


def test_the_transmission_of_an_outside_generation_is_the_plain_remainder():
    cell = reference_cell()
    profile = sc.Profile([0, cell.thickness], np.full(2, (0.9 + 5e-7) / cell.thickness))
    qe = sc.quantum_efficiency(cell, 800, generation=profile, reflectance=0.1)
    assert qe.losses["transmission"] == pytest.approx(-5e-7, rel=1e-3)
