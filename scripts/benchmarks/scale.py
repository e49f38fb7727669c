"""Very many ranks, and very many steps."""

import itertools
import re
import shutil
import subprocess
import time
from pathlib import Path

from .harness import FRM, OUT, Bench, Command
from .tables import own, row, table

Triple = tuple[int, int, int]


def write_proc_dfi(path: Path, division: Triple, cells: int) -> None:
    """A proc DFI of boxes with `cells` a side, laid out as CIOlib does."""
    grid = tuple(cells * parts for parts in division)
    with path.open("w") as file:
        file.write(f"Domain {{\n  GlobalOrigin = (0, 0, 0)\n  GlobalRegion = (1, 1, 1)\n  GlobalVoxel = {grid}\n")
        file.write(f"  GlobalDivision = {division}\n}}\nProcess {{\n\n")
        for rank, place in enumerate(itertools.product(*map(range, reversed(division)))):
            head = tuple(cells * n + 1 for n in reversed(place))
            tail = tuple(n + cells - 1 for n in head)
            file.write(f'  Rank[@] {{\n\n    ID        = {rank}\n    HostName  = ""\n    VoxelSize = {(cells,) * 3}\n')
            file.write(f"    HeadIndex = {head}\n    TailIndex = {tail}\n\n  }}\n")
        file.write("}\n")


def plan(bench: Bench) -> None:
    table("`--dry-run --no-check`", "time", "peak memory")
    bench.generate(8, "1,1,1")
    for name, old, new in [("82,944 ranks", (48, 54, 32), "64,36,36"), ("829,440 ranks", (96, 108, 80), "128,72,90")]:
        folder = bench.work / "old" / name
        folder.mkdir()
        shutil.copy(bench.work / "old/prs.dfi", folder)
        write_proc_dfi(folder / "proc.dfi", old, 32)
        command = [FRM, "--division", new, "--dry-run", "--no-check", str(folder / "prs.dfi")]
        row(name, own(bench.race({"frm": command})), f"{bench.peak_mib(command):.0f} MiB")


def ranks(bench: Bench) -> None:
    table("82,944 to 65,536 ranks, two fields", "time", "peak memory")
    bench.generate(216, "48,54,32")
    staging = [FRM, "--division", "64,32,32", "-o", OUT, "old/prs.dfi", "old/vel.dfi"]
    for name, command, keep in [
        ("stage", staging, False),
        ("stage again", staging, True),
        ("`verify`", [FRM, "verify", OUT], True),
    ]:
        medians = bench.race({"frm": command}, keep, most_rounds=5)
        row(name, own(medians), f"{bench.peak_mib(command, keep):.0f} MiB")


def list_steps(index: Path, count: int) -> None:
    """Makes an index of one slice list the steps 100, 200, and so on. Only the first has files."""
    text = index.read_text()
    start = text.index("  Slice[@]")
    end = text.rindex("}")
    slices = (
        re.sub(r"Step = 100\s+Time = \S+", f"Step = {100 * number} Time = {number / 2}", text[start:end])
        for number in range(1, count + 1)
    )
    index.write_text(text[:start] + "".join(slices) + text[end:])


def steps(bench: Bench) -> None:
    bench.generate(64, "16,16,16")
    indexes = ["old/prs.dfi", "old/vel.dfi"]
    for index in indexes:
        list_steps(bench.work / index, 1000)

    table("`convert --dry-run --no-check`", "time", "÷ one step", "peak memory")
    for to in ("vti", "sph"):
        whole = [FRM, "convert", "--to", to, "--dry-run", "--no-check", "-o", OUT, *indexes]
        commands: dict[str, Command] = {
            "one step": [*whole, "-s", "100"],
            "1,000 steps": whole,
            "one of 1,000 shards": [*whole, "--shard", "500/1000"],
        }
        medians = bench.race(commands)
        for name, command in commands.items():
            ratio = medians[name] / medians["one step"]
            row(f"`--to {to}`, {name}", f"{medians[name]:.3f} s", f"{ratio:.1f}", f"{bench.peak_mib(command):.0f} MiB")

    table("staging them all under `ulimit -v` of 1 GiB", "time", "refused with")
    for count in ("1", "4000", "4096"):
        capped = ["sh", "-c", 'ulimit -v 1048576; exec "$@"', "sh", FRM, "-n", count, "-o", OUT, *indexes]
        start = time.perf_counter()
        done = subprocess.run(bench.spelt(capped), cwd=bench.work, capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - start
        if done.returncode != 1:
            raise SystemExit(f"-n {count} ended with {done.returncode}, not with a refusal:\n{done.stderr[-500:]}")
        errors = re.findall("^error: (.*)", done.stderr, re.MULTILINE)
        row(f"`-n {count}`", f"{seconds:.2f} s", errors[-1])
