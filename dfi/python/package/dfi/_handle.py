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
        self._process_path = dataset.process_path()
        self._stamps = _stamp_of(self.path), _stamp_of(self._process_path)

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_dataset": None}

    @property
    def dataset(self) -> _native.Dataset:
        if (dataset := self._dataset) is None:
            with _reopening:
                dataset = _reopen(self.path, self._stamps)
            if _kind_of(dataset) != self._kind:
                raise InvalidError("has become another field since it was opened", self.path)
            self._dataset = dataset
        return dataset

    def current(self) -> _native.Dataset:
        """The dataset to read values with. BOV files do not show that they were written again on other ranks."""
        process_stamp = _stamp_of(self._process_path)
        if process_stamp is not None and process_stamp != self._stamps[1]:
            self._stamps = _stamp_of(self.path), process_stamp
            self._dataset = None
        return self.dataset


def open_all(path: str | os.PathLike[str]) -> list[Handle]:
    return [Handle(dataset) for dataset in _native.open_all(full_path(path))]


def full_path(path: str | os.PathLike[str]) -> Path:
    """One that means the same after a change of folder, and in another process."""
    return Path(os.path.expanduser(path)).absolute()


def _kind_of(dataset: _native.Dataset) -> tuple[object, ...]:
    return dataset.cells(), dataset.origin(), dataset.region(), dataset.data_type(), dataset.variables()


def _stamp_of(path: Path) -> tuple[int, int] | None:
    try:
        entry = path.stat()
    except OSError:
        return None
    return entry.st_ino, entry.st_mtime_ns


@functools.lru_cache(maxsize=64)
def _reopen(path: Path, stamps: object) -> _native.Dataset:
    """With other stamps, a long-lived worker reads the DFIs again."""
    return _native.open_all(path)[0]
