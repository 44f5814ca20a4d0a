"""``bnbridge run``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bnbridge.cli.printing import progress, say
from bnbridge.errors import FileError


def run(
    study: Annotated[str, Argument(help="A study file, or the name of a bundled example.")],
    out: Annotated[
        Path | None, Option(help="The folder to write; by default STUDY-results.")
    ] = None,
    runs: Annotated[int | None, Option(help="The number of simulated runs.")] = None,
    seed: Annotated[int | None, Option(help="The random seed.")] = None,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="Change an entry, as in column.diameter=0.9."),
    ] = None,
) -> None:
    """Run a study, and write its runs, network, scenarios, results and report."""
    from bnbridge.report.outputs import write_results
    from bnbridge.studies.loading import parse_setting
    from bnbridge.studies.running import run_study

    folder = out or Path(f"{Path(study).stem}-results")
    if any(place.is_file() for place in (folder, *folder.parents)):
        raise FileError(f"{folder} cannot be a folder, because a file is in the way. Change --out.")
    changes = dict(map(parse_setting, settings or []))
    with progress() as report:
        result = run_study(study, runs=runs, seed=seed, settings=changes, progress=report)
        report("Writing the report", 0)
        written = write_results(result, folder)
    for line in (result.study.title, "", *result.summary, ""):
        say(line)
    say(f"Open {written[-1]}. Beside it: {', '.join(path.name for path in written[:-1])}.")
