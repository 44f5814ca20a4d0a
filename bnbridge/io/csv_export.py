"""Tables as CSV that a spreadsheet opens without running any of it."""

import re

import pandas as pd

_ACTIVE = re.compile(r"'*(?:[\t\r]|\s*[-=+@#])")


def to_csv(table: pd.DataFrame) -> str:
    """The table with its named index; text that looks like a formula gets a leading apostrophe."""
    if any(name is not None for name in table.index.names):
        table = table.reset_index(allow_duplicates=True)
    safe = table.copy(deep=False)
    for place, (_, column) in enumerate(table.items()):
        if column.dtype.kind not in "fiub":
            safe.isetitem(place, column.astype(object).map(_inert))
    return str(safe.rename(columns=_inert).to_csv(index=False, lineterminator="\n"))


def restore(text: str) -> str:
    """`text` without the apostrophe that `to_csv` may have put before it."""
    return text[1:] if text.startswith("'") and _ACTIVE.match(text) else text


def _inert(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    cell = re.sub(r"\r\n?", "\n", cell)  # a bare return is written unquoted, and would end the row
    return f"'{cell}" if _ACTIVE.match(cell) else cell
