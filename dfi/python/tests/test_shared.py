"""Runs that the real CIOlib, CDMlib and FFVC wrote."""

import os
import re
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from runs import formula

pytestmark = pytest.mark.shared


@pytest.fixture
def shared():
    return Path(os.environ["FRM_SHARED"])


def test_every_run_of_the_libraries_has_the_formula(shared):
    folders = [*shared.glob("conformance/data/*/"), *shared.glob("cdmlib-runs/[fnp]*/")]
    assert len(folders) > 20
    for folder in filter(Path.is_dir, folders):
        run = xr.open_dataset(folder, engine="dfi", chunks={})
        for field in run.values():
            cells = [run.sizes[axis] for axis in "xyz"]
            expected = formula(cells, run.step.values, field.sizes.get("component"))
            is_hole = field.isnull().values
            assert is_hole.any() == (folder.name == "holes")
            assert_array_equal(field.values[~is_hole], expected[~is_hole], str(folder))


def test_centres_lie_between_the_nodes_of_the_coordinate_file(shared):
    folder = shared / "conformance/data/cdm-stretched"
    count, *numbers = next(folder.glob("*.crd")).read_text().split()
    nodes = np.array(numbers[: int(count)], float)
    assert_allclose(xr.open_dataset(folder / "field.dfi").x, (nodes[1:] + nodes[:-1]) / 2)


def test_ffvc_s_fields_make_one_dataset_with_the_ranges_that_it_listed(shared):
    folder = shared / "solvers/ffvc/sph"
    run = xr.open_dataset(folder, engine="dfi")
    assert set(run) == {"prs", "vel", "fvel", "prsa", "vela"}
    assert run.vela.dims == run.fvel.dims == run.vel.dims
    assert run.prsa[0].isnull().all()
    last_maximum = re.findall(r"Max += (\S+)", (folder / "prs.dfi").read_text())[-1]
    assert_allclose(run.prs[-1].max(), float(last_maximum), rtol=1e-6)


def test_upacs_s_variables_stand_alone(shared):
    run = xr.open_dataset(shared / "cdmlib-runs/upacs-from1-cell/field.dfi").load()
    assert list(run) == ["val0", "val1", "val2"]
    assert run.val2.dims == ("time", "z", "y", "x")
