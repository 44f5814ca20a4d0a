"""The one reader of users' tables. See docs/input-formats.md."""

import re
from collections.abc import Sequence
from typing import Unpack

import pandas as pd

from bnbridge.errors import FileError, InputError
from bnbridge.io.cells import decimal_mark, finish, numbers_in_text
from bnbridge.io.delimited import read_delimited
from bnbridge.io.files import PathLike, open_bytes
from bnbridge.io.layout import Layout
from bnbridge.io.names import clean_name, select, unit_of
from bnbridge.io.reading import Reading, Source
from bnbridge.io.units import conversion, is_unit
from bnbridge.io.workbooks import is_workbook, read_sheet


def read_table(
    path: PathLike, *, columns: Sequence[str] | None = None, **reading: Unpack[Reading]
) -> pd.DataFrame:
    """A table in text, in a workbook or in Parquet, however it was saved.

    A unit in or under a name is kept in ``table.attrs["labels"]``, as in ``{"P": "P [kN]"}``.
    `columns` keeps those alone, whatever their letter case in the file. Where the file is
    ambiguous, the message asks for one of `sheet`, `separator`, `decimal`, `encoding`, `header`
    and `names`.
    """
    table = read_source(Source(path, **reading))
    return table if columns is None else select(table, columns)


def read_source(source: Source, *, ragged: bool = False) -> pd.DataFrame:
    """`read_table` for the other readers. In a `ragged` table, rows may stop early."""
    if is_workbook(source):
        return read_sheet(source)
    return _read_parquet(source) if is_parquet(source) else read_delimited(source, ragged=ragged)


def is_parquet(source: Source) -> bool:
    """Whether the file starts as Parquet does."""
    with open_bytes(source.path) as file:
        return file.read(5) == b"PAR1\x15"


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
    if unit and written and abs((conversion(written, unit) or 1) - 1) > 1e-9:
        raise InputError(f"The file has {column!r} in {written}, not in {unit}. Drop one unit.")
    factor = conversion(unit or written or target, target)
    if factor is None:
        raise InputError(f"{column!r} is in {unit or written}, which is not a unit like {target}.")
    return factor


def unit_in_name(column: str, like: str) -> str | None:
    """The unit that ends a name such as rain_in or flow cfs, if it is one `like` that."""
    last = re.split(r"[ _]", column)[-1]
    return last if is_unit(last) and conversion(last, like) else None


def _read_parquet(source: Source) -> pd.DataFrame:
    try:
        from pyarrow import ArrowException, parquet
    except ImportError:
        raise FileError(f"{source} is Parquet, which needs `pip install pyarrow`.") from None
    with open_bytes(source.path) as file:
        try:
            stored = parquet.ParquetFile(file)
            source.require_size(stored.metadata.num_rows, stored.metadata.num_columns)
            body = stored.read().to_pandas()
        except (ArrowException, OSError) as error:
            raise FileError(f"{source} is damaged ({error}). Save it again.") from None
    body = body.reset_index(drop=not any(body.index.names), allow_duplicates=True)
    names = [clean_name(name) for name in source.names or body.columns]
    if len(names) != body.shape[1]:
        raise FileError(f"{source} has {body.shape[1]} columns, and `names` has {len(names)}.")
    for name, column in body.items():
        if isinstance(column.dtype, pd.CategoricalDtype):
            body[name] = column.astype(object)
        elif column.dtype == object and column.map(pd.api.types.is_list_like).any():
            body[name] = column.astype(str)
    labels, body.columns = body.attrs.get("labels", {}), range(len(names))
    mark = decimal_mark(numbers_in_text(body), source)
    table = finish(body, Layout(names, [], 0), mark, source)
    table.attrs["labels"] |= {name: labels[name] for name in table if name in labels}
    return table
