"""Staging, for each kind of solver, and a whole link of a chain."""

import itertools
import subprocess

from .harness import FRM, OUT, ROOT, Bench, Command
from .tables import own, row, table, versus


def staging_arguments(bench: Bench, side: int, division: str, fields: list[str]) -> list[str]:
    """Writes a proc.txt for the new division. The original frm takes these arguments too."""
    keys = f'GlobalVoxel=({side},{side},{side})\n GlobalDivision=({division})\n ActiveSubdomainFile=""'
    (bench.work / "proc.txt").write_text(f"Domain {{\n {keys}\n}}\n")
    return ["-i", "proc.txt", "-s", "100", "-o", OUT, *[f"old/{field}.dfi" for field in fields]]


def run_solver(bench: Bench, division: str) -> None:
    """Runs the stand-in in each rank folder of `stage`. Each rank also writes a file of one common name."""
    for folder in sorted((bench.work / "stage").glob("[0-9]*")):
        subprocess.run([bench.programs.examples / "solver", division, "100"], cwd=folder, check=True)
        (folder / "DomainInfo.txt").write_text(folder.name)


def stage(bench: Bench) -> None:
    table(
        "job",
        "frm",
        "original (÷ frm)",
        "`cp -r` (÷ frm)",
        "`xcp -r` (÷ frm)",
        "again",
        "bytes",
        "blocks",
        "calls a file",
    )
    for name, side, old, new, fields in [
        ("A: 128³, 512 to 1,000 ranks", 128, "8,8,8", "10,10,10", ["prs", "vel"]),
        ("B: 256³, 8 to 27 ranks", 256, "2,2,2", "3,3,3", ["prs", "vel"]),
        ("C: 128³ scalar, 4,096 to 4,096 ranks", 128, "16,16,16", "16,16,16", ["prs"]),
    ]:
        bench.generate(side, old)
        arguments = staging_arguments(bench, side, new, fields)
        # Tracing makes calls slow, and the calls of threads that wait for each other are not the files'.
        calls = bench.system_calls([FRM, *arguments, "-j", "1"])
        files = sum(path.is_file() for path in (bench.work / OUT).glob("[0-9]*/*"))
        again = bench.race({"frm": [FRM, *arguments]}, keep=True)
        sizes = [f"{bench.du(flag, OUT) / 1e6:.1f} MB" for flag in ("-b", "-B1")]
        bench.keep_output_as_tree()
        commands = {"frm": [FRM, *arguments], **bench.copiers("tree")}
        if bench.programs.original:
            commands["original"] = [bench.programs.original, *arguments]
        medians = bench.race(commands)
        peers = [versus(medians, peer) for peer in ("original", "cp", "xcp")]
        row(name, own(medians), *peers, own(again), *sizes, f"{calls / files:.1f}")


def solvers(bench: Bench) -> None:
    table("10,000 ranks", "frm", "`cp -r` (÷ frm)", "peak memory")
    case = bench.work / "case"
    case.mkdir()
    control = (
        "!MESH, NAME=fstrMSH, TYPE=HECMW-DIST\nmesh\n!CONTROL, NAME=fstrCNT\na.cnt\n!RESTART, NAME=r, IO=IN\nrestart\n"
    )
    (case / "hecmw_ctrl.dat").write_text(control)
    (case / "a.cnt").write_text("!SOLUTION, TYPE=STATIC\n!END\n")
    inputs = "".join(
        f'<SphFile type="in" format="sph"><SphFileNameFormat format="{name}.%d" value="rank"/></SphFile>'
        for name in ("mesh", "restart")
    )
    (case / "config.xml").write_text(f"<SphereConfig><SphFileList>{inputs}</SphFileList></SphereConfig>")
    for name, rank in itertools.product(("mesh", "restart"), range(10_000)):
        (case / f"{name}.{rank}").write_bytes(bytes(16_000))
    for name, arguments in [
        ("FrontISTR", ["--frontistr", "case/hecmw_ctrl.dat"]),
        ("SPHERE", ["--sphere", "case/config.xml", "-n", "10000"]),
    ]:
        command = [FRM, *arguments, "-o", OUT]
        peak = bench.peak_mib(command)
        bench.keep_output_as_tree()
        medians = bench.race({"frm": command, "cp": ["cp", "-r", "tree", OUT]})
        row(name, own(medians), versus(medians, "cp"), f"{peak:.0f} MiB")


def chain(bench: Bench) -> None:
    table("4,096 ranks", "frm", "`cp -a` of the result (÷ frm)", "peak memory")
    bench.generate(128, "16,16,16")
    (bench.work / "case.tp").write_text((ROOT / "testdata/case.tp").read_text().replace("16, 12, 8", "128, 128, 128"))
    staging = [FRM, "--ffvc", "case.tp", "--division", "32,16,8", "-s", "latest", "old", "-o"]
    bench.run([*staging, "stage"])

    def measure(name: str, command: Command, has_result: bool) -> None:
        peak = bench.peak_mib(command)
        commands: dict[str, Command] = {"frm": command}
        if has_result:
            bench.keep_output_as_tree()
            commands["cp"] = ["cp", "-a", "tree", OUT]
        medians = bench.race(commands)
        row(name, own(medians), versus(medians, "cp") if has_result else "", f"{peak:.0f} MiB")

    measure("`--ffvc -s latest`", [*staging, OUT], has_result=True)
    measure("`verify`", [FRM, "verify", "stage"], has_result=False)
    run_solver(bench, "32,16,8")
    measure("`gather`", [FRM, "gather", "stage", "-o", OUT], has_result=True)
