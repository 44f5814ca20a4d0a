"""Daily rain records."""

from collections.abc import Collection

import pandas as pd

from bnbridge.errors import FileError
from bnbridge.io.files import PathLike
from bnbridge.io.tables import read_table

_DATE_PARTS = {"año": "year", "mes": "month", "dia": "day", "día": "day", "fecha": "date"}


def read_rain(path: PathLike, *, sheet: str | None = None) -> pd.Series:
    """Rain in mm by day, from a date (or year, month and day) and one column of values."""
    table = read_table(path, sheet=sheet).rename(columns=str.lower).rename(columns=_DATE_PARTS)
    parts = ["date"] if "date" in table else ["year", "month", "day"]
    values = table.columns.difference(parts)
    if not set(parts) <= set(table.columns) or len(values) != 1:
        raise FileError(f"{path} needs a date, or year, month and day, and one column of rain.")
    try:
        by_date = pd.to_datetime(table["date"], format="ISO8601") if "date" in table else None
        days = pd.to_datetime(table[parts]) if by_date is None else by_date
        rain = pd.Series(pd.to_numeric(table[values[0]]).to_numpy(), days, name="rain")
        return rain.sort_index().asfreq("D")
    except ValueError as error:
        raise FileError(f"{path} has a bad date or value: {str(error).splitlines()[0]}") from None


def wet_days(
    rain: pd.Series, *, months: Collection[int] = range(1, 13), mean_of: int = 1
) -> pd.Series:
    """The moving mean over `mean_of` days, in `months`, without its dry and missing days."""
    smoothed = rain.rolling(mean_of).mean()
    return smoothed[smoothed.index.month.isin(list(months)) & (smoothed > 1e-9)]
