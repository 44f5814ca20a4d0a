"""Running one's own model."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import Any

from bnbridge.arrays import Seed
from bnbridge.errors import InputError
from bnbridge.io.files import PathLike
from bnbridge.simulation.command import Command
from bnbridge.simulation.design import Method, draw_design
from bnbridge.simulation.fingerprint import fingerprint
from bnbridge.simulation.models import Model
from bnbridge.simulation.pool import open_pool
from bnbridge.simulation.result import Simulation
from bnbridge.simulation.runner import Runner
from bnbridge.simulation.store import RunStore

STAGE = "Simulating"


def simulate(
    model: Callable[[Any], Any],
    inputs: Mapping[str, object],
    *,
    runs: int = 1000,
    design: Method = "sobol",
    widen: float | Mapping[str, float] = 1.0,
    rng: Seed = None,
    vectorised: bool = False,
    batch: int | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    store: PathLike | None = None,
    revision: str | None = None,
    retry_failed: bool = False,
    progress: Callable[[str, float], None] | None = None,
) -> Simulation:
    """Run `model` on a `design` over the distributions in `inputs` (see `draw_design`).

    The model is a `Command`, or a function from one run's dict of inputs to a dict of responses.
    If `vectorised`, it takes a DataFrame of up to `batch` runs and returns columns. A run that
    raises, dies, passes `time_limit` seconds or gives no finite number is kept as a failed run.

    It runs in this process, on `workers` local ones, on the Dask cluster at `scheduler` or on a
    concurrent.futures `executor`, and gives the same table on each.

    Runs are added to the file `store` as they finish, and the same call goes on from there; `rng`
    is then 0 unless given. Other inputs or changed code are refused. A `revision` names the
    model's version in place of its code, and `retry_failed` makes the failed runs again.
    """
    seed = 0 if store and rng is None else rng
    drawn = draw_design(inputs, runs, method=design, widen=widen, rng=seed)
    identity: object = model
    if isinstance(model, Command):
        if vectorised:
            raise InputError("A command makes one run at a time. Leave out `vectorised`.")
        model.check(list(inputs))
        identity = model.identity
        model, time_limit = model.within(time_limit), None
    called = Model(model, vectorised, batch, time_limit)
    with open_pool(workers=workers, scheduler=scheduler, executor=executor) as pool:
        runner = Runner(
            pool=pool,
            store=RunStore(store) if store else None,
            fingerprint=fingerprint(identity if revision is None else revision) if store else "",
            progress=progress or Runner.progress,
            retry_failed=retry_failed,
        )
        return Simulation.of(drawn, runner.run(STAGE, called, drawn.inputs))
