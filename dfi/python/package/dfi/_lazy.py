"""The array behind a variable of xarray, which reads when it is subscripted."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from ._handle import Handle
from ._subscripts import Box, Pick, Subscript, dtype_of

ABSENT = -1


class FieldArray(BackendArray):
    """The axes are time, z, y, x, and the component unless one is chosen.

    The times are those of `steps`. Where the field lacks one it is NaN, which makes floats of integers.
    """

    def __init__(self, handle: Handle, steps: NDArray[np.int64], component: int | None) -> None:
        dataset = handle.dataset
        self._handle = handle
        self._steps = np.where(np.isin(steps, dataset.steps()), steps, ABSENT)
        self._chosen = [] if component is None else [component]
        components = [len(dataset.variables())] if component is None else []
        self.shape = (len(steps), *reversed(dataset.cells()), *components)
        self.dtype = dtype_of(dataset)
        if self.dtype.kind != "f" and (self._steps == ABSENT).any():
            self.dtype = np.dtype(np.float64)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:  # noqa: ANN401
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._read)

    def _read(self, key: tuple[Subscript, ...]) -> NDArray[Any]:
        times = Pick(key[0], len(self._steps), "time")
        steps = self._steps[times.ascending]
        is_there = steps != ABSENT
        values = Box(self._handle.current(), [*key[1:], *self._chosen]).read(steps[is_there].tolist())
        if not is_there.all():
            with_gaps = np.full((len(steps), *values.shape[1:]), np.nan, self.dtype)
            with_gaps[is_there] = values
            values = with_gaps
        return times.arrange(values.astype(self.dtype, copy=False), 0, times.ascending)
