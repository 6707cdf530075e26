"""Run files: HDF5 that h5py and xarray both open. docs/run-files.md describes the format."""

import json
import platform
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib import metadata
from os import PathLike
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np
import xarray as xr

from solarcap_num.core.errors import InputError, located, suggest
from solarcap_num.core.keys.names import input_key
from solarcap_num.readers.text import check_path
from solarcap_num.studies.spec import tables as table_files
from solarcap_num.studies.spec.points import boxes
from solarcap_num.studies.spec.values import TableName
from solarcap_num.studies.store.completeness import missing_parts
from solarcap_num.studies.store.guarded_stream import GuardedStream, guarded_stream
from solarcap_num.studies.store.safe_files import replacing
from solarcap_num.studies.study import Study, StudySource, parse_study, read_study

FORMAT_VERSION = 1
_LIBRARIES = ("solarcap-num", "numpy", "scipy", "numba", "findiff", "h5py", "h5netcdf", "xarray")
_CHUNK_VALUES = 2**16
_MOST_NAMED = 3
_OTHER_AXES = {
    "sample": {"units": "1", "long_name": "Sample"},
    "percentile": {"units": "%", "long_name": "Percentile"},
}


class Writer:
    """A run file that is being written."""

    def __init__(self, file: h5netcdf.File, stream: GuardedStream) -> None:
        self._file = file
        #: Call this now and then in a long write, to stop soon after a full disk or Ctrl-C.
        self.raise_if_stopped = stream.raise_if_stopped
        #: The shape of each array so far. A table is listed as its group, with None.
        self.paths: dict[str, tuple[int, ...] | None] = {}

    def set_attributes(self, **attributes: Any) -> None:
        self._file.attrs.update(attributes)

    def create(
        self,
        path: str,
        sizes: Mapping[str, int],
        dtype: Any,
        attributes: Mapping[str, Any],
        chunk: tuple[int, ...] | None = None,
        compress: bool = False,
    ) -> Any:
        """A dataset to fill, with checksums so that damage is noticed when it is read."""
        folder, _, name = path.rpartition("/")
        group = self._group(folder)
        if "inputs" in folder.split("/"):
            self.paths[folder] = None
        else:
            self.paths[path.lstrip("/")] = tuple(map(int, sizes.values()))
        for dimension, size in sizes.items():
            if dimension not in group.dimensions:
                group.dimensions[dimension] = size
        options: dict[str, Any] = {}
        if np.dtype(dtype).kind in "OU":
            dtype = h5py.string_dtype()
        elif sizes and all(sizes.values()):
            long_axis = (min(*sizes.values(), _CHUNK_VALUES),) if len(sizes) == 1 else True
            options = {"fletcher32": True, "chunks": chunk or long_axis}
            options |= {"compression": "gzip", "compression_opts": 1} if compress else {}
        variable = group.create_variable(name, tuple(sizes), dtype, **options)
        variable.attrs.update(attributes)
        return variable

    def add(self, folder: str, dataset: xr.Dataset) -> None:
        """Write a whole dataset as a group, or at the root if `folder` is empty."""
        extra = " ".join(str(name) for name in dataset.coords if name not in dataset.dims)
        self._group(folder).attrs.update(dataset.attrs | ({"coordinates": extra} if extra else {}))
        for name, array in dataset.variables.items():
            sizes = {str(dimension): size for dimension, size in array.sizes.items()}
            values = array.values.astype(object) if array.dtype.kind == "U" else array.values
            self.create(f"{folder}/{name}", sizes, array.dtype, array.attrs)[...] = values

    def add_study(self, study: Study) -> None:
        """The study's text and a copy of each table: all that is needed to repeat it."""
        self.set_attributes(
            kind=study.fixed["kind"], study=study.text, fingerprint=study.fingerprint()
        )
        self.add_tables(study)

    def add_tables(self, study: Study, folder: str = "inputs") -> None:
        for key, table in study.tables.items():
            columns = {
                name: ("row", column, {"units": table_files.COLUMN_UNITS[name]})
                for name, column in table_files.columns_of(table).items()
            }
            self.add(f"{folder}/{key}", xr.Dataset(columns))

    def _group(self, folder: str) -> Any:
        group = self._file
        for name in filter(None, folder.split("/")):
            group = group.groups[name] if name in group.groups else group.create_group(name)
        return group


@contextmanager
def writing(path: Path, content: str, scratch: Path | None = None) -> Iterator[Writer]:
    """Write a run file, which replaces `path` only once it is whole. `content` says what it holds."""
    with (
        replacing(path, scratch) as draft,
        guarded_stream(draft) as stream,
        h5netcdf.File(stream, "w") as file,
    ):
        writer = Writer(file, stream)
        writer.set_attributes(
            format_version=FORMAT_VERSION,
            content=content,
            created=datetime.now(UTC).isoformat(timespec="seconds"),
            versions=json.dumps(library_versions()),
        )
        yield writer
        writer.set_attributes(paths=json.dumps(writer.paths))


def library_versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


