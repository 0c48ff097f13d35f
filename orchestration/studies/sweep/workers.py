"""Where the runs of a sweep happen. Each way yields outcomes as they finish, in any order."""

import signal
from collections import deque
from collections.abc import Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from typing import Any

from fmus.errors import InputError, RunError
from orchestration.studies.sweep.cases import Case
from orchestration.studies.sweep.job import Job, Outcome, run_case

Finished = Generator[tuple[str, Outcome], None, None]

_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_QUEUED_ON_CLUSTER = 2000
_CONNECT_SECONDS = 10


def run_locally(job: Job, cases: Mapping[str, Case], workers: int) -> Finished:
    """A crash takes all workers down, so the runs that were under way are then tried alone."""
    waiting = deque(cases)
    while waiting:
        suspects: list[str] = []
        yield from _until_crash(job, cases, waiting, suspects, min(workers, len(waiting)))
        for key in suspects:
            guilty: list[str] = []
            yield from _until_crash(job, cases, deque([key]), guilty, 1)
            if guilty:
                yield key, {"error": "the run crashed its process, or ran out of memory."}


def _until_crash(
    job: Job, cases: Mapping[str, Case], waiting: deque[str], lost: list[str], workers: int
) -> Finished:
    # loky, since the standard pool makes a script without a main guard start itself again.
    from loky import BrokenProcessPool, ProcessPoolExecutor

    pool = ProcessPoolExecutor(workers, env=_ONE_THREAD, initializer=_leave_interrupts_to_parent)
    running: dict[Future[Outcome], str] = {}
    try:
        while waiting or running:
            while waiting and len(running) < 2 * workers:
                running[pool.submit(run_case, job, cases[waiting[0]])] = waiting[0]
                waiting.popleft()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                if isinstance(error := future.exception(), BrokenProcessPool):
                    raise error
                yield running.pop(future), _outcome(future)
    except BrokenProcessPool:
        lost.extend(running.values())
    finally:
        pool.shutdown(kill_workers=bool(running))


def _leave_interrupts_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def run_on_cluster(job: Job, cases: Mapping[str, Case], address: str) -> Finished:
    """Dask gives the runs of a worker that dies to another."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError(
            "a scheduler needs Dask. Install flocsim with its extra: pip install '.[dask]'"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address}: {error}. Start one with `dask scheduler`."
        ) from error
    with client:
        shared = client.submit(_itself, job, pure=False)  # sent once, and again if it is lost
        waiting, keys, finished = iter(cases), {}, as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for key in islice(waiting, count):
                future = client.submit(run_case, shared, cases[key], pure=False)
                keys[future.key] = key
                finished.add(future)

        submit(_QUEUED_ON_CLUSTER)
        for future in finished:
            if future.cancelled():
                raise RunError(f"lost the scheduler at {address}. Run the sweep again to resume.")
            yield keys.pop(future.key), _outcome(future)
            submit(1)


def _outcome(future: Any) -> Outcome:
    error = future.exception()
    return {"error": f"{type(error).__name__}: {error}"} if error else dict(future.result())


def _itself(job: Job) -> Job:
    return job
