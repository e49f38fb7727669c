"""Runs commands in a work folder, and measures them."""

import os
import random
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent.parent
# In a command, these two words stand for the builds that are measured.
FRM = "<frm>"
BASELINE = "<baseline>"
OUT = "out"
Command = Sequence[str]
Medians = dict[str, float]

# A command that has taken this many seconds gets no further round, if the storage is delayed or cold.
ENOUGH_SECONDS = 30


class Condition(StrEnum):
    """The kind of storage that a command meets."""

    PLAIN = "plain"
    DELAYED = "delayed"
    COLD = "cold"


class UnknownOption(Exception):
    """This build of frm is older than an option of the command."""


@dataclass(frozen=True)
class Programs:
    """Absolute paths. `examples` is the folder of the generator and the stand-in solver."""

    frm: str
    examples: Path
    baseline: str | None
    original: str | None
    fconv: str | None
    xcp: str | None
    delay: str | None


@dataclass(frozen=True)
class Bench:
    """A work folder, and how commands are run in it."""

    work: Path
    programs: Programs
    rounds: int
    disk: Path | None
    large: Path | None
    drops_caches: bool
    is_small: bool
    condition: Condition = Condition.PLAIN
    open_files: int | None = None

    def conditions(self, *wanted: Condition) -> Iterator[Condition]:
        """Those that the options allow. The others are skipped with a word."""
        for condition in wanted:
            if condition is Condition.DELAYED and not self.programs.delay:
                print("\nNo --delay is given, so nothing is run delayed.")
            elif condition is Condition.COLD and not self.disk:
                print("\nNo --disk is given, so nothing is run cold.")
            else:
                yield condition

    @contextmanager
    def fresh(self, condition: Condition) -> Iterator["Bench"]:
        """A bench with an empty folder of its own."""
        parent = self.disk if condition is Condition.COLD else self.work
        with tempfile.TemporaryDirectory(prefix="frm-bench.", dir=parent) as work:
            yield replace(self, work=Path(work), condition=condition)

    def plain(self) -> "Bench":
        """The same folder without delays or eviction, for what is not timed."""
        return replace(self, condition=Condition.PLAIN)

    def spelt(self, command: Command) -> list[str]:
        """The words to execute. The delay is for the program, and not for mpirun or the shell that sets a limit."""
        builds = {FRM: self.programs.frm, BASELINE: self.programs.baseline}
        words = [builds.get(word) or word for word in command]
        if self.condition is Condition.DELAYED and self.programs.delay:
            words.insert(len(under_mpirun(1, [])) if words[0] == "mpirun" else 0, self.programs.delay)
        if self.open_files:
            words = ["sh", "-c", f'ulimit -n {self.open_files} && exec "$@"', "sh", *words]
        return words

    def run(self, command: Command, keep: bool = False) -> float:
        """Seconds for one run. Unless `keep` is set, the output folder is removed first."""
        if not keep:
            shutil.rmtree(self.work / OUT, ignore_errors=True)
        if self.condition is Condition.COLD:
            self.evict()
        words = self.spelt(command)
        start = time.perf_counter()
        done = subprocess.run(words, cwd=self.work, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=False)
        seconds = time.perf_counter() - start
        said = done.stderr.decode(errors="replace")
        if command[0] in (FRM, BASELINE) and done.returncode == 2 and "unexpected argument" in said:
            raise UnknownOption(said)
        # The original frm exits with 1 when it succeeds.
        if done.returncode != (1 if command[0] == self.programs.original else 0):
            raise SystemExit(f"{' '.join(words)} failed:\n{said}")
        return seconds

    def evict(self) -> None:
        """Takes the work folder's files out of the page cache. Only pages that are on the disk can go."""
        os.sync()
        if self.drops_caches:
            Path("/proc/sys/vm/drop_caches").write_text("3\n")
            return
        for folder, _, names in os.walk(self.work):
            for name in names:
                with Path(folder, name).open("rb") as file:
                    os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)

    def race(
        self,
        commands: Mapping[str, Command],
        keep: bool = False,
        most_rounds: int = 99,
        with_baseline: Sequence[str] = ("frm",),
    ) -> Medians:
        """The median seconds of each command, but for those with an option that their build lacks.

        The commands named in `with_baseline` also run with the baseline's binary.
        """
        runners = dict(commands)
        for name in with_baseline:
            if self.programs.baseline and name in commands:
                runners[baseline_of(name)] = [BASELINE if word == FRM else word for word in commands[name]]
        times: dict[str, list[float]] = {name: [] for name in runners}
        # A command's time depends on which ran before it, so the order changes with each round.
        shuffler = random.Random(0)
        for _ in range(min(self.rounds, most_rounds)):
            for name, command in shuffler.sample(list(runners.items()), len(runners)):
                if not self.has_run_enough(name, times[name]):
                    try:
                        times[name].append(self.run(command, keep))
                    except UnknownOption:
                        del runners[name]
        return {name: statistics.median(times[name]) for name in runners}

    def has_run_enough(self, name: str, times: list[float]) -> bool:
        """What takes long varies little: the originals, and all that waits for storage."""
        if self.condition is Condition.PLAIN:
            return name == "original" and len(times) >= 3
        is_slowest = self.condition is Condition.DELAYED and name.startswith(("original", "baseline"))
        return len(times) >= (1 if is_slowest else 3) or sum(times) >= ENOUGH_SECONDS

    def copiers(self, source: str) -> dict[str, Command]:
        commands: dict[str, Command] = {"cp": ["cp", "-r", source, OUT]}
        if self.programs.xcp:
            commands["xcp"] = [self.programs.xcp, "--no-progress", "-r", source, OUT]
        return commands

    def peak_mib(self, command: Command, keep: bool = False) -> float:
        self.run(["/usr/bin/time", "-f", "%M", "-o", "peak", *command], keep)
        return int((self.work / "peak").read_text()) / 1024

    def system_calls(self, command: Command) -> int:
        self.run(["strace", "-f", "-c", "-o", "calls", *command])
        return int((self.work / "calls").read_text().splitlines()[-1].split()[3])

    def du(self, *arguments: str) -> int:
        return int(subprocess.check_output(["du", "-s", *arguments], cwd=self.work).split()[0])

    def generate(self, cells: int | str, division: str) -> None:
        """Writes a scalar and a vector into `old`. `cells` is the side of a cube, or I,J,K."""
        shutil.rmtree(self.work / "old", ignore_errors=True)
        self.plain().run([str(self.programs.examples / "write"), "old", str(cells), division])

    def generate_vector(self, cells: int | str, division: str) -> None:
        self.generate(cells, division)
        for path in (self.work / "old/SPH").glob("prs*"):
            path.unlink()

    def keep_output_as_tree(self) -> None:
        """The finished tree, for the copiers. The manifest is frm's own cost, so they are spared it."""
        shutil.rmtree(self.work / "tree", ignore_errors=True)
        shutil.rmtree(self.work / OUT / ".frm")
        (self.work / OUT).rename(self.work / "tree")


def baseline_of(name: str) -> str:
    """The name under which a race has the baseline's time for this command."""
    return f"baseline of {name}"


def under_mpirun(ranks: int, command: Command) -> Command:
    return ["mpirun", "--oversubscribe", "-n", str(ranks), *command]
