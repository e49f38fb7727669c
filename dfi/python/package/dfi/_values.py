"""The values of one step, from an array or from xarray's DataArray, which need not be installed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InvalidError

AXES = ("z", "y", "x")
# How far a coordinate may lie from its cell's centre, as a share of the cell. A rectilinear .fld has its own.
LARGEST_SHIFT = 0.49


def array_of(values: ArrayLike) -> NDArray[Any]:
    """With an axis of components. Lazy values are loaded now, since they may come from the files to be replaced."""
    if np.ma.is_masked(values):
        raise InvalidError("the files have no mask; fill the masked values first")
    dimensions = list(getattr(values, "dims", ()))
    axes = [dimensions.index(axis) for axis in AXES if axis in dimensions]
    if {"time", "step"} & set(dimensions):
        raise InvalidError(f"the values have the dimensions {dimensions}; write one step at a time")
    if 0 < len(axes) < len(AXES):
        raise InvalidError(f"the values have the dimensions {dimensions}, and need all of z, y and x")
    array = np.moveaxis(np.asarray(values), axes, range(len(axes)))
    if array.ndim not in (3, 4):
        raise InvalidError(f"one step has the axes z, y, x and perhaps the component, not the shape {array.shape}")
    return array if array.ndim == 4 else array[..., np.newaxis]


def coordinate_of(values: ArrayLike, name: str) -> NDArray[Any] | None:
    coordinates = getattr(values, "coords", {})
    return np.asarray(coordinates[name]) if name in coordinates else None


def check_positions(values: ArrayLike, nodes: Sequence[ArrayLike]) -> None:
    """Fails if the values have coordinates that do not lie between `nodes`, which are along x, y and z."""
    for axis, faces in zip(reversed(AXES), map(np.asarray, nodes), strict=True):
        own = coordinate_of(values, axis)
        if own is None or own.shape != faces[1:].shape:
            continue
        centres = (faces[1:] + faces[:-1]) / 2
        if (np.abs(own - centres) > LARGEST_SHIFT * np.diff(faces)).any():
            raise InvalidError(
                f"the values lie at {axis} = {own[0]:g} to {own[-1]:g}, but the cells at {centres[0]:g} to "
                f"{centres[-1]:g}; give the origin and region, or the nodes, that go with them"
            )
