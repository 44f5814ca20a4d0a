"""Learnt arcs, and networks built by hand."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bnbridge as bb

NORMALS = dict.fromkeys("abc", stats.norm())


@pytest.fixture(scope="module")
def runs():
    a, b, c, e, f, g = np.random.default_rng(1).standard_normal((6, 1500))
    return pd.DataFrame(
        {
            "scour depth": a,
            "f'c": b,
            "lambda": c,
            "P-M": a + b + 0.5 * e,
            "M [kN·m]": a + b + 0.5 * e + 0.5 * f,
            "sway": (1 + 0.8 * np.tanh(c)) * g,
        }
    )


def test_arcs_are_learnt_whatever_the_names(runs):
    network = bb.fit(runs, inputs=["scour depth", "f'c", "lambda"])
    assert set(network.graph.edges) == {
        ("scour depth", "P-M"),
        ("f'c", "P-M"),
        ("P-M", "M [kN·m]"),
        ("lambda", "sway"),  # only its spread depends on it
    }
    assert network.independent("scour depth", "f'c")
    assert not network.independent("scour depth", "f'c", given=["M [kN·m]"])
    assert network.independent("M [kN·m]", ["scour depth", "sway"], given="P-M")


@pytest.mark.parametrize("dependence", ["auto", "gaussian", "trend", "vine"])
def test_tiers_and_required_and_forbidden_arcs_are_obeyed(runs, dependence):
    tiers = [["M [kN·m]"], ["P-M", "lambda"]]
    required, forbidden = [("lambda", "f'c")], [("P-M", "scour depth")]
    graph = bb.fit(
        runs, tiers=tiers, required=required, forbidden=forbidden, dependence=dependence
    ).graph
    assert {("lambda", "f'c"), ("M [kN·m]", "P-M")} <= set(graph.edges)
    assert not graph.has_edge(*forbidden[0])
    assert not graph.pred["M [kN·m]"]


def test_contradictory_knowledge_is_refused(runs):
    with pytest.raises(bb.NetworkError, match="required, but"):
        bb.fit(runs, inputs=["f'c"], required=[("sway", "f'c")])


def test_unconditional_correlations_come_out_as_given():
    parents, ranks = {"b": ["a"], "c": ["a", "b"]}, {"b": [0.5], "c": [0.6, 0.581533]}
    network = bb.Network.from_rank_correlations(NORMALS, parents, ranks, conditional=False)
    assert network.attainable_ranges().loc[("c", "b"), "conditional"] == pytest.approx(
        0.4, abs=1e-5
    )
    copy = bb.Network.from_rank_matrix(NORMALS, network.rank_correlation())
    assert_allclose(copy.rank_correlation(), network.rank_correlation())


def test_the_attainable_range_ends_where_the_matrix_becomes_singular():
    parents = {"b": ["a"], "c": ["a", "b"]}
    network = bb.Network.from_rank_correlations(NORMALS, parents, {"b": [0.8], "c": [0.7, 0]})
    low, high = network.attainable_ranges().loc[("c", "b"), ["lowest", "highest"]]
    for end in (low, high):
        ranks = np.array([[1, 0.8, 0.7], [0.8, 1, end], [0.7, end, 1]])
        assert np.linalg.det(2 * np.sin(np.pi * ranks / 6)) == pytest.approx(0, abs=1e-12)
    with pytest.raises(bb.NetworkError, match=f"from {low:.3f} to {high:.3f}"):
        bb.Network.from_rank_correlations(
            NORMALS, parents, {"b": [0.8], "c": [0.7, -0.2]}, conditional=False
        )


def test_a_matrix_that_is_not_positive_definite_names_the_culprits():
    matrix = pd.DataFrame(np.eye(4), list("axbc"), list("axbc"))
    for first, second, rank in (
        ("a", "b", 0.8),
        ("a", "c", 0.7),
        ("b", "c", -0.2),
        ("a", "x", 0.1),
    ):
        matrix.loc[first, second] = matrix.loc[second, first] = rank
    with pytest.raises(
        bb.NetworkError, match="among a, b, c cannot hold.*'b' and 'c' must be from"
    ):
        bb.Network.from_rank_matrix(dict.fromkeys(matrix, stats.norm()), matrix)
