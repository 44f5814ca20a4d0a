"""The Gaussian copula against UNINET and PyBanshee's published numbers."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bnbridge as bb

FORCES = ["MaxP", "MaxV2", "MaxV3", "MaxM2", "MaxM3", "MaxT", "U1", "U2", "U3"]
ROOTS = ["PGA", "fc", "Ec", "fy", "fu"]


def by_hand(parents, correlations):
    return bb.Network.from_rank_correlations(
        dict.fromkeys("abc", stats.norm()), parents, correlations
    )


def test_conditional_rank_correlations_give_pybanshees_value():
    net = by_hand({"b": ["a"], "c": ["a", "b"]}, {"b": [0.5], "c": [0.6, 0.4]})
    assert net.rank_correlation().loc["c", "b"] == pytest.approx(0.581533, abs=1e-6)
    assert_allclose(net.sample(200_000, rng=1).corr("spearman"), net.rank_correlation(), atol=0.006)


def test_the_thesis_arcs_give_uninets_matrix(data):
    arcs = pd.read_csv(data / "pier-scour/arcs-with-scour.csv").groupby("child")
    printed = pd.read_csv(data / "pier-scour/rank-correlations-with-scour.csv", index_col=0)
    net = bb.Network.from_rank_correlations(
        dict.fromkeys(printed, stats.norm()),
        arcs["parent"].agg(list).to_dict(),
        arcs["conditional_rank_correlation"].agg(list).to_dict(),
    )
    assert_allclose(net.rank_correlation().loc[printed.index, printed.columns], printed, atol=0.002)


@pytest.fixture(scope="module")
def column_network(public):
    runs = bb.read_table(public / "npbn/Concrete_vehicle_bridge_column.csv")
    parents = {"Ec": ["fc"], "fu": ["fy"], "WA1": ["ApL1"], "WA2": ["ApL2"]}
    parents |= {name: ["WA1", "WA2", *ROOTS, *FORCES[:k]] for k, name in enumerate(FORCES)}
    runs = runs.drop(columns=["R1", "R2", "R3"])
    return bb.fit(runs, parents=parents, dependence="gaussian", margins="empirical")


def test_the_bridge_column_gives_uninets_matrix(public, column_network):
    order = ["ApL1", "ApL2", "WA1", "WA2", *FORCES, *ROOTS]
    uninet = np.loadtxt(public / "npbn/UNINET_BN_Rank_corr_mat.txt")
    assert_allclose(column_network.rank_correlation().loc[order, order], uninet, atol=1e-4)


def test_the_bridge_column_gives_uninets_case_6(public, column_network):
    # 670 of its 1,416 rows repeat others, and the sampling error is that of independent rows.
    uninet = bb.read_table(public / "npbn/Samp_based_Case_6.csv").drop_duplicates()
    bounds = {
        "PGA": (0.273, 0.783),
        "fc": (22.7, 30.0),
        "fy": (345.5, 435.0),
        "WA1": (676.0, 1464.4),
        "WA2": (705.0, 1464.4),
    }
    ours = column_network.condition({name: bb.between(*ends) for name, ends in bounds.items()})
    errors = (ours.mean() - uninet.mean()) / uninet.sem()
    assert errors.abs().max() < 3.5  # the largest of 18 standard normals, 99 times in 100
    sample = ours.sample(20_000, rng=1)
    for name in FORCES:
        assert stats.ks_2samp(sample[name], uninet[name]).pvalue > 0.01 / len(FORCES)


@pytest.mark.parametrize(
    ("parents", "correlations", "message"),
    [
        ({"a": ["c"], "c": ["b"], "b": ["a"]}, {}, "cycle: a -> b -> c -> a"),
        ({"b": ["a"]}, {"b": [1.3]}, "attainable range"),
        ({"c": ["a", "b"]}, {"c": [0.3]}, "2 parents and 1 correlations"),
        ({"c": ["A"]}, {"c": [0.3]}, "Did you mean 'a'"),
        ({"c": ["a", "a"]}, {"c": [0.3, 0.1]}, "twice"),
    ],
)
def test_a_network_that_cannot_exist_is_refused(parents, correlations, message):
    with pytest.raises(bb.BnbridgeError, match=message):
        by_hand(parents, correlations)
