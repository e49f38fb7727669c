"""Writing an array as a run."""

import operator
import os
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import InvalidError
from ._field import LARGEST_STEP, Unit
from ._handle import full_path

Division: TypeAlias = int | Sequence[int] | Sequence[Sequence[int]]

AXES = ("z", "y", "x")
# Login nodes are shared.
THREADS = 4


def write(
    path: str | os.PathLike[str],
    values: ArrayLike,
    *,
    division: Division = 1,
    step: int = 0,
    time: float = 0.0,
    origin: Sequence[float] | None = None,
    region: Sequence[float] | None = None,
    nodes: Sequence[ArrayLike] | None = None,
    variables: Sequence[str] = (),
    units: Mapping[str, Unit] | None = None,
    format: Literal["sph", "bov"] = "sph",
    array_shape: Literal["nijk", "ijkn"] | None = None,
    mode: Literal["x", "a", "w"] = "x",
) -> None:
    """Writes one step of a field: a file for each rank, and then the DFIs, which CIOlib and CDMlib read.

    Args:
        path: The index, such as ``"start/prs.dfi"``. Its name is the prefix of the files beside it.
        values: The whole grid, with the axes z, y, x, and the component if there are several.
            The files get its type. An xarray ``DataArray`` may have its dimensions in any order.
        division: The number of ranks, divided as FFVC would; or the parts along x, y and z;
            or for each of those axes, the cells of each part.
        step, time: When the values hold.
        origin: The x, y and z of the first cell's corner; by default zero.
        region: The lengths of the grid along x, y and z; by default a cell has the size 1.
        nodes: In place of those two, the positions of a non-uniform grid's faces along x, y and z.
        variables: The name of each component; by default the prefix, or u, v and w.
        units: By quantity, such as ``{"Length": dfi.Unit("m")}``.
        format: ``"sph"`` holds one or three components of floats on a uniform grid, and ``"bov"`` any field.
        array_shape: ``"nijk"`` puts the components of BOV files side by side, as some of CIOlib's solvers expect.
        mode: ``"x"`` replaces no file. ``"a"`` adds the step to the same field, or writes one of its steps again.
            ``"w"`` starts the index afresh.

    Raises:
        ExistingFileError: The mode is ``"x"``, and a file is there already.
        InvalidError: The arguments do not fit one another, or the field that is appended to.
        FileError: A file could not be written. The index then does not list a new step.
    """
    if nodes is not None and (origin is not None or region is not None):
        raise InvalidError("give either nodes, or origin and region")
    if nodes is None and region is None and "x" in getattr(values, "coords", ()):
        raise InvalidError("coordinates do not tell where a grid ends; give origin and region, or nodes")
    if mode not in ("x", "a", "w"):
        raise InvalidError(f'the mode is "x", "a" or "w", not {mode!r}')
    if not 0 <= step <= LARGEST_STEP:
        raise InvalidError(f"a step is from 0 to {LARGEST_STEP}, not {step}")
    array = _array_of(values)
    cells = array.shape[2::-1]
    ranks = _ranks_of(division, cells)
    description: _native._Description = {
        "format": format,
        "data_type": array.dtype.name,
        "components": array.shape[3],
        "variables": [variables] if isinstance(variables, str) else variables,
        "array_shape": array_shape,
        "origin": _triple("origin", (0.0, 0.0, 0.0) if origin is None else origin),
        "region": _triple("region", cells if region is None else region),
        "nodes": None if nodes is None else [np.asarray(axis, float).tolist() for axis in _triple("nodes", nodes)],
        "units": [(name, unit.symbol, unit.reference, unit.difference) for name, unit in (units or {}).items()],
        "mode": mode,
    }
    writer = _native.Writer(full_path(path), ranks, description, step, time)

    def write_rank(rank: int) -> list[float]:
        head, tail = ranks.box_of(rank)
        box = tuple(slice(head[axis] - 1, tail[axis]) for axis in (2, 1, 0))
        piece = np.require(array[box], array.dtype.newbyteorder("="), ["C_CONTIGUOUS", "ALIGNED"])
        return writer.write_rank(rank, piece.reshape(-1).view(np.uint8))

    with ThreadPoolExecutor(THREADS) as pool:
        maxima = list(pool.map(write_rank, range(ranks.count())))
    writer.write_dfis(np.max(maxima, axis=0).tolist())


def _array_of(values: ArrayLike) -> NDArray[Any]:
    """With an axis of components. Lazy values are loaded now, since they may come from the files to be replaced."""
    if np.ma.is_masked(values):
        raise InvalidError("the files have no mask; fill the masked values first")
    array = np.asarray(values)
    if array.ndim not in (3, 4):
        raise InvalidError(f"one step has the axes z, y, x and perhaps the component, not the shape {array.shape}")
    dimensions = list(getattr(values, "dims", ()))
    if "time" in dimensions:
        raise InvalidError("the values have a dimension time; write one step at a time")
    if set(AXES) <= set(dimensions):
        array = np.moveaxis(array, [dimensions.index(axis) for axis in AXES], [0, 1, 2])
    return array if array.ndim == 4 else array[..., np.newaxis]


def _ranks_of(division: Division, cells: Sequence[int]) -> _native.Ranks:
    if not np.iterable(division):
        return _native.Ranks.automatic(cells, max(operator.index(division), 0))
    parts = _triple("division", division)
    if not any(map(np.iterable, parts)):
        return _native.Ranks.regular(cells, parts)
    if not all(map(np.iterable, parts)) or tuple(map(sum, parts)) != tuple(cells):
        raise InvalidError(f"the parts along x, y and z must add up to the {tuple(cells)} cells, unlike {division}")
    return _native.Ranks.of_widths([list(widths) for widths in parts])


def _triple(name: str, items: Any) -> list[Any]:  # noqa: ANN401
    if not np.iterable(items) or len(triple := list(items)) != len(AXES):
        raise InvalidError(f"{name} needs an entry for each of x, y and z")
    return triple
