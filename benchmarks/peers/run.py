"""bnbridge beside its peers: ``python benchmarks/peers/run.py [GROUP ...]``.

Needs the extras ``test`` and ``benchmark``. It exits with 1 if any two answers disagree.
"""

import importlib
import os
import sys

GROUPS = ("networks", "sections", "frame", "rare", "commands")

if __name__ == "__main__":
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # one core each
    os.environ.setdefault("MPLBACKEND", "agg")
    print("| Work | Peer | Ours | Theirs | Ratio | Target | Agreement |\n" + "|---" * 7 + "|")
    agreed = True
    for group in sys.argv[1:] or GROUPS:
        for each in importlib.import_module(group).contests():
            ratio = each.theirs / each.ours
            cells = [
                each.work,
                each.peer,
                *(f"{float(f'{cost:.3g}'):,g} {each.unit}" for cost in (each.ours, each.theirs)),
                f"{float(f'{ratio:.3g}'):,g}×",
                f"{each.target:,.3g}×" if each.target < 1000 else f"{each.target:,}×",
                each.agreement if each.agrees else f"DISAGREE: {each.agreement}",
            ]
            cells[5] += "" if ratio >= each.target else " **missed**"
            print(f"| {' | '.join(cells)} |", flush=True)
            agreed &= each.agrees
    sys.exit(not agreed)
