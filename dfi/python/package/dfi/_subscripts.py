"""NumPy's subscripts, as the ascending indexes that dfi reads."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _native

if TYPE_CHECKING:
    from ._native import _Subscripts

Subscript: TypeAlias = int | np.integer[Any] | slice | Sequence[int] | NDArray[np.integer[Any] | np.bool_]
ALL = slice(None)
# Ctrl-C is noticed only between the batches of steps.
BATCH_BYTES = 64 << 20
BATCH_STEPS = 256


class Pick:
    """What one subscript takes along an axis."""

    def __init__(self, subscript: Subscript, length: int, axis: str) -> None:
        self.wanted = _places(subscript, length, axis)
        self.ascending: NDArray[np.int64] = np.unique(self.wanted)

    def arrange(self, values: NDArray[Any], axis: int, held: NDArray[np.int64]) -> NDArray[Any]:
        """`values` has the places `held` along `axis`. Gives those that are wanted, in their order."""
        if self.wanted.ndim == 0:
            place = int(np.searchsorted(held, self.wanted))
            return values[(ALL,) * axis + (place, ...)]
        if np.array_equal(self.wanted, held):
            return values
        return values.take(np.searchsorted(held, self.wanted), axis)


def _places(subscript: Subscript, length: int, axis: str) -> NDArray[np.int64]:
    if isinstance(subscript, slice):
        return np.arange(*subscript.indices(length))
    places = np.asarray(subscript)
    if places.dtype == bool and places.shape == (length,):
        return np.flatnonzero(places)
    if places.ndim > 1 or (places.size > 0 and places.dtype.kind not in "iu"):
        raise TypeError(f"{axis} takes a whole number, a slice or a list of whole numbers, not {subscript!r}")
    if ((places < -length) | (places >= length)).any():
        raise IndexError(f"{axis} has the indexes 0 to {length - 1}, not {subscript!r}")
    return np.asarray(places.astype(np.int64) % max(length, 1))


class Box:
    """The subscripts of a field's z, y, x and component, which each pick by themselves."""

    def __init__(self, dataset: _native.Dataset, subscripts: Sequence[Subscript]) -> None:
        self._dataset = dataset
        lengths = [*reversed(dataset.cells()), len(dataset.variables())]
        self._picks = list(map(Pick, subscripts, lengths, ["z", "y", "x", "component"]))
        self._held = [pick.ascending for pick in self._picks]
        # dfi reads components that follow one another.
        components = self._held[-1]
        self._components = (int(components[0]), int(components[-1]) + 1) if components.size else (0, 0)
        self._held[-1] = np.arange(*self._components)

    def _at(self, steps: Sequence[int]) -> "_Subscripts":
        return steps, [(places + 1).tolist() for places in self._held[2::-1]], self._components

    def files(self, steps: Sequence[int]) -> list[Path]:
        return self._dataset.files(self._at(steps))

    def read(self, steps: Sequence[int]) -> NDArray[Any]:
        """The first axis is that of `steps`."""
        values = np.empty([len(steps), *map(len, self._held)], dtype_of(self._dataset))
        batch = min(max(BATCH_BYTES // max(values[:1].nbytes, 1), 1), BATCH_STEPS)
        for first in range(0, len(steps), batch):
            part = slice(first, first + batch)
            self._dataset.read(self._at(steps[part]), values[part].reshape(-1).view(np.uint8))
        # From the last axis on, since a single index takes its axis away.
        for axis in reversed(range(len(self._picks))):
            values = self._picks[axis].arrange(values, axis + 1, self._held[axis])
        return values


def dtype_of(dataset: _native.Dataset) -> np.dtype[Any]:
    return np.dtype(dataset.data_type().lower())
