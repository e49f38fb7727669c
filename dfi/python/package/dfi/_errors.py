"""The exceptions. Each is also the built-in one that a caller would catch."""

import errno
from pathlib import Path


class Error(Exception):
    """A fault of a run, or of what is asked of it. It prints as ``path:line:column: cause``.

    Attributes:
        cause: What is wrong, without the place.
        path: The file at fault, if one is.
        line: The line in a text file, from 1, if it is known.
        column: The column in that line, from 1.
    """

    def __init__(
        self, cause: str, path: Path | None = None, line: int | None = None, column: int | None = None
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.path = path
        self.line = line
        self.column = column

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.cause, self.path, self.line, self.column)

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.path, self.line, self.column) if part is not None)
        return f"{place}: {self.cause}" if place else self.cause


class InvalidError(Error, ValueError):
    """A file is damaged or disagrees with its DFI, or the arguments do not fit the run."""


class FileError(Error, OSError):
    """The system could not open, read or write a file."""

    _number: int | None = None

    def __init__(
        self, cause: str, path: Path | None = None, line: int | None = None, column: int | None = None
    ) -> None:
        super().__init__(cause, path, line, column)
        self.errno = self._number
        self.strerror = cause
        self.filename = None if path is None else str(path)


class MissingFileError(FileError, FileNotFoundError):
    """A file is not there."""

    _number = errno.ENOENT


class ExistingFileError(FileError, FileExistsError):
    """A file would have been replaced."""

    _number = errno.EEXIST
