"""Reads and writes the distributed field files of CIOlib and CDMlib, without MPI.

With xarray, a field or a whole folder opens lazily::

    run = xarray.open_dataset("run1/prs.dfi", chunks={})

With NumPy alone::

    plane = dfi.open("run1/prs.dfi").read(step=100, z=4)
    dfi.write("start/prs.dfi", numpy.zeros((8, 12, 16), "float32"), division=(2, 1, 2))

Arrays have the axes z, y, x, and then the component if there are several. Their subscripts
count from 0. Every triple, such as a division, is in the order x, y, z, as in a DFI.
"""

from . import _native
from ._errors import Error, ExistingFileError, FileError, InvalidError, MissingFileError
from ._field import Field, Unit, open
from ._write import write

__version__: str = _native.VERSION
__all__ = [
    "Error",
    "ExistingFileError",
    "Field",
    "FileError",
    "InvalidError",
    "MissingFileError",
    "Unit",
    "open",
    "write",
]

# Tracebacks and pickles then have the names that will stay.
for _name in __all__:
    globals()[_name].__module__ = __name__
