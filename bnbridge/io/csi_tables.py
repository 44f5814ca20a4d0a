"""Finding a result table in an export of SAP2000, CSiBridge or ETABS."""

import csv
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from bnbridge.errors import FileError
from bnbridge.io.files import open_text
from bnbridge.io.names import find_name, first_named, folded
from bnbridge.io.reading import Source
from bnbridge.io.tables import is_text_file, read_source
from bnbridge.io.workbooks import is_workbook, sheet_heads, table_of_rows

CASE_NAMES = ("outputcase", "loadcase/combo", "case/combo")

_TITLE = re.compile(r'^"?TABLE:[ "]*([^"\n,;\t]+).*$', re.MULTILINE | re.IGNORECASE)
_ENTRY = re.compile(r'(?<!\S)([^\s="]+)=(?:"([^"]*)"|(\S*))')
_UNITS = {
    "{force}": "P V2 V3 F1 F2 F3 GlobalFX GlobalFY GlobalFZ",
    "{force}-{length}": "T M1 M2 M3 GlobalMX GlobalMY GlobalMZ",
    "{length}": "U1 U2 U3 Station Distance",
    "rad": "R1 R2 R3",
}


def result_table(source: Source) -> pd.DataFrame:
    """The one table of results in a file, or the one that its `sheet` names."""
    if is_workbook(source):
        heads = {
            name: [c for row in rows for c in row] for name, rows in sheet_heads(source).items()
        }
        table = read_source(replace(source, sheet=_choose(heads, source)))
    else:
        table = _text_table(source) if is_text_file(source) else read_source(source)
    if first_named(table, CASE_NAMES) is None:
        raise _no_results(source)
    return table


def _text_table(source: Source) -> pd.DataFrame:
    """A text export holds many tables, each under its title."""
    with open_text(source.path, encoding=source.encoding) as file:
        text = file.read()
    if text.lstrip().startswith("$ File"):  # an ETABS .e2k model
        raise _no_results(source)
    _, *parts = _TITLE.split(text)
    blocks = {title.strip(): block for title, block in zip(parts[::2], parts[1::2], strict=True)}
    if len(blocks) < 2 and not _is_keyed("".join(blocks.values())):
        return read_source(source)
    heads = {title: re.split(r'=\S*|[,;\t\n"]', block[:2000]) for title, block in blocks.items()}
    title = _choose(heads, source)
    block = blocks[title].partition("END TABLE DATA")[0].strip()
    if _is_keyed(block):
        rows = _keyed_rows(block, re.search(r'CurrUnits="(\w+), *(\w+)', text))
    else:
        separator = source.separator or max("\t;,", key=block.partition("\n")[0].count)
        rows = list(csv.reader(block.split("\n"), delimiter=separator))
        rows = [row + [""] * (max(map(len, rows[:3])) - len(row)) for row in rows]
    return table_of_rows(rows, replace(source, sheet=title))


def _is_keyed(block: str) -> bool:
    return bool(re.match(r"\s*\w+=", block))


def _keyed_rows(block: str, units: re.Match[str] | None) -> list[list[str]]:
    """An .s2k or .b2k table has ``Key=value`` on each line, and leaves out what is empty."""
    lines = re.sub(r" _ *\n", " ", block).split("\n")
    records = [{m[1]: m[2] or m[3] or "" for m in _ENTRY.finditer(line)} for line in lines]
    names = list(dict.fromkeys(name for record in records for name in record))
    known = {
        name: unit.format(force=units[1], length=units[2]) if units else ""
        for unit, columns in _UNITS.items()
        for name in columns.split()
    }
    header = [f"{name} [{known[name]}]" if known.get(name) else name for name in names]
    return [header, *([record.get(name, "") for name in names] for record in records)]


def _choose(heads: Mapping[str, Sequence[object]], source: Source) -> str:
    if source.sheet is not None:
        return find_name(source.sheet, heads, "sheet")
    results = [name for name, cells in heads.items() if set(map(folded, cells)) & set(CASE_NAMES)]
    if not results:
        raise _no_results(source)
    if len(results) > 1:
        listed = ", ".join(map(repr, results))
        raise FileError(f"{source} has the result tables {listed}. Choose one with `sheet`.")
    return results[0]


def _no_results(source: Source) -> FileError:
    return FileError(
        f"{source} has no column Output Case: it describes a model, or is not an export of "
        "results. Run the analysis, then export a table under Analysis Results."
    )
