"""The job that reads from Python. It needs an interpreter with dfi, xarray and Dask."""

import importlib.util
import json
import subprocess
import sys
from pathlib import Path

from .harness import Bench, Condition, Medians
from .tables import row, table
from .targets import holds

LOADING = str(Path(__file__).with_name("loading.py"))
BY_HAND = "`numpy.fromfile`, by hand"
MOST_MIB = 256
MEAN = """
import sys, dask, xarray
dask.config.set(scheduler="threads", num_workers=int(sys.argv[1]))
xarray.open_dataset("old/vel.dfi", chunks={}).vel.mean().compute()
"""


def python(bench: Bench) -> None:
    if not all(map(importlib.util.find_spec, ["xarray", "dask"])) or not _has_dfi(bench):
        print("\nThis Python lacks dfi, xarray or Dask, so nothing is read from Python.")
        return
    columns = {}
    for name, cells, division in [("8", "256", "2,2,2"), ("2,048", "256", "16,16,8")]:
        bench.generate_vector(cells, division)
        for condition in bench.conditions(Condition.PLAIN, Condition.DELAYED):
            columns[f"{name} ranks, {condition}"] = _race(bench, condition)
    table("256³ vector", *columns)
    for way in next(iter(columns.values())):
        row(way, *(f"{1000 * times[way]:.1f} ms ({times[way] / times[BY_HAND]:.3f})" for times in columns.values()))

    table("mean of a 552³ vector", "threads", "time", "peak memory")
    for name, division in [("8 ranks", "2,2,2"), ("2,048 ranks", "16,16,8")]:
        bench.generate_vector(552, division)
        for threads in ["2", "4", "8"]:
            mean = [sys.executable, "-c", MEAN, threads]
            seconds = bench.race({"mean": mean}, most_rounds=3)["mean"]
            mib = max(bench.peak_mib(mean) for _ in range(3))
            row(name, threads, f"{seconds:.1f} s", f"{mib:.0f} MiB: {holds(mib <= MOST_MIB)}")


def _has_dfi(bench: Bench) -> bool:
    """In the checkout, the library's folder would pass for the package."""
    found = subprocess.run([sys.executable, "-c", "import dfi"], cwd=bench.work, capture_output=True, check=False)
    return found.returncode == 0


def _race(bench: Bench, condition: Condition) -> Medians:
    """One process runs all the ways, so that its start and its imports do not count."""
    delay = [bench.programs.delay] if condition is Condition.DELAYED and bench.programs.delay else []
    command = [*delay, sys.executable, "-P", LOADING, "old/vel.dfi", str(bench.rounds)]
    medians: Medians = json.loads(subprocess.check_output(command, cwd=bench.work))
    return medians
