"""A Dask cluster as an executor."""

import logging
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from typing import Any

from bnbridge.simulation.tasks import RunError

CONNECT_SECONDS = 10.0
WORKER_SECONDS = 60.0


@contextmanager
def dask_executor(address: str) -> Iterator[tuple[Executor, int]]:
    """The cluster whose scheduler is at `address`, and how many calls it can run at once."""
    with ExitStack() as stack:
        # Dask logs a lost connection as pages of tracebacks. One line of ours says the same.
        logger = logging.getLogger("distributed.client")
        stack.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL)
        client = _connect(address)
        stack.callback(client.close)
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except OSError:
            raise RunError(
                f"The Dask scheduler at {address} has had no workers for {WORKER_SECONDS:g} s. "
                f"Start some with `dask worker {address}`."
            ) from None
        yield client.get_executor(pure=False), sum(client.nthreads().values())


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise RunError(
            'A scheduler needs Dask. In bnbridge\'s folder, run: pip install ".[cluster]"'
        ) from None
    if not address.rpartition(":")[2].isdigit():
        raise RunError(f"{address!r} is no scheduler's address. Write it like tcp://HOST:8786.")
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call,unused-ignore]
    except (OSError, ValueError, TypeError) as error:
        raise RunError(
            f"The Dask scheduler at {address} cannot be reached ({error}). Check the address, and "
            "that `dask scheduler` is running there."
        ) from None
