"""Gives frm's NetCDF files to the C libraries' tools, to xarray and to ParaView's reader, and checks each value.

usage: check_netcdf.py PATH/TO/frm PATH/TO/shared

Every source value is i + 40 j + 1600 k + 64000 n + 3000 step.
"""

import re
import subprocess
import sys
import tempfile
import warnings
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import xarray
from numpy.typing import NDArray
from vtkmodules.vtkCommonDataModel import vtkDataSet
from vtkmodules.vtkIONetCDF import vtkNetCDFCFReader

Numbers = NDArray[np.float64]
TYPES = {"i32": "int", "i64": "int64", "u32": "uint", "u64": "uint64", "f32": "float", "f64": "double"}
SHORT_TYPES = {"i16": "short", "u16": "ushort"}
VELOCITY = {"vel_u": 0, "vel_v": 1, "vel_w": 2}
BUNDLE = {"u": 0, "v": 1, "w": 2, "q": 3}


def uniform(*cells: int) -> list[Numbers]:
    return [-1 + np.arange(count + 1, dtype=np.float64) / 4 for count in cells]


def output_of(*command: str | Path) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, f"{command[0]} failed: {done.stderr}"
    return done.stdout


def dumped(path: Path, name: str) -> Numbers:
    """A variable's values by ncdump, which prints a fill value as an underscore."""
    text = output_of("ncdump", "-p", "9,17", "-v", name, path).partition("\ndata:")[2]
    words = text[text.index("=") + 1 : text.index(";")].split(",")
    return np.array([float(word.strip().replace("_", "nan")) for word in words])


def formula(nodes: list[Numbers], centres: list[Numbers], component: int, steps: list[int]) -> Numbers:
    """By (step, z, y, x), for the cells with these centres. Those before the first node are guide cells."""
    i, j, k = (np.searchsorted(along, own) for along, own in zip(nodes, centres, strict=True))
    step, k, j, i = np.ix_(np.array(steps), k, j, i)
    return np.asarray(i + 40 * j + 1600 * k + 64000 * component + 3000 * step, dtype=np.float64)


def check_kind(path: Path) -> str:
    """Gives the header."""
    assert output_of("ncdump", "-k", path).strip() == "netCDF-4"
    assert "DIMENSION_LIST" in output_of("h5dump", path)
    return output_of("ncdump", "-h", path)


@dataclass
class Conversion:
    sources: str
    nodes: list[Numbers] = field(repr=False)
    steps: list[int]
    components: dict[str, int]
    options: str = ""
    pieces: int = 1
    type_name: str = "(float|double)"
    # The variables that have only some of the steps.
    own_steps: dict[str, list[int]] = field(default_factory=dict)

    def run(self, frm: Path, shared: Path, work: Path) -> None:
        sources = [shared / source for source in self.sources.split()]
        output_of(frm, "convert", "--to", "netcdf", "--name", "all", "-o", work, *self.options.split(), *sources)
        paths = sorted(work.glob("*.nc"))
        assert len(paths) == self.pieces
        for path in paths:
            header = check_kind(path)
            assert ':Conventions = "CF-' in header
            for name in self.components:
                assert re.search(rf"\t{self.type_name} {name}\(time, z, y, x\)", header), header
                np.testing.assert_array_equal(dumped(path, name), self.expected(path, name).ravel())
            for engine in ("netcdf4", "h5netcdf"):
                with warnings.catch_warnings(action="error"), xarray.open_dataset(path, engine=engine) as data:
                    self.check_xarray(path, data)
            if self.type_name not in ("int64", "uint64", "uint", "ushort"):
                self.check_vtk(path)

    def expected(self, path: Path, name: str) -> Numbers:
        values = formula(self.nodes, [dumped(path, axis) for axis in "xyz"], self.components[name], self.steps)
        values[~np.isin(self.steps, self.own_steps.get(name, self.steps))] = np.nan
        return values

    def check_xarray(self, path: Path, data: xarray.Dataset) -> None:
        assert set(data.data_vars) == {*self.components, "x_bnds", "y_bnds", "z_bnds"}
        assert list(data.coords["step"]) == self.steps
        assert list(data.time) == [step / 8 for step in self.steps]
        for axis, nodes in zip("xyz", self.nodes, strict=True):
            bounds = data[data[axis].bounds].to_numpy()
            first = np.searchsorted(nodes, bounds[0, 0])
            np.testing.assert_array_equal(bounds, np.c_[nodes[:-1], nodes[1:]][first : first + len(bounds)])
            np.testing.assert_array_equal(data[axis], bounds.mean(axis=1))
            assert self.options or len(bounds) == len(nodes) - 1
        for name in self.components:
            np.testing.assert_array_equal(data[name], self.expected(path, name))

    def check_vtk(self, path: Path) -> None:
        """With the reader's defaults, each value must be at its cell's centre."""
        reader = vtkNetCDFCFReader()
        reader.SetFileName(str(path))
        reader.UpdateMetaData()
        reader.SetDimensions("(z, y, x)")
        z, y, x = np.meshgrid(*(dumped(path, axis) for axis in "zyx"), indexing="ij")
        expected = {name: self.expected(path, name) for name in self.components}
        for record, step in enumerate(self.steps):
            reader.UpdateTimeStep(step / 8)
            grid = vtkDataSet.SafeDownCast(reader.GetOutputDataObject(0))
            points = range(grid.GetNumberOfPoints())
            np.testing.assert_array_equal([grid.GetPoint(n) for n in points], np.c_[x.ravel(), y.ravel(), z.ravel()])
            for name, values in expected.items():
                array = grid.GetPointData().GetArray(name)
                np.testing.assert_array_equal([array.GetTuple1(n) for n in points], values[record].ravel())


