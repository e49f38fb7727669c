"""The README's table: how many times as fast frm is as each peer."""

from .converting import converter_arguments
from .harness import FRM, Bench, Command, Condition, under_mpirun
from .storage import generate_many_sources, prepare_job_a, prepare_stage
from .tables import row, table


def headline(bench: Bench) -> None:
    conditions = list(bench.conditions(Condition.PLAIN, Condition.DELAYED))
    table("job", "storage", "frm", "the original ÷ frm", "`cp -r` ÷ frm", "`xcp -r` ÷ frm")
    for name, prepare in [
        ("stage 512 ranks to 1,000", stage_job_a),
        ("stage 4,096 ranks to 4,096", stage_job_c),
        ("join a 256³ vector from 8 ranks into one SPH file", join_few),
        ("join 1024 × 1024 × 64 from 2,048 ranks", join_many),
    ]:
        for condition in conditions:
            with bench.fresh(condition) as fresh:
                commands = prepare(fresh)
                # Delayed, the original would take half an hour.
                if condition is Condition.DELAYED:
                    commands.pop("original", None)
                medians = fresh.race(commands, with_baseline=())
            seconds = medians["frm"]
            peers = ("original", "cp", "xcp")
            ratios = [rounded(medians[peer] / seconds) if peer in medians else "not run" for peer in peers]
            row(name, condition, f"{seconds:.2f} s", *ratios)


def rounded(ratio: float) -> str:
    return f"{ratio:.1f}" if ratio < 10 else f"{ratio:.0f}"


def stage_job_a(bench: Bench) -> dict[str, Command]:
    return stagers(bench, prepare_job_a(bench))


def stage_job_c(bench: Bench) -> dict[str, Command]:
    side, division = (16, "4,4,4") if bench.is_small else (128, "16,16,16")
    return stagers(bench, prepare_stage(bench, side, division, division, ["prs"]))


def stagers(bench: Bench, arguments: list[str]) -> dict[str, Command]:
    commands = {"frm": [FRM, *arguments], **bench.copiers("tree")}
    if bench.programs.original:
        commands["original"] = [bench.programs.original, *arguments]
    return commands


def join_few(bench: Bench) -> dict[str, Command]:
    bench.generate_vector(32 if bench.is_small else 256, "2,2,2")
    return joiners(bench)


def join_many(bench: Bench) -> dict[str, Command]:
    generate_many_sources(bench)
    return joiners(bench)


def joiners(bench: Bench) -> dict[str, Command]:
    arguments = converter_arguments(bench, "conv.tp", 'ConvType="Mx1" OutputFormat="sph"')
    commands = {"frm": [FRM, "convert", *arguments], **bench.copiers("old/SPH")}
    if bench.programs.fconv:
        commands["original"] = under_mpirun(1, [bench.programs.fconv, *arguments])
    return commands
