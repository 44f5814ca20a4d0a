"""``bnbridge new``."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from bnbridge.cli.printing import say


def new(
    example: Annotated[str | None, Argument(help="Leave it out to list the examples.")] = None,
    folder: Annotated[Path, Argument(help="Where to put the copy.")] = Path(),
) -> None:
    """List the examples, or copy one: a commented study file to edit."""
    from bnbridge.studies.bundled import copy_example, example_files, examples

    if example is None:
        for name, title in examples().items():
            say(f"{name:<18}{title}")
        return
    path = copy_example(example, folder)
    tables = [name for name in example_files(example) if name != path.name]
    beside = f", with {' and '.join(tables)} beside it" if tables else ""
    say(f"Wrote {path}{beside}. Edit it, then give it to `bnbridge run`.")
