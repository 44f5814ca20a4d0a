"""Numbers and sentences as a report sets them."""

import math
import re
from collections.abc import Iterable

from markupsafe import Markup, escape

_FIGURE = r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?"
_NUMERIC_TEXT = re.compile(rf"–|(?:[<>] |±)?{_FIGURE}(?: ?%| to {_FIGURE})?")
_UNBROKEN = re.compile(rf"(\b(?:Pf|β) [=<>] {_FIGURE}|\d[\d.]*(?:e-\d+| %))")


def number(value: object) -> str:
    """A number to four significant digits, or fewer if they are exact; anything else as text."""
    if not isinstance(value, float):
        return f"{value:,}" if type(value) is int else str(value)
    if math.isnan(value):
        return "–"
    if value == 0 or 999.95 <= abs(value) < 1e13:
        return f"{value + 0:,.0f}"
    if abs(value) < 1e-3:
        return f"{value:.2e}"
    short = f"{value:.4g}"
    return short if math.isclose(float(short), value) else f"{value:#.4g}"


def is_text(cells: Iterable[object]) -> bool:
    """Whether a column holds words, and not only numbers, bounds and ranges."""
    return any(
        isinstance(cell, str) and cell and not _NUMERIC_TEXT.fullmatch(cell) for cell in cells
    )


def prose(text: str) -> Markup:
    """`text` escaped, with no line break inside ``β = 3.5``, ``2.0e-02`` or ``95 %``."""
    whole = Markup('<span class="whole">{}</span>')
    parts = enumerate(_UNBROKEN.split(text))
    return Markup().join(whole.format(part) if odd % 2 else escape(part) for odd, part in parts)
