"""The annual Pf from one simulated year, against simulating a hundred of them. A few minutes."""

import numpy as np
from scipy import stats

import bnbridge as bb
from bnbridge.hazards.extremes import DailyTail
from bnbridge.studies.kinds.girder.model import GirderModel

YEARS = 100
TRUCKS = {"C2G": 584, "C3-C4": 517, "C5": 258, ">C5": 1991}  # station 695

for speed in (10, 60):
    settings = {"traffic.counts": TRUCKS, "traffic.speed": speed}
    model = GirderModel(bb.load_study("girder-traffic", settings=settings))
    rng = np.random.default_rng(1)
    days = model.live.traffic.daily_maxima({"M": model.girder.lines["M"]}, 365 * YEARS, rng=rng)
    days = model.live.factors["M"] * days["M"].to_numpy().reshape(YEARS, 365)

    # What a bridge has left for traffic, each time with one resistance and one dead load.
    bridges = model.simulate(rng, thin=10).sample
    spare = np.sort(bridges["M_R"] - bridges["M_S"] + bridges["M_live"])
    direct = np.searchsorted(spare, days.max(axis=1)) / len(spare)
    tails = [DailyTail.fit(year) for year in days]
    fitted, low, high = np.transpose(
        [[each.over(365).sf(spare).mean() for each in (tail, *tail.bounds())] for tail in tails]
    )
    least, median, most = np.percentile(fitted, [5, 50, 95])
    print(
        f"{speed} km/h: direct {direct.mean():.2e} ± {stats.sem(direct):.1e}; from one year, "
        f"median {median:.2e} (5 to 95 %: {least:.2e} to {most:.2e}); the stated range lies below "
        f"the direct value in {np.sum(high < direct.mean())} years, and above it in "
        f"{np.sum(low > direct.mean())}"
    )
