"""From the cells below a header to columns of numbers, dates or text."""

import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from datetime import date

import numpy as np
import pandas as pd

from bnbridge.errors import BnbridgeWarning, FileError
from bnbridge.io.csv_export import restore
from bnbridge.io.layout import Layout
from bnbridge.io.names import clean_name, labelled
from bnbridge.io.numbers import decimal_evidence, is_missing, is_number, is_text, parse_number
from bnbridge.io.reading import Source

_TOTAL = re.compile(r"((grand |sub)?total(e?s)?|suma?|mean|average|promedio|media):?", re.I)
_STATISTIC = re.compile(r"(m[aá]x(imum|imo)?|m[ií]n(imum|imo)?|std?(dev)?|sd|count)[.:]?", re.I)


def decimal_mark(cells: Iterable[object], source: Source, *, doubt: str = ",") -> str:
    """The decimal mark of `cells`. Unless some prove it, one such as 1,234 is refused.

    `doubt` holds the marks that might part thousands in this kind of file.
    """
    if source.decimal:
        return source.decimal
    proven, doubtful = decimal_evidence(cells)
    for cell in () if proven else doubtful:
        if any(mark in cell for mark in doubt):
            raise FileError(
                f"In {source}, {cell!r} may be {parse_number(cell, '.'):g} or "
                f"{parse_number(cell, ','):g}. Set `decimal` to point or comma."
            )
    return proven or "."


def numbers_in_text(body: pd.DataFrame) -> Iterator[object]:
    """The distinct cells of the columns that hold numbers, but are not yet numeric."""
    for _, column in body.items():
        if column.dtype.kind == "O" and _mostly_numbers(column):
            yield from column.dropna().unique()


def finish(body: pd.DataFrame, layout: Layout, mark: str, source: Source) -> pd.DataFrame:
    """The table of `body`, whose columns are numbered: named, labelled and typed."""
    names = layout.names + [""] * (body.shape[1] - len(layout.names))
    body = _without_footer(_without_repeats(body, layout), source)
    columns = {k: _typed(column, mark) for k, column in body.items()}
    if all(column.isna().all() for column in columns.values()):
        raise FileError(f"{source} has names but no rows of data. Save or export it again.")
    labels = labelled(names, layout.units)
    kept = {
        name: column
        for name, (k, column) in zip(labels, columns.items(), strict=True)
        if names[k] or not (column.isna().all() or (k == 0 and _counts_rows(column)))
    }
    table = pd.DataFrame(kept, copy=False)
    table.index = pd.RangeIndex(len(table))
    table.attrs["labels"] = {name: labels[name] for name in kept if labels[name].endswith("]")}
    return table


def _counts_rows(column: pd.Series) -> bool:
    """Whether it is the unnamed index that pandas and R write."""
    return column.dtype.kind in "if" and bool((column.diff()[1:] >= 1).all())


def _without_repeats(body: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """Files joined end to end repeat their names and units."""
    if any(column.dtype.kind != "O" and column.notna().all() for _, column in body.items()):
        return body
    for row in (layout.names, layout.units):
        repeats = body
        for k, text in enumerate(row[: body.shape[1]]):
            if text:
                written = repeats[k].astype(str).str.strip()
                repeats = repeats[written.isin([text, f"[{text}]", f"({text})"])]
        if any(row) and len(repeats):
            body = body.drop(repeats.index)
    return body


def _without_footer(body: pd.DataFrame, source: Source) -> pd.DataFrame:
    """Rules, remarks and totals below the data are left out; the last two with a warning."""
    end = len(body)
    found: list[str] = []
    remarks_stand_out = body.shape[1] > 1 and not is_text(body.iloc[0, 0] if end else "")
    for place in range(len(body) - 1, max(len(body) - 30, 0), -1):
        cells = [cell for cell in body.iloc[place] if not (pd.isna(cell) or is_missing(cell))]
        words = [cell.strip() for cell in cells if is_text(cell)]
        if not cells:
            continue
        if len(words) != 1:
            break
        if len(cells) == 1 and not any(letter.isalnum() for letter in words[0]):
            end = place
        elif _TOTAL.fullmatch(words[0]) or (len(cells) == 1 and remarks_stand_out):
            end, found = place, [words[0], *found]
        elif not _STATISTIC.fullmatch(words[0]):
            break
        elif found or (remarks_stand_out and is_text(body.iloc[place, 0])):
            end, found = place, [words[0], *found]  # elsewhere, Max and Min may be an envelope's
    if found:
        message = f"The rows of {source} from {found[0][:40]!r} on are not data, and were left out."
        warnings.warn(message, BnbridgeWarning, stacklevel=2)
    return body.iloc[:end]


def _mostly_numbers(column: pd.Series) -> bool:
    present = column.dropna() if column.hasnans else column
    sample = [cell for cell in present.iloc[:: len(present) // 200 + 1] if not is_missing(cell)]
    return 2 * sum(map(is_number, sample)) >= len(sample)


def _typed(column: pd.Series, mark: str) -> pd.Series:
    """A stray word stays in its cell among the numbers, so that a later message can name it."""
    if column.dtype.kind != "O":
        return column
    if _mostly_numbers(column):
        values = {cell: _value(cell, mark) for cell in column.dropna().unique()}
        if not any(isinstance(each, str) and is_number(each) for each in values.values()):
            return _whole(column.astype(object).map(values).infer_objects())
    if column.dtype == object:
        present = column.dropna()
        if len(present) and all(isinstance(cell, date) for cell in present):
            return pd.to_datetime(column)
        column = column.map(clean_name, na_action="ignore").astype("string").astype(object)
        column = column.where(column.notna(), np.nan).infer_objects()
    odd = column.str.contains(r"^[' ]|[^!-~]$|[^ -~]", na=False)
    return column.mask(odd, column[odd].map(_text)) if odd.any() else column


def _whole(column: pd.Series) -> pd.Series:
    """Whole numbers as integers, as they are in a clean file."""
    if column.dtype.kind == "f" and ((column % 1 == 0) & (column.abs() < 2**53)).all():
        return column.astype(np.int64)
    return column


def _value(cell: object, mark: str) -> object:
    if is_missing(cell):
        return np.nan
    if not isinstance(cell, str):
        return cell
    return _text(cell) if (number := parse_number(cell, mark)) is None else number


def _text(cell: str) -> str:
    return restore(unicodedata.normalize("NFC", cell).replace("\u00a0", " ").strip())
