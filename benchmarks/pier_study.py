"""Time and peak memory of the pier study, each in a process of its own (Unix only)."""

import os
import subprocess
import sys
import tempfile
import time

MILLION = """
import bnbridge as bb
from bnbridge.studies.kinds.pier.model import PierModel
model = PierModel(bb.load_study("pier-scour"))
model.simulate(model.draw(1_000_000, rng=1))
"""


def measure(*arguments: str) -> tuple[float, float]:
    """The seconds and peak megabytes of Python with these arguments."""
    with tempfile.TemporaryDirectory() as folder:
        start, quiet = time.perf_counter(), subprocess.DEVNULL
        child = subprocess.Popen(
            [sys.executable, *arguments], cwd=folder, stdout=quiet, stderr=quiet
        )
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"python {' '.join(arguments)} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


if __name__ == "__main__":
    for title, arguments in {
        "The default study, report included": ("-m", "bnbridge", "run", "pier-scour"),
        "A million simulated runs": ("-c", MILLION),
    }.items():
        print("{}: {:.1f} s, {:.0f} MB".format(title, *measure(*arguments)))
