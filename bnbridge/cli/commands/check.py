"""``bnbridge check``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from bnbridge.cli.options import NetworkPath
from bnbridge.cli.printing import progress, say, say_table
from bnbridge.cli.table_options import with_table_options


@with_table_options
def check(
    network: NetworkPath,
    table: Annotated[Path | None, Argument(help="Runs to judge it on; by default its own.")] = None,
    pairs: Annotated[bool, Option("--pairs", help="Also test the copula of each arc.")] = False,
    **reading: Any,
) -> None:
    """Judge a network on runs that it has not seen, with a verdict for each node."""
    import bnbridge as bb

    loaded = bb.load(network)
    with progress() as report:
        report("Checking the network", 0)
        checked = bb.check(loaded, bb.read_table(table, **reading) if table else None)
        tables = [checked.matrices, *([checked.pairs] if pairs else [])]
    for each in (*tables, checked.nodes.drop(columns="reason")):
        if not each.empty:
            say_table(each)
            say("")
    say(checked.verdict)
