"""The OpenSeesPy example, which needs the system's BLAS and LAPACK."""

import runpy
import sys

import pytest

import bnbridge as bb

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::bnbridge.FailedRunsWarning")]


@pytest.fixture
def folder(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(root / "examples/opensees")
    return root / "examples/opensees"


def test_the_network_of_the_nonlinear_pier_agrees_with_its_runs(folder, capsys):
    names = runpy.run_path(str(folder / "drift.py"), run_name="__main__")
    simulation, failure = names["simulation"], names["FAILURE"]
    found = bb.failure_probability(bb.load("pier-network.json"), failure, rng=1)
    low, high = simulation.failure_probability(failure).interval
    assert low < found.probability < high
    assert f"{len(simulation.failed)} of 1,000 runs gave no result" in capsys.readouterr().out
    assert (simulation.failed["H"] > simulation.runs["H"].median()).all()


def test_the_study_file_runs_the_same_pier_as_a_command(folder):
    from pier import pier

    command = [sys.executable, "solve.py", "pier-input.txt"]
    settings = {"solver.command": command, "runs": 50}
    result = bb.run_study(folder / "pier.toml", settings=settings, allow_command=True, workers=2)
    first = result.responses.iloc[0]
    assert pier(first)["drift"] == first["drift"]
