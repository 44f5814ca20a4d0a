"""Daily rain records."""

import re
import warnings
from dataclasses import replace
from typing import Unpack

import numpy as np
import pandas as pd

from bnbridge.errors import BnbridgeWarning, FileError
from bnbridge.io.columns import factor_to, numbers, unit_in_name
from bnbridge.io.dates import join_dates, parse_dates
from bnbridge.io.delimited import head_lines
from bnbridge.io.files import PathLike
from bnbridge.io.names import find_name, first_named, folded
from bnbridge.io.reading import Reading, Source
from bnbridge.io.tables import is_text_file, read_source

WETTEST_DAY = 2000.0
"""mm; a little over the world's record, so anything more is a code or a slip."""

_DATE_PARTS = ("year", "ano", "anio", "yr"), ("month", "mes", "mo"), ("day", "dia", "dy")
_RAIN = re.compile(r"precip.*|rain.*|lluvia.*|prcp|ppt|pp|hp|datos")


def read_rain(
    path: PathLike,
    *,
    column: str | None = None,
    unit: str | None = None,
    dates: str | None = None,
    **reading: Unpack[Reading],
) -> pd.Series:
    """Rain in mm for each day from the first to the last, NaN where the record has none.

    The file is a CONAGUA station's, or a table with a date (or year, month and day) and the rain.
    `dates` is "day-first" or "month-first"; `unit` is that of a file which does not say.
    """
    source = Source(path, **reading)
    if names := _older_conagua_names(source):
        source, dates = replace(source, names=names), dates or "day-first"
    table = read_source(source)
    parts = [name for each in _DATE_PARTS if (name := first_named(table, each))]
    whole = first_named(table, ("date", "fecha", "datetime", "time", "day", "dia"))
    if len(parts) < 3 and whole is None:
        raise FileError(f"{source} needs a column named date, or three named year, month and day.")
    name = _rain_column(table.columns.drop([*parts, whole], errors="ignore"), column, source)
    rain = numbers(table, name, source)
    if len(parts) == 3:  # some records give every month 31 days, and leave the extra ones empty
        table = table[rain.notna() | ~table[parts[2]].isin([29, 30, 31])]
        days = join_dates(table[parts], source)
    else:
        days = parse_dates(table[whole], source, dates)
    unit = unit or unit_in_name(name, "mm")
    rain = rain[table.index] * factor_to("mm", _per_day(table, name), name, unit)
    return _daily(pd.Series(rain.to_numpy(), pd.Index(days, name="date"), name="rain"), source)


def _older_conagua_names(source: Source) -> list[str] | None:
    """In the agency's earlier layout, FECHA stands a line below the other names."""
    if source.names or not is_text_file(source):
        return None
    found = re.search(r"^ +(PRECIP .*)\n *FECHA ", "".join(head_lines(source)), re.MULTILINE)
    return ["FECHA", *found[1].split()] if found else None


def _rain_column(columns: pd.Index, chosen: str | None, source: Source) -> str:
    if chosen is not None:
        return find_name(chosen, columns)
    likely = [str(name) for name in columns if _RAIN.fullmatch(folded(name))] or list(columns)
    if len(likely) != 1:
        listed = ", ".join(map(repr, likely)) or "no other column"
        raise FileError(f"{source} has {listed} beside its dates. Name the rain with `column`.")
    return likely[0]


def _per_day(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """A day's rain in mm/day is in mm."""
    label = table.attrs["labels"].get(name, "")
    table.attrs["labels"][name] = re.sub(r"\s*/\s*(d|day|d[ií]a)\]$", "]", label)
    return table


def _daily(rain: pd.Series, source: Source) -> pd.Series:
    impossible = (rain < 0) | (rain > WETTEST_DAY)
    if impossible.any():
        warnings.warn(
            f"{source} has impossible rain on {impossible.sum():,} days, first "
            f"{rain[impossible].iloc[0]:g} mm on {rain.index[impossible][0]:%Y-%m-%d}. They are "
            "read as missing.",
            BnbridgeWarning,
            stacklevel=3,
        )
    days = rain.mask(impossible).groupby(level=0)
    if len(twice := days.size().index[np.asarray(days.nunique() > 1)]):
        raise FileError(
            f"{source} has different values for {twice[0]:%Y-%m-%d}. Keep one station, with one "
            "total for each day."
        )
    return days.first().asfreq("D")
