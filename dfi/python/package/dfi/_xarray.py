"""The backend that xarray finds as ``engine="dfi"``."""

import os
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import BackendEntrypoint
from xarray.core import indexing

from ._chunks import chunks_of
from ._errors import InvalidError
from ._handle import Handle, open_all
from ._lazy import FieldArray
from ._names import Entry, component_dimensions, entries_of
from ._subscripts import dtype_of

AXES = ("x", "y", "z")
# NetCDF files are left to xarray's own backends.
ENDINGS = (".dfi", ".sph", ".sbx", ".spx", ".bov", ".fld")
# The libraries write seven digits.
TOLERANCE = 1e-6
# Far from the origin, seven digits are whole cells. A centre may move by this share of the least.
LARGEST_SHIFT = 0.1
# So a step that is damaged or still being written spoils no other.
STEP_BY_STEP = {"time": 1}
LENGTH, TIME, VALUE = range(3)


class DfiBackend(BackendEntrypoint):
    """Opens an index DFI, all those in a folder, or a single field file. Values are read when they are used."""

    description = "Open the distributed field files of CIOlib and CDMlib"
    open_dataset_parameters = ("filename_or_obj", "drop_variables")

    def guess_can_open(self, filename_or_obj: object) -> bool:
        return isinstance(filename_or_obj, str | os.PathLike) and Path(filename_or_obj).suffix.lower() in ENDINGS

    def open_dataset(
        self,
        filename_or_obj: object,
        *,
        drop_variables: str | Iterable[str] | None = None,
        mask_and_scale: object = None,
        decode_times: object = None,
        decode_timedelta: object = None,
        decode_coords: object = None,
    ) -> xr.Dataset:
        """A run has nothing to decode, so the habitual options for that change nothing."""
        if not isinstance(filename_or_obj, str | os.PathLike):
            raise TypeError(f"a run is many files, so it needs a path and not a {type(filename_or_obj).__name__}")
        dropped = {drop_variables} if isinstance(drop_variables, str) else set(drop_variables or ())
        entries = [entry for entry in entries_of(open_all(filename_or_obj)) if entry.name not in dropped]
        return _run_of(entries).drop_vars(dropped, errors="ignore") if entries else xr.Dataset()


def _run_of(entries: list[Entry]) -> xr.Dataset:
    handles = list(dict.fromkeys(entry.handle for entry in entries))
    coordinates = {**_time_coordinates(handles), **_space_coordinates(handles)}
    steps = coordinates["step"].values
    dimensions = component_dimensions(entries)
    # The same for all fields, so that their chunks line up.
    cell_bytes = max(dtype_of(entry.handle.dataset).itemsize * len(entry.labels) for entry in entries)
    variables = {}
    for entry in entries:
        own_dimensions = ["time", *reversed(AXES)]
        if entry.name in dimensions:
            name, labels = dimensions[entry.name]
            coordinates[name] = xr.Variable(name, labels)
            own_dimensions.append(name)
        chunks = chunks_of(entry.handle.dataset.edges(), cell_bytes)
        variables[entry.name] = xr.Variable(
            own_dimensions,
            indexing.LazilyIndexedArray(FieldArray(entry.handle, steps, entry.component)),
            _attributes_of(entry),
            {
                "preferred_chunks": {**STEP_BY_STEP, **dict(zip(AXES, chunks, strict=True))},
                "source": str(entry.handle.path),
            },
        )
    return xr.Dataset(variables, coordinates)


def _time_coordinates(handles: Sequence[Handle]) -> dict[str, xr.Variable]:
    """The steps that any field has. An average's time counts only for a step that no instant has."""
    times: dict[int, float] = {}
    for handle in sorted(handles, key=lambda handle: handle.dataset.has_averages()):
        own = dict(zip(handle.dataset.steps(), handle.dataset.times(), strict=True))
        common = [] if handle.dataset.has_averages() else [step for step in own if step in times]
        if unlike := [step for step in common if abs(own[step] - times[step]) > TOLERANCE * abs(own[step])]:
            cause = f"has the time {own[unlike[0]]} at step {unlike[0]}, but gets another field's {times[unlike[0]]}"
            warnings.warn(f"{handle.path}: {cause}", stacklevel=2)
        times = own | times
    steps = sorted(times)
    return {
        "time": xr.Variable("time", np.array([times[step] for step in steps], float), _common_unit(handles, TIME)),
        "step": xr.Variable("time", np.array(steps, np.int64), encoding={"preferred_chunks": STEP_BY_STEP}),
    }


def _space_coordinates(handles: Sequence[Handle]) -> dict[str, xr.Variable]:
    first, *others = handles
    centres = [np.array(axis) for axis in first.dataset.centres()]
    for other in others:
        if not all(map(_are_alike, centres, other.dataset.centres())):
            cause = f"has other cells than {first.path.name}; open each index by itself, or use drop_variables"
            raise InvalidError(cause, other.path)
    unit = _common_unit(handles, LENGTH)
    return {axis: xr.Variable(axis, positions, unit) for axis, positions in zip(AXES, centres, strict=True)}


def _are_alike(one: NDArray[np.float64], other: Sequence[float]) -> bool:
    allowed = min(TOLERANCE * np.abs(one).max(), LARGEST_SHIFT * np.abs(np.diff(one)).min(initial=np.inf))
    return len(one) == len(other) and np.allclose(one, other, rtol=0, atol=allowed)


def _common_unit(handles: Sequence[Handle], quantity: int) -> dict[str, Any]:
    """The attribute, if the indexes that know the unit agree."""
    known = {handle.dataset.symbols(0)[quantity] for handle in handles} - {None}
    return {"units": known.pop()} if len(known) == 1 else {}


def _attributes_of(entry: Entry) -> dict[str, Any]:
    components = range(len(entry.labels)) if entry.component is None else [entry.component]
    symbols = [entry.handle.dataset.symbols(component)[VALUE] or "" for component in components]
    attributes: dict[str, Any] = {"variables": " ".join(entry.labels)}
    if len(set(symbols)) > 1:
        attributes["component_units"] = symbols
    elif symbols[0]:
        attributes["units"] = symbols[0]
    return attributes
