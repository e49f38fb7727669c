"""How often a command opens each source file, and how often a recut has to."""

import re
from collections import Counter
from pathlib import Path

from .harness import Bench, Command

# The first and last cell along each axis.
Box = list[tuple[int, int]]


def count_opens(bench: Bench, command: Command) -> list[int]:
    """For each source rank, the opens of its file of the vector. The command's output stays."""
    # With -y, strace names the file behind each new descriptor, however the call has spelt it.
    bench.run(["strace", "-f", "--seccomp-bpf", "-y", "-e", "trace=/^open", "-o", "opens", *command])
    trace = (bench.work / "opens").read_text(errors="replace")
    opens = Counter(map(int, re.findall(r"= \d+<.*/old/SPH/vel_\d+_id(\d+)\.sph>$", trace, re.MULTILINE)))
    ranks = range(len(boxes_of(bench.work / "old/vel.dfi")))
    if set(opens) != set(ranks):
        raise SystemExit(f"strace saw {len(opens)} of {len(ranks)} sources opened by {' '.join(command)}")
    return [opens[rank] for rank in ranks]


def boxes_of(index: Path) -> list[Box]:
    """Each rank's box, from the proc DFI that the index names."""
    [name] = re.findall(r'Process\s*=\s*"(.*)"', index.read_text())
    text = (index.parent / name).read_text()

    def corners(key: str) -> list[list[int]]:
        return [list(map(int, corner.split(","))) for corner in re.findall(rf"{key}\s*=\s*\((.*)\)", text)]

    pairs = zip(corners("HeadIndex"), corners("TailIndex"), strict=True)
    return [list(zip(head, tail, strict=True)) for head, tail in pairs]


def meet(one: Box, other: Box) -> bool:
    return all(max(a[0], b[0]) <= min(a[1], b[1]) for a, b in zip(one, other, strict=True))


def opens_for_recut(old_index: Path, new_index: Path) -> list[int]:
    """For each source rank: one to check its file, and one for each new rank that it meets."""
    new_boxes = boxes_of(new_index)
    return [1 + sum(meet(old, new) for new in new_boxes) for old in boxes_of(old_index)]
