"""Quantities as engineers type them."""

import re
from functools import cache
from typing import Any

from bnbridge.errors import InputError

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,].*?)?\s*")


def magnitude(given: object, unit: str) -> float:
    """A number that is already in `unit`, or text such as "250 kgf/cm^2" converted to it."""
    if isinstance(given, int | float) and not isinstance(given, bool):
        return float(given)
    if not (found := _QUANTITY.fullmatch(str(given))):
        raise InputError(f'{given!r} is not a quantity. Write a number in {unit}, or "2.5 {unit}".')
    factor = conversion(found[2] or unit, unit)
    if factor is None:
        raise InputError(f"{given!r} cannot be converted to {unit}. Check its unit.")
    return float(found[1]) * factor


def conversion(source: str, target: str) -> float | None:
    """What a number in `source` is multiplied by to be in `target`; None if they are unlike."""
    if source == target:
        return 1.0
    try:
        return float(_registry().Quantity(1.0, source).to(target).magnitude)
    except Exception:  # pint's parser raises errors of many kinds on text that is not a unit
        return None


def split_label(label: str) -> tuple[str, str | None]:
    """The words and the unit of a label such as "axial force [kN]"."""
    found = re.fullmatch(r"(.*?)\s*\[([^\[\]]+)\]", label)
    return (found[1], found[2]) if found else (label, None)


@cache
def _registry() -> Any:
    import pint  # slow to load, and most commands never need it

    return pint.UnitRegistry()
