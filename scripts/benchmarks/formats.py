"""Each binary format, read and written, against a copy of the larger of input and output."""

import struct
from collections.abc import Iterator
from dataclasses import replace

from .converting import converter_arguments
from .harness import FRM, OUT, Bench, Command, Condition, under_mpirun
from .samples import IN, Samples, make_input
from .scale import list_steps
from .tables import own, row, table, versus
from .targets import Target, memory_verdict

TWICE_A_COPY = Target("cp", 2.0)
A_FIFTH_OF_THE_ORIGINAL = Target("original", 0.2)
COLUMNS = ("input", "output", "frm", "against `cp -r` of the larger", "peak memory")
WRITTEN = ("netcdf", "cgns", "netcdf4", "fub")
# A vector of this side has 4.2 GiB.
LARGE_SIDE = 720


def converting(source: str, format: str, *options: str) -> Command:
    return [FRM, "convert", "--to", format, *options, "-o", OUT, source]


def conversions(samples: Samples) -> Iterator[tuple[str, Command]]:
    """Each with its input in place."""
    for name, make in samples.all().items():
        yield f"{name} to VTI", converting(make(), "vti")
    source = samples.pieces("sph")
    for format in WRITTEN:
        # CGNS has several times the bytes of its source. Half of the large one is still 11 times the usual.
        is_halved = format == "cgns" and samples.side == LARGE_SIDE
        options = ["--crop", f":,:,1:{LARGE_SIDE // 2}"] if is_halved else []
        yield f"{'half of ' if is_halved else ''}SPH to `{format}`", converting(source, format, *options)


def sizes(bench: Bench) -> list[int]:
    return [bench.du("-b", folder) for folder in (IN, OUT)]


def in_words(size: int) -> str:
    return f"{size / 1e6:,.0f} MB"


def measure(bench: Bench, name: str, command: Command) -> None:
    peak = bench.peak_mib(command)
    read, written = sizes(bench)
    bench.keep_output_as_tree()
    medians = bench.race({"frm": command, "cp": ["cp", "-r", IN if read > written else "tree", OUT]})
    verdict = TWICE_A_COPY.verdict(medians, "frm")
    row(name, in_words(read), in_words(written), own(medians), verdict, memory_verdict(peak))


def many_pieces(bench: Bench, side: int) -> None:
    division = "4,4,2" if bench.is_small else "16,16,8"
    samples = Samples(bench, side, division)
    table(f"{side}³ in {division.replace(',', ' × ')} pieces", *COLUMNS)
    for format in ("netcdf4", "fub"):
        measure(bench, f"join `{format}` into `netcdf`", converting(samples.pieces(format), "netcdf"))
        measure(bench, f"cut SPX into `{format}`", converting(samples.spx(), format, "--division", division))


def write_steps(bench: Bench, count: int) -> str:
    """A vector of 24³ cells, with a file for each step."""
    bench.generate_vector(24, "1,1,1")
    folder = make_input(bench, "old")
    list_steps(folder / "vel.dfi", count)
    content = bytearray(next(folder.glob("SPH/vel*")).read_bytes())
    for number in range(1, count + 1):
        struct.pack_into("<if", content, 80, 100 * number, number / 2)
        (folder / f"SPH/vel_{100 * number:010}.sph").write_bytes(content)
    return f"{IN}/vel.dfi"


def many_steps(bench: Bench) -> None:
    count = 20 if bench.is_small else 2000
    table(f"24³ in {count:,} steps", *COLUMNS)
    source = write_steps(bench, count)
    for format in WRITTEN:
        measure(bench, f"SPH to `{format}`", converting(source, format))
    keys = 'ConvType="Mx1" OutputFormat="netcdf4" OutputFilenameFormat="rank" OutputDFI[@]="joined.dfi"'
    bench.run([FRM, "convert", *converter_arguments(bench, "conv.tp", keys, source)])
    make_input(bench, OUT)
    index = bench.work / "joined.dfi"
    index.write_text(index.read_text().replace(f'{OUT}"', f'{IN}"'))
    measure(bench, "`netcdf4` of one file to `netcdf`", converting(index.name, "netcdf"))


def against_fconv(bench: Bench, side: int) -> None:
    if not bench.programs.fconv:
        print("\nNo --fconv is given, so nothing is run against it.")
        return
    table("joining NetCDF", "frm", "original (÷ frm)", "target")
    source = Samples(bench, side, "2,2,2").pieces("netcdf4")
    arguments = converter_arguments(bench, "conv.tp", 'ConvType="Mx1" OutputFormat="netcdf4"', source)
    original = under_mpirun(1, [bench.programs.fconv, *arguments])
    medians = bench.race({"frm": [FRM, "convert", *arguments], "original": original})
    verdict = A_FIFTH_OF_THE_ORIGINAL.verdict(medians, "frm")
    row(f"{side}³ from 8 pieces", own(medians), versus(medians, "original"), verdict)


def large(bench: Bench) -> None:
    """One piece, so that the input is a file over 4 GiB too."""
    if not bench.large:
        print("\nNo --large is given, so no file is over 4 GiB.")
        return
    side = 40 if bench.is_small else LARGE_SIDE
    table(f"{side}³ in one file", "input", "output", "peak memory")
    with replace(bench, work=bench.large).fresh(Condition.PLAIN) as there:
        for name, command in conversions(Samples(there, side, "1,1,1")):
            peak = there.peak_mib(command)
            row(name, *map(in_words, sizes(there)), memory_verdict(peak))


def formats(bench: Bench) -> None:
    side = 32 if bench.is_small else 256
    table(f"a vector of {side}³, from 8 pieces or one file", *COLUMNS)
    for name, command in conversions(Samples(bench, side, "2,2,2")):
        measure(bench, name, command)
    many_pieces(bench, side)
    many_steps(bench)
    # The original takes minutes for the usual side.
    against_fconv(bench, side // 2)
    large(bench)
