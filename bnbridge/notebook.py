"""How answers show in a notebook: paragraphs and tables, in which every text stays text."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from numbers import Real

import pandas as pd
from markupsafe import Markup, escape

_MOST_ROWS = 200


def html(*blocks: str | pd.DataFrame | pd.Series) -> str:
    """Paragraphs and tables, the first paragraph in bold. Only `Markup` is left unescaped."""
    parts = [
        Markup("<p>{}</p>" if place else "<p><b>{}</b></p>").format(block)
        if isinstance(block, str)
        else _table(pd.DataFrame(block))
        for place, block in enumerate(blocks)
    ]
    # Without these classes, a notebook sets whatever lies between dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


class Shown:
    """A dataclass that shows as its `sentences`, or else its `str`, over tables of its fields."""

    def _repr_html_(self) -> str:
        if hasattr(self, "sentences"):
            return html(*self.sentences(), *_blocks(self))
        worded = type(self).__str__ is not object.__str__
        return html(str(self) if worded else type(self).__name__, *_blocks(self))


def _blocks(record: object) -> Iterator[str | pd.DataFrame | pd.Series]:
    names = [field.name for field in fields(record)] if is_dataclass(record) else []
    values = {name.replace("_", " "): getattr(record, name) for name in names if name[0] != "_"}
    plain = {name: value for name, value in values.items() if _is_cell(value)}
    if plain:
        yield pd.Series(plain, name="value", dtype=object)
    for name, value in values.items():
        if isinstance(value, pd.DataFrame | pd.Series):
            yield from (f"{name.capitalize()}:", value)
        elif isinstance(value, Mapping) and value and all(map(_is_cell, value.values())):
            yield pd.Series(dict(value), name=name, dtype=object)
        elif name == "notes":
            yield from value


def _is_cell(value: object) -> bool:
    pair = isinstance(value, tuple) and [isinstance(each, Real) for each in value] == [True, True]
    return pair or isinstance(value, Real | str)


def _cell(value: object) -> Markup:
    if isinstance(value, tuple):
        return Markup(" to " if _is_cell(value) else ", ").join(map(_cell, value))
    if isinstance(value, float):
        if math.isnan(value):
            return Markup("–")
        return escape(f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.4g}")
    return escape(value)


def _datum(value: object) -> str:
    """A narrow page would break a number at its exponent."""
    style = ' style="white-space: nowrap"' if isinstance(value, float) else ""
    return f"<td{style}>{_cell(value)}</td>"


def _table(table: pd.DataFrame) -> str:
    head = "".join(f"<th>{_cell(name)}</th>" for name in (table.index.name or "", *table.columns))
    rows = [
        f"<tr><th>{_cell(name)}</th>{''.join(map(_datum, cells))}</tr>"
        for name, *cells in table.head(_MOST_ROWS).itertuples()
    ]
    more = f"<p>{len(table) - len(rows):,} more rows.</p>" if len(table) > len(rows) else ""
    return f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table>{more}"
