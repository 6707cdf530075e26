"""Solving one block of a study, and comparing it with a reference."""

from dataclasses import dataclass, field

import numpy as np

from solarcap_num.arrays import relative
from solarcap_num.errors import ConvergenceError, collected_warnings
from solarcap_num.experiments.closed_form import NoClosedFormError
from solarcap_num.studies.kind import REFINED, Reference, Values
from solarcap_num.studies.study import Block, Study, block_shape

ERROR, CONVERGED = "error", "converged"
_FINEST_RTOL = 1e-8  # that the solvers with no second method can be asked for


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
) -> Solved:
    """Solve a block, with `keys` in place of the study's own. A failure costs only its own point."""
    shape = block_shape(block)
    injection = np.full(shape, np.nan)
    solved = Solved({}, {}, np.full(shape, np.nan), injection)
    pending = [block]
    while pending:
        part = pending.pop()
        try:
            evaluation = study.kind.evaluate({**study.values(part), **(keys or {})})
            for name, value in evaluation.quantities.items():
                if np.isnan(value).any():
                    raise ConvergenceError(
                        f"{name} came out as NaN. Check the inputs at that point."
                    )
        except failing as failure:
            halves = _halves(part)
            pending += halves
            if not halves and not solved.failures:
                solved.failures.append(str(failure))
            continue
        inside = tuple(
            slice(p.start - b.start, p.stop - b.start) for p, b in zip(part, block, strict=True)
        )
        solved.error[inside], injection[inside] = evaluation.error, evaluation.injection
        for name, value in evaluation.quantities.items():
            if name not in solved.quantities:
                dtype = complex if study.kind.quantities[name].complex else float
                solved.quantities[name] = np.full(shape, np.nan, dtype)
                solved.scales[name] = np.zeros(shape)
            solved.quantities[name][inside] = value
            solved.scales[name][inside] = evaluation.scales.get(name, 0)
    return solved


def deviation(value: np.ndarray, reference: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """|value − reference| relative to the larger of |reference| and `scale`; 0 if they are equal."""
    with np.errstate(invalid="ignore", over="ignore"):
        apart = relative(value - reference, np.maximum(np.abs(reference), scale))
    same = (value == reference) | (np.isnan(value) & np.isnan(reference))
    return np.where(same, 0.0, np.where(np.isnan(apart), np.inf, apart))


def compare(
    study: Study, block: Block, solved: Solved, reference: Reference
) -> dict[str, np.ndarray]:
    """The deviation of each quantity from `reference`: NaN where either did not converge."""
    keys = reference.keys
    if reference.name == REFINED:
        # A tolerance that the first mesh already met would only give the same numbers again.
        reached = np.fmin.reduce(solved.error, axis=None, initial=study.rtol)
        keys = {"solver_rtol": max(float(reached) / 10, study.rtol / 1000, _FINEST_RTOL)}
    try:
        with collected_warnings():  # they would repeat the main solve's
            other = solve_block(study, block, keys)
    except NoClosedFormError:
        return {}
    both = solved.converged & other.converged
    return {
        name: np.where(both, deviation(value, other.quantities[name], other.scales[name]), np.nan)
        for name, value in solved.quantities.items()
        if name in other.quantities
    }


def run_block(study: Study, block: Block) -> BlockResult:
    """Solve a block and cross-check it against every reference that covers all points."""
    with collected_warnings() as warnings:
        solved = solve_block(study, block)
    arrays = {**solved.quantities, ERROR: solved.error, CONVERGED: solved.converged.astype(np.int8)}
    arrays |= {f"scales/{name}": scale for name, scale in solved.scales.items() if scale.any()}
    for reference in study.kind.references(study.fixed):
        if not reference.sample:
            for name, apart in compare(study, block, solved, reference).items():
                arrays[f"checks/{reference.name}/{name}"] = np.minimum(apart, 1e38).astype("f4")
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
