import itertools
import os
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest

import bnbridge as bb
from bnbridge.simulation.pool import Pool, open_pool


def test_two_workers_give_the_same_table_even_if_one_is_killed(model, inputs, tmp_path, gone):
    def killed_once(run):
        (tmp_path / str(os.getpid())).touch()
        if run["a"] == victim and not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return model(run)

    expected = bb.simulate(model, inputs, runs=100, rng=1).runs
    victim = float(expected["a"][40])
    assert bb.simulate(killed_once, inputs, runs=100, rng=1, workers=2).runs.equals(expected)
    pids = [int(path.name) for path in tmp_path.iterdir() if path.name != "killed"]
    assert len(pids) >= 2
    assert os.getpid() not in pids
    assert all(map(gone, pids))


def test_a_function_that_hangs_or_takes_its_process_down_costs_one_run():
    def fragile(run):
        while run["a"] == 1:
            time.sleep(1)
        return os._exit(1) if run["a"] == 2 else {"y": 1}

    levels = dict.fromkeys(range(4), 0.25)
    with pytest.warns(bb.FailedRunsWarning, match="1 crashed, 1 hung"):
        simulation = bb.simulate(fragile, {"a": levels}, runs=4, rng=1, time_limit=2)
    assert simulation.failed.set_index("a")["failure"].to_dict() == {1: "hung", 2: "crashed"}
    assert sorted(simulation.finished["a"]) == [0, 3]


@pytest.mark.parametrize(
    "make",
    [ThreadPoolExecutor, lambda count: ProcessPoolExecutor(count, get_context("spawn"))],
    ids=["threads", "processes"],
)
def test_any_executor_gives_the_same_table_and_stays_open(model, inputs, make):
    with make(2) as executor:
        runs = bb.simulate(model, inputs, runs=400, rng=1, executor=executor).runs
        assert executor.submit(abs, -1).result() == 1
    assert runs.equals(bb.simulate(model, inputs, runs=400, rng=1).runs)
    with pytest.raises(bb.RunError, match="executor stopped working"):
        bb.simulate(model, inputs, executor=executor)


def test_a_map_is_ordered_bounded_and_outlasts_a_failure():
    def slow_first(number):
        time.sleep(0.1 * (number == 0))
        return 6 / (number - 2)

    numbers = itertools.count()
    with ThreadPoolExecutor(3) as executor:
        found = list(itertools.islice(Pool(executor, window=5).map(slow_first, numbers), 4))
    assert [(item, each.value) for item, each in found] == [(0, -3), (1, -6), (2, None), (3, 6)]
    assert found[2][1].reason == "ZeroDivisionError: division by zero"
    assert next(numbers) <= 4 + 5


def test_a_model_that_cannot_travel_says_so():
    lock = threading.Lock()
    with open_pool(workers=1) as pool, pytest.raises(bb.RunError, match="cannot be sent"):
        list(pool.map(lambda item: lock.locked(), [1]))
