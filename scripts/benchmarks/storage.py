"""Thousands of ranks, on storage that is fast, slow to answer, or not in the cache."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from .converting import converter_arguments
from .harness import FRM, OUT, Bench, Command, Condition
from .opens import count_opens, opens_for_recut
from .staging import run_solver, staging_arguments
from .tables import against, own, row, table
from .targets import MOST_MIB, Target, mean_and_most, memory_verdict, opens_verdict


@dataclass(frozen=True)
class Row:
    """A command of frm, and its target in each condition that has one."""

    name: str
    command: Command
    targets: Mapping[Condition, Target] = field(default_factory=dict)


def storage(bench: Bench) -> None:
    if bench.is_small:
        print("\nThe data is far smaller than the tables say, so the figures mean nothing.")
    for condition in bench.conditions(*Condition):
        for job in (many_sources, job_a, few_sources):
            with bench.fresh(condition) as fresh:
                job(fresh)
        if condition is Condition.DELAYED:
            with bench.fresh(condition) as fresh:
                looking(fresh)


def compare(bench: Bench, title: str, rows: list[Row], copied: str) -> None:
    """Races the rows and the copiers of the folder `copied`, and prints a table."""
    commands = {each.name: each.command for each in rows}
    by_default = [each.name for each in rows if "-j" not in each.command]
    medians = bench.race(commands | bench.copiers(copied), with_baseline=by_default)
    columns = ["frm", "`cp -r` (frm ÷)", "`xcp -r` (frm ÷)", "target", f"peak memory, < {MOST_MIB} MiB"]
    table(f"{title}, {bench.condition}", *columns)
    for each in rows:
        peers = [against(medians, peer, each.name) for peer in ("cp", "xcp")]
        target = each.targets.get(bench.condition)
        verdict = target.verdict(medians, each.name) if target else ""
        # Memory takes a run of its own, which is worth its time only for the default options.
        memory = memory_verdict(bench.peak_mib(each.command)) if each.name in by_default else ""
        row(each.name, own(medians, each.name), *peers, verdict, memory)


def convert_to(to: str) -> Command:
    return [FRM, "convert", "--to", to, "-o", OUT, "old/vel.dfi"]


def generate_many_sources(bench: Bench) -> None:
    bench.generate_vector(*(("64,64,16", "8,8,2") if bench.is_small else ("1024,1024,64", "32,32,2")))


def many_sources(bench: Bench) -> None:
    generate_many_sources(bench)
    bench = replace(bench, open_files=1024)
    thinning = converter_arguments(bench, "thin.tp", 'ConvType="Mx1" OutputFormat="sph" ThinningOut=2')
    recutting = [FRM, "-n", "6", "--mode", "recut", "old/vel.dfi", "-o"]
    bench.plain().run([*recutting, "stage"])

    targets = {Condition.PLAIN: Target("cp", 1.5), Condition.DELAYED: Target("cp", 0.5)}
    join = Row("join into one SPH file", convert_to("sph"), targets)
    recut = Row("recut to 6 ranks", [*recutting, OUT])
    rows = [
        join,
        Row("join into one VTK file", convert_to("vtk")),
        Row("join into one SPH file, thinned by 2", [FRM, "convert", *thinning]),
        recut,
        Row("`verify --deep` of the recut", [FRM, "verify", "--deep", "stage"]),
    ]
    compare(bench, "1024 × 1024 × 64 vector from 2,048 ranks, `ulimit -n 1024`", rows, "old/SPH")
    if bench.condition is not Condition.PLAIN:
        return

    for_recut = opens_for_recut(bench.work / "old/vel.dfi", bench.work / "stage/000000/vel.dfi")
    allowances = {join.name: [2] * len(for_recut), recut.name: for_recut}
    table("opens of each source file", "mean, most", "target: mean, most", "for each source")
    for each in rows:
        opens = count_opens(bench, each.command)
        allowed = allowances.get(each.name)
        verdict = [mean_and_most(allowed), opens_verdict(opens, allowed)] if allowed else ["", ""]
        row(each.name, mean_and_most(opens), *verdict)


def prepare_job_a(bench: Bench) -> list[str]:
    """Writes the sources, and the finished `tree` for the copiers. Returns the arguments that stage it."""
    side, old, new = (16, "2,2,2", "3,3,3") if bench.is_small else (128, "8,8,8", "10,10,10")
    return prepare_stage(bench, side, old, new, ["prs", "vel"])


def prepare_stage(bench: Bench, side: int, old: str, new: str, fields: list[str]) -> list[str]:
    bench.generate(side, old)
    arguments = staging_arguments(bench, side, new, fields)
    bench.plain().run([FRM, *arguments])
    bench.keep_output_as_tree()
    return arguments


def job_a(bench: Bench) -> None:
    command = [FRM, *prepare_job_a(bench)]
    rows = [Row("default options", command, {Condition.DELAYED: Target("xcp", 0.2)})]
    if bench.condition is Condition.DELAYED:
        rows += [Row(f"`-j {jobs}`", [*command, "-j", jobs]) for jobs in ("4", "32")]
    compare(bench, "A: 128³, 512 to 1,000 ranks", rows, "tree")


def few_sources(bench: Bench) -> None:
    bench.generate_vector(32 if bench.is_small else 256, "2,2,2")
    rows = [
        Row(f"join into one {to.upper()} file", convert_to(to), {Condition.PLAIN: Target("cp", ratio)})
        for to, ratio in [("sph", 1.0), ("vti", 1.0), ("vtk", 1.7)]
    ]
    compare(bench, "256³ vector from 8 ranks", rows, "old/SPH")


def looking(bench: Bench) -> None:
    """The commands that mostly wait, so that only the number of calls in flight matters."""
    side, division = (12, "3,3,3") if bench.is_small else (80, "10,10,10")
    indexes = ["old/prs.dfi", "old/vel.dfi"]
    bench.generate(side, division)
    bench.plain().run([FRM, "--division", division, "-o", "stage", *indexes])
    table(f"1,000 ranks, two fields, {bench.condition}", "default options", "`-j 4` (default ÷)")

    def measure(name: str, command: Command) -> None:
        medians = bench.race({"frm": command, "four": [*command, "-j", "4"]})
        row(name, own(medians), against(medians, "four", "frm"))

    measure("`info`", [FRM, "info", *indexes])
    measure("`info --latest`", [FRM, "info", "--latest", *indexes])
    measure("`verify`", [FRM, "verify", "stage"])
    run_solver(bench, division)
    measure("`gather`", [FRM, "gather", "stage", "-o", OUT])
