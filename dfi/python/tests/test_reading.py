"""Boxes as NumPy arrays, and the files that they need."""

import os
import pickle
import random
import subprocess
import sys
import threading

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from runs import EXAMPLE, formula, write_run

import dfi

TYPES = ["i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f4", "f8"]


def test_a_field_tells_what_its_dfis_say():
    field = dfi.open(EXAMPLE / "vel.dfi")
    assert (field.shape, field.dtype, field.variables) == ((8, 12, 16, 3), "f4", ("u", "v", "w"))
    assert (field.division, field.origin, field.region) == ((2, 1, 2), (0, 0, 0), (2, 1.5, 1))
    assert (field.steps, field.times) == ((0, 100), (0, 0.5))
    assert field.units["Pressure"] == dfi.Unit("Pa", 0, 100)
    assert_array_equal(field.nodes[1], np.arange(13) / 8)
    assert_array_equal(field.centres[2], (np.arange(8) + 0.5) / 8)
    assert_array_equal(field.read(), formula((16, 12, 8), [100], 3)[0])


def any_subscript(chance, length):
    def end():
        return chance.choice([None, chance.randint(-length - 1, length + 1)])

    return chance.choice(
        [
            chance.randrange(-length, length),
            slice(end(), end(), chance.choice([None, 2, 3, -1, -2])),
            chance.choices(range(-length, length), k=chance.randrange(4)),
            np.array(chance.choices([True, False], k=length)),
        ]
    )


@pytest.mark.parametrize("components", [None, 2])
def test_subscripts_pick_what_numpy_picks_and_need_only_their_ranks(tmp_path, components):
    variables = ["a", "b"][: components or 1]
    field = dfi.open(write_run(tmp_path, widths=((3, 1, 3), (2, 3), (4, 2)), variables=variables, steps=(0, 7)))
    whole = formula((7, 5, 6), [7], components)[0]
    owners = np.add.outer(np.add.outer([0] * 4 + [6] * 2, [0] * 2 + [3] * 3), [0, 0, 0, 1, 2, 2, 2])
    chance = random.Random(2013)
    for _ in range(300):
        x, y, z = (any_subscript(chance, length) for length in (7, 5, 6))
        values = field.read(7, x=x, y=y, z=z)
        assert_array_equal(values, whole[:, :, x][:, y][z].astype("f4"), strict=True)
        ranks = np.unique(owners[:, :, x][:, y][z])
        assert field.files(7, x=x, y=y, z=z) == [tmp_path / f"f_0000000007_id{rank:06}.dat" for rank in ranks]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("kind", TYPES)
def test_a_hole_is_nan_or_among_integers_zero(tmp_path, order, kind):
    expected = formula((5, 4, 3), [0])[0].astype(kind)
    expected[:1, :, 3:] = np.nan if kind[0] == "f" else 0
    assert_array_equal(dfi.open(write_run(tmp_path, dtype=order + kind, holes=[1])).read(), expected, strict=True)


def test_a_single_file_is_a_field():
    piece = dfi.open(EXAMPLE / "SPH" / "prs_0000000100_id000003.sph")
    assert piece.origin == (1, 0, 0.5)
    assert_array_equal(piece.read(100), formula((16, 12, 8), [100])[0, 4:, :, 8:])


def test_a_field_outlives_a_change_of_folder_and_a_pickle(tmp_path, monkeypatch):
    write_run(tmp_path / "run")
    monkeypatch.chdir(tmp_path)
    field = dfi.open("run")
    monkeypatch.chdir("/")
    for same in (field, pickle.loads(pickle.dumps(field))):
        assert_array_equal(same.read(), formula((5, 4, 3), [0])[0])


def test_a_pickle_does_not_read_another_field_in_the_same_place(tmp_path):
    pickled = pickle.dumps(dfi.open(write_run(tmp_path)))
    write_run(tmp_path, dtype="i4")
    with pytest.raises(dfi.InvalidError, match="has become another field"):
        pickle.loads(pickled).read()


def test_a_field_is_read_while_its_job_rewrites_the_index(tmp_path):
    index = write_run(tmp_path)
    field = dfi.open(index)
    index.write_text("FileInfo {")
    assert_array_equal(field.read(), formula((5, 4, 3), [0])[0])
    write_run(tmp_path, steps=(0, 1))
    assert_array_equal(field.read(1), formula((5, 4, 3), [1])[0])


def test_other_threads_run_while_values_are_read(tmp_path):
    field = dfi.open(write_run(tmp_path, widths=[[2] * 8] * 3))
    (dataset,) = dfi._native.open_all(field.path)
    into = np.zeros(16**3, "f4")
    subscripts = ([0], [list(range(1, 17))] * 3, (0, 1))
    is_wanted = threading.Event()
    has_run = []
    other = threading.Thread(target=lambda: has_run.append(is_wanted.wait()))
    other.start()
    # No thread is now made to give way, so the other runs only if the reading lets it.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        is_wanted.set()
        for _ in range(1000):
            dataset.read(subscripts, into.view("u1"))
            if has_run:
                break
        assert has_run
    finally:
        sys.setswitchinterval(interval)
        other.join()


def test_numpy_is_enough():
    script = "import sys, dfi; dfi.open(sys.argv[1]).read(); print({'xarray', 'dask'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script, EXAMPLE / "prs.dfi"], text=True) == "set()\n"


def test_a_folder_whose_name_is_not_utf_8_opens(tmp_path):
    field = dfi.open(write_run(tmp_path / os.fsdecode("流れ".encode("shift_jis"))))
    assert all(path.is_file() for path in field.files())
    assert field.read(x=0, y=0, z=0) == 1641
