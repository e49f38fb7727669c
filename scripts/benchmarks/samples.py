"""A field in each binary format that frm reads. All samples of one side have the same number of bytes of values."""

import math
import shutil
import struct
import subprocess
import zlib
from array import array
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from .harness import FRM, OUT, Bench

IN = "in"


@cache
def waves(side: int, layer: int) -> bytes:
    """A plane of vectors. They are smooth, and yet as hard to compress as a solver's."""
    cells = ((i / 37 + layer / 11, j / 23) for j in range(side) for i in range(side))
    return array("f", (math.sin(x + n) * math.cos(y + x / 7) for x, y in cells for n in range(3))).tobytes()


def wave_planes(side: int) -> list[bytes]:
    """A plane comes again only when zlib has forgotten it."""
    return [waves(side, layer % 8) for layer in range(side)]


def media(side: int) -> bytes:
    """A plane of one-byte numbers, in blocks."""
    return bytes((i // 40 + j // 24) % 5 for j in range(side) for i in range(side))


def write_blocks(path: Path, header: bytes, planes: list[bytes], is_compressed: bool) -> None:
    with path.open("wb") as file:
        file.write(header)
        if is_compressed:
            packed = {plane: zlib.compress(plane) for plane in set(planes)}
            file.writelines(struct.pack("<q", len(packed[plane])) + packed[plane] for plane in planes)
        else:
            file.write(struct.pack("<q", sum(map(len, planes))))
            file.writelines(planes)
        file.write(struct.pack("<q", 0))


def make_input(bench: Bench, folder: str) -> Path:
    """Puts a folder in the place of `in`."""
    shutil.rmtree(bench.work / IN, ignore_errors=True)
    shutil.rmtree(bench.work / folder / ".frm", ignore_errors=True)
    return (bench.work / folder).rename(bench.work / IN)


@dataclass(frozen=True)
class Samples:
    """Each method empties the folder `in`, writes a sample there, and gives the path that frm takes."""

    bench: Bench
    side: int
    division: str

    def place(self, name: str) -> Path:
        for folder in (IN, OUT, "tree"):
            shutil.rmtree(self.bench.work / folder, ignore_errors=True)
        (self.bench.work / IN).mkdir()
        return self.bench.work / IN / name

    def spx(self, is_compressed: bool = False) -> str:
        side = self.side
        block = side * side * is_compressed
        header = struct.pack("<4s7i4q6fqf", b"SPX", 3, 3, 3, 0, 4, 1, 0, block, *[side] * 3, 0, 0, 0, 1, 1, 1, 0, 0)
        write_blocks(self.place("vel.spx"), header, wave_planes(side), is_compressed)
        return f"{IN}/vel.spx"

    def sbx(self, is_compressed: bool = False) -> str:
        width = 2 * self.side
        planes = 3 * self.side
        block = width * width * is_compressed
        header = struct.pack("<4s7i4q6f", b"SBX", 3, 1, 1, 0, 4, 1, 0, block, width, width, planes, 0, 0, 0, 1, 1, 1)
        write_blocks(self.place("id.sbx"), header, [media(width)] * planes, is_compressed)
        return f"{IN}/id.sbx"

    def avs(self) -> str:
        sizes = "".join(f"dim{axis}={self.side}\n" for axis in (1, 2, 3))
        header = f"# AVS field file\nndim=3\n{sizes}nspace=3\nveclen=3\ndata=float\nfield=uniform\n\f\f"
        with self.place("vel.fld").open("wb") as file:
            file.write(header.encode())
            file.writelines(wave_planes(self.side))
            file.write(struct.pack("<6f", *[0, self.side - 1] * 3))
        return f"{IN}/vel.fld"

    def converted(self, format: str, division: str) -> Path:
        """By frm, with DFIs."""
        source = self.spx()
        self.bench.run([FRM, "convert", "--to", format, "--division", division, "-o", OUT, source])
        return make_input(self.bench, OUT)

    def single(self, format: str) -> str:
        folder = self.converted(format, "1,1,1")
        for index in folder.glob("*.dfi"):
            index.unlink()
        return f"{IN}/{next(folder.glob(f'*.{format}')).name}"

    def pieces(self, format: str) -> str:
        # FUB's coordinates are not read, and must not slow the copy.
        for path in self.converted(format, self.division).glob("*.xyz"):
            path.unlink()
        return f"{IN}/vel.dfi"

    def compressed_netcdf(self) -> str:
        def compress(path: Path) -> None:
            packed = path.with_suffix(".packed")
            subprocess.run(["nccopy", "-d", "1", "-s", path, packed], check=True)
            packed.replace(path)

        index = self.pieces("netcdf4")
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(compress, sorted((self.bench.work / IN).glob("*.nc"))))
        return index

    def all(self) -> dict[str, Callable[[], str]]:
        makers: dict[str, Callable[[], str]] = {
            "NetCDF": lambda: self.pieces("netcdf4"),
            "NetCDF, compressed": self.compressed_netcdf,
            "FUB": lambda: self.pieces("fub"),
            "SBX": self.sbx,
            "SBX, compressed": lambda: self.sbx(is_compressed=True),
            "SPX": self.spx,
            "SPX, compressed": lambda: self.spx(is_compressed=True),
            "AVS": self.avs,
            "one `.sph`": lambda: self.single("sph"),
            "one `.bov`": lambda: self.single("bov"),
        }
        if not shutil.which("nccopy"):
            print("\nThere is no nccopy, so compressed NetCDF is left out.")
            del makers["NetCDF, compressed"]
        return makers
