"""Gives frm's CGNS files to cgnscheck, cgnslist and VTK's reader, and checks every value.

usage: check_cgns.py PATH/TO/frm PATH/TO/conformance/data

Every source value is i + 40 j + 1600 k + 64000 n + 3000 step, and a time is an eighth of its step.
"""

import itertools
import math
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from vtkmodules.vtkCommonCore import vtkDataArray
from vtkmodules.vtkCommonDataModel import vtkStructuredGrid
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline
from vtkmodules.vtkIOCGNSReader import vtkCGNSReader

WEIGHTS = (1, 40, 1600)


@dataclass
class Axis:
    """The source's numbers of the output's cells, and the positions of its nodes."""

    cells: list[float]
    nodes: list[float]

    def means(self) -> list[float]:
        """The mean number of the cells around each node."""
        around = [self.cells[max(node - 1, 0) : node + 1] for node in range(len(self.nodes))]
        return [sum(cells) / len(cells) for cells in around]


def uniform(first: int, last: int, stride: int = 1) -> Axis:
    cells = range(first, last + 1, stride)
    ends = [*cells, cells[-1] + stride]
    return Axis(list(cells), [-1 + (cell - 1) / 4 for cell in ends])


def halved(cells: int) -> Axis:
    axis = uniform(1, cells, 2)
    return replace(axis, cells=[cell + 0.5 for cell in axis.cells])


def stretched(*nodes: float) -> Axis:
    return Axis(list(range(1, len(nodes))), list(nodes))


@dataclass
class Case:
    source: str
    flags: str
    axes: list[Axis]
    arrays: dict[str, list[int]]
    """The source's components in each array that VTK should find."""
    steps: tuple[int, ...] = (0, 100)
    file: str = "all.cgn"
    is_rounded: bool = False

    def spanned(self) -> list[int]:
        """The source's axes that the zone has."""
        flat = [axis for axis in range(3) if len(self.axes[axis].cells) == 1]
        return [axis for axis in range(3) if axis not in flat[-1:]]


X, Y, Z = uniform(1, 12), uniform(1, 10), uniform(1, 8)
FLOW = {"prs": [0], "vel": [0, 1, 2]}
SMALL = [uniform(1, 8), uniform(1, 6), uniform(1, 4)]
STRETCHED = [
    stretched(-1, -0.875, -0.75, -0.5, 0),
    stretched(-1, -0.875, -0.625, -0.25),
    stretched(-1, -0.875, -0.5),
]
VARIABLES = {"uvw": [0, 1, 2], "q": [3]}
CASES = [
    Case("guide", "--name all", [X, Y, Z], FLOW),
    Case("guide/prs.dfi", "", [X, Y, Z], {"prs": [0]}, file="prs.cgn"),
    Case("guide", "--name all --type f32", [X, Y, Z], FLOW),
    Case("guide", "--name all --type i32", [X, Y, Z], FLOW, is_rounded=True),
    Case("guide", "--name all --type i64", [X, Y, Z], FLOW, is_rounded=True),
    Case("guide", "--name all --grid 6,5,4", [halved(12), halved(10), halved(8)], FLOW),
    Case(
        "guide",
        "--name all --crop 2:,3:9,: --thin 2",
        [uniform(2, 12, 2), uniform(3, 9, 2), uniform(1, 8, 2)],
        FLOW,
    ),
    Case(
        "guide",
        "--name all --crop :,:,3",
        [X, Y, uniform(3, 3)],
        {"prs": [0], "vel": [0, 1], "velNormal": [2]},
    ),
    Case(
        "guide",
        "--name all --crop :,4,:",
        [X, uniform(4, 4), Z],
        {"prs": [0], "vel": [0, 2], "velNormal": [1]},
    ),
    Case(
        "guide",
        "--name all --crop 5,:,:",
        [uniform(5, 5), Y, Z],
        {"prs": [0], "vel": [1, 2], "velNormal": [0]},
    ),
    Case("big-endian/vel.dfi", "--name all", SMALL, {"vel": [0, 1, 2]}, (10,)),
    Case("cdm-plot3d/field.dfi", "", SMALL, VARIABLES, (10,), "field.cgn"),
    Case("cdm-stretched/field.dfi", "--name all", STRETCHED, VARIABLES, (10,)),
]


