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
        self._stamp = _stamp_of(self.path)

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_dataset": None}

    @property
    def dataset(self) -> _native.Dataset:
        return self._dataset or self._adopt(_reopen(self.path, self._stamp))

    def current(self) -> _native.Dataset:
        """The dataset to read values with. BOV files do not show that they were written again on other ranks."""
        stamp = _stamp_of(self.path)
        if stamp == self._stamp:
            return self.dataset
        try:
            dataset = _reopen(self.path, stamp)
        except InvalidError:
            # A running job's index is cut short for a moment at each step.
            return self.dataset
        self._adopt(dataset)
        self._stamp = stamp
        return dataset

    def _adopt(self, dataset: _native.Dataset) -> _native.Dataset:
        if _kind_of(dataset) != self._kind:
            raise InvalidError("has become another field since it was opened", self.path)
        self._dataset = dataset
        return dataset


def open_all(path: str | os.PathLike[str]) -> list[Handle]:
    return [Handle(dataset) for dataset in _native.open_all(full_path(path))]


def full_path(path: str | os.PathLike[str]) -> Path:
    """One that means the same after a change of folder, and in another process."""
    return Path(os.path.expanduser(path)).absolute()


def _kind_of(dataset: _native.Dataset) -> tuple[object, ...]:
    return dataset.cells(), dataset.origin(), dataset.region(), dataset.data_type(), dataset.variables()


def _stamp_of(path: Path) -> tuple[int, ...] | None:
    try:
        entry = path.stat()
    except OSError:
        return None
    return entry.st_ino, entry.st_size, entry.st_mtime_ns


def _reopen(path: Path, stamp: object) -> _native.Dataset:
    with _reopening:
        return _cached(path, stamp)


@functools.lru_cache(maxsize=64)
def _cached(path: Path, stamp: object) -> _native.Dataset:
    """With another stamp, a long-lived worker reads the DFIs again."""
    return _native.open_all(path)[0]
