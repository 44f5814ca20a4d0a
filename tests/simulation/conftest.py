"""A model and a solver that can be made to misbehave, and ways to watch other processes."""

import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from scipy import stats

import bnbridge as bb

SOLVER = """\
import os, sys, time
a, b = map(float, open(sys.argv[1]).read().split())
with open({log!r}, "a") as log:
    print(a, file=log)
while a > 2 and os.path.exists({gate!r}):
    time.sleep(0.02)
if a < -1.9:
    sys.exit("no convergence")
print("y =", a + 2 * b)
"""
STUDY = """\
version = 1
kind = "solver"
runs = 64
failure = "y > 3"
basis = "year"
refits = 0
design.widen = 1.5
inputs.a = {{ distribution = "normal", mean = 0, sd = 1 }}
inputs.b = {{ distribution = "normal", mean = 0, sd = 1 }}
[solver]
command = ['{python}', "-S", "-E", "solver.py", "input.txt"]
template = "input.txt"
responses = ["y"]
time_limit = "2 min"
"""


@pytest.fixture
def inputs():
    return {"a": stats.norm(), "b": stats.norm()}


@pytest.fixture
def model():
    return lambda run: {"y": run["a"] + 2 * run["b"], "z": run["a"] * run["b"]}


@pytest.fixture
def solver_study(tmp_path):
    """Its solver logs each run in calls.log, and stalls at a > 2 while the file `gate` exists."""
    folder = tmp_path / "my study"
    folder.mkdir()
    places = {"log": str(folder / "calls.log"), "gate": str(folder / "gate")}
    (folder / "solver.py").write_text(SOLVER.format(**places))
    (folder / "input.txt").write_text("{{a}} {{b}}\n")
    (folder / "study.toml").write_text(STUDY.format(python=sys.executable))
    return folder / "study.toml"


@pytest.fixture
def pier_runs(tmp_path):
    """Interrupt the pier study once this share of its first stage is made; gives the store."""

    def run(name, share=1, **options):
        def interrupt(stage, done):
            if done >= share:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            bb.run_study(
                "pier-scour", runs=600, store=tmp_path / name, progress=interrupt, **options
            )
        return bb.read_runs(tmp_path / name)

    return run


@pytest.fixture
def until():
    def wait(condition, seconds=120):
        end = time.monotonic() + seconds
        while not (found := condition()):
            assert time.monotonic() < end, "it never happened"
            time.sleep(0.05)
        return found

    return wait


@pytest.fixture
def gone():
    def is_gone(pid):
        try:
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return is_gone


@pytest.fixture
def start(tmp_path):
    """Start ``python -m ...`` in the background; all that it started is ended after the test."""
    from bnbridge.simulation.processes import kill_tree

    started = []

    def begin(*arguments):
        log = Path(tmp_path, f"process-{len(started)}.log")
        with log.open("w") as file:
            words = [sys.executable, "-m", *map(str, arguments)]
            started.append(subprocess.Popen(words, cwd=tmp_path, stdout=file, stderr=file))
        started[-1].log = log
        return started[-1]

    yield begin
    for process in started:
        if process.poll() is None:
            kill_tree(process.pid)
        process.wait()