def run(*command: object) -> str:
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    said = done.stdout + done.stderr
    assert done.returncode == 0, f"{words}: {said}"
    return said


def check_layout(case: Case, path: Path) -> None:
    """iRIClib finds a base and a zone by name, and a solution by its place."""
    verdict = run("cgnscheck", path)
    assert "checking complete" in verdict and "ERROR" not in verdict, verdict
    nodes = re.findall(r"\+-(\S+) +-- (\S+)", run("cgnslist", "-l", path))
    bases = ["iRIC3D", "iRIC"] if len(case.spanned()) == 3 else ["iRIC"]
    numbers = range(1, len(case.steps) + 1)
    solutions = [f"Flow{kind}Solution{n}" for n in numbers for kind in ("", "Cell")]
    for label, names in [
        ("CGNSBase_t", bases),
        ("Zone_t", ["iRICZone"] * len(bases)),
        ("FlowSolution_t", solutions * len(bases)),
    ]:
        assert [name for name, own in nodes if own == label] == names, nodes


def tuples(array: vtkDataArray) -> list[list[float]]:
    components = range(array.GetNumberOfComponents())
    places = range(array.GetNumberOfTuples())
    return [[array.GetComponent(place, n) for n in components] for place in places]


def in_array_order(along: list[list[float]]) -> list[tuple[float, ...]]:
    return [place[::-1] for place in itertools.product(*along[::-1])]


def check_step(case: Case, zone: vtkStructuredGrid, step: int) -> None:
    spanned = case.spanned()
    points = in_array_order([case.axes[axis].nodes for axis in spanned])
    assert tuples(zone.GetPoints().GetData()) == [[*point, 0][:3] for point in points]
    cells = [axis.cells for axis in case.axes]
    nodes = [case.axes[axis].means() if axis in spanned else cells[axis] for axis in range(3)]
    for holder, numbers in [(zone.GetCellData(), cells), (zone.GetPointData(), nodes)]:
        names = {holder.GetArrayName(n) for n in range(holder.GetNumberOfArrays())}
        assert names == set(case.arrays), names
        places = in_array_order(numbers)
        firsts = [sum(w * n for w, n in zip(WEIGHTS, place, strict=True)) + 3000 * step for place in places]
        if case.is_rounded:
            firsts = [math.floor(value + 0.5) for value in firsts]
        for name, components in case.arrays.items():
            found = [values[: len(components)] for values in tuples(holder.GetArray(name))]
            assert found == [[first + 64000 * n for n in components] for first in firsts], name


def check_values(case: Case, path: Path) -> None:
    reader = vtkCGNSReader()
    reader.SetFileName(str(path))
    reader.UpdateInformation()
    reader.EnableAllCellArrays()
    reader.EnableAllPointArrays()
    times = reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS())
    assert list(times) == [step / 8 for step in case.steps], times
    for step in case.steps:
        reader.UpdateTimeStep(step / 8)
        blocks = reader.GetOutput().NewIterator()
        blocks.InitTraversal()
        zone = blocks.GetCurrentDataObject()
        assert isinstance(zone, vtkStructuredGrid), zone
        check_step(case, zone, step)


def main() -> None:
    frm, data = (Path(argument).resolve() for argument in sys.argv[1:])
    for case in CASES:
        print(case.source, case.flags, flush=True)
        with tempfile.TemporaryDirectory() as folder:
            flags = case.flags.split()
            run(frm, "convert", "--to", "cgns", *flags, "-o", folder, data / case.source)
            check_layout(case, Path(folder, case.file))
            check_values(case, Path(folder, case.file))
    print(f"{len(CASES)} CGNS files are right")


if __name__ == "__main__":
    main()
