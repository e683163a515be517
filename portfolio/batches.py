"""Run many independent solves through joblib, on this machine's cores or on a Dask cluster.

The operator controls two environment variables. FRONTIER_DESK_WORKERS caps the number of local
processes, and FRONTIER_DESK_SCHEDULER is the address of a Dask scheduler.
"""

import contextlib
import os
import queue
import tempfile
import threading
import time
import uuid
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any, Generic, TypeVar

import joblib
import numpy as np

from portfolio.deadline import POLL, Deadline, stoppable
from portfolio.errors import DataError, PortfolioError

WORKERS, SCHEDULER = "FRONTIER_DESK_WORKERS", "FRONTIER_DESK_SCHEDULER"
#: Starting processes takes seconds, so a batch that needs fewer seconds than this stays in this
#: process.
WORTH_SHARING = 8.0
_MAX_CHUNKS, _MAX_WORKERS = 40, 8
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Batch(Generic[_Result]):
    """A batch holds the result of each task in order, or the reason why the task has none."""

    results: list[_Result | None]
    failures: dict[int, str]
    notes: list[str]

    def report(self, tasks: str) -> list[str]:
        """Return the notes, and one more on any failures. `tasks` is a plural noun for them."""
        if not self.failures:
            return self.notes
        first = next(iter(self.failures.values()))
        count = f"{len(self.failures):,} of the {len(self.results):,} {tasks}"
        return [*self.notes, f"{count} had no answer. The first reason: {first}"]


def run_batch(
    work: Callable[[_Task], _Result],
    tasks: Sequence[_Task],
    progress: Callable[[float], object] | None = None,
) -> Batch[_Result]:
    """Apply `work`, which must pickle, to each task.

    Whatever a cluster or a lost process leaves undone is done in this process.
    """
    chunks = np.array_split(np.arange(len(tasks)), max(min(len(tasks), _MAX_CHUNKS), 1))
    jobs = [
        partial(_run_chunk, work, {int(index): tasks[index] for index in chunk}) for chunk in chunks
    ]
    done: dict[int, tuple[Any, str | None]] = {}
    notes, workers, start = [], _worker_count(), time.monotonic()

    def record(outcomes: dict[int, tuple[Any, str | None]]) -> None:
        done.update(outcomes)
        if progress is not None:
            progress(len(done) / max(len(tasks), 1))

    def pending() -> list[partial[Any]]:
        return [job for job in jobs if not job.args[1].keys() <= done.keys()]

    address = os.environ.get(SCHEDULER, "").strip()
    if not address:
        for job in jobs[:2]:
            record(job())
    is_long = (time.monotonic() - start) * len(pending()) / 2 > WORTH_SHARING
    if address or (workers > 1 and is_long):
        parallel_results = _run_in_parallel(pending(), address, workers)
        with contextlib.closing(parallel_results):
            for outcomes in parallel_results:
                record(outcomes)
        if pending():
            remedy = f" Check {SCHEDULER}, and that the cluster extra is installed."
            notes.append(
                f"{'The cluster' if address else 'The other processes'} did not finish the work, "
                "so the rest was done in this process. The results are the same."
                + (remedy if address else "")
            )
    for job in pending():
        record(job())
    failures = {index: reason for index, (_, reason) in sorted(done.items()) if reason is not None}
    return Batch([done[index][0] for index in range(len(tasks))], failures, notes)


def _worker_count() -> int:
    text = os.environ.get(WORKERS, "").strip()
    if text and not (text.isdecimal() and int(text)):
        raise DataError(f"{WORKERS} must be a whole number of 1 or more, not {text!r}. Correct it.")
    return int(text or min(joblib.cpu_count(), _MAX_WORKERS))


def _run_chunk(
    work: Callable[[Any], Any], tasks: dict[int, Any]
) -> dict[int, tuple[Any, str | None]]:
    outcomes: dict[int, tuple[Any, str | None]] = {}
    for index, task in tasks.items():
        Deadline(None).check()
        try:
            outcomes[index] = work(task), None
        except (PortfolioError, ArithmeticError, np.linalg.LinAlgError) as error:
            outcomes[index] = None, str(error)
    return outcomes


def _run_in_parallel(
    jobs: list[partial[Any]], address: str, workers: int
) -> Generator[Any, None, None]:
    """Yield the jobs' results as they arrive, for as long as the processes or the cluster last.

    A job carries its own data, so Dask can run it again when it loses a worker. If its generator is
    abandoned, joblib kills its processes, which other visitors share. A thread therefore always
    exhausts the generator, and jobs that are cancelled end by themselves.
    """
    results: queue.SimpleQueue[Any] = queue.SimpleQueue()
    ended, deadline = threading.Event(), Deadline(None)
    flags: list[Any] = []

    def collect() -> None:
        with contextlib.suppress(Exception), _backend(address, workers) as flag:
            flags.append(flag)
            uncancelled = takewhile(lambda _: not ended.is_set(), jobs)
            parallel = joblib.Parallel(return_as="generator_unordered", batch_size=1)
            for outcomes in parallel(
                joblib.delayed(_run_unless_cancelled)(flag, job) for job in uncancelled
            ):
                results.put(outcomes)
            flags.clear()
        results.put(None)

    threading.Thread(target=collect, name="batch", daemon=True).start()
    try:
        while True:
            deadline.check()
            with contextlib.suppress(queue.Empty):
                if (outcomes := results.get(timeout=POLL)) is None:
                    return
                yield outcomes
    finally:
        ended.set()
        for flag in [*flags]:
            with contextlib.suppress(Exception):  # The cluster may already have gone.
                flag.set()


class _Cancelled(BaseException):
    """This exception ends a cancelled job from inside whatever solve it is in."""


def _run_unless_cancelled(flag: Any, job: Callable[[], dict[int, Any]]) -> dict[int, Any]:
    """Run a job in a worker, and abandon it if the flag is set."""

    def poll() -> None:
        if flag.is_set():
            raise _Cancelled

    with contextlib.suppress(_Cancelled), stoppable(poll):
        return job()
    return {}


@dataclass(frozen=True)
class _FileFlag:
    """Other processes on this machine can see this event. It is set when its file is deleted."""

    path: Path

    def set(self) -> None:
        self.path.unlink(missing_ok=True)

    def is_set(self) -> bool:
        return not self.path.exists()


@contextlib.contextmanager
def _backend(address: str, workers: int) -> Iterator[Any]:
    """Configure joblib for this thread, and yield a flag that the workers can read."""
    if not address:
        with (
            tempfile.TemporaryDirectory(prefix="frontier-desk-") as folder,
            joblib.parallel_config("loky", n_jobs=workers, inner_max_num_threads=1),
        ):
            (path := Path(folder, "wanted")).touch()
            yield _FileFlag(path)
        return
    from distributed import Client, Event

    with Client(address, timeout=5, set_as_default=False) as client:
        client.wait_for_workers(1, timeout=10)
        with joblib.parallel_config("dask", client=client, n_jobs=-1):
            yield Event(f"frontier-desk-{uuid.uuid4()}", client)
