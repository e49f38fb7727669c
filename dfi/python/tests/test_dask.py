"""Chunks, and Dask's schedulers."""

import itertools
import math
import os
import random

import pytest
import xarray as xr
from distributed import Client, LocalCluster
from numpy.testing import assert_array_equal
from runs import formula, write_run

import dfi
from dfi import _chunks

MIB = 1 << 20


def edges_of(widths):
    return [0, *itertools.accumulate(widths)]


@pytest.mark.parametrize(
    ("widths", "cell_bytes", "chunks"),
    [
        # Two boxes of 4 MiB make a chunk.
        ([[128] * 4, [128] * 2, [64]], 4, [(256, 256), (128, 128), (64,)]),
        # Boxes of 128 KiB: two of the 32 rows along y.
        ([[32] * 32, [32] * 32, [32] * 2], 4, [(1024,), (64,) * 16, (32, 32)]),
        # A box of 24 MiB has planes of 192 KiB, of which 42 fit, so it is cut in four.
        ([[128] * 2] * 3, 12, [(128, 128), (128, 128), (32,) * 8]),
        # A plane of 64 MiB is cut in eight.
        ([[4096], [4096], [2]], 4, [(4096,), (512,) * 8, (1, 1)]),
    ],
)
def test_boxes_are_merged_or_cut_to_8_mib(widths, cell_bytes, chunks):
    assert _chunks.chunks_of(list(map(edges_of, widths)), cell_bytes) == chunks


def test_a_chunk_is_whole_boxes_or_a_part_of_one():
    chance = random.Random(2013)
    for _ in range(300):
        widest = chance.choice([3, 100, 3000])
        edges = [edges_of(chance.choices(range(1, widest), k=chance.randint(1, 20))) for _ in "xyz"]
        chunks = _chunks.chunks_of(edges, 12)
        assert 12 * math.prod(map(max, chunks)) <= 8 * MIB
        for rank_edges, widths in zip(edges, chunks, strict=True):
            assert sum(widths) == rank_edges[-1]
            for start, end in itertools.pairwise(edges_of(widths)):
                is_within_one = not any(start < edge < end for edge in rank_edges)
                assert is_within_one or {start, end} <= set(rank_edges)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """With a chunk for each rank and step."""
    monkeypatch.setattr(_chunks, "CHUNK_BYTES", 3 * 4 * 2 * 24)
    write_run(tmp_path, "prs", widths=((3, 3), (4,), (2, 2)), steps=range(6), dtype="f8")
    write_run(tmp_path, "vel", widths=((3, 3), (4,), (2, 2)), steps=range(6), dtype="f8", variables="uvw")
    return xr.open_dataset(tmp_path, engine="dfi", chunks={})


def test_the_fields_of_a_run_have_the_same_chunks(run):
    assert dict(run.chunks) == {"time": (1,) * 6, "z": (2, 2), "y": (4,), "x": (3, 3), "component": (3,)}


def test_two_worker_processes_read_a_run_and_send_back_its_faults(run, tmp_path):
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, processes=True, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        workers = client.run(os.getpid)
        assert len({os.getpid(), *workers.values()}) == 3
        expected = formula((6, 4, 4), range(6), 3)
        for worker in workers:
            assert_array_equal(client.compute(run.vel.data, workers=[worker]).result(), expected)
        assert_array_equal(run.vel.mean("time"), expected.mean(axis=0))

        lost = tmp_path / "prs_0000000005_id000002.dat"
        lost.unlink()
        with pytest.raises(dfi.MissingFileError) as raised:
            run.prs.sum().compute()
        assert raised.value.path == lost
