"""The model that suits a device."""

from solarcap_num.checks import choice
from solarcap_num.device.cell import Cell
from solarcap_num.device.layer import Layer
from solarcap_num.errors import InputError
from solarcap_num.keys.conditions import CellSolverKeys
from solarcap_num.light.generation import Generation
from solarcap_num.models.depletion.model import DepletionModel
from solarcap_num.models.drift_diffusion.model import DriftDiffusionModel
from solarcap_num.models.layer.model import LayerModel
from solarcap_num.models.protocol import Model

CELL_MODELS: dict[str, type[DepletionModel | DriftDiffusionModel]] = {
    model.name: model for model in (DepletionModel, DriftDiffusionModel)
}


def model_of(
    device: Layer | Cell, generation: Generation, name: str, method: str, rtol: float | None
) -> Model:
    """The model of a single layer, or the model of a cell that has this `name`."""
    choice("model", name, CellSolverKeys.model.words)
    if isinstance(device, Cell):
        return CELL_MODELS[name](device, generation, method, rtol)
    if name != CellSolverKeys.model.default:
        raise InputError(f"model {name!r} needs a whole Cell, not a single Layer.")
    return LayerModel(device, generation, method, rtol)
