"""Whole processes, beside one that only imports numpy, pandas and scipy.stats."""

import compileall
import subprocess
import sys
import time
from pathlib import Path

from contest import Contest

ROOT = Path(__file__).parents[2]
NETWORK = ROOT / "networks/pier-scour.json"


def wall(*commands, repeat=11):
    """For each, its least time and what it printed. They take turns, as a machine's pace drifts."""
    runs = [[] for _ in commands]
    for _ in range(repeat):
        for arguments, own in zip(commands, runs, strict=True):
            start = time.perf_counter()
            text = subprocess.check_output([sys.executable, *arguments], text=True)
            own.append((time.perf_counter() - start, text))
    return map(min, runs)


def contests():
    compileall.compile_dir(ROOT / "bnbridge", quiet=1)  # as installing it would
    (imports, _), (query, table), (helping, usage) = wall(
        ["-c", "import numpy, pandas, scipy.stats"],
        ["-m", "bnbridge", "query", NETWORK, "--given=WT=2000", "--given=height>p95"],
        ["-m", "bnbridge", "--help"],
    )
    peer = "the imports alone"
    yield Contest("`bnbridge query`", peer, query, imports, 1 / 1.5, "", "utilisation" in table)
    yield Contest("`bnbridge --help`", peer, helping, imports, 1 / 0.3, "", "query" in usage)
