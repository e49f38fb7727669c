"""What is raised, and what it tells."""

import errno
import pickle

import pytest
from runs import EXAMPLE, write_run

import dfi


def test_a_faulty_index_has_its_file_and_line_even_after_a_pickle(tmp_path):
    index = write_run(tmp_path, GuideCell='"two"')
    with pytest.raises(ValueError) as raised:
        dfi.open(index)
    for error in (raised.value, pickle.loads(pickle.dumps(raised.value))):
        assert type(error) is dfi.InvalidError
        assert (error.path, error.line, error.column) == (index, 5, 1)
        assert "GuideCell" in error.cause
        assert str(error) == f"{index}:5:1: {error.cause}"


def test_a_missing_file_is_named_and_spoils_only_its_own_cells(tmp_path):
    field = dfi.open(write_run(tmp_path))
    lost = tmp_path / "f_0000000000_id000003.dat"
    lost.unlink()
    assert field.read(z=0).shape == (4, 5)
    with pytest.raises(FileNotFoundError) as raised:
        field.read()
    for error in (raised.value, pickle.loads(pickle.dumps(raised.value))):
        assert type(error) is dfi.MissingFileError
        assert (error.path, error.line) == (lost, None)
        assert (error.errno, error.filename) == (errno.ENOENT, str(lost))
        assert str(error) == f"{lost}: no such file"


def test_a_cut_file_is_refused_even_where_its_values_are_there(tmp_path):
    field = dfi.open(write_run(tmp_path))
    cut = tmp_path / "f_0000000000_id000000.dat"
    cut.write_bytes(cut.read_bytes()[:-1])
    with pytest.raises(dfi.InvalidError) as raised:
        field.read(x=0, y=0, z=0)
    assert raised.value.path == cut


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"step": 50}, dfi.InvalidError, "no step 50"),
        ({"step": -1}, dfi.InvalidError, "leave the step out"),
        ({"step": 2**70}, dfi.InvalidError, "no step"),
        ({"step": 0.5}, TypeError, "integer"),
        ({"x": 16}, IndexError, "x has the indexes 0 to 15"),
        ({"z": [0, -9]}, IndexError, "z has the indexes 0 to 7"),
        ({"y": 0.5}, TypeError, "y takes a whole number"),
        ({"y": True}, TypeError, "y takes a whole number"),
        ({"y": [[1]]}, TypeError, "y takes a whole number"),
    ],
)
def test_a_box_that_is_not_there_is_refused(arguments, error, words):
    field = dfi.open(EXAMPLE / "prs.dfi")
    for method in (field.read, field.files):
        with pytest.raises(error, match=words):
            method(**arguments)


@pytest.mark.parametrize(
    ("name", "error", "words"),
    [
        (".", dfi.InvalidError, "open one of prs.dfi, vel.dfi"),
        ("proc.dfi", dfi.InvalidError, "describes a decomposition"),
        ("SPH", dfi.InvalidError, "has no index DFI"),
        ("none.dfi", dfi.MissingFileError, "no such file"),
    ],
)
def test_what_is_not_one_field_does_not_open(name, error, words):
    with pytest.raises(error, match=words):
        dfi.open(EXAMPLE / name)
