"""Arrays as runs. The files are read back with NumPy alone."""

import resource
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from runs import EXAMPLE, formula

import dfi

CELLS = (7, 4, 3)
SCALAR = formula(CELLS, [0])[0].astype("f4")
VECTOR = formula(CELLS, [0], 3)[0].astype("f4")
SPH_HEADER_BYTES = 96


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_example_run_comes_back_byte_for_byte(tmp_path):
    old = dfi.open(EXAMPLE / "vel.dfi")
    same = {"division": old.division, "origin": old.origin, "region": old.region, "units": old.units}
    for step, time in zip(old.steps, old.times, strict=True):
        dfi.write(tmp_path / "vel.dfi", old.read(step), step=step, time=time, mode="a", **same)
    expected = {name: content for name, content in contents(EXAMPLE / "SPH").items() if name.startswith("vel")}
    assert {name: content for name, content in contents(tmp_path).items() if name.endswith(".sph")} == expected
    index_from_units = [(folder / "vel.dfi").read_text().partition("UnitList")[2] for folder in (tmp_path, EXAMPLE)]
    assert index_from_units[0] == index_from_units[1]


@pytest.mark.parametrize(
    ("division", "last_box"),
    [
        (2, np.s_[:, :, 4:]),
        (np.int64(2), np.s_[:, :, 4:]),
        ((3, 1, 2), np.s_[2:, :, 5:]),
        (np.array([1, 4, 1]), np.s_[:, 3:, :]),
        (([1, 6], [4], [1, 2]), np.s_[1:, :, 1:]),
    ],
)
def test_a_division_is_ranks_or_parts_or_widths(tmp_path, division, last_box):
    dfi.write(tmp_path / "vel.dfi", VECTOR, division=division)
    last = max(tmp_path.glob("*.sph"))
    assert_array_equal(np.fromfile(last, "<f4", offset=SPH_HEADER_BYTES)[:-1], VECTOR[last_box].ravel())
    assert_array_equal(dfi.open(tmp_path).read(), VECTOR)


@pytest.mark.parametrize(
    "values",
    [
        np.asfortranarray(VECTOR),
        VECTOR.astype(">f4"),
        VECTOR[::-1].copy()[::-1],
        np.frombuffer(b"." + VECTOR.tobytes(), "f4", offset=1).reshape(VECTOR.shape),
        xr.DataArray(VECTOR, dims=("z", "y", "x", "component")).transpose("component", "x", "z", "y").chunk(2),
    ],
)
def test_the_arrangement_in_memory_does_not_matter(tmp_path, values):
    dfi.write(tmp_path / "vel.dfi", values, format="bov")
    assert (tmp_path / "vel_0000000000.dat").read_bytes() == np.moveaxis(VECTOR, 3, 0).astype("<f4").tobytes()


def test_bov_takes_integers_side_by_side_and_plot3d_any_nodes(tmp_path):
    dfi.write(tmp_path / "ids.dfi", VECTOR.astype("i8"), format="bov", array_shape="nijk", variables=["a", "b", "c"])
    assert (tmp_path / "ids_0000000000.dat").read_bytes() == VECTOR.astype("<i8").tobytes()
    assert dfi.open(tmp_path / "ids.dfi").variables == ("a", "b", "c")
    nodes = [np.arange(count + 1) ** 2 for count in CELLS]
    dfi.write(tmp_path / "f.dfi", SCALAR, format="plot3d", nodes=nodes)
    assert_array_equal(xr.open_dataset(tmp_path / "f.dfi").z, [0.5, 2.5, 6.5])


def test_nothing_is_lost_unless_the_mode_says_so(tmp_path):
    index = tmp_path / "prs.dfi"
    dfi.write(index, SCALAR, division=2)
    dfi.write(tmp_path / "vel.dfi", VECTOR, division=2)
    before = contents(tmp_path)
    with pytest.raises(FileExistsError, match="prs.dfi: is there already"):
        dfi.write(index, SCALAR, division=2, step=1)
    with pytest.raises(dfi.InvalidError, match="it has Float32 values, not Float64"):
        dfi.write(index, SCALAR.astype("f8"), division=2, step=1, mode="a")
    assert contents(tmp_path) == before

    # The values come lazily from the files that they replace.
    lazy = xr.open_dataset(index, chunks={}).prs[0]
    dfi.write(index, 2 * lazy, division=3, region=CELLS, mode="w")
    assert_array_equal(dfi.open(index).read(), 2 * SCALAR)
    assert_array_equal(dfi.open(tmp_path / "vel.dfi").read(), VECTOR)


