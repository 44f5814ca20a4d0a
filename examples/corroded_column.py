"""How does corrosion raise the chance that a rectangular column fails, in bending or in shear?"""

from scipy import stats

import bnbridge as bb
from bnbridge.structures import RectangularSection

column = RectangularSection(
    width=0.5, depth=0.8, bars=(3, 5), bar_diameter=0.025, cover=0.04,
    tie_diameter=0.01, tie_spacing=0.2, fc=25, fy=420,
)  # fmt: skip
margins = {
    "P": stats.norm(1500, 150),
    "V": stats.gumbel_r(130, 25),
    "fc": stats.lognorm(0.17, scale=27),
    "loss": stats.uniform(0, 0.5),
}
net = bb.Network.from_rank_correlations(margins).define(
    M="3.5 * V",
    bending=column.limit_state("P", "M", fc="fc", steel_loss="loss"),
    shear=column.shear_limit_state("P", "V", fc="fc", steel_loss="loss"),
)
for loss in (0.05, 0.4):
    corroded = net.condition({"loss": loss})
    failure = bb.failure_probability(corroded, "bending > 1 or shear > 1", cov=0.1, rng=1)
    print(f"{loss:.0%} of the steel lost: {failure}")
