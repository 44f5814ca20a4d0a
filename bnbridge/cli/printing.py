"""What the commands put on the terminal. Users' text stays text."""

import re
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def say(line: str, *, error: bool = False) -> None:
    """Print one line, with any control character in it spelt out."""
    print(_visible(line), file=sys.stderr if error else sys.stdout)


def say_wrapped(sentence: str) -> None:
    """Print a sentence: on a terminal broken between words, and otherwise on one line."""
    if not sys.stdout.isatty():
        say(sentence)
        return
    width = min(shutil.get_terminal_size().columns, 100)
    wrapper = textwrap.TextWrapper(width, subsequent_indent="  ", break_on_hyphens=False)
    print(wrapper.fill(_visible(sentence)))


def say_table(table: "pd.DataFrame") -> None:
    """Print a table with aligned columns and five significant digits."""
    shown = table.rename(index=lambda name: _visible(str(name))).rename_axis(index=None)
    for line in shown.to_string(float_format=lambda value: f"{value:.5g}", na_rep="-").split("\n"):
        say(line.rstrip())


@contextmanager
def progress() -> Iterator[Callable[[str, float], None]]:
    """A function of (stage, share done) that drives a bar, or prints each stage if piped."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    if not console.is_terminal:
        stages: set[str] = set()

        def announce(stage: str, done: float) -> None:
            if stage not in stages:
                say(f"{stage}...", error=True)
            stages.add(stage)

        yield announce
        return
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("", total=1)
        yield lambda stage, done: bar.update(task, description=stage, completed=min(done, 0.999))


def _visible(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)
