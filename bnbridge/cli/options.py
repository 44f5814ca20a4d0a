"""Arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

NetworkPath = Annotated[Path, Argument(help="A network file, or a study's output folder.")]
Workers = Annotated[int | None, Option(metavar="N", help="Run on this many local processes.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on a Dask cluster, as in tcp://HOST:8786.")
]
