"""Runs as xarray's datasets."""

import pickle
import shutil

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from runs import EXAMPLE, bytes_read, formula, write_run

import dfi

CELLS = (5, 4, 3)
UVW = ("u", "v", "w")


def open_folder(folder, **arguments):
    return xr.open_dataset(folder, engine="dfi", **arguments)


@pytest.mark.parametrize("chunks", [None, {}, "auto"])
def test_the_example_has_its_coordinates_units_and_values(chunks):
    run = open_folder(EXAMPLE, chunks=chunks)
    assert run.prs.dims == ("time", "z", "y", "x")
    assert run.vel.dims == (*run.prs.dims, "component")
    assert [run[name].values.tolist() for name in ("time", "step", "component")] == [[0, 0.5], [0, 100], list(UVW)]
    assert_array_equal(run.x, (np.arange(16) + 0.5) / 8)
    assert [run[name].units for name in ("prs", "vel", "x", "time")] == ["Pa", "m/s", "m", "s"]
    assert_array_equal(run.vel, formula((16, 12, 8), [0, 100], 3))
    assert_array_equal(run["prs"].isel(time=-1).sel(z=0.55, method="nearest"), formula((16, 12, 8), [100])[0, 4])


def test_an_index_needs_no_engine_in_any_letter_case(tmp_path):
    index = write_run(tmp_path).rename(tmp_path / "F.DFI")
    assert list(xr.open_dataset(index)) == list(xr.open_dataset(str(index))) == ["f"]


@pytest.mark.parametrize(
    "subscripts",
    [
        {"time": 1, "z": 0, "y": 0, "x": -1, "component": 2},
        {"time": [2, 0, 2], "component": [2, 0]},
        {"time": slice(None, None, -1), "x": slice(1, None, 3), "component": slice(None, None, 2)},
        {"time": [], "y": slice(2, 2)},
        {"component": []},
        {"z": [0, 0, 2], "x": [4, 1]},
        {"x": xr.DataArray([4, 0, 1], dims="probe"), "z": xr.DataArray([0, 2, 0], dims="probe")},
    ],
)
def test_a_lazy_selection_is_that_of_the_loaded_array(tmp_path, subscripts):
    lazy = xr.open_dataset(write_run(tmp_path, steps=(0, 1, 5), variables=UVW)).f
    loaded = lazy.copy(data=formula(CELLS, (0, 1, 5), 3).astype("f4"))
    xr.testing.assert_identical(pickle.loads(pickle.dumps(lazy)).isel(subscripts), loaded.isel(subscripts))


def test_opening_needs_only_the_dfis(tmp_path):
    shutil.copytree(EXAMPLE, tmp_path / "run", ignore=shutil.ignore_patterns("*.sph"))
    run = open_folder(tmp_path / "run", chunks={})
    assert "vel" in repr(run)
    with pytest.raises(dfi.MissingFileError, match="prs_0000000100_id000000.sph"):
        run.prs[1, 0, 0, 0].load()


@pytest.mark.parametrize("chunks", [None, {}])
@pytest.mark.parametrize("subscripts", [{"z": 40}, {"y": 3}, {"z": slice(None, None, 21)}])
def test_a_slice_reads_only_its_bytes(tmp_path, chunks, subscripts):
    field = xr.open_dataset(write_run(tmp_path, widths=[[32, 32]] * 3, steps=(0, 1), dtype="f8"), chunks=chunks).f
    # The first reading may import modules.
    field.isel({"time": 0, **subscripts}).load()
    before = bytes_read()
    values = field.isel({"time": 1, **subscripts}).values
    assert values.nbytes <= bytes_read() - before < values.nbytes + 1000


def test_a_step_that_a_field_lacks_is_nan(tmp_path):
    write_run(tmp_path, "often", steps=(0, 1, 2), dtype="i4")
    write_run(tmp_path, "seldom", steps=(2,), dtype="i4")
    run = open_folder(tmp_path)
    assert (run.often.dtype, run.seldom.dtype, run.seldom[2].values.dtype) == ("i4", "f8", "f8")
    assert_array_equal(run.time, [0, 0.25, 0.5])
    assert_array_equal(run.seldom[:, 0, 0, 0], [np.nan, np.nan, 7641])


