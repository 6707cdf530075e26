"""The model that suits a device."""

import numpy as np

from solarcap_num.core.arrays import Numeric
from solarcap_num.core.checks import choice
from solarcap_num.core.errors import InputError
from solarcap_num.core.keys.conditions import CellSolverKeys
from solarcap_num.device.cell import Cell
from solarcap_num.device.layer import Layer
from solarcap_num.device.material import Material
from solarcap_num.device.stack import Stack
from solarcap_num.light.generation import Generation
from solarcap_num.light.sources import AnyLight
from solarcap_num.light.spectral_beam import generation_through
from solarcap_num.models.depletion.model import DepletionModel
from solarcap_num.models.drift_diffusion.model import DriftDiffusionModel
from solarcap_num.models.layer.model import LayerModel
from solarcap_num.models.protocol import Model

CELL_MODELS: dict[str, type[DepletionModel | DriftDiffusionModel]] = {
    model.name: model for model in (DepletionModel, DriftDiffusionModel)
}


class _Default(str):
    """A word that can be told from the same word typed by a caller."""


#: The default of `model`: the depletion model for a cell, and drift-diffusion for a stack
USUAL_MODEL: str = _Default(CellSolverKeys.model.default)


def model_of(
    device: Layer | Cell | Stack,
    generation: Generation,
    name: str,
    method: str,
    rtol: float | None,
) -> Model:
    """The model of a single layer or of a stack, or the model of a cell that has this `name`."""
    choice("model", name, CellSolverKeys.model.words)
    if isinstance(device, Stack):
        if not isinstance(name, _Default) and name != DriftDiffusionModel.name:
            raise InputError(
                f"A Stack is solved by drift-diffusion, not {name!r}. Remove the model."
            )
        return DriftDiffusionModel(device, generation, method, rtol)
    if isinstance(device, Cell):
        return CELL_MODELS[name](device, generation, method, rtol)
    if name != CellSolverKeys.model.default:
        raise InputError(f"model {name!r} needs a whole Cell, not a single Layer.")
    return LayerModel(device, generation, method, rtol)


def absorbing_layers(device: Layer | Cell | Stack) -> list[tuple[Numeric, Material | None]]:
    """The thickness and the material of each part that absorbs in its own way, from the front."""
    if isinstance(device, Layer):
        return [(device.thickness, device.material)]
    if isinstance(device, Stack):
        return [(film.thickness, film.material) for film in device.films]
    if all(one.optics is None and one.band_gap is None for one in device.materials):
        return [(device.thickness, device.base.material)]
    widths = device.emitter.thickness, device.intrinsic_thickness, device.base.thickness
    layers: list[tuple[Numeric, Material | None]] = list(zip(widths, device.materials, strict=True))
    return layers if np.ndim(widths[1]) or widths[1] else layers[::2]


def generation_in(device: Layer | Cell | Stack, light: AnyLight) -> Generation:
    """G(x) of a light in a device."""
    return generation_through(light, absorbing_layers(device))
