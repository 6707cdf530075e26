"""Solving one block of a study, and comparing it with a reference."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from solarcap_num.core.arrays import relative
from solarcap_num.core.errors import ConvergenceError, InputError, collected_warnings
from solarcap_num.models.protocol import Estimate
from solarcap_num.studies.kind import FOUND, Reference
from solarcap_num.studies.spec.points import Block, Values, block_shape
from solarcap_num.studies.study import Study

ERROR, CONVERGED = "error", "converged"
CLOSED_FORM = "closed_form"
_MOST_CLOSED_FORMS = 250_000  # points: a larger run keeps only the deviations from them


@dataclass
class Solved:
    """A block's arrays, each of the block's shape, with NaN wherever it did not converge."""

    quantities: dict[str, np.ndarray]
    scales: dict[str, np.ndarray]
    error: np.ndarray
    injection: np.ndarray | None = None
    failures: list[str] = field(default_factory=list)

    @property
    def converged(self) -> np.ndarray:
        return ~np.isnan(self.error)


@dataclass
class BlockResult:
    """What a sweep keeps of a block: arrays by their path in the run file, and messages."""

    arrays: dict[str, np.ndarray]
    warnings: list[str]
    failures: list[str]


def solve_block(
    study: Study,
    block: Block,
    keys: Values | None = None,
    failing: tuple[type[Exception], ...] = (ConvergenceError,),
    evaluate: Callable[[Values], Estimate] | None = None,
) -> Solved:
    """Solve a block by the study's kind, or by `evaluate`. A failure costs only its own point.

    `keys` take the place of the study's own. Any array among them has the shape of the block.
    """
    shape, quantities = block_shape(block), study.kind.quantities
    injection, own_results = np.full(shape, np.nan), study.definitions.results
    solved = Solved({}, {}, np.full(shape, np.nan), injection)
    pending = [block]
    while pending:
        part = pending.pop()
        inside = tuple(
            slice(p.start - b.start, p.stop - b.start) for p, b in zip(part, block, strict=True)
        )
        replaced = {
            k: v[inside] if isinstance(v, np.ndarray) else v for k, v in (keys or {}).items()
        }
        try:
            evaluation = (evaluate or study.kind.evaluate)(study.values(part) | replaced)
            saved = {name: v for name, v in evaluation.values.items() if name in quantities}
            for name, value in saved.items():
                if not evaluate and name not in own_results and np.isnan(value).any():
                    raise ConvergenceError(
                        f"{name} came out as NaN. Check the inputs at that point."
                    )
        except failing as failure:
            halves = _halves(part)
            pending += halves
            if not halves and not solved.failures:
                solved.failures.append(str(failure))
            continue
        solved.error[inside] = evaluation.error
        injection[inside] = evaluation.values.get("injection", np.nan)
        for name, value in saved.items():
            if name not in solved.quantities:
                dtype = complex if quantities[name].allowed.complex else float
                solved.quantities[name] = np.full(shape, np.nan, dtype)
                solved.scales[name] = np.zeros(shape)
            solved.quantities[name][inside] = value
            solved.scales[name][inside] = evaluation.scales.get(name, 0)
    return solved


def constant_axes(study: Study, name: str) -> tuple[int, ...]:
    """The places of the axes along which a result does not vary."""
    along = study.kind.constant_along.get(name, ())
    names = (along,) if isinstance(along, str) else along
    return tuple(place for place, axis in enumerate(study.axes) if axis in names)


def _once(study: Study, name: str, values: np.ndarray) -> np.ndarray:
    """A result without its repeats: any one of them that is not NaN."""
    axes = constant_axes(study, name)
    return np.fmax.reduce(values, axis=axes, keepdims=True) if axes and values.ndim else values


def deviation(value: np.ndarray, reference: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """|value − reference| relative to the larger of |reference| and `scale`; 0 if they are equal."""
    with np.errstate(invalid="ignore", over="ignore"):
        apart = relative(value - reference, np.maximum(np.abs(reference), scale))
    same = (value == reference) | (np.isnan(value) & np.isnan(reference))
    return np.where(same, 0.0, np.where(np.isnan(apart), np.inf, apart))


def compare(
    study: Study, block: Block, solved: Solved, reference: Reference
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """Each quantity's deviation from `reference`, NaN where either has no value; then its values."""
    if not solved.quantities:
        return {}, {}
    keys = {**reference.keys, **{FOUND + name: v for name, v in solved.quantities.items()}}
    with collected_warnings():  # they would repeat the main solve's
        other = solve_block(study, block, keys, (ConvergenceError, InputError), reference.evaluate)
    shared = {
        name: _once(study, name, other.quantities[name])
        for name in solved.quantities
        if name in other.quantities
    }
    deviations = {}
    for name, expected in shared.items():
        scale = np.maximum(*(_once(study, name, side.scales[name]) for side in (solved, other)))
        apart = deviation(_once(study, name, solved.quantities[name]), expected, scale)
        has_both = ~np.isnan(solved.quantities[name]) & ~np.isnan(expected)
        deviations[name] = np.where(has_both, apart, np.nan)
    return deviations, shared


def run_block(study: Study, block: Block) -> BlockResult:
    """Solve a block and cross-check it against every reference that covers all points."""
    with collected_warnings() as warnings:
        solved = solve_block(study, block)
    arrays = {name: _once(study, name, values) for name, values in solved.quantities.items()}
    arrays |= {ERROR: solved.error, CONVERGED: solved.converged.astype(np.int8)}
    arrays |= {f"scales/{name}": scale for name, scale in solved.scales.items() if scale.any()}
    for reference in study.references:
        if not reference.sample:
            deviations, expected = compare(study, block, solved, reference)
            for name, apart in deviations.items():
                arrays[f"checks/{reference.name}/{name}"] = np.minimum(apart, 1e38).astype("f4")
            if reference.name == "exact" and study.size <= _MOST_CLOSED_FORMS:
                arrays |= {f"{CLOSED_FORM}/{name}": values for name, values in expected.items()}
    return BlockResult(arrays, warnings, solved.failures)


def _halves(block: Block) -> list[Block]:
    shape = block_shape(block)
    if max(shape, default=1) == 1:
        return []
    axis = next(axis for axis, size in enumerate(shape) if size > 1)
    start, stop = block[axis].start, block[axis].stop
    middle = (start + stop) // 2
    return [
        (*block[:axis], part, *block[axis + 1 :])
        for part in (slice(middle, stop), slice(start, middle))
    ]
