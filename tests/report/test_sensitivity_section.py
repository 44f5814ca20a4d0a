"""The report's Sobol indices."""

import pytest
from scipy import stats

import bnbridge as bb
from bnbridge.report.diagnostics import sensitivity_section


def test_a_heavy_tailed_product_is_shown_by_its_logarithm():
    margins = {"a": stats.lognorm(2.4), "b": stats.lognorm(1.2), "c": stats.norm()}
    network = bb.Network.from_rank_correlations(margins).define(product="a * b", twice="2 * c")
    _, heavy, light = sensitivity_section(network, ["product", "twice"]).blocks
    assert (heavy.table.index.name, light.table.index.name) == ("ln product", "twice")
    assert heavy.table["first order"].to_dict() == pytest.approx({"a": 0.8, "b": 0.2}, abs=0.01)
