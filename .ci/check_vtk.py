"""Gives frm's VTK, VTI and PLOT3D files to VTK's own readers, and checks each value against its coordinates.

usage: check_vtk.py PATH/TO/frm PATH/TO/conformance/data

Every source value is i + 40 j + 1600 k + 64000 n + 3000 step.
"""

import itertools
import math
import shutil
import subprocess
import sys
import tempfile
from bisect import bisect_left
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree import ElementTree

from vtkmodules.vtkCommonDataModel import vtkDataSet
from vtkmodules.vtkIOLegacy import vtkDataSetReader
from vtkmodules.vtkIOParallel import vtkMultiBlockPLOT3DReader
from vtkmodules.vtkIOXML import vtkXMLImageDataReader, vtkXMLPImageDataReader

WEIGHTS = (1, 40, 1600)


@dataclass
class Source:
    index: str
    components: int
    times: dict[int, float]
    nodes: list[list[float]]


def uniform(*cells: int) -> list[list[float]]:
    return [[-1 + n / 4 for n in range(count + 1)] for count in cells]


SOURCES = [
    Source("guide/prs.dfi", 1, {0: 0.0, 100: 12.5}, uniform(12, 10, 8)),
    Source("halo-f64/vel.dfi", 3, {10: 1.25}, uniform(10, 8, 6)),
    Source("big-endian/vel.dfi", 3, {10: 1.25}, uniform(8, 6, 4)),
    Source("cdm-plot3d/field.dfi", 4, {10: 1.25}, uniform(8, 6, 4)),
]
VELOCITY = replace(SOURCES[0], index="guide/vel.dfi", components=3)
STRETCHED = Source(
    "cdm-stretched/field.dfi",
    4,
    {10: 1.25},
    [[-1, -0.875, -0.75, -0.5, 0], [-1, -0.875, -0.625, -0.25], [-1, -0.875, -0.5]],
)


@dataclass
class Case:
    source: Source
    format: str
    file_type: str
    data_type: str
    pieces: str
    first: int = 1
    stride: int = 1

    def kept(self, axis: int) -> range:
        """The source cells that the output has."""
        return range(self.first, len(self.source.nodes[axis]), self.stride)

    def edges(self, axis: int) -> list[float]:
        nodes, kept = self.source.nodes[axis], self.kept(axis)
        end = nodes[-1] if self.source is STRETCHED else nodes[kept[-1] - 1] + self.stride / 4
        return [nodes[cell - 1] for cell in kept] + [end]

    def index_at(self, axis: int, position: float) -> float:
        """A cell's index inside it, and the mean index of the cells around a node."""
        at = bisect_left(self.edges(axis), position - 1e-6)
        if self.format == "vti":
            assert math.isclose(position, sum(self.edges(axis)[at - 1 : at + 1]) / 2, abs_tol=1e-6), position
            return self.kept(axis)[at - 1]
        assert math.isclose(position, self.edges(axis)[at], abs_tol=1e-6), position
        around = self.kept(axis)[max(at - 1, 0) : at + 1]
        return sum(around) / len(around)

    def check(self, data: vtkDataSet, step: int, names: list[str] | None = None) -> set[tuple[float, ...]]:
        """Checks every value of the arrays `names`, or of all, and gives the places that have one."""
        holder = data.GetCellData() if self.format == "vti" else data.GetPointData()
        arrays = [holder.GetArray(key) for key in names or range(holder.GetNumberOfArrays())]
        assert all(array is not None for array in arrays), f"an array of {names} is missing"
        places = set()
        for n in range(arrays[0].GetNumberOfTuples()):
            if self.format == "vti":
                bounds = data.GetCell(n).GetBounds()
                place = tuple((bounds[2 * axis] + bounds[2 * axis + 1]) / 2 for axis in range(3))
            else:
                place = data.GetPoint(n)
            base = sum(WEIGHTS[axis] * self.index_at(axis, place[axis]) for axis in range(3)) + 3000 * step
            expected = [base + 64000 * component for component in range(self.source.components)]
            if "Int" in self.data_type:
                expected = [math.floor(value + 0.5) for value in expected]
            found = [value for array in arrays for value in array.GetTuple(n)]
            assert found == expected, f"at {place}: {found}, expected {expected}"
            places.add(place)
        return places

    def read(self, path: Path) -> vtkDataSet:
        if self.format == "plot3d":
            reader = vtkMultiBlockPLOT3DReader()
            reader.SetFunctionFileName(str(path))
            parts = path.stem.split("_")
            reader.SetXYZFileName(str(path.with_name("_".join([parts[0], *parts[2:]]) + ".xyz")))
            reader.SetBinaryFile(self.file_type != "ascii")
            reader.SetHasByteCount(self.file_type == "Fortran_Binary")
            reader.SetDoublePrecision(self.data_type == "Float64")
            reader.SetByteOrderToLittleEndian()
            reader.MultiGridOn()
            reader.Update()
            return reader.GetOutput().GetBlock(0)
        kinds = {".vtk": vtkDataSetReader, ".vti": vtkXMLImageDataReader, ".pvti": vtkXMLPImageDataReader}
        reader = kinds[path.suffix]()
        reader.SetFileName(str(path))
        reader.Update()
        return reader.GetOutput()

    def files(self, out: Path, step: int) -> list[Path]:
        if self.format != "vti":
            return list(out.glob(f"*_{step:010}*"))
        listed = ElementTree.parse(next(out.glob("*.pvd"))).iter("DataSet")
        time = self.source.times[step]
        return [out / entry.attrib["file"] for entry in listed if float(entry.attrib["timestep"]) == time]

    def run(self, frm: Path, data: Path, work: Path) -> None:
        crop = "" if self.pieces == "MxM" else f"CropIndexStart=({self.first},{self.first},{self.first})"
        (work / "c.tp").write_text(
            f'ConvData {{ InputDFI[@]="{data / self.source.index}" ConvType="{self.pieces}" OutputDir="out" {crop}\n'
            f'OutputFormat="{self.format}" OutputFormatType="{self.file_type}" OutputDataType="{self.data_type}"\n'
            f"ThinningOut={self.stride} }}"
        )
        subprocess.run([frm, "convert", "-q", "-f", "c.tp", "-n", "2"], cwd=work, check=True)
        self.check_folder(work / "out")

    def check_folder(self, out: Path, names: list[str] | None = None) -> None:
        count = math.prod(len(self.kept(axis)) + (self.format != "vti") for axis in range(3))
        for step in self.source.times:
            places = set().union(*(self.check(self.read(path), step, names) for path in self.files(out, step)))
            assert len(places) == count, f"{len(places)} places have a value, expected {count}"


