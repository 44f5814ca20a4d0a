"""Is a core test worth its price before a girder is strengthened, and which result decides?"""

from scipy import stats

import bnbridge as bb
from bnbridge.decisions import Action, Costs, Inspection, compare_actions

margins = {"strength": stats.lognorm(0.14, scale=4300), "moment": stats.gumbel_r(2300, 160)}
girder = bb.Network.from_rank_correlations(margins).replace(basis="year", lasting=["strength"])

comparison = compare_actions(
    girder,
    "moment > strength",
    [
        Action("strengthen", 90_000, changes={"strength": "1.25 * strength"}),
        Action("weight limit", yearly_cost=6000, changes={"moment": "0.85 * moment"}),
    ],
    Costs({"rebuilding": 3e6, "lives": 8e6}, rate=0.03, years=40, rebuilt=False, currency="USD"),
    inspections=[Inspection("cores", "strength", sd=350, cost=5000)],
    rng=1,
)
print(comparison)
