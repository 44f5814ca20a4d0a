"""From a record of daily rain to its wet days and its annual maxima."""

from collections.abc import Collection

import pandas as pd

from bnbridge.errors import InputError

_ALL_YEAR = range(1, 13)


def wet_days(
    rain: pd.Series, *, months: Collection[int] = _ALL_YEAR, mean_of: int = 1
) -> pd.Series:
    """The moving mean over `mean_of` days, in `months`, without its dry and missing days."""
    smoothed = _season(rain, months, mean_of)
    return smoothed[smoothed > 1e-9]


def annual_maxima(
    rain: pd.Series,
    *,
    months: Collection[int] = _ALL_YEAR,
    mean_of: int = 1,
    coverage: float = 0.9,
) -> pd.Series:
    """Each calendar year's largest moving mean over `mean_of` days, in `months`.

    A year with less than the share `coverage` of those days may lack its storm, and is left out;
    ``attrs["incomplete"]`` lists such years.
    """
    year = pd.date_range(f"{rain.index.min().year}-01-01", f"{rain.index.max().year}-12-31")
    season = _season(rain.reindex(year), months, mean_of)
    years = season.groupby(season.index.year.rename("year"))
    complete = (years.count() >= coverage * years.size()) & (years.count() > 0)
    maxima = years.max()[complete]
    maxima.attrs["incomplete"] = tuple(complete.index[~complete].tolist())
    return maxima


def _season(rain: pd.Series, months: Collection[int], mean_of: int) -> pd.Series:
    if mean_of < 1 or not months or not set(months) <= set(_ALL_YEAR):
        raise InputError("Give `months` from 1 to 12, and a `mean_of` one day or more.")
    smoothed = rain.asfreq("D").rolling(mean_of).mean() if mean_of > 1 else rain
    return smoothed[smoothed.index.month.isin(list(months))]