@dataclass
class NamedCase:
    """`--name`: each field, with the arrays that it becomes."""

    form: Case
    fields: list[tuple[Source, list[str]]]

    def run(self, frm: Path, data: Path, work: Path) -> None:
        form = self.form
        inputs = " ".join(f'InputDFI[@]="{data / source.index}"' for source, _ in self.fields)
        (work / "c.tp").write_text(
            f'ConvData {{ {inputs} ConvType="{form.pieces}" OutputFormatType="{form.file_type}" }}'
        )
        flags = f"--name all --to {form.format} --type {form.data_type} --thin {form.stride} -n 2 -o out"
        if form.first > 1:
            flags += f" --crop {form.first}:,{form.first}:,{form.first}:"
        subprocess.run([frm, "convert", "-q", "-f", "c.tp", *flags.split()], cwd=work, check=True)
        for source, names in self.fields:
            replace(form, source=source).check_folder(work / "out", names)


@dataclass
class SeriesCase:
    """Two runs of `vel` on different grids, in the commands that `runs` gives."""

    format: str
    runs: list[str]

    def run(self, frm: Path, data: Path, work: Path) -> None:
        shutil.copytree(data / "guide", work / "a")
        shutil.copytree(data / "halo-f64", work / "b")
        for words in self.runs:
            subprocess.run(
                [frm, "convert", "-q", "--to", self.format, "-o", "out", *words.split()], cwd=work, check=True
            )
        for source in (VELOCITY, SOURCES[1]):
            Case(source, self.format, "binary", "Float32", "Mx1").check_folder(work / "out", ["vel"])


def plain_cases() -> list[Case]:
    forms = [
        *itertools.product(["vtk", "vti"], ["ascii", "binary"], ["Float32", "Float64", "Int32", "UInt64"]),
        *itertools.product(["plot3d"], ["ascii", "binary", "Fortran_Binary"], ["Float32", "Float64"]),
    ]
    cuts = [("Mx1", 1, 1), ("MxM", 1, 1), ("MxN", 2, 1), ("Mx1", 2, 2)]
    every = itertools.product([*SOURCES, STRETCHED], forms, cuts)
    return [Case(source, *form, *cut) for source, form, cut in every if source is not STRETCHED or form[0] != "vti"]


def cases() -> list[Case | NamedCase | SeriesCase]:
    plain = plain_cases()
    sets = {
        SOURCES[0].index: [(SOURCES[0], ["prs"]), (VELOCITY, ["vel"])],
        SOURCES[3].index: [(SOURCES[3], ["uvw", "q"]), (SOURCES[2], ["vel"])],
        STRETCHED.index: [(STRETCHED, ["uvw", "q"])],
    }
    named = [
        NamedCase(case, sets[case.source.index])
        for case in plain
        if case.source.index in sets and case.format != "plot3d" and case.data_type in ("Float32", "UInt64")
    ]
    chains = [
        ["a/vel.dfi b"],
        ["-n 2 a/vel.dfi", "b"],
        ["b", "-s 100 -n 3 a/vel.dfi", "-s 0 a/vel.dfi"],
        ["--name all a b"],
        ["--name all -n 4 b", "--name all a"],
    ]
    return [*plain, *named, *(SeriesCase(format, runs) for format in ("vti", "vtk") for runs in chains)]


def main() -> None:
    frm, data = (Path(argument).resolve() for argument in sys.argv[1:])
    failed = 0
    for case in cases():
        with tempfile.TemporaryDirectory() as work:
            try:
                case.run(frm, data, Path(work))
            except AssertionError as reason:
                print(f"FAIL {case}: {reason}")
                failed += 1
    print(f"vtk: {len(cases()) - failed} passed, {failed} failed")
    sys.exit(1 if failed else 0)


if __name__ == "__main__":
    main()
