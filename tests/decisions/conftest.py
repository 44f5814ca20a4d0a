"""A bridge with closed forms: a lasting normal resistance against a yearly normal load."""

import pytest
from scipy import stats

import bnbridge as bb


@pytest.fixture(scope="session")
def beam():
    margins = {"R": stats.norm(100, 10), "S": stats.norm(50, 10)}
    return bb.Network.from_rank_correlations(margins).replace(basis="year", lasting=["R"])
