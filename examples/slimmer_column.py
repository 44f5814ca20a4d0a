"""Would a column of 0.65 m carry the same forces?"""

from pathlib import Path

import bnbridge as bb

net = bb.load(Path(__file__).parent.parent / "networks/pier-scour.json")
slim = bb.CircularSection(diameter=0.65, bars=18, bar_diameter=0.0254, cover=0.06, fc=24.5, fy=412)
net = net.define(slim=slim.limit_state(axial="P", moments=("M_long", "M_trans"), fc="fc", fy="fy"))
print(bb.failure_probability(net, "slim > 1", rng=1))
