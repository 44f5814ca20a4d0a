"""What does the pier carry when 2,000 kN of trucks meet a rare flood?"""

from pathlib import Path

import bnbridge as bb

net = bb.load(Path(__file__).parent.parent / "networks/pier-scour.json")
flood = net.condition({"WT": 2000, "height": bb.above(bb.percentile(95))})
print(flood.summary(["P", "M_trans", "utilisation"]))