def test_a_data_array_brings_its_step_and_time(tmp_path):
    run = xr.open_dataset(EXAMPLE / "vel.dfi", chunks={})
    dfi.write(tmp_path / "vel.dfi", run.vel[-1], region=(2, 1.5, 1), units={"Length": "mm"})
    field = dfi.open(tmp_path)
    assert (field.steps, field.times, field.units) == ((100,), (0.5,), {"Length": dfi.Unit("mm", 1)})
    assert_array_equal(field.read(run.step[-1]), formula((16, 12, 8), [100], 3)[0])


def test_a_field_that_is_open_notices_its_new_division(tmp_path):
    index = tmp_path / "prs.dfi"
    cube = SCALAR[:2, :2, :2]
    dfi.write(index, cube, division=(2, 1, 1), format="bov")
    field = dfi.open(index)
    dfi.write(index, -cube, division=(1, 1, 2), format="bov", mode="w")
    assert_array_equal(field.read(), -cube)


def test_a_write_that_fails_half_way_changes_nothing(tmp_path):
    index = tmp_path / "prs.dfi"
    dfi.write(index, SCALAR, division=2)
    before = contents(tmp_path)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    # The first rank's file has 148 bytes, and the second's 388.
    resource.setrlimit(resource.RLIMIT_FSIZE, (200, limits[1]))
    try:
        with pytest.raises(dfi.FileError, match="id000001"):
            dfi.write(index, -SCALAR, division=([1, 6], [4], [3]), mode="w")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents(tmp_path) == before


def test_steps_that_are_appended_side_by_side_are_all_listed(tmp_path):
    index = tmp_path / "prs.dfi"
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda step: dfi.write(index, SCALAR, division=2, step=step, mode="a"), range(20)))
    assert dfi.open(index).steps == tuple(range(20))


@pytest.mark.parametrize(
    ("values", "arguments", "words"),
    [
        (SCALAR[0], {}, r"not the shape \(4, 7\)"),
        (SCALAR[:0], {}, "without cells"),
        (SCALAR.astype("i4"), {}, "sph files hold Float32 or Float64"),
        (SCALAR.astype("c8"), {}, '"complex64" is not one of'),
        (VECTOR[..., :2], {}, "one or three components"),
        (np.ma.masked_greater(SCALAR, 2000), {}, "fill the masked values"),
        (xr.DataArray(VECTOR, dims=("time", "z", "y", "x")), {}, "one step at a time"),
        (xr.DataArray(SCALAR, dims=("z", "y", "x"), coords={"x": range(1, 8)}), {}, "at x = 1 to 7, but"),
        (xr.DataArray(SCALAR, dims=("y", "x", "component")), {}, "need all of z, y and x"),
        (SCALAR, {"division": 11}, "cannot be divided into 11"),
        (SCALAR, {"division": -1}, "no ranks"),
        (SCALAR, {"division": (2, 2)}, "each of x, y and z"),
        (SCALAR, {"division": (1, 1, 4)}, "more parts than"),
        (SCALAR, {"division": ([3, 3], [4], [3])}, r"add up to the \(7, 4, 3\) cells"),
        (SCALAR, {"step": -1}, "a step is from 0"),
        (SCALAR, {"time": np.nan}, "the time is NaN"),
        (SCALAR, {"region": (1, 0, 1)}, "covers no finite region"),
        (SCALAR, {"nodes": [[0, 1]] * 3, "format": "plot3d"}, "need 8 nodes"),
        (SCALAR, {"nodes": [[0, 1]] * 3, "origin": (0, 0, 0)}, "either nodes"),
        (SCALAR, {"variables": ['p" }']}, "only letters"),
        (SCALAR, {"units": {"Pressure": dfi.Unit("N/m^2")}}, "only letters"),
        (SCALAR, {"format": "vtk"}, '"vtk" is not one of'),
        (SCALAR, {"mode": "r"}, "the mode is"),
    ],
)
def test_what_makes_no_run_is_refused_and_leaves_nothing(tmp_path, values, arguments, words):
    with pytest.raises(dfi.InvalidError, match=words):
        dfi.write(tmp_path / "new" / "f.dfi", values, **arguments)
    assert not list(tmp_path.iterdir())
