import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import bnbridge as bb
from bnbridge.reliability import critical_value, fit_exceedance, fragility
from bnbridge.report import reliability_plots as plots

# Given the truck and the scour, β = (600 − truck − 50 scour) / 50.
NET = bb.Network.from_rank_correlations(
    {
        "truck": stats.norm(300, 60),
        "scour": stats.uniform(0, 4),
        "strength": stats.norm(600, 40),
        "error": stats.norm(0, 30),
    }
)
FAILURE = "strength + error - truck - 50 * scour"


@pytest.fixture(scope="module")
def surface():
    return fragility(NET, FAILURE, {"truck": [50, 300, 450], "scour": [0, 2]}, rng=0)


def test_a_surface_matches_its_closed_form(surface):
    assert list(surface["is_upper_bound"]) == [True, True, False, False, False, False]
    assert list(surface["beta"][2:]) == pytest.approx([6, 4, 3, 1], abs=0.1)


def test_evidence_tells_on_causes_and_an_intervention_does_not():
    net = bb.Network.from_rank_correlations(
        dict.fromkeys(["flood", "scour"], stats.norm()),
        {"scour": ["flood"]},
        {"scour": [6 / np.pi * np.arcsin(0.3)]},
    )
    seen, dug = (
        fragility(net, "flood > 3", {"scour": [2]}, intervene=intervene, rng=0).loc[2, "beta"]
        for intervene in (False, True)
    )
    assert (seen, dug) == pytest.approx(((3 - 1.2) / 0.8, 3), abs=0.1)


def test_the_heaviest_truck_that_keeps_a_target():
    found = critical_value(NET.condition({"scour": 1}), FAILURE, "truck", target=3.5, rng=0)
    assert found.value == pytest.approx(375, abs=2)
    assert found.interval[0] < found.value < found.interval[1] < found.interval[0] + 5
    assert str(found).startswith("β ≥ 3.5 is kept up to truck = 37")


def test_the_least_strength_that_keeps_a_target():
    given = NET.condition({"scour": 1, "truck": 400})
    found = critical_value(given, FAILURE, "strength", target=3, rng=0)
    assert found.value == pytest.approx(540, abs=2)
    assert not found.is_largest


def test_a_target_that_is_always_kept_or_never():
    given = NET.condition({"truck": 300})
    kept = critical_value(given, FAILURE, "scour", target=1, between=(0, 4), cov=0.2, rng=0)
    assert (kept.value, kept.reached) == (4, False)
    missed = critical_value(given, FAILURE, "scour", target=6.5, between=(0, 4), cov=0.2, rng=0)
    assert missed.value is None
    assert "missed already" in str(missed)


def test_a_discrete_node_and_a_jump_give_the_safe_side():
    net = NET.intervene({"scour": {0: 0.5, 1: 0.3, 3: 0.2}}).condition({"truck": 300})
    assert critical_value(net, FAILURE, "scour", target=3.5, rng=0).value == 1
    jump = "error + 150 - 100 * (scour > 1.7)"
    found = critical_value(NET, jump, "scour", target=3.5, cov=0.2, rng=0)
    assert 1.69 < found.value <= 1.7


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fragility(NET, FAILURE, {"scoure": [1]}), "Did you mean 'scour'"),
        (lambda: fragility(NET, FAILURE, {"scour": []}), "finite numbers"),
        (lambda: fragility(NET, FAILURE, {"scour": [9]}), "impossible"),
        (lambda: fragility(NET, FAILURE, "scour"), "by node"),
        (lambda: critical_value(NET, FAILURE, "scour", target=9), "below 7"),
        (lambda: critical_value(NET, FAILURE, "scour", target=3, between=(1, 1)), "range"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(bb.InputError, match=message):
        call()


def test_curves_leave_out_upper_bounds_and_mark_them(surface):
    ax = plots.plot_fragility(surface, target=3.5, ax=Figure().subplots())
    lines = {line.get_label(): line.get_ydata() for line in ax.lines}
    assert lines["scour = 0"] == pytest.approx([np.nan, *surface["probability"][2::2]], nan_ok=True)
    assert lines["β = 3.5"][0] == pytest.approx(stats.norm.sf(3.5))
    assert "upper bound" in lines


def test_a_map_has_the_first_node_across(surface):
    ax = plots.plot_fragility_surface(surface, ax=Figure().subplots())
    assert ax.get_xlabel() == "truck"
    assert ax.collections[0].get_array()[1, 2] == surface.loc[(450, 2), "probability"]


def test_importance_bars_and_tail_fits():
    result = bb.failure_probability(NET, FAILURE, rng=0)
    ax = plots.plot_importance(result, most=2, ax=Figure().subplots())
    assert sum(bar.get_width() for bar in ax.patches) == pytest.approx(1)
    tails = fit_exceedance(stats.norm.ppf((np.arange(999) + 0.5) / 999), 3, families=["normal"])
    ax = plots.plot_tail_fits(tails, ax=Figure().subplots())
    assert ax.lines[-1].get_label() == "1. normal: 1.3e-03"
