"""The example studies that come with the package."""

import tomllib
from pathlib import Path

from bnbridge.errors import FileError, require_known
from bnbridge.io.files import PathLike, read_text, write_files

_FOLDER = Path(__file__).with_name("examples")


def examples() -> dict[str, str]:
    """The title of each example, by name."""
    paths = sorted(_FOLDER.glob("*.toml"))
    return {path.stem: tomllib.loads(read_text(path))["title"] for path in paths}


def example_path(name: str) -> Path:
    """Where an example's study file is."""
    require_known("example", [name], examples())
    return _FOLDER / f"{name}.toml"


def example_files(name: str) -> list[str]:
    """The names of an example's study file and of any tables that it reads: ``NAME.*``."""
    return sorted(path.name for path in _FOLDER.glob(f"{name}.*"))


def copy_example(name: str, folder: PathLike = ".") -> Path:
    """Copy an example into `folder`, with any tables that it reads."""
    study = example_path(name)
    copies = {Path(folder, file): read_text(_FOLDER / file) for file in example_files(name)}
    for path in copies:
        if path.exists():
            raise FileError(f"{path} exists already. Move it away, or choose another folder.")
    write_files(copies)
    return Path(folder, study.name)
