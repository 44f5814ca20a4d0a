import json
import resource
import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bnbridge as bb
from bnbridge.simulation.fingerprint import fingerprint


@pytest.fixture
def store(tmp_path):
    return tmp_path / "new folder" / "runs.jsonl"


def counting(model, made):
    def counted(run):
        made.extend(np.atleast_1d(run["a"]))
        return model(run)

    return counted


@pytest.mark.parametrize("options", [{}, {"vectorised": True, "batch": 7}])
def test_a_store_cut_anywhere_resumes_to_the_same_table(model, inputs, store, options):
    run = partial(bb.simulate, inputs=inputs, runs=30, store=store, revision="1", **options)
    whole, content = run(model).runs, store.read_bytes()
    for size in (0, 9, 42, *np.random.default_rng(1).integers(len(content), size=20)):
        store.write_bytes(content[:size])
        kept, made = len(bb.read_runs(store)), []
        assert run(counting(model, made)).runs.equals(whole)
        assert len(made) == 30 - kept
        assert np.array_equal(bb.read_runs(store), whole)


def test_more_runs_build_on_those_stored(model, inputs, store):
    run, made = partial(bb.simulate, inputs=inputs, rng=4, revision="1"), []
    run(model, runs=20, store=store)
    assert run(counting(model, made), runs=50, store=store).runs.equals(run(model, runs=50).runs)
    assert len(made) == 30


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rng": 2}, "other inputs"),
        ({"widen": 2}, "other inputs"),
        ({"runs": 10}, "other inputs"),
        ({"inputs": {"a": stats.norm(), "b": stats.norm(0, 1.001)}}, "other inputs"),
        ({"model": lambda run: {"y": run["a"] + 3 * run["b"]}}, "another model"),
    ],
)
def test_a_changed_study_is_refused_and_the_runs_stay(model, inputs, store, change, message):
    call = {"model": model, "inputs": inputs, "runs": 20, "store": store}
    bb.simulate(**call)
    before = store.read_bytes()
    with pytest.raises(bb.ChangedStudyError, match=message):
        bb.simulate(**call | change)
    bb.simulate(**call)
    assert store.read_bytes() == before


def test_failed_runs_stay_failed_until_they_are_retried(model, inputs, store):
    run = partial(bb.simulate, inputs=inputs, runs=40, store=store, revision="1")
    with pytest.raises(bb.RunError):
        run(lambda x: 1 / 0, revision="0")
    with pytest.warns(bb.FailedRunsWarning):
        failed = run(lambda x: model(x) if x["a"] < 1 else 1 / 0).failed
    with pytest.warns(bb.FailedRunsWarning):
        assert run(model).failed.equals(failed)
    assert list(bb.read_runs(store)["failure"].dropna().index) == list(failed.index)
    made = []
    assert run(counting(model, made), retry_failed=True).failed.empty
    assert made == list(failed["a"])
    assert "failure" not in bb.read_runs(store)


def test_a_disk_that_fills_gives_an_error_and_leaves_the_runs_readable(model, inputs, store):
    run = partial(bb.simulate, model, inputs, runs=100, rng=1)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (5000, limits[1]))
    try:
        with pytest.raises(bb.FileError, match="cannot be written.*are safe"):
            run(store=store)
        kept = bb.read_runs(store)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert 10 < len(kept) < 100
    assert np.array_equal(kept, run().runs[: len(kept)])
    assert run(store=store).runs.equals(run().runs)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b\n1,2\n", "not a file of stored runs"),
        (json.dumps({"format": "bnbridge-runs", "version": 2}), "Upgrade"),
    ],
)
def test_another_file_is_left_alone(model, inputs, tmp_path, content, message):
    (tmp_path / "mine").write_text(content)
    with pytest.raises(bb.FileError, match=message):
        bb.simulate(model, inputs, store=tmp_path / "mine")
    assert (tmp_path / "mine").read_text() == content


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_version_1_opens(tmp_path, newline):
    lines = [
        '{"format": "bnbridge-runs", "version": 1}',
        '{"stage": "S", "model": "m", "first": 2, "inputs": {"a": 3.0}, "responses": {},'
        ' "failure": "hung", "reason": "slow", "seconds": 9.0}',
        '{"stage": "S", "model": "m", "first": 0, "inputs": {"a": "AAAAAAAA8D8AAAAAAAAAQA=="},'
        ' "responses": {"y": "AAAAAAAAAEAAAAAAAADwfw=="}, "warnings": ["mind"]}',
    ]
    (tmp_path / "runs").write_text("\n".join(lines), newline=newline)
    failures = [None, "no value: It gave no finite number for y", "hung: slow"]
    expected = {"a": [1.0, 2, 3], "y": [2, np.inf, np.nan], "failure": failures}
    runs = bb.read_runs(tmp_path / "runs")
    assert runs.to_csv() == pd.DataFrame(expected).rename_axis("run").to_csv()


SCRIPT = """
import functools
import numpy as np
from scipy import stats
SPAN, KINDS, TABLE, LOAD = 20, {"dead", "live", "wind"}, np.arange(5000), stats.norm(1, 2)
class Beam:
    def __init__(self): self.depth = 1.5
    def inertia(self): return self.depth ** 3
@functools.cache
def helper(x, factor=4): return x * factor
BEAM, UNUSED = Beam(), 1
def model(run):
    return {"y": helper(SPAN) + BEAM.inertia() + sum(TABLE[0] for _ in KINDS) + LOAD.mean()}
"""


def model_from(script):
    exec(script, names := {"__name__": "__main__"})
    return names["model"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("= 20", "= 21"),
        ("wind", "snow"),
        ("5000", "5001"),
        ("norm(1, 2)", "norm(1, 3)"),
        ("1.5", "1.6"),
        ("** 3", "** 2"),
        ("factor=4", "factor=5"),
        ("x * factor", "x + factor"),
        ('"y"', '"z"'),
    ],
)
def test_a_fingerprint_follows_all_that_a_function_uses(old, new):
    assert fingerprint(model_from(SCRIPT.replace(old, new))) != fingerprint(model_from(SCRIPT))


def test_a_fingerprint_is_the_same_in_another_process_and_after_a_comment():
    edited = "# A comment\n" + SCRIPT.replace("Beam(), 1", "Beam(), 2")
    edited += "from bnbridge.simulation.fingerprint import fingerprint\nprint(fingerprint(model))"
    printed = subprocess.check_output([sys.executable, "-c", edited], text=True)
    assert printed.strip() == fingerprint(model_from(SCRIPT))