def test_holes_are_left_out_of_a_mean(tmp_path):
    field = xr.open_dataset(write_run(tmp_path, holes=[0, 1]), chunks={}).f
    assert field.mean() == formula(CELLS, [0])[0, 1:].mean()


def test_vectors_share_their_dimension_and_other_fields_have_their_own(tmp_path):
    write_run(tmp_path, "avr", variables=("Avr_U", "Avr_V", "Avr_W"))
    write_run(tmp_path, "mix", variables=("a", "b", "c"))
    write_run(tmp_path, "vel", variables=UVW)
    run = open_folder(tmp_path)
    assert (run.vel - run.avr).shape == run.vel.shape
    assert run.avr.sel(component="w")[0, 0, 0, 0] == 129641
    assert run.mix.sel(mix_component="b")[0, 0, 0, 0] == 65641
    assert open_folder(tmp_path, drop_variables=["avr", "vel"]).component.values.tolist() == ["a", "b", "c"]


def test_without_a_prefix_each_variable_stands_alone(tmp_path):
    keys = {"Prefix": '""', "FileFormat": '"fub"', "FieldFilenameFormat": '"custom"', "NumVariables": 2}
    index = write_run(tmp_path, widths=[[cells] for cells in CELLS], variables=("rho", "e"), **keys)
    index.write_text(index.read_text() + '\nFieldFileNameFormat { FieldFile { FileName = "flow" } }')
    values = np.moveaxis(formula(CELLS, [0], 2)[0], 3, 0).astype("<f4")
    lengths = np.array([16, *CELLS, 2, 16, values.nbytes], "<i4").tobytes()
    (tmp_path / "flow").write_bytes(lengths + values.tobytes() + lengths[-4:])
    run = xr.open_dataset(index)
    assert list(run) == ["rho", "e"]
    assert_array_equal(run.e, formula(CELLS, [0], 2)[..., 1])


def test_a_name_that_is_taken_gets_a_number(tmp_path):
    write_run(tmp_path, "time")
    write_run(tmp_path, "prs")
    write_run(tmp_path, "copy", Prefix='"prs"', steps=(1,))
    run = open_folder(tmp_path)
    assert set(run) == {"prs", "prs_2", "time_2"}
    assert run.prs_2.encoding["source"] == str(tmp_path / "copy.dfi")


def test_fields_of_one_dataset_have_one_grid(tmp_path):
    write_run(tmp_path, "a")
    write_run(tmp_path, "b", widths=([5], [1, 3], [3]))
    write_run(tmp_path, "coarse", widths=([2], [2], [2]))
    with pytest.raises(dfi.InvalidError, match="coarse.dfi: has other cells than a.dfi"):
        open_folder(tmp_path)
    run = open_folder(tmp_path, drop_variables="coarse")
    assert_array_equal(run.a, run.b)


def test_fields_that_disagree_on_a_time_get_a_warning(tmp_path):
    write_run(tmp_path, "a", steps=(4,))
    other = write_run(tmp_path, "b", steps=(4,))
    other.write_text(other.read_text().replace("Time = 1.0", "Time = 50"))
    with pytest.warns(UserWarning, match="b.dfi: has the time 50.0 at step 4"):
        assert open_folder(tmp_path, decode_times=False).time == 1


def test_a_probe_has_each_of_many_steps(tmp_path):
    field = xr.open_dataset(write_run(tmp_path, widths=([2], [1], [1]), steps=range(600))).f
    assert_array_equal(field[:, 0, 0, 1], formula((2, 1, 1), range(600))[:, 0, 0, 1])


def test_the_runs_of_a_chain_join_along_time(tmp_path):
    indexes = [write_run(tmp_path / "run1", steps=(0, 1)), write_run(tmp_path / "run2", steps=(2, 3))]
    joined = xr.open_mfdataset(indexes)
    assert_array_equal(joined.step, range(4))
    assert_array_equal(joined.f, formula(CELLS, range(4)))


def test_an_index_without_steps_is_empty(tmp_path):
    assert xr.open_dataset(write_run(tmp_path, steps=np.arange(0))).f.values.shape == (0, 3, 4, 5)


def test_a_run_can_be_saved_as_netcdf(tmp_path):
    run = open_folder(EXAMPLE)
    run.to_netcdf(tmp_path / "run.nc", engine="h5netcdf")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "run.nc", engine="h5netcdf"), run)
