import numpy as np
import pytest
from scipy import stats

import bnbridge as bb
from bnbridge.reliability.precision import imprecision

NET = bb.Network.from_rank_correlations({"R": stats.norm(10, 1.5), "S": stats.norm(5, 2)})


@pytest.mark.parametrize("failure", ["S > R", "R - S", lambda rows: rows["R"] - rows["S"]])
def test_resistance_minus_load(failure):
    result = bb.failure_probability(NET, failure, method="monte-carlo", rng=1)
    assert result.probability == pytest.approx(stats.norm.sf(2), rel=0.15)
    assert result.beta == pytest.approx(stats.norm.isf(result.probability))


def test_intervals_cover_the_truth_under_evidence():
    given, truth = NET.condition({"S": 7}), stats.norm.sf(2)
    results = [
        bb.failure_probability(given, "S > R", method="monte-carlo", rng=s) for s in range(100)
    ]
    assert sum(each.interval[0] < truth < each.interval[1] for each in results) >= 90


def test_no_failure_gives_an_upper_bound_and_never_zero():
    result = bb.failure_probability(NET, "S > R + 30", method="monte-carlo", rng=1)
    assert result.is_upper_bound
    assert result.probability == pytest.approx(-np.log(0.025) / result.evaluations, rel=1e-3)
    assert str(result).startswith("Pf < ")


def test_the_number_of_runs_of_the_pier_method():
    assert bb.runs_needed(0.05, error=0.01) == 1825
    assert imprecision(0.05, 2500) == pytest.approx(0.0085, abs=5e-5)


def test_the_fitted_distances_of_the_pier_method():
    """Samples laid on the printed distributions give back the printed probabilities."""
    levels = (np.arange(20_000) + 0.5) / 20_000
    (slim,) = bb.fit_distributions(stats.norm(-82, 24.5).ppf(levels), ["normal"])
    assert slim.distribution.sf(0) == pytest.approx(4.062e-4, rel=0.01)
    stout = bb.fit_distributions(stats.genextreme(0.0523, -400.7368, 16.1336).ppf(levels))[0]
    assert stout.family == "gev"
    assert stout.distribution.sf(0) == 0
    assert stout.distribution.support()[1] == pytest.approx(-92, abs=3)


def test_a_utilisation_is_not_taken_for_a_margin():
    column = bb.CircularSection(diameter=1, bars=20, bar_diameter=0.025, cover=0.05, fc=25, fy=420)
    check = column.limit_state("R", "S")
    network = NET.define(used=check, worst="max(used, S / 9)", spare="1 - used")
    for failure in ("used", "worst", check, bb.series("S > R", "used")):
        with pytest.raises(bb.InputError, match="fails above 1"):
            bb.failure_probability(network, failure)
    assert bb.failure_probability(network, "spare", rng=1).is_upper_bound
