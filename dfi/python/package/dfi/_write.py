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
from ._field import LARGEST_STEP, Unit, whole_number
from ._handle import full_path
from ._values import AXES, array_of, check_positions, coordinate_of

Division: TypeAlias = int | Sequence[int] | Sequence[Sequence[int]]

# Login nodes are shared.
THREADS = 4


def write(
    path: str | os.PathLike[str],
    values: ArrayLike,
    *,
    division: Division = 1,
    step: int | None = None,
    time: float | None = None,
    origin: Sequence[float] | None = None,
    region: Sequence[float] | None = None,
    nodes: Sequence[ArrayLike] | None = None,
    variables: Sequence[str] = (),
    units: Mapping[str, Unit | str] | None = None,
    format: Literal["sph", "bov", "plot3d"] = "sph",
    array_shape: Literal["nijk", "ijkn"] | None = None,
    mode: Literal["x", "a", "w"] = "x",
) -> None:
    """Writes one step of a field: a file for each rank, and then the DFIs for CIOlib and CDMlib.

    Args:
        path: The index, such as ``"start/prs.dfi"``. Its name is the prefix of the files beside it.
        values: The whole grid, with the axes z, y, x, and the component if there are several.
            The files get its type. An xarray ``DataArray`` may have its dimensions in any order,
            and its coordinates must lie in the cells.
        division: The number of ranks, divided as FFVC would; or the parts along x, y and z;
            or for each of those axes, the cells of each part.
        step, time: When the values hold; by default a ``DataArray``'s own, or else 0. FFVC passes over step 0.
        origin: The x, y and z of the first cell's corner; by default zero.
        region: The lengths of the grid along x, y and z; by default a cell has the size 1.
        nodes: In place of those two, the positions of a non-uniform grid's faces along x, y and z.
        variables: The name of each component; by default the prefix, or u, v and w.
        units: By quantity, such as ``{"Length": "m", "Velocity": dfi.Unit("m/s", reference=2.5)}``.
        format: ``"sph"`` holds one or three components of floats, and ``"bov"`` any values.
            ``"plot3d"``, which only CDMlib reads, holds floats and is the one for `nodes`.
        array_shape: ``"nijk"`` puts the components of BOV files side by side, as some of CIOlib's solvers expect.
        mode: ``"x"`` replaces no file. ``"a"`` adds the step to the same field, or writes one of its steps again.
            ``"w"`` starts the index afresh.

    Raises:
        ExistingFileError: The mode is ``"x"``, and a file is there already.
        InvalidError: The arguments do not fit one another, or the field that is appended to.
        FileError: A file could not be written. Unless the fault is in the DFIs, nothing has changed.
    """
    if nodes is not None and (origin is not None or region is not None):
        raise InvalidError("give either nodes, or origin and region")
    if mode not in ("x", "a", "w"):
        raise InvalidError(f'the mode is "x", "a" or "w", not {mode!r}')
    array = array_of(values)
    cells = array.shape[2::-1]
    ranks = _ranks_of(division, cells)
    corner = _triple("origin", (0.0, 0.0, 0.0) if origin is None else origin)
    lengths = _triple("region", cells if region is None else region)
    faces = None if nodes is None else [np.asarray(axis, float).tolist() for axis in _triple("nodes", nodes)]
    description: _native._Description = {
        "format": format,
        "data_type": array.dtype.name,
        "components": array.shape[3],
        "variables": [variables] if isinstance(variables, str) else variables,
        "array_shape": array_shape,
        "origin": corner,
        "region": lengths,
        "nodes": faces,
        "units": [_unit_of(name, unit) for name, unit in (units or {}).items()],
        "mode": mode,
    }
    writer = _native.Writer(full_path(path), ranks, description, *_moment_of(values, step, time))
    check_positions(values, faces or list(map(_even_nodes, corner, lengths, cells)))
    _write_ranks(writer, ranks, array)


def _write_ranks(writer: _native.Writer, ranks: _native.Ranks, array: NDArray[Any]) -> None:
    def prepare(rank: int) -> None:
        head, tail = ranks.box_of(rank)
        box = tuple(slice(head[axis] - 1, tail[axis]) for axis in (2, 1, 0))
        piece = np.require(array[box], array.dtype.newbyteorder("="), ["C_CONTIGUOUS", "ALIGNED"])
        writer.prepare_rank(rank, piece.reshape(-1).view(np.uint8))

    try:
        with ThreadPoolExecutor(THREADS) as pool:
            list(pool.map(prepare, range(ranks.count())))
        writer.commit()
    finally:
        writer.discard()


def _moment_of(values: ArrayLike, step: int | None, time: float | None) -> tuple[int, float]:
    step = whole_number((coordinate_of(values, "step") or 0) if step is None else step)
    if not 0 <= step <= LARGEST_STEP:
        raise InvalidError(f"a step is from 0 to {LARGEST_STEP}, not {step}")
    return step, float((coordinate_of(values, "time") or 0) if time is None else time)


def _even_nodes(start: float, length: float, cells: int) -> NDArray[np.float64]:
    return np.linspace(start, start + length, cells + 1)


def _unit_of(name: str, given: Unit | str) -> tuple[str, str, float, float | None]:
    unit = Unit(given) if isinstance(given, str) else given
    return name, unit.symbol, unit.reference, unit.difference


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
