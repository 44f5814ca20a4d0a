"""A real Dask scheduler with two worker processes, all on loopback."""

import json
import socket
import time
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

import bnbridge as bb
from bnbridge.simulation import cluster, pool

LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


@pytest.fixture
def scheduler(start, until, tmp_path):
    file = tmp_path / "scheduler.json"
    process = start("dask", "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", file)
    text = until(lambda: file.exists() and file.read_text().rstrip().endswith("}") and file)
    return SimpleNamespace(process=process, address=json.loads(text.read_text())["address"])


def test_an_unreachable_scheduler_is_named_and_nothing_is_written(command, monkeypatch, tmp_path):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        status, _, error = command("run", "pier-scour", "--scheduler", address)
    assert (status, len(error.splitlines())) == (2, 1)
    assert f"{address} cannot be reached" in error
    assert "tcp://HOST:8786" in command("run", "pier-scour", "--scheduler", "")[2]
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_cluster_gives_the_same_table_until_it_is_gone(
    model, inputs, pier_runs, scheduler, start, until, tmp_path, monkeypatch
):
    run = partial(bb.simulate, inputs=inputs, runs=600, rng=1, revision="1")
    expected, address = run(model).runs, scheduler.address
    with monkeypatch.context() as patch:
        patch.setattr(cluster, "WORKER_SECONDS", 0.5)
        with pytest.raises(bb.RunError, match="no workers"):
            run(model, scheduler=address)
    workers = [
        start("dask", "worker", address, *LOOPBACK, "--nthreads", 1, nanny)
        for nanny in ("--nanny", "--no-nanny")
    ]
    until(lambda: all("Registered to" in worker.log.read_text() for worker in workers))
    assert run(model, scheduler=address).runs.equals(expected)
    assert run(model, scheduler=address, vectorised=True).runs.equals(expected)
    assert pier_runs("there", scheduler=address).equals(pier_runs("here"))

    with pytest.warns(bb.FailedRunsWarning, match="1 hung"):
        bb.simulate(
            lambda x: time.sleep(x["a"]) or {"y": 1},
            {"a": {0: 0.5, 99: 0.5}},
            runs=2,
            time_limit=2,
            scheduler=address,
        )

    def slowly(x):
        time.sleep(0.005)
        return model(x)

    def killing(process):
        return lambda stage, done: done > 0.1 and process.kill()

    assert run(slowly, scheduler=address, progress=killing(workers[1])).runs.equals(expected)
    assert workers[1].wait() < 0

    store = tmp_path / "runs.jsonl"
    with pytest.raises(bb.RunError, match=f"{address} stopped working"):
        run(slowly, scheduler=address, store=store, progress=killing(scheduler.process))
    kept = bb.read_runs(store)
    assert 60 <= len(kept) < 600
    assert np.array_equal(kept, expected.loc[kept.index])
    assert run(model, store=store).runs.equals(expected)


@pytest.mark.slow
def test_losing_every_worker_is_an_error_that_keeps_the_runs(
    model, inputs, scheduler, start, until, tmp_path, monkeypatch
):
    def slowly(x):
        time.sleep(0.005)
        return model(x)

    def new_worker():
        worker = start("dask", "worker", scheduler.address, *LOOPBACK, "--nthreads=1", "--no-nanny")
        until(lambda: "Registered to" in worker.log.read_text())
        return worker

    monkeypatch.setattr(cluster, "WORKER_SECONDS", 1)
    monkeypatch.setattr(pool, "QUIET_SECONDS", 0.2)
    run = partial(bb.simulate, inputs=inputs, runs=600, rng=1, revision="1")
    expected, store, worker = run(model).runs, tmp_path / "runs.jsonl", new_worker()
    there = partial(run, slowly, scheduler=scheduler.address, store=store)
    with pytest.raises(bb.RunError, match="has had no workers for 1 s") as caught:
        there(progress=lambda stage, done: done > 0.1 and worker.kill())
    kept = caught.value.runs
    assert 60 <= len(kept) < 600
    assert kept.equals(expected.loc[kept.index])
    assert np.array_equal(bb.read_runs(store), kept)
    new_worker()
    assert there().runs.equals(expected)
