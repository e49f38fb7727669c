"""The job that reads values and writes nothing: `diff` and `info --deep`."""

import random
import shutil
from pathlib import Path

from .harness import FRM, Bench, Command
from .tables import own, row, table
from .targets import Target, memory_verdict

DIFF_TARGET = Target("cmp", 2)
# Before and after the values of an SPH file of Float32.
HEADER_BYTES = 96
TRAILER_BYTES = 4
ODD = bytes(byte | 1 for byte in range(256))


def write_run(bench: Bench, name: str, cells: str, division: str) -> None:
    bench.generate(cells, division)
    shutil.rmtree(bench.work / name, ignore_errors=True)
    (bench.work / "old").rename(bench.work / name)


def field_files(bench: Bench, run: str) -> list[Path]:
    return sorted((bench.work / run / "SPH").iterdir())


def join_files(bench: Bench, run: str, name: str) -> None:
    """All the run's bytes in one file, which is cmp's best case."""
    with (bench.work / name).open("wb") as joined:
        for path in field_files(bench, run):
            with path.open("rb") as part:
                shutil.copyfileobj(part, joined)


def add_noise(bench: Bench, run: str) -> None:
    """Changes every value. The generator's are whole numbers below 2²³, whose last bit is zero."""
    noise = random.Random(0)
    for path in field_files(bench, run):
        content = bytearray(path.read_bytes())
        values = (len(content) - HEADER_BYTES - TRAILER_BYTES) // 4
        content[HEADER_BYTES:-TRAILER_BYTES:4] = noise.randbytes(values).translate(ODD)
        path.write_bytes(content)


def expecting_a_difference(command: Command) -> Command:
    return ["sh", "-c", '"$@"; test $? -eq 1', "sh", *command]


def looking(bench: Bench) -> None:
    """cmp is timed on equal files, since it stops at the first difference."""
    table("a scalar and a vector", "command", "frm", "`cmp`", "target", "peak memory")
    for name, cells, division, others in [
        ("256³, 8 ranks", "256", "2,2,2", {"8": "2,2,2", "27": "3,3,3"}),
        ("256 x 256 x 64, 1,024 ranks", "256,256,64", "16,16,4", {"1,024": "16,16,4", "600": "10,10,6"}),
        ("1024 x 1024 x 64, 2,048 ranks", "1024,1024,64", "32,32,2", {"2,048": "32,32,2", "1,200": "20,20,3"}),
    ]:
        write_run(bench, "a", cells, division)
        join_files(bench, "a", "a.all")
        join_files(bench, "a", "b.all")
        diff = [FRM, "diff", "a", "b"]
        for ranks, other in others.items():
            write_run(bench, "b", cells, other)
            race_with_cmp(bench, name, f"`diff` with {ranks} ranks, equal", diff)
            add_noise(bench, "b")
            race_with_cmp(bench, name, f"`diff` with {ranks} ranks, all differ", expecting_a_difference(diff))
        deep = [FRM, "info", "--deep", "a"]
        row(name, "`info --deep`", own(bench.race({"frm": deep})), "", "", memory_verdict(bench.peak_mib(deep)))


def race_with_cmp(bench: Bench, run: str, case: str, command: Command) -> None:
    medians = bench.race({"frm": command, "cmp": ["cmp", "a.all", "b.all"]})
    peak = memory_verdict(bench.peak_mib(command))
    row(run, case, own(medians), f"{medians['cmp']:.3f} s", DIFF_TARGET.verdict(medians, "frm"), peak)