@dataclass(frozen=True)
class RunFile:
    """An open run file. Its arrays are read only as they are used."""

    path: Path
    groups: Mapping[str, xr.Dataset]

    @property
    def results(self) -> xr.Dataset:
        return self.groups[""]

    @property
    def attributes(self) -> Mapping[Any, Any]:
        return self.results.attrs

    @property
    def content(self) -> str:
        return self.attributes["content"]

    def load(self, group: str = "") -> xr.Dataset:
        """One group in memory, with labelled axes."""
        name = str(group).strip("/")
        filled = [path for path, dataset in self.groups.items() if dataset.data_vars or not path]
        if name not in filled:
            remedy = suggest(name, filled[1:]) if filled[1:] else "Name none."
            raise InputError(f"{self.path} has no group {group!r}. {remedy}")
        data = self.groups[name]
        if self.content == "run":  # its groups share the study's axes, which are saved at the root
            shared = self.results.coords.items()
            data = data.assign_coords(
                {k: v.variable for k, v in shared if v.sizes.items() <= data.sizes.items()}
            )
        loaded = with_labelled_axes(data.compute())
        loaded.set_close(None)
        return loaded

    def study(self) -> Study:
        """The study that made this file, from the file alone."""
        if "study" not in self.attributes:
            raise InputError(f"{self.path} holds no study. Give a study file, or a run of one.")

        def load(key: str, table: TableName) -> Any:
            columns = self.groups[f"inputs/{key}"].data_vars
            return table_files.rebuild(table, {str(name): c.values for name, c in columns.items()})

        with located(str(self.path)):
            return parse_study(self.attributes["study"], load)


@contextmanager
def opened_run(path: str | PathLike[str], verify: bool = True) -> Iterator[RunFile]:
    """Open a run file. A newer, damaged, incomplete or foreign one raises InputError.

    To `verify` it is to read it through once, against its checksums and its list of paths.
    """
    path = check_path(path)
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the path.")
    if path.suffix.lower() == ".toml":
        raise InputError(f"{path} is a study. Give the run file that `solarcap run` makes from it.")
    groups: dict[str, xr.Dataset] = {}
    try:
        with _damage_explained(path, Exception):
            with h5py.File(path) as file:
                _check_version(path, file.attrs.get("format_version"))
                if verify:
                    _refuse_incomplete(path, missing_parts(file))
            opened = xr.open_groups(path, engine="h5netcdf", cache=False, decode_times=False)
            groups = {name.strip("/"): dataset for name, dataset in opened.items()}
            json.loads(groups[""].attrs["summary"])
        with _damage_explained(path, OSError, KeyError):
            yield RunFile(path, groups)
    finally:
        for dataset in groups.values():
            dataset.close()


def open_run(path: str | PathLike[str], *, group: str = "") -> xr.Dataset:
    """Read the file of a run, an audit, a review or a fit into memory, and close it.

    A file that is missing, damaged, incomplete or from a newer release raises an InputError.

    Args:
        path: the run file, which usually ends in .h5.
        group: another group than the results, such as "profiles" or "closed_form".

    Returns:
        An xarray Dataset, in the package's units. Each result and each axis has the attributes
        "units" and "long_name", and complex results are complex arrays.

    Example:
        >>> base = {"thickness": 0.03, "diffusivity": 26, "lifetime": 4.5e-6, "doping": 1e16}
        >>> study = {"base": base | {"surface_velocity": 1e3}, "junction": {"voltage": [0.4, 0.5]}}
        >>> summary = sc.run_study(study, "run.h5")
        >>> stored = sc.open_run("run.h5")["capacitance_stored"]
        >>> stored.dims, stored.units
        (('junction_voltage',), 'F/cm^2')
    """
    with opened_run(path, verify=True) as run:
        return run.load(group)


def with_labelled_axes(data: xr.Dataset) -> xr.Dataset:
    """Give each axis that is a key of a study its long name, and its unit if it lacks that."""
    for name, axis in data.coords.items():
        key = input_key(str(name))
        known = key.attributes if key else _OTHER_AXES.get(str(name), {})
        if str(name).endswith("_index") and not known:  # of a point that was cross-checked
            known = {"units": "1", "long_name": f"Index along {str(name).removesuffix('_index')}"}
        data.variables[name].attrs = known | axis.attrs
    return data


def parts_of(sizes: Mapping[Any, int]) -> Iterator[dict[Any, slice]]:
    """Selections that go through an array in row order, in pieces that fit in memory."""
    for block in boxes(tuple(sizes.values()), _CHUNK_VALUES):
        yield dict(zip(sizes, block, strict=True))


def load_study(source: StudySource) -> Study:
    """The study in a dict or a study file, or the one that made a run file."""
    if isinstance(source, Mapping | Study):
        return read_study(source)
    if not isinstance(source, str | PathLike):
        raise InputError(f"study must be a dict or the name of a file; got {source!r:.60}.")
    path = check_path(source)
    if path.suffix.lower() in (".h5", ".hdf5") or (path.is_file() and h5py.is_hdf5(path)):
        with opened_run(path) as run:
            return run.study()
    return read_study(path)


def _refuse_incomplete(path: Path, missing: list[str]) -> None:
    if missing:
        more = f" and {len(missing) - _MOST_NAMED} more" if missing[_MOST_NAMED:] else ""
        raise InputError(
            f"{path} is incomplete: it lacks {', '.join(missing[:_MOST_NAMED])}{more}. Its saved "
            "verdict cannot be trusted. Restore it from a copy, or run its study again."
        )


def _check_version(path: Path, version: Any) -> None:
    if version is None:
        raise InputError(f"{path} is HDF5, but not a solarcap run file. Check the path.")
    if int(np.ravel(version)[0]) > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, newer than this release reads "
            f"({FORMAT_VERSION}). Upgrade solarcap-num."
        )


@contextmanager
def _damage_explained(path: Path, *symptoms: type[Exception]) -> Iterator[None]:
    try:
        yield
    except (InputError, BrokenPipeError):
        raise
    except BlockingIOError:
        raise InputError(f"Another program is writing {path}. Close it there first.") from None
    except symptoms as error:
        raise InputError(
            f"{path} is damaged, or is not a run file ({str(error).partition(chr(10))[0]:.80}). "
            "Restore it from a copy, or run its study again."
        ) from None
