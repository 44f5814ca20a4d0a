"""Whole processes, beside one that only imports numpy, pandas and scipy.stats."""

import subprocess
import sys
import timeit
from pathlib import Path

from contest import Contest

NETWORK = Path(__file__).parents[2] / "networks/pier-scour.json"


def wall(*arguments):
    """The least time of seven processes, and what the last one printed."""
    printed = []
    command = [sys.executable, *map(str, arguments)]
    timer = timeit.Timer(lambda: printed.append(subprocess.check_output(command, text=True)))
    return min(timer.repeat(7, 1)), printed[-1]


def contests():
    peer, imports = "the imports alone", wall("-c", "import numpy, pandas, scipy.stats")[0]
    ours, text = wall("-m", "bnbridge", "query", NETWORK, "--given=WT=2000", "--given=height>p95")
    yield Contest("`bnbridge query`", peer, ours, imports, 1 / 1.5, "", "utilisation" in text)
    ours, text = wall("-m", "bnbridge", "--help")
    yield Contest("`bnbridge --help`", peer, ours, imports, 1 / 0.3, "", "query" in text)
