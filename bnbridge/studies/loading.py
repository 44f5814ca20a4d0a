"""Finding and reading a study file."""

import importlib
import pkgutil
import tomllib
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from bnbridge.errors import StudyError, suggestion
from bnbridge.io.files import PathLike, read_text
from bnbridge.studies import kinds
from bnbridge.studies.bundled import example_path, examples
from bnbridge.studies.study import VERSION, Study


def load_study(source: PathLike, *, settings: Mapping[str, object] | None = None) -> Study:
    """Read and check a study file or a bundled example, without running it."""
    path = Path(source)
    if not path.is_file():
        if str(source) not in examples():
            hint = suggestion(source, examples())
            raise StudyError(f"There is no study file or example {str(source)!r}. {hint}")
        path = example_path(str(source))
    try:
        entries = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise StudyError(f"{source} is not valid TOML: {error}. Put text in quotes.") from None
    for key, value in (settings or {}).items():
        _set(entries, key, value)
    if entries.get("version") != VERSION:
        raise StudyError(
            f"{source} has version = {entries.get('version')!r}, and this bnbridge reads version "
            f"{VERSION}. Start the file with `version = {VERSION}`, or upgrade bnbridge."
        )
    model = _model(entries.get("kind"), source)
    try:
        return model.model_validate(entries, context={"folder": path.parent, "entries": entries})
    except ValidationError as error:
        raise StudyError(f"{source}: " + " ".join(_faults(model, error))) from None


def parse_setting(text: str) -> tuple[str, object]:
    """Read ``key=value`` from the command line: a TOML value, or else plain text."""
    key, equals, value = text.partition("=")
    if not equals:
        raise StudyError(f"The setting {text!r} has no value. Write it like column.diameter=0.9.")
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key.strip(), value.strip()


def _set(entries: dict[str, Any], key: str, value: object) -> None:
    *tables, last = key.split(".")
    for table in tables:
        entries = entries.setdefault(table, {})
        if not isinstance(entries, dict):
            raise StudyError(f"{key} cannot be set, because {table} is not a table. Set it whole.")
    entries[last] = value


def _model(kind: object, source: PathLike) -> type[Study]:
    known = [module.name.replace("_", "-") for module in pkgutil.iter_modules(kinds.__path__)]
    if not isinstance(kind, str) or kind not in known:
        raise StudyError(f"{source}: there is no kind {kind!r}. {suggestion(kind, known)}")
    model: type[Study] = importlib.import_module(f"{kinds.__name__}.{kind.replace('-', '_')}").STUDY
    return model


def _faults(model: type[BaseModel], error: ValidationError) -> list[str]:
    """A sentence for each fault. A key that is missing only because it is misspelt gets none."""
    faults, meant = {}, set()
    for fault in error.errors():
        *table, last = place = fault["loc"] or ("",)
        if fault["type"] == "extra_forbidden":
            hint = suggestion(last, _keys(model, table))
            meant |= {(*table, key) for key in _keys(model, table) if repr(key) in hint}
            faults[place] = f"is not a known key. {hint}"
        elif fault["type"] == "missing":
            faults[place] = _MISSING
        elif fault["type"] == "value_error":
            faults[place] = f"is wrong. {fault['ctx']['error']}"
        else:
            faults[place] = f"is {fault['input']!r}, but {fault['msg'].replace('Input', 'it')}."
    return [
        f"{'.'.join(map(str, place)) or 'The study'} {text}"
        for place, text in faults.items()
        if not (text == _MISSING and place in meant)
    ]


_MISSING = "is missing. Add it."


def _keys(annotation: Any, place: list[int | str]) -> list[str]:
    """The keys of the table that stands at `place` within `annotation`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = {field.alias or name: field for name, field in annotation.model_fields.items()}
        if not place:
            return list(fields)
        field = fields.get(str(place[0]))
        return _keys(field.annotation if field else annotation, place[1:])
    if typing.get_origin(annotation) in (dict, list, tuple):
        place = place[1:]
    return [key for part in typing.get_args(annotation) for key in _keys(part, place)]
