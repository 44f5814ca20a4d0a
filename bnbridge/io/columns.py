"""A column of a table that has been read, as numbers in the unit that is wanted."""

import re

import pandas as pd

from bnbridge.errors import FileError, InputError
from bnbridge.io.names import folded, unit_of
from bnbridge.io.numbers import is_number
from bnbridge.io.reading import Source
from bnbridge.io.units import conversion, differ, is_unit

_IDENTIFIERS = ("id", "run", "case", "caso", "corrida", "outputcase", "no", "no.", "#")


def is_variable(column: pd.Series) -> bool:
    """Whether it could be a node: names, dates, empty columns and the runs' numbers cannot."""
    if folded(column.name) in _IDENTIFIERS:
        return False
    if column.dtype.kind not in "fiub":
        sample = column.dropna().tolist()[:200]
        return 2 * sum(map(is_number, sample)) > len(sample)
    counts = column.dtype.kind != "b" and bool((column.diff()[1:] == 1).all())
    return bool(column.notna().any()) and not counts


def numbers(table: pd.DataFrame, column: str, source: Source) -> pd.Series:
    """A column as floats, NaN where it is missing. Text in it is refused."""
    cells = table[column]
    values = pd.to_numeric(cells.astype(str) if cells.dtype.kind in "mM" else cells, "coerce")
    if len(text := cells[values.isna() & cells.notna()]):
        raise FileError(
            f"The column {column!r} of {source} has {str(text.iloc[0])[:40]!r} in row "
            f"{text.index[0] + 1} of its data. Write a number, or leave the cell empty."
        )
    return values.astype(float)


def factor_to(target: str, table: pd.DataFrame, column: str, unit: str | None = None) -> float:
    """What turns a column into `target`: from `unit`, or else the file's unit, or else 1."""
    written = unit_of(table, column)
    if unit and written and differ(written, unit):
        raise InputError(f"The file has {column!r} in {written}, not in {unit}. Drop one unit.")
    factor = conversion(unit or written or target, target)
    if factor is None:
        raise InputError(f"{column!r} is in {unit or written}, which is not a unit like {target}.")
    return factor


def unit_in_name(column: str, like: str) -> str | None:
    """The unit that ends a name such as rain_in or flow cfs, if it is one `like` that."""
    last = re.split(r"[ _]", column)[-1]
    return last if is_unit(last) and conversion(last, like) else None
