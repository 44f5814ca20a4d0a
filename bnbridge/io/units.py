"""Quantities and units as engineers type them.

A mass stands for its weight: "kg/cm2" is kgf/cm², and "t" or "Ton" is the metric tonne-force.
"""

import math
import re
from functools import cache
from typing import Any

from bnbridge.errors import InputError
from bnbridge.io.numbers import parse_number

_SPELLINGS = {
    "tf": "t tf tn ton tons tonf tnf tonne tonnes tonnef tonelada toneladas",
    "kgf": "kg kgs kgf kp",
    "lbf": "lb lbs lbf",
    "kip": "kip kips klb",
    "(kip/ft)": "klf",
    "(kip/ft**2)": "ksf",
    "(lbf/ft**2)": "psf",
    "(lbf/ft**3)": "pcf",
    "(kN*m)": "knm",
    "(tf*m)": "tm tfm tonm",
    "(ft**3/s)": "cfs",
    "(km/h)": "kph kmh",
    "inch": "in inch inches pulg",
    "ft": "ft feet",
    "m": "m mts metro metros metre metres meter meters",
    "rad": "rad radian radians",
    "deg": "deg degree degrees grados °",
    "s": "s sec seg",
    "h": "h hr hrs hour hours hora horas",
    "day": "day days dia día dias días",
    "year": "yr year years año años",
    "degC": "°c degc",
    "percent": "%",
} | {unit: unit.lower() for unit in "N kN MN Pa kPa MPa GPa psi ksi mm cm km ha min Hz mph".split()}  # noqa: SIM905
_NAMES = {word: name for name, words in _SPELLINGS.items() for word in words.split()}
_NO_UNIT = ("", "-", "text", "unitless", "yes/no", "none", "adim", "adim.")
_TOKEN = re.compile(r"(°?[^\W\d]+|[%°])|\^?(-?\d)(?![\d^])|([()/])|[-*.\s]+")
_SYMBOLS = str.maketrans({"²": "2", "³": "3", "⁴": "4", "·": "*", "⋅": "*", "×": "*", "º": "°"})
_QUANTITY = re.compile(r"([-+−]?[\d.,]+(?:\s\d{3}[\d.,]*)*(?:[eE][-+]?\d+)?)\s*([^\d\s.,].*)?")
_LONGEST = 100


def magnitude(given: object, unit: str) -> float:
    """A number that is already in `unit`, or text such as "250 kg/cm2" converted to it."""
    if isinstance(given, int | float) and not isinstance(given, bool):
        return float(given) if abs(given) < 1e308 or isinstance(given, float) else math.inf
    text = str(given).strip()
    found = _QUANTITY.fullmatch(text) if len(text) <= _LONGEST else None
    point, comma = (parse_number(found[1], mark) if found else None for mark in ".,")
    number = comma if point is None else point
    if not found or number is None:
        example = f'a number in {unit}, or "2.5 {unit}"' if unit else "a number"
        raise InputError(f"{text[:_LONGEST]!r} is not a quantity. Write {example}.")
    if "," in found[1] and None not in (point, comma):
        raise InputError(f"{text!r} may mean {point:g} or {comma:g}. Write it without the comma.")
    factor = conversion(found[2] or unit, unit)
    if factor is None:
        target = unit or "a plain number"
        raise InputError(f"{text!r} cannot be converted to {target}. Check its unit.")
    return number * factor


@cache
def conversion(source: str, target: str) -> float | None:
    """What a number in `source` is multiplied by to be in `target`; None if they are unlike."""
    if source == target:
        return 1.0
    try:
        start, end = _expression(source), _expression(target)
        zero, one = (_registry().Quantity(x, start).to(end).magnitude for x in (0.0, 1.0))
    except Exception:  # pint's parser raises errors of many kinds on text that is not a unit
        return None
    return None if zero else float(one)  # a temperature has no factor


def differ(one: str, other: str) -> bool:
    """Whether two units are of one kind and different sizes, as kN and tf are."""
    return abs((conversion(one, other) or 1) - 1) > 1e-9


def is_unit(text: str) -> bool:
    """Whether `text` is a unit common in engineering, or a word for having none."""
    if text.strip().lower() in (*_NO_UNIT, "g"):
        return True
    try:
        _expression(text)
        words = [token[1] for token in _tokens(text) if token[1]]
    except ValueError:
        return False
    return bool(words) and text not in ("T", "M") and all(w.lower() in _NAMES for w in words)


def join_label(words: str, unit: str | None) -> str:
    """A label such as "axial force [kN]"."""
    return words if (unit or "").lower() in _NO_UNIT else f"{words} [{unit}]"


def split_label(label: str) -> tuple[str, str | None]:
    """The words and the unit of a label such as "axial force [kN]"."""
    found = re.search(r"\[([^\[\]]+)\]\Z", label)
    return (label[: found.start()].rstrip(), found[1]) if found else (label, None)


def _tokens(unit: str) -> list[re.Match[str]]:
    plain = unit[: _LONGEST + 1].translate(_SYMBOLS).replace("**", "^")
    tokens = list(_TOKEN.finditer(plain))
    if len(unit) > _LONGEST or "".join(token[0] for token in tokens) != plain:
        raise ValueError(unit)
    return tokens


def _expression(unit: str) -> str:
    """`unit` as pint spells it. A hyphen, a point or a space between units is a product."""
    parts: list[str] = []
    for word, power, symbol in (token.groups() for token in _tokens(unit)):
        follows = bool(parts) and parts[-1] not in ("(", "/")
        if power and (power != "1" or follows):
            if not follows or parts[-1].startswith("**"):
                raise ValueError(unit)
            parts.append(f"**{power}")
        elif part := power or symbol or _NAMES.get((word or "").lower(), word):
            parts += ["*"] * (follows and part not in (")", "/"))
            parts.append({"Nm": "(N*m)", "g": "standard_gravity"}.get(part, part))
    return "".join(parts)


@cache
def _registry() -> Any:
    import pint  # slow to load, and most commands never need it

    return pint.UnitRegistry()
