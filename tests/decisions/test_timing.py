"""Years of a life against quadrature over the lasting strength."""

import numpy as np
import pytest
from scipy import stats

import bnbridge as bb
from bnbridge.decisions import Action, Ageing, Costs, timeline

YEARS = np.arange(30)
AGEING = Ageing({"R": "R - 0.6 * year", "S": "S * 1.003^year"})
REPAIR = Action("repair", 2.5e6, changes={"R": "R + 25"})
STRENGTH = np.linspace(30, 170, 1401)[:, None]
CHANCE = stats.norm(100, 10).pdf(STRENGTH[:, 0]) * 0.1


def exact(start=30):
    """Each year's Pf, and the probability that the first failure comes in it."""
    given = stats.norm(50, 10).sf((STRENGTH - 0.6 * YEARS + 25 * (start <= YEARS)) / 1.003**YEARS)
    standing = np.cumprod(np.c_[np.ones(len(given)), 1 - given[:, :-1]], axis=1)
    return CHANCE @ given, CHANCE @ (given * standing)


@pytest.mark.parametrize("rebuilt", [True, False])
def test_beta_by_year_and_the_cheapest_year(beam, rebuilt):
    costs = Costs(1e8, rate=0.05, years=30, rebuilt=rebuilt)
    found = timeline(beam, "R < S", [REPAIR], costs, ageing=AGEING, target=3.0, cov=0.03, rng=1)
    annual, first = exact()
    assert list(found.by_year["Pf"]) == pytest.approx(annual, rel=0.12)
    assert list(found.by_year["Pf so far"]) == pytest.approx(first.cumsum(), rel=0.12)
    assert first.sum() < 0.65 * annual.sum()  # as it would be with a fresh strength every year
    hazard = first / (1 - first.cumsum() + first)
    assert list(found.by_year["beta if standing"]) == pytest.approx(
        stats.norm.isf(hazard), abs=0.07
    )
    assert abs(found.crossing - np.argmax(annual > stats.norm.sf(3))) <= 1

    standing = 1 if rebuilt else 1 - first.cumsum() + first
    risks = [1e8 * costs.discounts @ exact(start)[not rebuilt] for start in YEARS]
    plans = risks + 2.5e6 * np.exp(-0.05 * YEARS) * standing
    assert list(found.plans["repair"]) == pytest.approx(plans, rel=0.08)
    action, year = found.cheapest
    assert action == "repair"
    assert 0 < plans.argmin() < 29
    assert plans[year] < 1.005 * plans.min()
    assert found.best == ("repair", min(year, found.crossing))


def test_an_uncertain_rate_keeps_one_value_for_life(beam):
    ageing = Ageing({"R": "R - rate * year"}, variables={"rate": stats.norm(0.5, 0.2)})
    found = timeline(beam, "R < S", [], Costs(1, rate=0, years=30), ageing=ageing, rng=2)
    betas = (50 - 0.5 * YEARS) / np.sqrt(200 + (0.2 * YEARS) ** 2)
    assert list(found.by_year["beta"]) == pytest.approx(betas, abs=0.06)
    assert (found.crossing, found.best) == (None, ("do nothing", None))


def test_wrong_ageing_is_refused(beam):
    with pytest.raises(bb.InputError, match="Ageing: There is no node 'years'"):
        timeline(beam, "R < S", [], Costs(1, rate=0, years=3), ageing=Ageing({"R": "R - years"}))
    with pytest.raises(bb.InputError, match="by a formula"):
        Ageing({"R": 3})
