"""What the storage job should reach, and whether it does."""

import statistics
from dataclasses import dataclass

from .harness import Medians

MOST_MIB = 128


@dataclass(frozen=True)
class Target:
    """frm should take at most `ratio` times as long as `peer`."""

    peer: str
    ratio: float

    def verdict(self, medians: Medians, name: str) -> str:
        wanted = f"≤ {self.ratio} × {self.peer}"
        if self.peer not in medians or name not in medians:
            return f"{wanted}: not run"
        ratio = medians[name] / medians[self.peer]
        return f"{wanted}: {holds(ratio <= self.ratio)} at {ratio:.2f}"


def holds(is_met: bool) -> str:
    return "holds" if is_met else "**missed**"


def memory_verdict(mib: float) -> str:
    return f"{mib:.0f} MiB: {holds(mib < MOST_MIB)}"


def opens_verdict(opens: list[int], allowed: list[int]) -> str:
    """Both lists have a number for each source, and each source must keep to its own."""
    excess = sum(count > most for count, most in zip(opens, allowed, strict=True))
    return holds(True) if excess == 0 else f"{holds(False)} for {excess:,} of {len(opens):,}"


def mean_and_most(counts: list[int]) -> str:
    return f"{statistics.mean(counts):.2f}, {max(counts)}"
