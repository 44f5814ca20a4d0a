"""``bnbridge run``, on a study with its own solver and on the pier."""

import json
import signal
from pathlib import Path

import psutil
import pytest

import bnbridge as bb
from bnbridge.studies.resuming import store_path

pytestmark = pytest.mark.filterwarnings("ignore::bnbridge.errors.Notice")


def calls(study):
    log = study.with_name("calls.log")
    return [float(a) for a in log.read_text().split()] if log.exists() else []


def test_a_solver_study_reports_its_failed_runs_and_keeps_its_runs(command, solver_study):
    run = "run", solver_study, "--allow-command", "--out=out"
    status, out, _ = command(*run)
    runs, failed = bb.read_table("out/responses.csv"), bb.read_table("out/failed-runs.csv")
    assert status == 0
    assert list(failed["a"]) == list(runs["a"][runs["a"] < -1.9]) != []
    assert f"{len(failed)} of 64 runs gave no result" in out
    assert "no convergence" in Path("out/report.html").read_text("utf-8")
    assert json.loads(Path("out/results.json").read_text("utf-8"))["runs_without_result"] > 0

    study = bb.load_study(solver_study, settings={"failure": "y > 1", "solver.time_limit": 99})
    store = store_path(study, Path("out"))
    with pytest.warns(bb.FailedRunsWarning):
        bb.run_study(study, store=store, allow_command=True)
    assert len(calls(solver_study)) == 64

    solver = solver_study.with_name("solver.py")
    solver.write_text(solver.read_text().replace("-1.9", "-99"))
    assert "has changed" in command(*run)[2]
    assert len(calls(solver_study)) == 128
    assert len(bb.read_runs(store)) == 64
    assert not Path("out/failed-runs.csv").exists()
    assert len(list(Path("out/earlier").glob("*/failed-runs.csv"))) == 1


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        (None, "add --allow-command"),
        ("failure=yy > 3", "Did you mean 'y'"),
        ("labels.A=load", "Did you mean 'a'"),
        ("derived.y=a + b", "'y'"),
        ("solver.template=absent.txt", "cannot be read"),
        ("solver.command=./absent", "cannot be started"),
        ("solver.time_limit=2 m", "solver.time_limit"),
    ],
)
def test_a_mistake_is_found_before_the_first_run(command, solver_study, setting, message):
    options = ["--allow-command", "--set", setting] if setting else []
    status, _, error = command("run", solver_study, "--out=out/deep", *options)
    assert (status, calls(solver_study), Path("out").exists()) == (2, [], False)
    assert message in error


def test_a_studys_store_follows_its_records_but_not_its_questions(tmp_path):
    def name(**settings):
        settings |= {"trucks.records": str(tmp_path / "trucks.csv")}
        return store_path(bb.load_study("pier-scour", settings=settings), tmp_path)

    (tmp_path / "trucks.csv").write_text("1")
    first = name()
    assert name(title="Mine", scenarios={"mine": {"W1": 900}}) == first
    assert name(seed=5) != first != name(**{"column.diameter": 1.3})
    (tmp_path / "trucks.csv").write_text("2")
    assert name() != first


@pytest.mark.slow
def test_the_pier_is_the_same_on_two_workers_and_after_an_interruption(pier_runs):
    whole = pier_runs("one")
    assert 0 < len(pier_runs("two", 0.1)) < len(whole)
    assert pier_runs("two", workers=2).equals(whole)


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_command_resumes_to_the_same_table(command, solver_study, start, until, gone, how):
    run = "run", solver_study, "--allow-command"
    solver_study.with_name("gate").touch()
    process = start("bnbridge", *run, "--workers=2", "--out=killed")
    until(lambda: sum(a > 2 for a in calls(solver_study)) == 2)
    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(how)
    process.wait()
    until(lambda: all(gone(child.pid) for child in children))
    assert "Traceback" not in process.log.read_text()
    kept, before = bb.read_runs(next(Path("killed").iterdir())), len(calls(solver_study))
    assert before - 3 <= len(kept) < 64

    solver_study.with_name("gate").unlink()
    assert command(*run, "--out=killed")[0] == 0
    assert len(calls(solver_study)) - before == 64 - len(kept)
    assert command(*run, "--out=whole")[0] == 0
    for name in ("responses.csv", "failed-runs.csv", "network.json"):
        assert Path("killed", name).read_bytes() == Path("whole", name).read_bytes()
