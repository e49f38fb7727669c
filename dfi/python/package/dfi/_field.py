"""A field on disk, for NumPy."""

import operator
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InvalidError
from ._handle import Handle, full_path, open_all
from ._subscripts import ALL, Box, Subscript, dtype_of

LARGEST_STEP = 2**63 - 1
Positions: TypeAlias = tuple[NDArray[np.float64], ...]


@dataclass(frozen=True)
class Unit:
    """The unit of one quantity in an index. Values are never scaled by it.

    Attributes:
        symbol: Such as ``"m/s"``.
        reference: The scale that makes the quantity non-dimensional.
        difference: The scale of differences, for pressure and temperature.
    """

    symbol: str
    reference: float = 1.0
    difference: float | None = None


def open(path: str | os.PathLike[str]) -> "Field":
    """Opens an index DFI, or a single field file such as a ``.sph``. No values are read.

    Raises:
        MissingFileError: The file or its proc DFI is not there.
        InvalidError: One of them is faulty, or `path` is a folder with several fields.
    """
    handles = open_all(path)
    if len(handles) > 1:
        names = ", ".join(handle.path.name for handle in handles)
        raise InvalidError(f"has several fields; open one of {names}", full_path(path))
    return Field(handles[0])


class Field:
    """One field of a run, as `dfi.open` gives it. It keeps no file open, can be shared by threads, and pickles."""

    def __init__(self, handle: Handle) -> None:
        self._handle = handle

    def __repr__(self) -> str:
        return f"<dfi.Field {str(self.path)!r}: {self.dtype} {self.shape}, steps: {len(self.steps)}>"

    @property
    def path(self) -> Path:
        """The index, or the single file."""
        return self._handle.path

    @property
    def variables(self) -> tuple[str, ...]:
        """The name of each component."""
        return tuple(self._handle.dataset.variables())

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of the values, in this machine's byte order."""
        return dtype_of(self._handle.dataset)

    @property
    def shape(self) -> tuple[int, ...]:
        """That of a whole step: the cells along z, y and x, and the components if there are several."""
        cells = tuple(reversed(self._handle.dataset.cells()))
        components = len(self.variables)
        return cells if components == 1 else (*cells, components)

    @property
    def division(self) -> tuple[int, ...]:
        """The number of parts along x, y and z."""
        return tuple(self._handle.dataset.division())

    @property
    def origin(self) -> tuple[float, ...]:
        """The x, y and z of the first cell's corner."""
        return tuple(self._handle.dataset.origin())

    @property
    def region(self) -> tuple[float, ...]:
        """The lengths of the grid along x, y and z."""
        return tuple(self._handle.dataset.region())

    @property
    def nodes(self) -> Positions:
        """The positions of the cells' faces along x, y and z: one more than the cells."""
        return tuple(map(np.array, self._handle.dataset.nodes()))

    @property
    def centres(self) -> Positions:
        """The positions of the cells' centres along x, y and z."""
        return tuple(map(np.array, self._handle.dataset.centres()))

    @property
    def steps(self) -> tuple[int, ...]:
        """The steps that the index listed when the field was opened or last read, ascending."""
        return tuple(self._handle.dataset.steps())

    @property
    def times(self) -> tuple[float, ...]:
        """The time of each step."""
        return tuple(self._handle.dataset.times())

    @property
    def units(self) -> dict[str, Unit]:
        """The index's units, by quantity."""
        return {unit[0]: Unit(*unit[1:]) for unit in self._handle.dataset.units()}

    def read(
        self, step: int | None = None, *, x: Subscript = ALL, y: Subscript = ALL, z: Subscript = ALL
    ) -> NDArray[Any]:
        """Reads a box of one step, whichever ranks have its cells. Other threads run meanwhile.

        Args:
            step: One of `steps`; by default the last.
            x, y, z: An index from 0, a slice or a list for each axis. An index takes its axis away.

        Returns:
            An array with the axes z, y, x, and the component if there are several.
            A cell that no rank owns is NaN, or zero among integers.

        Raises:
            MissingFileError: A file of the box is not there.
            InvalidError: One is damaged, or there is no such step.
            IndexError: An index lies outside the grid.
        """
        steps = [self._chosen(step)]
        return self._box(x, y, z).read(steps)[0, ...]

    def files(
        self, step: int | None = None, *, x: Subscript = ALL, y: Subscript = ALL, z: Subscript = ALL
    ) -> list[Path]:
        """The field files that `read` needs with the same arguments, by rank. They need not be there."""
        steps = [self._chosen(step)]
        return self._box(x, y, z).files(steps)

    def _box(self, x: Subscript, y: Subscript, z: Subscript) -> Box:
        component = 0 if len(self.variables) == 1 else ALL
        return Box(self._handle.current(), [z, y, x, component])

    def _chosen(self, step: int | None) -> int:
        if step is None:
            if not (steps := self.steps):
                raise InvalidError("lists no step", self.path)
            return steps[-1]
        if not 0 <= (step := whole_number(step)) <= LARGEST_STEP:
            raise InvalidError(f"there is no step {step}; leave the step out for the last one", self.path)
        return step


def whole_number(number: ArrayLike) -> int:
    """Also of an array without axes, as xarray's ``step[-1]`` is."""
    return operator.index(np.asarray(number).item())
