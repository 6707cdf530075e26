"""The choice between the two models of a whole cell."""

from types import ModuleType
from typing import Any

from solarcap_num.checks import choice, instance
from solarcap_num.device.cell import Cell
from solarcap_num.errors import InputError

MODELS = ("depletion", "drift-diffusion")


def full_model(cell: Any, model: Any, method: Any) -> ModuleType | None:
    """The drift-diffusion module if `model` asks for it, or None for the depletion approximation."""
    choice("model", model, MODELS)
    instance("cell", cell, Cell)
    if model == "depletion":
        return None
    if method != "fd":
        raise InputError(
            f'model="drift-diffusion" has only method "fd", not {method!r}. Remove the method.'
        )
    if cell.intrinsic_material is not None:
        raise InputError('model="drift-diffusion" takes one material. Remove intrinsic_material.')
    from solarcap_num.models import drift_diffusion

    return drift_diffusion
