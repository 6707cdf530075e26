"""An array of cells solved one at a time, for laws that give each its own function of depth."""

from collections.abc import Callable
from copy import copy
from typing import Any

import numpy as np

from solarcap_num.core.arrays import Numeric, Shape, element
from solarcap_num.device.cell import Cell
from solarcap_num.device.layer import Layer
from solarcap_num.device.material import Material
from solarcap_num.light.generation import Generation


def each_cell(
    solve: Callable[..., Any], cell: Cell, generation: Generation, *conditions: Numeric
) -> Any:
    """Gather `solve(cell, generation, *conditions)`, which gives arrays in named tuples or dicts."""
    shape = np.broadcast_shapes(cell.shape, generation.shape, *map(np.shape, conditions))
    cells, lights = (np.broadcast_shapes((1,) * len(shape), o.shape) for o in (cell, generation))
    # Light that differs along no axis of the cells is taken whole, as its wavelengths share a solve.
    is_shared = all(1 in sizes for sizes in zip(cells, lights, strict=True))
    cases = cells if is_shared else np.broadcast_shapes(cells, lights)
    boxes, answers = [], []
    for index in np.ndindex(cases):
        box = tuple(
            slice(i, i + 1) if n > 1 else slice(None) for i, n in zip(index, cases, strict=True)
        )
        in_box = (np.broadcast_to(v, shape)[box] if np.ndim(v) else v for v in conditions)
        light = generation if is_shared else generation.case(index)
        answers.append(solve(_case(cell, index), light, *in_box))
        boxes.append(box)

    def gathered(parts: list[Any]) -> Any:
        if isinstance(first := parts[0], dict):
            names = dict.fromkeys(name for part in parts for name in part)
            return {name: gathered([part.get(name, 0.0) for part in parts]) for name in names}
        if isinstance(first, tuple):
            return type(first)(*(gathered(list(column)) for column in zip(*parts, strict=True)))
        whole = np.empty(shape, np.result_type(float, *parts))
        for box, part in zip(boxes, parts, strict=True):
            whole[box] = part
        return whole

    return None if answers[0] is None else gathered(answers)


def _case(value: Any, index: Shape) -> Any:
    """A cell, or any of its fields, at `index`. It was checked as a whole, and is not again."""
    if isinstance(value, Cell | Layer | Material):
        value = copy(value)
        vars(value).update({name: _case(field, index) for name, field in vars(value).items()})
    elif isinstance(value, tuple):
        return tuple(_case(part, index) for part in value)
    return element(value, index) if isinstance(value, np.ndarray) else value
