"""Runs that are written without dfi, by the formula of the example run."""

import itertools
from pathlib import Path

import numpy as np

EXAMPLE = Path(__file__).parents[3] / "testdata" / "old"


def formula(cells, steps, components=None):
    """With the axes step, z, y, x, and the component if there is a number of them."""
    step, k, j, i, n = np.ix_(steps, *(range(1, count + 1) for count in reversed(cells)), range(components or 1))
    values = i + 40 * j + 1600 * k + 64000 * n + 3000 * step
    return values if components else values[..., 0]


def write_run(
    folder, name="f", *, widths=((3, 2), (4,), (1, 2)), steps=(0,), variables=("p",), dtype="<f4", holes=(), **keys
):
    """BOV files with the components side by side. `keys` replace those of FileInfo. Gives the index."""
    folder.mkdir(exist_ok=True)
    dtype = np.dtype(dtype)
    cells = [sum(parts) for parts in widths]
    values = formula(cells, steps, len(variables)).astype(dtype)
    spans = [list(itertools.pairwise(np.cumsum([0, *parts]).tolist())) for parts in widths]
    boxes = [box[::-1] for number, box in enumerate(itertools.product(*spans[::-1])) if number not in holes]
    info = {
        "DirectoryPath": '"./"',
        "Prefix": f'"{name}"',
        "FileFormat": '"bov"',
        "GuideCell": 0,
        "DataType": f'"{dtype.name}"',
        "Endian": '"big"' if dtype.byteorder == ">" else '"little"',
        "ArrayShape": '"nijk"',
        "Component": len(variables),
        **keys,
    }
    ranks = ""
    for rank, box in enumerate(boxes):
        head, tail = zip(*((start + 1, end) for start, end in box), strict=True)
        ranks += f"Rank[@] {{ ID = {rank} HeadIndex = {head} TailIndex = {tail} }}\n"
        for step, array in zip(steps, values, strict=True):
            stem = "_".join(filter(None, [info["Prefix"].strip('"'), f"{step:010}"]))
            piece = array[tuple(slice(*span) for span in reversed(box))]
            piece.tofile(folder / (stem + (f"_id{rank:06}" if len(boxes) > 1 else "") + ".dat"))
    (folder / f"{name}_ranks.dfi").write_text(
        f"Domain {{ GlobalOrigin = (1, 2, 3) GlobalRegion = {tuple(count / 2 for count in cells)}\n"
        f"GlobalVoxel = {tuple(cells)} GlobalDivision = {tuple(map(len, widths))} }}\nProcess {{\n{ranks}}}\n"
    )
    lines = [
        "FileInfo {",
        *(f"{key} = {value}" for key, value in info.items()),
        *(f'Variable[@] {{ name = "{variable}" }}' for variable in variables),
        "}",
        f'FilePath {{ Process = "{name}_ranks.dfi" }}',
        "TimeSlice {",
        *(f"Slice[@] {{ Step = {step} Time = {step / 4} }}" for step in steps),
        "}",
    ]
    index = folder / f"{name}.dfi"
    index.write_text("\n".join(lines))
    return index


def bytes_read():
    """By this process so far."""
    counts = dict(line.split(": ") for line in Path("/proc/self/io").read_text().splitlines())
    return int(counts["rchar"])
