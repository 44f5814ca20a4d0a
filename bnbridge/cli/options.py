"""Options that several commands take."""

from typing import Annotated

from typer import Option

Workers = Annotated[int | None, Option(metavar="N", help="Run on this many local processes.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on a Dask cluster, as in tcp://HOST:8786.")
]
