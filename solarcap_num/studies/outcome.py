"""The record of a run, a fit or an audit, as a result that prints briefly and knows its arrays."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from solarcap_num.core.errors import InputError
from solarcap_num.core.results import Plottable
from solarcap_num.studies.records import Record

if TYPE_CHECKING:
    import xarray as xr


class Outcome(Record, Plottable):
    """A record whose fields are its JSON. Its arrays are kept beside them, and built on request."""

    #: A partial of a module's function, so that it pickles
    _arrays: "Callable[[], xr.Dataset] | None" = None

    def to_xarray(self) -> "xr.Dataset":
        """The arrays with their units, as `open_run` gives them from the saved file."""
        if self._arrays is None:
            raise self._no_arrays()
        return self._arrays().copy(deep=True).assign_attrs(summary=self.model_dump_json())

    def __repr__(self) -> str:
        first, *rest = self._in_brief()
        return "\n  ".join([f"{type(self).__name__}: {first}", *rest])

    __str__ = __repr__

    def __eq__(self, other: object) -> bool:
        """By the fields alone, so that a record equals the one that is loaded from its JSON."""
        return type(other) is type(self) and vars(other) == vars(self)

    def _in_brief(self) -> list[str]:
        """The verdict, then a line for each number that matters."""
        raise NotImplementedError

    def _no_arrays(self) -> InputError:
        return InputError(
            f"This {type(self).__name__} was loaded from JSON, which holds no arrays. Read them "
            "from its run file with open_run, or draw them with `solarcap plot`."
        )