@dataclass
class Recut:
    """CDMlib's own layout, for three ranks."""

    source: str
    files_of_a_rank: int

    def run(self, frm: Path, shared: Path, work: Path) -> None:
        output_of(frm, "--mode", "recut", "--division", "3,1,1", "-s", "all", "-o", work, shared / self.source)
        for rank in range(3):
            paths = sorted(work.glob(f"{rank:06}/vel*.nc"))
            assert len(paths) == self.files_of_a_rank
            for path in paths:
                header = check_kind(path)
                assert "time = UNLIMITED" in header and 'u:units = "m/s"' in header
                # With a guide cell on each side.
                indexes = [np.arange(4 * rank, 4 * rank + 6), np.arange(12), np.arange(10)]
                centres = [np.asarray(-1 + (own - 0.5) / 4, dtype=np.float64) for own in indexes]
                for axis, own in zip("xyz", centres, strict=True):
                    np.testing.assert_array_equal(dumped(path, axis), own)
                steps = [round(8 * time) for time in dumped(path, "time")]
                assert len(steps) * len(paths) == 2
                for component, name in enumerate("uvw"):
                    expected = formula(uniform(12, 10, 8), centres, component, steps)
                    np.testing.assert_array_equal(dumped(path, name), expected.ravel())


def cases() -> list[Conversion | Recut]:
    data = "conformance/data"
    usual = uniform(12, 10, 8)
    both = {"prs": 0, **VELOCITY}
    stretched = [[-1, -0.875, -0.75, -0.5, 0], [-1, -0.875, -0.625, -0.25], [-1, -0.875, -0.5]]
    return [
        Conversion(f"{data}/guide", usual, [0, 100], both),
        Conversion(f"{data}/guide", usual, [0, 100], both, "--division 2,1,2", pieces=4),
        Conversion(f"{data}/guide", usual, [0, 100], both, "--crop 2:7,3:9,5:6"),
        Conversion(f"{data}/big-endian", uniform(8, 6, 4), [10], VELOCITY),
        Conversion(f"{data}/cdm-plot3d", uniform(8, 6, 4), [10], BUNDLE),
        Conversion(f"{data}/cdm-stretched", [np.array(nodes) for nodes in stretched], [10], BUNDLE),
        Conversion(
            f"{data}/guide/prs.dfi cdmlib-runs/fub/vel.dfi",
            usual,
            [0, 10, 100],
            both,
            own_steps={"prs": [0, 100]} | dict.fromkeys(VELOCITY, [0, 10]),
        ),
        *(
            Conversion(f"{data}/guide", usual, [0, 100], both, f"--type {short}", type_name=name)
            for short, name in TYPES.items()
        ),
        *(
            Conversion(f"{data}/guide/prs.dfi", usual, [0], {"prs": 0}, f"-s 0 --type {short}", type_name=name)
            for short, name in SHORT_TYPES.items()
        ),
        *(Conversion(f"cdmlib-runs/{run}", usual, [0, 10], both) for run in ("nc-step", "nc-rank", "fub")),
        Recut("cdmlib-runs/nc-step/vel.dfi", 2),
        Recut("cdmlib-runs/nc-rank/vel.dfi", 1),
    ]


def main() -> None:
    frm, shared = (Path(argument).resolve() for argument in sys.argv[1:])
    failed = 0
    for case in cases():
        with tempfile.TemporaryDirectory() as work:
            try:
                case.run(frm, shared, Path(work))
            except AssertionError as reason:
                print(f"FAIL {case}: {reason}")
                failed += 1
    print(f"netcdf: {len(cases()) - failed} passed, {failed} failed")
    sys.exit(1 if failed else 0)


if __name__ == "__main__":
    main()
