"""The one reader of users' tables. See docs/input-formats.md."""

from collections.abc import Sequence
from typing import Unpack

import pandas as pd

from bnbridge.errors import FileError
from bnbridge.io.cells import decimal_mark, finish, numbers_in_text
from bnbridge.io.delimited import read_delimited
from bnbridge.io.files import PathLike, open_bytes
from bnbridge.io.layout import Layout
from bnbridge.io.names import clean_name, select
from bnbridge.io.reading import Reading, Source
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
    return _read_parquet(source) if _is_parquet(source) else read_delimited(source, ragged=ragged)


def is_text_file(source: Source) -> bool:
    """Whether it is neither a workbook nor Parquet."""
    return not (is_workbook(source) or _is_parquet(source))


def _is_parquet(source: Source) -> bool:
    with open_bytes(source.path) as file:
        return file.read(5) == b"PAR1\x15"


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
