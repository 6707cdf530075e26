"""From finished blocks to a run file and its summary, one block in memory at a time."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from solarcap_num.core.arrays import Shape, index_of
from solarcap_num.core.charts.traces import EXACT
from solarcap_num.core.errors import collected_warnings, distinct
from solarcap_num.core.keys.names import input_key
from solarcap_num.core.keys.results import ResultKeys
from solarcap_num.core.keys.stack import FILMS
from solarcap_num.core.wording import amount, pretty
from solarcap_num.studies.kind import Reference
from solarcap_num.studies.records import TextTable
from solarcap_num.studies.run.blocks import (
    CONVERGED,
    ERROR,
    BlockResult,
    Solved,
    compare,
    constant_axes,
    deviation,
)
from solarcap_num.studies.run.summary import Check, Summary
from solarcap_num.studies.spec.points import SAMPLE, Block, block_at, block_shape
from solarcap_num.studies.store.run_file import Writer
from solarcap_num.studies.study import Study

PERCENTILES = (2.5, 16.0, 50.0, 84.0, 97.5)
_VALUES_IN_MEMORY = 2**22
_THERMAL_ENERGY = 0.025  # eV
_POSITIONS = ("depth", "x", "y", "z")


def assemble(
    writer: Writer,
    study: Study,
    results: Iterable[tuple[Block, BlockResult]],
    early_warnings: list[str],
) -> Summary:
    """Write everything that a run file holds."""
    summary = Summary.of(study)
    references = {reference.name: reference for reference in study.references}
    summary.warnings = early_warnings
    write_samples = write_axes(writer, study)
    datasets: dict[str, Any] = {}
    sampled = {point for r in references.values() for point in _sample_points(study, r.sample)}
    kept: dict[Shape, Solved] = {}
    for block, result in results:
        writer.raise_if_stopped()
        write_samples(block)
        kept |= _points_in(study, block, result, sampled)
        for path, values in result.arrays.items():
            _write_block(writer, study, datasets, path, block, values)
            if path.startswith("checks/"):
                _, source, name = path.split("/")
                corner = tuple(part.start for part in block)
                summary.note_deviations(study, references[source], name, values, corner)
            elif path in study.kind.quantities:
                summary.note_values(path, study.kind.quantities[path].unit or "1", values)
        summary.failed += int(np.count_nonzero(result.arrays[CONVERGED] == 0))
        summary.failure = summary.failure or "".join(result.failures[:1])
        summary.worst_error = float(
            np.fmax.reduce(result.arrays[ERROR], axis=None, initial=summary.worst_error)
        )
        summary.warnings = distinct([*summary.warnings, *result.warnings])

    with collected_warnings() as late_warnings:
        for reference in references.values():
            if reference.sample:
                writer.add(
                    f"checks/{reference.name}", _check_sample(study, reference, summary, kept)
                )
        for name, dataset in study.kind.details(study).items():
            writer.add(name, dataset)
            if "table" in dataset.attrs:
                summary.tables.append(_as_text(dataset))
                summary.unchecked.append(name)
            else:
                writer.add(f"checks/{name}", _check_profiles(study, name, dataset, summary))
    summary.unchecked[:0] = [name for name in summary.quantities if not summary.checked(name)]
    summary.warnings = distinct([*summary.warnings, *late_warnings])
    if study.sampler:
        writer.add("percentiles", _percentiles(study, summary, datasets))
        summary.unchecked.append("percentiles")
    writer.add_study(study)
    writer.set_attributes(summary=summary.model_dump_json())
    return summary


def write_axes(writer: Writer, study: Study) -> Callable[[Block], None]:
    """A dataset for each axis and each sampled key. Gives the call that fills in a block's samples."""
    units = {key: {"units": unit or "1"} for key, unit in {**study.units, SAMPLE: ""}.items()}
    for name in filter(lambda name: name.startswith(FILMS), units):
        units[name] |= key.attributes if (key := input_key(name)) else {}
    axes = {name: (name, axis, units[name]) for name, axis in study.axes.items() if name != SAMPLE}
    writer.add("", xr.Dataset(coords=axes))
    if not (sampler := study.sampler):
        return lambda block: None
    size, keys = len(study.axes[SAMPLE]), list(study.sampler.distributions)
    columns = {key: writer.create(key, {SAMPLE: size}, float, units[key]) for key in keys}
    columns[SAMPLE] = writer.create(SAMPLE, {SAMPLE: size}, np.int64, units[SAMPLE])
    writer.set_attributes(coordinates=" ".join(keys))

    def write_samples(block: Block) -> None:
        part, *others = block
        if not any(other.start for other in others):  # other blocks would only repeat them
            drawn = sampler.draw(part.start, part.stop) | {SAMPLE: np.arange(part.start, part.stop)}
            for key, values in drawn.items():
                columns[key][part] = values

    return write_samples


