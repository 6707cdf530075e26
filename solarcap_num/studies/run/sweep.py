"""`run_study`: solve a study block by block, cross-check it and save it."""

from collections.abc import Callable, Generator
from contextlib import closing, suppress
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np

from solarcap_num.core.errors import ConvergenceError, InputError, collected_warnings, warn
from solarcap_num.core.keys.stack import FILMS
from solarcap_num.device.material import warn_of_fixed_states
from solarcap_num.readers.text import check_path
from solarcap_num.studies import build
from solarcap_num.studies.run.assemble import assemble
from solarcap_num.studies.run.blocks import BlockResult, constant_axes
from solarcap_num.studies.run.checkpoint import Checkpoint, claim, refuse_if_disk_is_short
from solarcap_num.studies.run.cluster import solve_on_cluster
from solarcap_num.studies.run.summary import Summary
from solarcap_num.studies.run.workers import Finished, Task, solve_locally
from solarcap_num.studies.spec.points import Block
from solarcap_num.studies.store.run_file import load_study, opened_run, writing
from solarcap_num.studies.store.safe_files import refuse_existing
from solarcap_num.studies.study import Study, StudySource


def run_study(
    study: StudySource,
    output: str | PathLike[str],
    *,
    overwrite: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
    wait: float | None = None,
) -> Summary:
    """Solve a study at every point, cross-check it, and save the results.

    A run that was stopped goes on from its last finished block. Points that do not converge and
    cross-checks that disagree raise nothing: they are listed in the summary's `problems`.

    Args:
        study: a study file, a dict of the same sections and keys, or a run file to repeat.
        output: the run file to write.
        overwrite: whether to replace an existing `output`, or the unfinished run of another study.
        workers: how many processes may solve blocks.
        scheduler: the address of a Dask scheduler, to solve the blocks there instead.
        progress: called with the number of blocks that are done, and of all blocks.
        wait: how long a cluster may have no worker, in s. By default 15, or 30 at the start.

    Returns:
        A `Summary`, which also gives the results and their main chart.

    Example:
        >>> base = {"thickness": 0.03, "diffusivity": 26, "lifetime": 4.5e-6, "doping": 1e16}
        >>> study = {"base": base | {"surface_velocity": 1e3}, "junction": {"voltage": [0.4, 0.5]}}
        >>> summary = sc.run_study(study, "run.h5")
        >>> summary.points, summary.problems
        (2, [])
    """
    if wait is not None and not (isinstance(wait, int | float) and wait >= 0):
        raise InputError(f"wait must be a number of seconds, 0 or more, or inf; got {wait!r}.")
    output = check_path(output)
    output = output.resolve() if output.is_symlink() else output
    with collected_warnings() as reading_warnings:
        loaded = load_study(study)
        _try_every_temperature(loaded)
        _warn_of_fixed_states(loaded)
        _warn_of_unused_parameters(loaded)
    refuse_existing(output, True, study)
    with claim(output) as checkpoint:
        summary = None if overwrite else _already_saved(output, loaded, checkpoint)
        if summary is None:
            refuse_existing(output, overwrite)
            refuse_if_disk_is_short(checkpoint, loaded.size, _bytes_per_point(loaded))
            checkpoint.begin(loaded.fingerprint(), overwrite)
            if scheduler:
                solve = partial(solve_on_cluster, loaded, address=scheduler, wait=wait)
            else:
                solve = partial(solve_locally, loaded, workers=workers)
            # The file is written as the blocks come in, so that saving overlaps with solving.
            with (
                closing(_in_order(loaded, checkpoint, solve, progress)) as results,
                writing(output, "run", checkpoint.folder) as writer,
            ):
                summary = assemble(writer, loaded, results, reading_warnings)
        checkpoint.clear()
    summary._file = output.absolute(), loaded.fingerprint()
    for message in summary.warnings:
        warn(message)
    return summary


