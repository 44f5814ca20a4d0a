"""Weigh-in-motion records."""

import re

import numpy as np

from bnbridge.arrays import Array, floats
from bnbridge.errors import FileError
from bnbridge.hazards.flood import GRAVITY
from bnbridge.hazards.traffic import Trucks
from bnbridge.io.files import PathLike, read_text
from bnbridge.io.tables import read_table

_MON_AXLE_COUNT = slice(26, 28)
_MON_FIRST_AXLE = 50


def read_trucks(path: PathLike, *, axles: int | None = None) -> Trucks:
    """The trucks of a MON file, or of a table with columns ``w1, w2, ...`` (kN), ``s1, ...`` (m).

    With `axles`, only those with that many.
    """
    text = read_text(path)
    is_mon = re.match(r"[ \d]{60,}$", text, re.MULTILINE)
    trucks = Trucks(*(_read_mon(path, text) if is_mon else _read_columns(path)))
    chosen = trucks if axles is None else trucks[trucks.axles == axles]
    if not len(chosen):
        raise FileError(f"{path} has no truck with {axles} axles, only {np.unique(trucks.axles)}.")
    return chosen


def _read_mon(path: PathLike, text: str) -> tuple[Array, Array]:
    """After a head of 50 characters come pairs of five: an axle in kg, and its spacing in mm."""
    rows = []
    for number, line in enumerate(text.splitlines(), start=1):
        if line.strip():
            try:
                starts = _MON_FIRST_AXLE + 5 * np.arange(2 * int(line[_MON_AXLE_COUNT]) - 1)
                rows.append([int(line[start : start + 5]) for start in starts])
            except ValueError:
                raise FileError(f"Line {number} of {path} is not a whole MON record.") from None
    width = max(map(len, rows))
    table = floats([row + [0] * (width - len(row)) for row in rows])
    return table[:, ::2] * GRAVITY / 1000, table[:, 1::2] / 1000


def _read_columns(path: PathLike) -> tuple[Array, Array]:
    table = read_table(path).rename(columns=str.lower)
    count = sum(bool(re.fullmatch(r"w\d+", name)) for name in table.columns)
    loads, spacings = [f"w{k + 1}" for k in range(count)], [f"s{k}" for k in range(1, count)]
    if count < 2 or not {*loads, *spacings} <= set(table.columns):
        raise FileError(f"{path} needs the columns w1, w2, ... in kN and s1, s2, ... in m.")
    return floats(table[loads].fillna(0)), floats(table[spacings].fillna(0))