def _write_block(
    writer: Writer,
    study: Study,
    datasets: dict[str, Any],
    path: str,
    block: Block,
    values: np.ndarray,
) -> None:
    name = path.rpartition("/")[2]
    key = study.kind.quantities.get(name) or getattr(ResultKeys, name)
    attributes = key.attributes
    if name in study.definitions.results:
        attributes["formula"] = key.help
    if path.startswith("scales/"):
        attributes["long_name"] = (
            f"The least size that the error of this is relative to: {key.label}"
        )
    dropped, repeats = constant_axes(study, name), False
    if path.startswith("checks/"):
        attributes = {"units": "1", "long_name": f"Relative deviation of: {key.label}"}
        dropped, repeats = (), bool(dropped)
    kept = [axis for axis in range(len(block)) if axis not in dropped]
    if path not in datasets:
        sizes = {list(study.axes)[axis]: study.shape[axis] for axis in kept}
        chunk = tuple(block_shape(next(study.blocks()))[axis] for axis in kept)
        datasets[path] = writer.create(path, sizes, values.dtype, attributes, chunk, repeats)
    if dropped:
        values = np.fmax.reduce(values, axis=dropped)  # any one that is not NaN
    datasets[path][tuple(block[axis] for axis in kept) or ...] = values


def _check_sample(
    study: Study, reference: Reference, summary: Summary, kept: Mapping[Shape, Solved]
) -> xr.Dataset:
    """Compare the sweep's own results with `reference` at a few points."""
    points = _sample_points(study, reference.sample)
    deviations = {name: np.full(len(points), np.nan) for name in summary.quantities}
    for row, index in enumerate(points):
        block = block_at(index)
        compared, _ = compare(study, block, kept[index], reference)
        for name, column in deviations.items():
            apart = compared.get(name, np.full(block_shape(block), np.nan))
            summary.note_deviations(study, reference, name, apart, index)
            column[row] = apart.item()
    indices = {
        f"{name}_index": ("point", [p[n] for p in points]) for n, name in enumerate(study.axes)
    }
    columns = {name: ("point", column, {"units": "1"}) for name, column in deviations.items()}
    return xr.Dataset(columns, coords=indices)


