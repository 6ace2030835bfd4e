"""Runs independent jobs on local cores or on a Dask cluster, and outlives a worker's death."""

import collections
import contextlib
import logging
import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent import futures
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from .. import __version__
from ..errors import CslError

Job = TypeVar("Job")
Result = TypeVar("Result")

_LOCAL_ATTEMPTS = 2
_CONNECT_SECONDS = 10
_MOST_SUBMITTED = 2000
_MOST_WORKERS = 1024


class WorkerDied:
    """Stands for the result of a job that killed every worker that tried it."""


@dataclass(frozen=True)
class Workers:
    """`count` local processes (None: one per core), or the cluster at `scheduler`."""

    count: int | None = None
    scheduler: str | None = None
    note: Callable[[str], None] = lambda text: None

    @contextlib.contextmanager
    def run(
        self, function: Callable[[Job], Result], jobs: Sequence[Job]
    ) -> Iterator[Iterator[tuple[Job, Result | WorkerDied]]]:
        """Gives each job with its result as they finish. Leaving the block stops the rest."""
        if self.count is not None and not 1 <= self.count <= _MOST_WORKERS:
            raise CslError(f"--workers must be from 1 to {_MOST_WORKERS}, not {self.count}")
        if self.scheduler is not None and jobs:
            results = _on_cluster(function, jobs, self.scheduler, self.note)
        else:
            results = _on_cores(function, jobs, self.count or len(os.sched_getaffinity(0)))
        with contextlib.closing(results):
            yield results


def _prepare_local_worker() -> None:
    def exit_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    # Ctrl-C reaches the whole process group, and the parent decides what it means.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_with_parent, daemon=True).start()


def _new_worker() -> futures.ProcessPoolExecutor:
    # Each pool has one process, so a death breaks only the job that caused it.
    context = multiprocessing.get_context("spawn")
    return futures.ProcessPoolExecutor(1, context, _prepare_local_worker)


def _on_cores(
    function: Callable[[Job], Result], jobs: Sequence[Job], count: int
) -> Generator[tuple[Job, Result | WorkerDied], None, None]:
    # The workers inherit this: they already fill the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    strangers = set(multiprocessing.active_children())
    waiting = collections.deque((job, 1) for job in jobs)
    idle = [_new_worker() for _ in range(min(count, len(jobs)))]
    running: dict[futures.Future[Result], tuple[futures.ProcessPoolExecutor, Job, int]] = {}
    try:
        while waiting or running:
            while waiting and idle:
                worker = idle.pop()
                job, attempt = waiting[0]
                try:
                    running[worker.submit(function, job)] = (worker, job, attempt)
                    waiting.popleft()
                except futures.BrokenExecutor:  # it died between two jobs
                    idle.append(_new_worker())
            for future in futures.wait(running, return_when=futures.FIRST_COMPLETED).done:
                pool, job, attempt = running.pop(future)
                died = isinstance(future.exception(), futures.BrokenExecutor)
                idle.append(_new_worker() if died else pool)
                if not died:
                    yield job, future.result()
                elif attempt < _LOCAL_ATTEMPTS:
                    waiting.append((job, attempt + 1))
                else:
                    yield job, WorkerDied()
    finally:
        if running:
            for process in set(multiprocessing.active_children()) - strangers:
                process.terminate()
        for pool in [*idle, *(entry[0] for entry in running.values())]:
            pool.shutdown()


def _call_if_same_version(version: str, function: Callable[[Job], Result], job: Job) -> Result:
    if version != __version__:
        raise CslError(f"a worker has gr-csl {__version__}: install {version} on every worker")
    return function(job)


class _Call:
    """Unpickling this makes the call, so the scheduler sees only bytes and needs no gr-csl."""

    def __init__(self, function: Callable[[Job], Result], job: Job) -> None:
        self._arguments = (__version__, function, job)

    def __reduce__(self) -> tuple[Any, ...]:
        return _call_if_same_version, self._arguments


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise CslError(
            "--scheduler needs Dask: install python3-distributed, or leave the flag out"
        ) from None
    # Dask logs a lost connection with tracebacks, and it is reported here in a line.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    if not address:  # Dask would start a cluster of its own
        raise CslError("--scheduler is empty: give an address such as tcp://127.0.0.1:8786")
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise CslError(
            f"no Dask scheduler answers at {address} ({error}): start one, or check the address"
        ) from None


@contextlib.contextmanager
def _explaining_loss(address: str) -> Iterator[None]:
    try:
        yield
    except (OSError, futures.CancelledError):
        raise CslError(f"lost the scheduler at {address}: restart it, and run this again") from None


def _on_cluster(
    function: Callable[[Job], Result],
    jobs: Sequence[Job],
    address: str,
    note: Callable[[str], None],
) -> Generator[tuple[Job, Result | WorkerDied], None, None]:
    with _explaining_loss(address), _connect(address) as client:
        import distributed

        if not client.nthreads():
            note(f"the cluster has no workers yet: start some with 'dask worker {address}'")
        waiting = iter(jobs)
        submitted: dict[str, Job] = {}
        finishing = distributed.as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for job in islice(waiting, count):
                call = pickle.dumps(_Call(function, job))
                future = client.submit(pickle.loads, call, pure=False)
                submitted[future.key] = job
                finishing.add(future)

        submit(_MOST_SUBMITTED)
        for future in finishing:
            try:
                result = future.result()
            except distributed.KilledWorker:
                result = WorkerDied()
            except ImportError as error:
                raise CslError(
                    f"a worker cannot load gr-csl ({error}): install it on every worker"
                ) from None
            yield submitted.pop(future.key), result
            submit(1)
