"""Dask's chunks, from the ranks' boxes."""

from collections.abc import Sequence
from itertools import pairwise

# Large enough that a task's own cost is small, and small enough for a few copies in each of many threads.
CHUNK_BYTES = 8 << 20


def chunks_of(edges: Sequence[Sequence[int]], cell_bytes: int) -> list[tuple[int, ...]]:
    """The chunks along x, y and z, for ranks whose boxes meet at `edges`.

    Small boxes are merged, along x first. A large one is cut, along z first, where its parts lie together in its file.
    """
    most_cells = max(CHUNK_BYTES // cell_bytes, 1)
    chunks = [tuple(end - start for start, end in pairwise(axis)) for axis in edges]
    for axis, widths in enumerate(chunks):
        room = max(most_cells // _largest(chunks[:axis]), 1)
        merged_width = room // _largest(chunks[axis + 1 :])
        chunks[axis] = _cut(widths, room) if max(widths) > room else _merged(widths, merged_width)
    return chunks


def _largest(chunks: Sequence[Sequence[int]]) -> int:
    cells = 1
    for widths in chunks:
        cells *= max(widths)
    return cells


def _cut(widths: Sequence[int], most: int) -> tuple[int, ...]:
    """Each width that is over `most` becomes even parts that are not."""
    parts: list[int] = []
    for width in widths:
        count = -(-width // most)
        parts += [width // count + (part < width % count) for part in range(count)]
    return tuple(parts)


def _merged(widths: Sequence[int], most: int) -> tuple[int, ...]:
    merged: list[int] = []
    for width in widths:
        if merged and merged[-1] + width <= most:
            merged[-1] += width
        else:
            merged.append(width)
    return tuple(merged)