def _check_profiles(study: Study, group: str, profiles: xr.Dataset, summary: Summary) -> xr.Dataset:
    """Compare each case's profiles with the independent ones beside them, relative to their peaks."""
    deviations, varied = {}, list(profiles.coords)
    for name in map(str, profiles.data_vars):
        if name.endswith(EXACT) or name in _POSITIONS:
            continue
        computed = profiles[name].values.reshape(profiles.sizes["case"], -1)
        expected = np.asarray(profiles.get(name + EXACT, np.nan * computed)).reshape(computed.shape)
        if np.isnan(expected).all():
            summary.unchecked.append(f"{group}/{name}")
            continue
        peak = np.fmax.reduce(np.abs(expected), axis=1, keepdims=True)
        if profiles[name].attrs["units"] == "eV":  # a Fermi level is 0 throughout at equilibrium
            peak = np.maximum(peak, _THERMAL_ENERGY)
        apart = np.where(np.isnan(expected), np.nan, deviation(computed, expected, peak))
        apart = np.fmax.reduce(apart, axis=1)
        worst = int(np.nanargmax(apart))
        summary.checks.append(
            Check(
                reference=group,
                quantity=name,
                points=int(np.sum(apart >= 0)),
                skipped=int(np.isnan(apart).sum()),
                worst=apart[worst],
                tolerance=study.fixed.get("solver_tolerance") or profiles.attrs["tolerance"],
                where={str(key): profiles[key][worst].item() for key in varied},
            )
        )
        deviations[name] = ("case", apart, {"units": "1"})
    return xr.Dataset(deviations)


def _sample_points(study: Study, count: int) -> list[Shape]:
    """The first point, the last, and seeded others."""
    shuffled = np.random.default_rng(0).choice(study.size, min(study.size, count), replace=False)
    flat = sorted(list(dict.fromkeys([0, study.size - 1, *shuffled]))[:count])
    return [index_of(number, study.shape) for number in flat]


def _points_in(
    study: Study, block: Block, result: BlockResult, points: Iterable[Shape]
) -> dict[Shape, Solved]:
    """The results at those of `points` that lie in `block`."""
    columns = {}
    for index in points:
        if all(part.start <= i < part.stop for i, part in zip(index, block, strict=True)):
            inside = block_at(tuple(i - part.start for i, part in zip(index, block, strict=True)))
            values = {
                name: np.array(np.broadcast_to(array, block_shape(block))[inside])
                for name, array in result.arrays.items()
            }
            quantities = {name: v for name, v in values.items() if name in study.kind.quantities}
            scales = {name: values.get(f"scales/{name}", np.zeros(())) for name in quantities}
            columns[index] = Solved(quantities, scales, values[ERROR])
    return columns


def _percentiles(study: Study, summary: Summary, datasets: dict[str, Any]) -> xr.Dataset:
    """Percentiles over the samples (of the modulus, if complex), at each point of the other axes."""
    columns = {}
    for name, extent in summary.quantities.items():
        data = datasets[name]
        samples, *rest = data.shape
        table = np.full((len(PERCENTILES), *rest), np.nan)
        leading = sum(samples * np.prod(rest[n:]) > _VALUES_IN_MEMORY for n in range(len(rest)))
        for index in np.ndindex(*rest[:leading]):
            values = data[(slice(None), *index)]
            values = np.abs(values) if np.iscomplexobj(values) else values
            # Samples that never converged would only make NumPy warn.
            is_solved = ~np.isnan(values).all(axis=0)
            with np.errstate(invalid="ignore"):  # a resistance may be infinite
                percentiles = np.nanpercentile(np.where(is_solved, values, 0), PERCENTILES, 0)
            table[(slice(None), *index)] = np.where(is_solved, percentiles, np.nan)
        columns[name] = (("percentile", *data.dimensions[1:]), table, {"units": extent.unit})
        if not rest:
            extent.percentiles = {
                f"{p:g}": float(v) for p, v in zip(PERCENTILES, table, strict=True)
            }
    axes = {name: axis for name, axis in study.axes.items() if name != SAMPLE}
    return xr.Dataset(columns, coords={"percentile": list(PERCENTILES), **axes})


def _as_text(dataset: xr.Dataset) -> TextTable:
    """A one-dimensional group as a table for the summary."""
    header = (f"{name} {pretty(c.attrs.get('units', ''))}".strip() for name, c in dataset.items())
    cells = (
        ["" if value != value else amount(value) for value in c.values.tolist()]
        for c in dataset.values()
    )
    return TextTable(dataset.attrs["table"], tuple(header), list(zip(*cells, strict=True)))
