import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bnbridge as bb

FIVE = {"responses.csv", "network.json", "scenarios.csv", "results.json", "report.html"}


def test_a_copied_example_runs_and_leaves_the_five_files(command):
    assert "pier-scour" in command("new")[1]
    assert command("new", "pier-scour", "mine")[0] == 0
    assert "exists already" in command("new", "pier-scour", "mine")[2]
    Path("out").mkdir()
    Path("out/results.json").write_text("earlier")
    units = 'report.units=["tf", "tf*m"]'
    status, out, _ = command(
        "run", "mine/pier-scour.toml", "--runs=400", "--out=out", "--set", units
    )
    assert status == 0
    assert "per meeting of two trucks" in out
    assert {path.name for path in Path("out").iterdir()} == {*FIVE, "earlier"}
    assert [path.read_text() for path in Path("out/earlier").glob("*/*")] == ["earlier"]
    assert len(bb.read_table("out/responses.csv")) == 400
    assert json.loads(Path("out/results.json").read_text("utf-8"))["failure"]["probability"] > 0
    page = Path("out/report.html").read_text("utf-8")
    assert "M_trans [tf·m]" in page
    assert all(
        link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="(.*?)"', page)
    )


def test_fit_then_query_gives_what_python_does(command):
    x = np.random.default_rng(1).normal(size=(300, 2))
    pd.DataFrame({"scour depth": x[:, 0], "P": x.sum(axis=1)}).to_csv("runs.csv", index=False)
    assert command("fit", "runs.csv", "--inputs", "scour depth", "--out", "net.json")[0] == 0
    assert "--force" in command("fit", "runs.csv", "--inputs", "P", "--out", "net.json")[2]
    expected = bb.load("net.json").condition({"scour depth": bb.above(bb.percentile(95))}).mean()
    query = "query", "net.json", "--given", "scour depth>p95", "--format"
    assert json.loads(command(*query, "json")[1])["nodes"]["P"]["mean"] == expected["P"]
    assert f"P,{float(expected['P'])!r}," in command(*query, "csv")[1]
    assert f"{expected['P']:.5g}" in command(*query, "table")[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "pier-scuor"], "Did you mean 'pier-scour'"),
        (["run", "pier-scour", "--set", "column.diamter=1"], "Did you mean 'diameter'"),
        (["run", "pier-scour", "--set", "column.diameter=1400"], "not in mm"),
        (["run", "pier-scour", "--set", "column.diameter=1.4 kN"], "cannot be converted to m"),
        (["run", "pier-scour", "--set", "column.bars=300"], "do not fit"),
        (["run", "pier-scour", "--set", "deck.lanes=[3, 9]"], "off the cap"),
        (["run", "pier-scour", "--set", "scenarios.mine.Wt=5"], "Did you mean 'WT'"),
        (
            ["run", "pier-scour", "--runs=99", "--set", "scenarios.mine.W1=-5"],
            "'mine': W1=-5 is imp",
        ),
        (["run", "pier-scour", "--runs", "0"], "runs is 0"),
        (["query", "absent.json"], "cannot be read"),
    ],
)
def test_a_mistake_gets_one_line_and_writes_nothing(command, arguments, message):
    status, out, err = command(*arguments)
    (line,) = (line for line in err.splitlines() if not line.endswith("..."))
    assert (status, out) == (2, "")
    assert message in line
    assert not list(Path().iterdir())


def test_importing_loads_no_heavy_library():
    heavy = "{'pgmpy', 'pyvinecopulib', 'matplotlib'}"
    script = f"import sys, bnbridge as bb; bb.fit, bb.load; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