def _in_order(
    study: Study,
    checkpoint: Checkpoint,
    solve: Callable[[list[Task]], Finished],
    progress: Callable[[int, int], None],
) -> Generator[tuple[Block, BlockResult], None, None]:
    """Every block's result, from the checkpoint or newly solved and added to it."""
    blocks = list(study.blocks())
    tasks = [task for task in enumerate(blocks) if not checkpoint.has(task[0])]
    if len(tasks) > 1:
        _try_the_extremes(study)
    missing = {number for number, _ in tasks}
    progress(len(blocks) - len(missing), len(blocks))
    with closing(solve(tasks)) as finished:
        for number, block in enumerate(blocks):
            result = None
            while number in missing:
                arrived, result = next(finished)
                checkpoint.save(arrived, result)
                missing.remove(arrived)
                progress(len(blocks) - len(missing), len(blocks))
            yield block, result or checkpoint.load(number)


def _already_saved(output: Path, study: Study, checkpoint: Checkpoint) -> Summary | None:
    """The summary of a run that was stopped between saving its file and clearing its blocks."""
    if output.exists() and checkpoint.fingerprint == study.fingerprint():
        with suppress(InputError), opened_run(output) as run:
            if run.attributes.get("fingerprint") == checkpoint.fingerprint:
                return Summary.model_validate_json(run.attributes["summary"])
    return None


def _bytes_per_point(study: Study) -> int:
    """Each quantity with its deviation and scale, then the error, the flag and the sampled keys."""
    quantities = sum(
        12 + 8 * q.allowed.complex + 8 * q.difference
        for name, q in study.kind.quantities.items()
        if not constant_axes(study, name)
    )
    return quantities + 9 + (8 * len(study.sampler.distributions) if study.sampler else 0)


def _warn_of_unused_parameters(study: Study) -> None:
    defined = study.definitions
    trees = (tree for _, tree in (*defined.keys.values(), *defined.results.values()))
    used = {defined.symbols[name].key for tree in trees for name in tree.symbols}
    for name, key in defined.parameters.items():
        if name not in used and name not in study.fixed:
            warn(
                f"The parameter {key.title} is varied, but no formula uses it. Use it in a key, as "
                f'in "= 2*{key.title}", or remove it.'
            )


def _try_every_temperature(study: Study) -> None:
    """A block may hold one temperature, and so cannot tell that ni fails to follow the others."""
    swept = {key: axis[:2] for key, axis in study.axes.items() if key.endswith("_temperature")}
    varied = [*study.axes, *study.definitions.keys]
    if (
        swept
        and FILMS not in study.fixed
        and not any(key.endswith("intrinsic_density") for key in varied)
    ):
        values = study.point((0,) * len(study.axes)) | dict(
            zip(swept, np.ix_(*swept.values()), strict=True)
        )
        for name in build.layer_names(values):
            build.material(values, name)


def _warn_of_fixed_states(study: Study) -> None:
    """The same for Nc and Nv, of which only a formula can follow the temperature."""
    for key, temperatures in study.axes.items():
        if key.endswith("material_temperature"):
            for name in ("conduction_states", "valence_states"):
                given = {k for k in (*study.fixed, *study.axes) if k.endswith(f"material_{name}")}
                if given - study.definitions.keys.keys():
                    warn_of_fixed_states(name, 1.0, temperatures)


def _try_the_extremes(study: Study) -> None:
    """Meet a bad value at the end of an axis now, and not hours into the sweep."""
    first = (0,) * len(study.axes)
    for axis, (name, values) in enumerate(study.axes.items()):
        if name in study.options:
            ends = set(range(len(values)))
        else:
            ends = set() if isinstance(values, range) else {values.argmin(), values.argmax()}
        for end in ends - {0}:
            with suppress(ConvergenceError), collected_warnings():
                study.kind.evaluate(study.point((*first[:axis], end, *first[axis + 1 :])))
