"""One piece of work, done by bnbridge and by a peer."""

import time
import timeit
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Contest:
    """`ours` and `theirs` are costs in `unit`; `target` is the least that theirs / ours may be."""

    work: str
    peer: str
    ours: float
    theirs: float
    target: float
    agreement: str
    agrees: bool
    unit: str = "s"


def seconds(work: Callable[[], object], repeat: int = 1) -> tuple[float, object]:
    """The least CPU time of `repeat` calls, and what the last one returned."""
    results = []
    timer = timeit.Timer(lambda: results.append(work()), timer=time.process_time)
    return min(timer.repeat(repeat, 1)), results[-1]
