"""The choice within a budget, and `bnbridge rank`."""

from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bnbridge as bb
from bnbridge.decisions import choose_within_budget
from bnbridge.studies.portfolio import rank_bridges
from bnbridge.studies.portfolio_table import read_portfolio

TABLE = """Bridge,Network,Failure,Evidence,Failure cost,Action,Cost,Changes
=north,beam.json,R < S,R=80+-5,1e8,repair,300000,R = R + 20
,,,,,limit,50000,"S = min(S, 65)"
south,beam.json,R < S,,1e8,repair,300000,R = R + 20
east,beam.json,R < S,R=120+-5,1e8,repair,300000,R = R + 20
"""
TERMS = "--rate", "0.04", "--years", "50"


@pytest.mark.parametrize("seed", range(25))
def test_the_choice_is_that_of_brute_force(seed):
    rng, scale = np.random.default_rng(seed), 10.0 ** (seed % 5 * 3 - 3)
    outlay = scale * rng.integers(1, 30, (5, 3)) * [0, 1, 1]
    expected = outlay + scale * rng.lognormal(3, 2, (5, 1)) * rng.random((5, 3)) ** [0, 1, 2]
    budget = scale * rng.integers(0, 70)
    options = pd.DataFrame(
        {"bridge": np.repeat(range(5), 3), "outlay": outlay.flat, "expected cost": expected.flat}
    )
    every = [(range(5), picks) for picks in product(range(3), repeat=5)]
    best = min(expected[at].sum() for at in every if outlay[at].sum() <= budget * (1 + 1e-12))
    chosen = choose_within_budget(options, budget)
    assert list(chosen["bridge"]) == list(range(5))
    assert chosen["expected cost"].sum() == pytest.approx(best, rel=1e-6)


def test_a_budget_is_not_passed_by_the_solvers_tolerance():
    options = pd.DataFrame({"bridge": [1, 1], "outlay": [0, 1e9 + 1], "expected cost": [9, 1]})
    assert choose_within_budget(options, 1e9)["outlay"].item() == 0


@pytest.fixture
def table(beam, tmp_path):
    bb.save(beam, tmp_path / "beam.json")
    (tmp_path / "bridges.csv").write_text(TABLE)
    return tmp_path / "bridges.csv"


def test_rank_orders_by_risk_and_keeps_to_the_budget(command, table):
    status, printed, _ = command("rank", table, "--budget", 360_000, *TERMS)
    ranking = bb.read_table("bridges-ranking/ranking.csv")
    assert status == 0
    assert list(ranking["bridge"]) == ["=north", "south", "east"]
    exact = stats.norm.sf([34 / 120**0.5, 50 / 200**0.5, 66 / 120**0.5])
    assert list(ranking["Pf"]) == pytest.approx(exact, rel=0.2)
    assert list(ranking["action"]) == ["limit", "repair", "do nothing"]
    assert "Act on 2 of 3 bridges, for 350,000" in printed


def test_bad_bridges_are_reported_and_the_rest_are_ranked(command, table):
    bad = {
        "lost": ("gone.json,R < S,,1e8,a,1,R = 1", "gone.json"),
        "negative": ("beam.json,R < S,,1e8,a,-5,R = 1", "A cost is a number, 0 or more"),
        "unknown": ("beam.json,R < S,,1e8,a,5,Q = 1", "There is no node 'Q'"),
        "free": ("beam.json,R < S,,,a,5,R = 1", "It has no failure_cost"),
    }
    table.write_text(TABLE + "".join(f"{name},{row}\n" for name, (row, _) in bad.items()))
    assert command("rank", table, *TERMS)[0] == 1
    reasons = bb.read_table("bridges-ranking/failed.csv").set_index("bridge")["reason"]
    assert all(words in reasons[name] for name, (_, words) in bad.items())
    assert len(bb.read_table("bridges-ranking/ranking.csv")) == 3


def test_an_impossible_budget_is_refused_and_the_work_is_kept(command, table, tmp_path):
    assert "The budget is -1" in command("rank", table, "--budget", -1, *TERMS)[2]
    pd.read_csv(table).assign(target_beta=4).to_csv(table, index=False)
    status, _, said = command("rank", table, "--budget", 1000, *TERMS)
    assert status == 2
    assert "is impossible" in said
    assert [path.name for path in (tmp_path / "bridges-ranking").iterdir()] == ["options.csv"]


def test_workers_and_the_order_of_rows_change_nothing(table):
    alone = rank_bridges(table, rate=0.04, years=50, cov=0.2).ranking
    header, *rows = TABLE.splitlines()
    table.write_text("\n".join([header, *rows[2:], *rows[:2]]))
    with ThreadPoolExecutor(2) as executor:
        shared = rank_bridges(table, rate=0.04, years=50, cov=0.2, executor=executor).ranking
    pd.testing.assert_frame_equal(alone, shared)


def test_a_misspelt_column_is_refused(table):
    table.write_text(TABLE.replace("Evidence", "Evidance"))
    with pytest.raises(bb.InputError, match="Did you mean 'evidence'"):
        rank_bridges(table)


def test_a_table_with_decimal_commas_and_a_column_of_its_own(table):
    table.write_text(
        "bridge;network;failure;failure cost lives;rate;action;cost;changes;road\n"
        'a;beam.json;R < S;5,5;0,04;limit;7,5;"S = min(S, 65); R = 90";M-40\n'
        "b;beam.json;R < S;5,5;0,04;limit;7,5;S = min(S, 65);M-40\n"
    )
    with pytest.warns(bb.Notice, match="'road' is not used"):
        part = read_portfolio(table, {"years": 50})[0].decision(None)
    assert (part.costs.breakdown().loc["lives", "cost"], part.rate) == (5.5, 0.04)
    assert (part.options[0].cost, part.options[0].changes) == (7.5, {"S": "min(S, 65)", "R": 90})


def test_another_kind_of_table_gets_one_error(command, tmp_path):
    (tmp_path / "runs.csv").write_text("rates,costs\n1,2\n3,4\n")
    status, _, error = command("rank", "runs.csv")
    assert (status, len(error.splitlines())) == (2, 1)
    assert "no column `bridge`" in error
