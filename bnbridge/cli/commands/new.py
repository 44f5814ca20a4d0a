"""``bnbridge new``."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from bnbridge.cli.printing import say


def new(
    example: Annotated[str | None, Argument(help="Leave it out to list the examples.")] = None,
    folder: Annotated[Path, Argument(metavar="[DIR]", help="Where to put the copy.")] = Path(),
) -> None:
    """Copy a bundled example: a commented study file to edit."""
    from bnbridge.studies.bundled import copy_example, examples

    if example is None:
        for name, title in examples().items():
            say(f"{name:<18}{title}")
        return
    path = copy_example(example, folder)
    say(f"Wrote {path}. Edit it, then give it to `bnbridge run`.")
