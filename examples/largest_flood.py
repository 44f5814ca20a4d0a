"""How much rain can a pier with a slim column take at β = 3.5, and how would it fail?"""

from pathlib import Path

import bnbridge as bb

net = bb.load(Path(__file__).parent.parent / "networks/pier-scour.json")
slim = bb.CircularSection(diameter=0.65, bars=18, bar_diameter=0.0254, cover=0.06, fc=24.5, fy=412)
net = net.define(slim=slim.limit_state(axial="P", moments=("M_long", "M_trans"), fc="fc", fy="fy"))
print(bb.critical_value(net, "slim > 1", "rain", target=3.5, between=(40, 80), cov=0.1, rng=1))
nodes = ["W1", "W2", "rain", "scour", "fc"]
state = bb.failure_state(net, "slim > 1", nodes=nodes, max_evaluations=20_000, rng=1)
print(state.round(2).to_string(na_rep=""))
