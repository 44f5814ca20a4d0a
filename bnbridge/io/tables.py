"""The one reader of users' tables."""

from io import BytesIO, StringIO
from pathlib import Path

import pandas as pd

from bnbridge.errors import FileError, require_known
from bnbridge.io.files import PathLike, read_bytes, read_text

_MISSING = ["NULO", "null"]


def read_table(path: PathLike, *, sheet: str | None = None) -> pd.DataFrame:
    """A CSV file, or a `sheet` of a workbook, with its names in the first row."""
    try:
        if Path(path).suffix.lower() in (".xlsx", ".xls"):
            table = _read_sheet(path, sheet)
        else:
            text = StringIO(read_text(path))
            table = pd.read_csv(text, skipinitialspace=True, na_values=_MISSING, index_col=False)
    except (pd.errors.ParserError, pd.errors.EmptyDataError) as error:
        raise FileError(f"{path} is not a table: {str(error).strip()}.") from None
    return table.rename(columns=lambda name: str(name).strip())


def _read_sheet(path: PathLike, sheet: str | None) -> pd.DataFrame:
    with pd.ExcelFile(BytesIO(read_bytes(path)), engine="calamine") as book:
        if sheet is None and len(book.sheet_names) > 1:
            raise FileError(f"{path} has the sheets {book.sheet_names}. Choose one with `sheet`.")
        require_known("sheet", [sheet] if sheet else [], book.sheet_names)
        return pd.read_excel(book, sheet or 0, na_values=_MISSING)
