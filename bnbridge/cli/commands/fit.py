"""``bnbridge fit``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bnbridge.cli.printing import progress, say
from bnbridge.errors import FileError


def fit(
    table: Annotated[Path, Argument(help="The runs: a row for each, a column for each variable.")],
    inputs: Annotated[str, Option(help="The columns that are causes, separated by commas.")],
    out: Annotated[Path, Option(help="The network file to write.")],
    margins: Annotated[str, Option(help="auto or empirical.")] = "auto",
    force: Annotated[bool, Option("--force", help="Replace the file at --out.")] = False,
) -> None:
    """Fit a network to a table of runs."""
    import bnbridge as bb

    if out.exists() and not force:
        raise FileError(f"{out} exists already. Choose another name, or add --force.")
    with progress() as report:
        report("Reading the table", 0)
        runs = bb.read_table(table)
        report("Fitting the network", 0)
        network = bb.fit(runs, inputs=[name.strip() for name in inputs.split(",")], margins=margins)
    bb.save(network, out)
    say(f"{network!r}, fitted to {len(runs):,} runs and saved in {out}.")
