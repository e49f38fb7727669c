"""The jobs that rewrite values: recutting and converting."""

from .harness import FRM, OUT, Bench, Command, under_mpirun
from .tables import own, row, table, versus


def converter_arguments(bench: Bench, name: str, keys: str, source: str = "old/vel.dfi") -> list[str]:
    """Writes an input that converts the vector. The original fconv takes these arguments too."""
    lines = f'InputDFI[@]="{source}" {keys} OutputDir="{OUT}"'.replace(" ", "\n ")
    (bench.work / name).write_text(f"ConvData {{\n {lines}\n}}\n")
    return ["-f", name]


def recut(bench: Bench) -> None:
    table("`--mode recut`", "frm", "`cp -r` of the source (÷ frm)", "bytes ÷ source", "peak memory")
    for name, side, old, new in [
        ("256³, 8 to 27 ranks", 256, "2,2,2", "3,3,3"),
        ("552³, 1 to 2 ranks", 552, "1,1,1", "2,1,1"),
    ]:
        bench.generate(side, old)
        command = [FRM, "--division", new, "--mode", "recut", "-o", OUT, "old/prs.dfi", "old/vel.dfi"]
        medians = bench.race({"frm": command, "cp": ["cp", "-r", "old", OUT]})
        peak = bench.peak_mib(command)
        growth = bench.du("-b", OUT) / bench.du("-b", "old")
        row(name, own(medians), versus(medians, "cp"), f"{growth:.4f}", f"{peak:.0f} MiB")


def convert(bench: Bench) -> None:
    table("`convert`, a vector from 8 ranks", "frm", "`cp` of the data (÷ frm)", "original (÷ frm)", "peak memory")
    for side in (256, 552):
        bench.generate_vector(side, "2,2,2")
        for name, ranks, keys in [
            ("Mx1 to SPH", 1, 'ConvType="Mx1" OutputFormat="sph"'),
            ("Mx1 to SPH with DFIs", 1, 'ConvType="Mx1" OutputFormat="sph" OutputDFI[@]="new.dfi"'),
            ("MxN to SPH, 2 pieces", 2, 'ConvType="MxN" OutputFormat="sph"'),
            ("Mx1 to VTK", 1, 'ConvType="Mx1" OutputFormat="vtk" OutputFormatType="binary"'),
        ]:
            arguments = converter_arguments(bench, "conv.tp", keys)
            command = [FRM, "convert", *arguments, "-n", str(ranks)]
            commands: dict[str, Command] = {"frm": ["sh", "-c", 'rm -f new*.dfi; exec "$@"', "sh", *command]}
            commands["cp"] = ["cp", "-r", "old/SPH", OUT]
            if bench.programs.fconv and side == 256:
                commands["original"] = under_mpirun(ranks, [bench.programs.fconv, *arguments])
            medians = bench.race(commands)
            peak = f"{bench.peak_mib(commands['frm']):.0f} MiB"
            original = versus(medians, "original") if side == 256 else "not run"
            row(f"{side}³, {name}", own(medians), versus(medians, "cp"), original, peak)
