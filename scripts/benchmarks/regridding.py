"""Other grids, against a copy of what they give."""

from .harness import FRM, OUT, Bench
from .tables import own, row, table
from .targets import Target, memory_verdict

TWICE_A_COPY = Target("cp", 2.0)


def regrid(bench: Bench) -> None:
    table("another grid, a vector from 8 ranks", "frm", "against `cp -r` of the result", "peak memory")
    bench.generate_vector(256, "2,2,2")
    finer = ["--grid", "384,384,384"]
    for name, arguments in [
        ("256³ to 384³, staged for 8 ranks", [*finer, "-n", "8"]),
        ("the same, `linear`", [*finer, "-n", "8", "--interpolate", "linear"]),
        ("staged for 1 rank", [*finer, "-n", "1"]),
        ("converted into one SPH file", ["convert", "--to", "sph", *finer]),
        ("the same, `linear`", ["convert", "--to", "sph", *finer, "--interpolate", "linear"]),
    ]:
        command = [FRM, *arguments, "-s", "latest", "-o", OUT, "old/vel.dfi"]
        peak = bench.peak_mib(command)
        bench.keep_output_as_tree()
        medians = bench.race({"frm": command, "cp": ["cp", "-r", "tree", OUT]})
        row(name, own(medians), TWICE_A_COPY.verdict(medians, "frm"), memory_verdict(peak))
