"""Sorts the cases of broadcast arrays into the groups that can share a mesh.

A *place* is the index of a case in the flattened result.

The solver imports Numba, so this package imports it only inside functions.
"""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from solarcap_num.core.arrays import Numeric, Shape, shape_of
from solarcap_num.core.checks import Range, common_shape, number
from solarcap_num.core.errors import InputError
from solarcap_num.device.cell import Cell
from solarcap_num.device.stack import Stack
from solarcap_num.light.generation import Generation

if TYPE_CHECKING:
    from solarcap_num.solvers.drift_diffusion import GridSolution, Illumination, Structure

DEFAULT_RTOL = 1e-3


def tolerance(rtol: float | None) -> float:
    """`rtol`, checked, or the default."""
    checked = DEFAULT_RTOL if rtol is None else number("rtol", rtol, Range(1e-8, 0.1))
    if shape_of(checked):
        raise InputError("rtol must be a single number.")
    return float(checked)


def checked_shape(cell: Cell | Stack, generation: Generation, **arrays: Numeric) -> Shape:
    """The shape of the result, for a cell that drift-diffusion can solve."""
    from solarcap_num.solvers.drift_diffusion import refuse_unsupported

    if isinstance(cell, Cell):
        refuse_unsupported(cell)
    shapes = {name: shape_of(value) for name, value in arrays.items()}
    return common_shape(cell=cell.shape, light=generation.shape, **shapes)


def flat(value: Numeric, shape: Shape) -> np.ndarray:
    """`value` at each place of the result, in one dimension."""
    return np.broadcast_to(value, shape).ravel()


def groups(case_shape: Shape, shape: Shape) -> Iterator[tuple[Shape, np.ndarray]]:
    """Each case of an array of shape `case_shape`, and the flat places where it lands in `shape`."""
    if math.prod(shape):
        labels = flat(np.arange(math.prod(case_shape)).reshape(case_shape), shape)
        places = np.argsort(labels, kind="stable").reshape(math.prod(case_shape), -1)
        yield from zip(np.ndindex(case_shape), places, strict=True)


def structure_of(cell: Cell | Stack, index: Shape) -> "Structure":
    """The case that broadcasting puts at `index`, in the solver's form."""
    from solarcap_num.solvers.drift_diffusion import structure_of_cell, structure_of_stack

    if isinstance(cell, Cell):
        return structure_of_cell(cell, index)
    return structure_of_stack(cell, index)


def lit_cells(
    cell: Cell | Stack, generation: Generation, shape: Shape
) -> Iterator[tuple["Structure", "Illumination", np.ndarray]]:
    """Each case of the cell and its light, and the flat places where it lands in `shape`."""
    from solarcap_num.solvers.drift_diffusion import Illumination

    for index, places in groups(np.broadcast_shapes(cell.shape, generation.shape), shape):
        yield structure_of(cell, index), Illumination(generation.case(index)), places


def operating_points(
    cell: Cell | Stack, generation: Generation, voltage: Numeric, shape: Shape, rtol: float = 0.0
) -> Iterator[tuple[list["GridSolution"], float, list[np.ndarray]]]:
    """For each lit cell: its coarse solutions, its current at 0 V, and their places in `shape`."""
    from solarcap_num.solvers.drift_diffusion import adapted, first_grid

    voltages = flat(voltage, shape)
    for structure, light, places in lit_cells(cell, generation, shape):
        places = places[np.argsort(voltages[places], kind="stable")]
        asked, starts = np.unique(voltages[places], return_index=True)
        solved = np.union1d(asked, 0.0)
        solutions = adapted(first_grid(structure, [light], rtol=rtol), [light], solved)
        short_circuit = solutions[np.searchsorted(solved, 0.0)].current
        wanted = [solutions[k] for k in np.searchsorted(solved, asked)]
        yield wanted, short_circuit, np.split(places, starts[1:])


def columns(table: np.ndarray, shape: Shape) -> list[Numeric]:
    """Each column of a table that has a row for each place, in `shape`."""
    return [column.reshape(shape)[()] for column in table.T.copy()]
