"""``bnbridge query``."""

import json
from enum import StrEnum
from typing import Annotated

from typer import Option

from bnbridge.cli.options import NetworkPath
from bnbridge.cli.printing import say, say_table


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def query(
    network: NetworkPath,
    given: Annotated[
        list[str] | None,
        Option(help='Evidence: "WT=2000", "height>p95", "P=3000..4000", "scour=2.1+-0.2".'),
    ] = None,
    failure: Annotated[
        str | None, Option(help='Also give the probability of this, as in "utilisation > 1".')
    ] = None,
    seed: Annotated[int, Option(min=0, help="The random seed of that probability.")] = 1,
    form: Annotated[Format, Option("--format", help="How to print the answer.")] = Format.table,
) -> None:
    """Summarise every node of a network, given some evidence."""
    import bnbridge as bb
    from bnbridge.io.csv_export import to_csv
    from bnbridge.io.json_export import plain_data
    from bnbridge.network.evidence import describe, parse_evidence

    loaded = bb.load(network)
    case = loaded.condition(parse_evidence(given or []))
    summary = case.summary()
    chance = bb.failure_probability(case, failure, rng=seed) if failure else None
    if form is Format.json:
        answer = {
            "given": describe(case.evidence),
            "method": case.method,
            "beyond_data": case.beyond_data,
            "nodes": summary.to_dict("index"),
            "failure": chance.to_dict() if chance else None,
        }
        print(json.dumps(plain_data(answer), indent=2))
        return
    if form is Format.csv:
        print(to_csv(summary), end="")
    else:
        labels = ["" if label == name else label for name, label in loaded.labels.items()]
        say_table(summary.assign(label=labels) if any(labels) else summary)
        say(f"Method: {case.method}. The error is the sampling error of the mean.")
    if chance:
        for line in (str(chance), *(note for note in chance.notes if note not in chance.cautions)):
            say(line, error=form is Format.csv)
