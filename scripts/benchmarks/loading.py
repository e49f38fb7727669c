"""Loads a vector of SPH files in several ways, and prints their median seconds as JSON.

usage: loading.py INDEX ROUNDS
"""

import json
import random
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import NDArray

import dfi

HEADER_BYTES = 96
PLANE = 100
Values = NDArray[np.float32]


def by_hand(files: list[Path], shape: tuple[int, ...], division: tuple[int, ...]) -> Values:
    """At its best: the ranks' boxes are even, and known without reading a DFI."""
    whole = np.empty(shape, np.float32)
    nk, nj, ni = (cells // parts for cells, parts in zip(shape[:3], reversed(division), strict=True))
    corners = product(range(0, shape[0], nk), range(0, shape[1], nj), range(0, shape[2], ni))
    for path, (k, j, i) in zip(files, corners, strict=True):
        piece = np.fromfile(path, np.float32, nk * nj * ni * 3, offset=HEADER_BYTES)
        whole[k : k + nk, j : j + nj, i : i + ni] = piece.reshape(nk, nj, ni, 3)
    return whole


def ways_for(index: str) -> dict[str, Callable[[], Values]]:
    field = dfi.open(index)
    lazy = xr.open_dataset(index, cache=False).vel
    chunked = xr.open_dataset(index, chunks={}).vel
    ways: dict[str, Callable[[], Values]] = {
        "`numpy.fromfile`, by hand": partial(by_hand, field.files(), field.shape, field.division),
        "`dfi.open` and `read`": lambda: dfi.open(index).read(),
        "`xarray.open_dataset` and `values`": lambda: xr.open_dataset(index).vel.values[0],
        "the same with `chunks={}`": lambda: xr.open_dataset(index, chunks={}).vel.values[0],
    }
    whole, *others = (way() for way in ways.values())
    if not all(np.array_equal(whole, other) for other in others):
        raise SystemExit("the ways do not give the same values")

    def plane(array: xr.DataArray, axis: str) -> Values:
        return array.isel({"time": -1, axis: PLANE}).values

    for axis in "zyx":
        ways[f"a plane at one {axis}"] = partial(plane, lazy, axis)
    ways["a plane at one z, with `chunks={}`"] = partial(plane, chunked, "z")
    ways["the same in two selections"] = lambda: chunked.isel(time=-1).isel(z=PLANE).values
    return ways


def main() -> None:
    ways = ways_for(sys.argv[1])
    times: dict[str, list[float]] = {name: [] for name in ways}
    shuffler = random.Random(0)
    for _ in range(int(sys.argv[2])):
        for name in shuffler.sample(list(ways), len(ways)):
            start = time.perf_counter()
            ways[name]()
            times[name].append(time.perf_counter() - start)
    print(json.dumps({name: statistics.median(seconds) for name, seconds in times.items()}))


if __name__ == "__main__":
    main()
