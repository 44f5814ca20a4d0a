"""The text of a study file: TOML as people type it, and the line on which an entry stands."""

import re
import tomllib
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import Any

from bnbridge.errors import StudyError
from bnbridge.io.files import PathLike

DEEPEST_ENTRY = 30
_MOST_FAULTS = 10

_TOKEN = re.compile(
    r'"""[\s\S]*?"""|\'\'\'[\s\S]*?\'\'\'|#.*|\'[^\'\n]*\'|\u00a0'
    r'|"(?P<path>[^"\n]*\\[^"\n]*\.[A-Za-z]\w{1,6})"|"(?:[^"\\\n]|\\.)*"'
    r'|[“”„](?P<curly>[^“”"\n]*)[“”"]'
)
_KEY = r"""(?:"[^"\n]*"|'[^'\n]*'|[\w-]+)"""
_START = re.compile(rf"\s*(\[*)\s*({_KEY}(?:\s*\.\s*{_KEY})*)\s*[]=]")
_HINTS = {
    r"=\s*[-+]?\d+,\d": "Write a decimal point, and no commas in a number.",
    r"=\s*(True|False|TRUE|FALSE)": "Write true or false, in small letters.",
    r"=\s*[-+]?(\.\d|\d+\.(\s|$))": "Put a digit on each side of the point.",
    r"^\s*\[?[\w.]*( +\w|[^\x00-\x7f])": "Put a name with spaces or accents in quotes.",
    r"\\": "Put text with backslashes in single quotes.",
    r"^[^=\[]*$": "Write key = value, or start a remark with #.",
    "": 'Put text and quantities in quotes, as in "1.4 m", and close each quote and bracket.',
}


def parse_toml(text: str, source: PathLike) -> dict[str, Any]:
    """The entries of `text`, where a path may have backslashes and quotes may be curly."""
    lines = _TOKEN.sub(_as_meant, unicodedata.normalize("NFC", text)).split("\n")
    if any(re.search(rf"(?:\.{_KEY}){{{DEEPEST_ENTRY}}}", line[:5000]) for line in lines):
        raise _too_deep(source)
    faults: list[str] = []
    while len(faults) < _MOST_FAULTS:
        try:
            entries = tomllib.loads("\n".join(lines) + "\n")
        except RecursionError:
            raise _too_deep(source) from None
        except ValueError as error:
            place = re.search(r"at line (\d+)", str(error))
            if not place or not (line := lines[int(place[1]) - 1]).strip():
                faults.append(f"{error}. Close each quote and bracket.")
                break
            hint = next(hint for form, hint in _HINTS.items() if re.search(form, line[:200]))
            hint = "It is given twice." if re.search("overwrite|twice", str(error)) else hint
            faults.append(f"Line {place[1]}, {line.strip()[:60]!r}, cannot be read. {hint}")
            if line.count("[") != line.count("]") or "Unclosed array" in str(error):
                break  # the lines that follow would all seem wrong
            lines[int(place[1]) - 1] = ""
        else:
            if not faults:
                return _shallow(entries, source)
            break
    raise StudyError(f"{source} is not valid TOML. " + " ".join(faults))


def line_of(place: Sequence[int | str], text: str) -> int | None:
    """The line of the entry at `place`, or else of the nearest table or key that holds it."""
    lines: dict[tuple[int | str, ...], int] = {}
    table: tuple[int | str, ...] = ()
    repeats: Counter[tuple[int | str, ...]] = Counter()
    for number, line in enumerate(text.split("\n"), start=1):
        if found := _START.match(line[:300]):
            keys = tuple(key.strip("\"'") for key in re.findall(_KEY, found[2]))
            if found[1]:
                table = (*keys, repeats[keys]) if found[1] == "[[" else keys
                repeats[keys] += 1
            lines.setdefault(table if found[1] else (*table, *keys), number)
    holders = (tuple(place[:end]) for end in range(len(place), 0, -1))
    return next((lines[holder] for holder in holders if holder in lines), None)


def _as_meant(token: re.Match[str]) -> str:
    r"""In "data\new.csv" no one means a new line, and doubled backslashes are already right."""
    path = token["path"] or ""
    if "\\" in re.sub(r"\\\\|\\u[0-9a-fA-F]{4}", "", path):
        return '"' + path.replace("\\", "\\\\") + '"'
    if token["curly"] is not None:
        return '"' + token["curly"].replace("\\", "\\\\") + '"'
    return " " if token[0] == "\u00a0" else token[0]


def _shallow(entries: dict[str, Any], source: PathLike) -> dict[str, Any]:
    level: list[Any] = [entries]
    for _ in range(DEEPEST_ENTRY):
        holders = [each for each in level if isinstance(each, dict | list)]
        level = [x for each in holders for x in (each.values() if isinstance(each, dict) else each)]
    if level:
        raise _too_deep(source)
    return entries


def _too_deep(source: PathLike) -> StudyError:
    return StudyError(f"{source} is nested more than {DEEPEST_ENTRY} deep. Check its brackets.")
