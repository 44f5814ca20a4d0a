"""Two workers against one, the overhead of a run, and memory against the runs stored."""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

from distributed import LocalCluster
from scipy import stats

import bnbridge as bb
from bnbridge.simulation.store import RunStore

INPUTS = {name: stats.norm() for name in "abcde"}


def instant(run):
    return {"y": run["a"] + run["b"]}


def busy(run):
    end = time.thread_time() + 0.05
    while time.thread_time() < end:
        pass
    return instant(run)


def timed(model, runs, **options):
    """The seconds for the whole call, and for each run after the first tenth."""
    marks, start = [], time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        bb.simulate(
            model,
            INPUTS,
            runs=runs,
            store=Path(folder, "runs.jsonl"),
            progress=lambda stage, done: marks.append(time.perf_counter()),
            **options,
        )
    warm = marks[runs // 10 :]
    return time.perf_counter() - start, (warm[-1] - warm[0]) / (len(warm) - 1)


def speed_up():
    here, one, two = (timed(busy, 400, workers=workers)[0] for workers in (None, 1, 2))
    print(f"400 runs of 50 ms, start-up included: in process {here:.1f} s, one worker {one:.1f} s")
    print(f"  two workers {two:.1f} s: {one / two:.2f} x one worker, {here / two:.2f} x in process")


def overhead():
    echo = bb.Command(["echo", "y =", *(f"{{{{{name}}}}}" for name in INPUTS)], responses=["y"])
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    cases = {
        "in process": (instant, {}),
        "with a time limit": (instant, {"time_limit": 60}),
        "two workers": (instant, {"workers": 2}),
        "a command (echo), in process": (echo, {}),
    }
    print("Overhead of a stored run:")
    for title, (model, options) in cases.items():
        print(f"  {title}: {1000 * timed(model, 1000, **options)[1]:.2f} ms")
    with LocalCluster(n_workers=2, **local) as cluster:
        each = timed(instant, 2000, scheduler=cluster.scheduler_address)[1]
    print(f"  Dask, two workers: {1000 * each:.2f} ms")


def peak(function):
    tracemalloc.start()
    function()
    largest = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return largest / 1e6


def memory():
    print("Peak memory in MB; the table that is returned takes 48 bytes a run:")
    for runs in (2_000, 20_000):
        with tempfile.TemporaryDirectory() as folder:
            store = Path(folder, "runs.jsonl")

            def run(store=store, runs=runs):
                return bb.simulate(instant, INPUTS, runs=runs, store=store)

            figures = {
                "without a store": peak(lambda: run(None)),
                "storing": peak(run),
                "resuming": peak(run),
                "reading the store through": peak(lambda s=store: sum(1 for _ in RunStore(s))),
            }
        print(f"  {runs:,} runs: " + ", ".join(f"{k} {mb:.2f}" for k, mb in figures.items()))


if __name__ == "__main__":
    timed(instant, 10)
    for part in (speed_up, overhead, memory):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
