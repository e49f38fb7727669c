"""An open field that can travel to another process, as its path."""

import functools
import os
import threading
from pathlib import Path

from . import _native
from ._errors import InvalidError

# A worker's threads would otherwise all parse the same DFIs at its first tasks.
_reopening = threading.Lock()


class Handle:
    """Unpickling opens nothing, since a scheduler need not see the files."""

    def __init__(self, dataset: _native.Dataset) -> None:
        self.path = dataset.path()
        self._dataset: _native.Dataset | None = dataset
        self._kind = _kind_of(dataset)
        # With it, a long-lived worker reads an index again that has changed in between.
        self._stamp = self.path.stat().st_mtime_ns

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_dataset": None}

    @property
    def dataset(self) -> _native.Dataset:
        if self._dataset is None:
            with _reopening:
                dataset = _reopen(self.path, self._stamp)
            if _kind_of(dataset) != self._kind:
                raise InvalidError("has become another field since it was opened", self.path)
            self._dataset = dataset
        return self._dataset


def open_all(path: str | os.PathLike[str]) -> list[Handle]:
    return [Handle(dataset) for dataset in _native.open_all(full_path(path))]


def full_path(path: str | os.PathLike[str]) -> Path:
    """One that means the same after a change of folder, and in another process."""
    return Path(os.path.expanduser(path)).absolute()


def _kind_of(dataset: _native.Dataset) -> tuple[object, ...]:
    return dataset.cells(), dataset.data_type(), dataset.variables()


@functools.lru_cache(maxsize=64)
def _reopen(path: Path, stamp: int) -> _native.Dataset:
    return _native.open_all(path)[0]
