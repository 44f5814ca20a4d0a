"""The options that settle how a table is read, and the limits on its size."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypedDict

from bnbridge.errors import FileError, InputError, require_known
from bnbridge.io.files import PathLike

MOST_COLUMNS = 5_000
LONGEST_LINE = 1_000_000
MOST_CELLS = 500_000_000

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}
_MARKS = {"point": ".", "comma": ","}


class Reading(TypedDict, total=False):
    """The keyword options of every reader. None is needed unless a message asks for it."""

    sheet: str | None
    """The sheet of a workbook."""
    separator: str | None
    """comma, semicolon, tab, space or bar."""
    decimal: str | None
    """point or comma."""
    encoding: str | None
    """A code page such as cp1251."""
    header: int | None
    """The line that holds the columns' names, counted from 1."""
    names: Sequence[str] | None
    """The columns' names, each with its unit if wished: for a file without, or in its place."""


@dataclass(frozen=True)
class Source:
    """A file with its `Reading`, checked. `separator` and `decimal` are characters here."""

    path: PathLike
    sheet: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: int | None = None
    names: Sequence[str] | None = None

    def __post_init__(self) -> None:
        for option, known in (("separator", SEPARATORS), ("decimal", _MARKS)):
            given = getattr(self, option)
            if given is not None and given not in known.values():
                require_known(option, [str(given).lower()], known)
                object.__setattr__(self, option, known[given.lower()])
        if self.header is not None and self.header < 1:
            raise InputError("`header` counts lines from 1. For a file without one, give `names`.")
        if isinstance(self.names, str):
            raise InputError("Give `names` as a list, with a name for each column.")

    def __str__(self) -> str:
        return f"{self.path} (sheet {self.sheet!r})" if self.sheet else str(self.path)

    def require_size(self, rows: int, columns: int, most_cells: int = MOST_CELLS) -> None:
        """Refuse a table beyond the limits."""
        if columns > MOST_COLUMNS or rows * columns > most_cells:
            raise FileError(
                f"{self} reaches row {rows:,} and column {columns:,}. The limits are "
                f"{MOST_COLUMNS:,} columns and {most_cells:,} cells. Delete stray cells, or split "
                "the table."
            )
