"""Many independent solves, through joblib: on this machine's cores, or on a Dask cluster.

Two settings of the environment belong to the operator. FRONTIER_DESK_WORKERS caps the local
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
#: Starting processes takes seconds, so a batch that is shorter than this stays in this one.
WORTH_SHARING = 8.0
_MOST_CHUNKS, _MOST_WORKERS = 40, 8
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Batch(Generic[_Result]):
    """Each task's result in order, or the reason why it has none."""

    results: list[_Result | None]
    failures: dict[int, str]
    notes: list[str]

    def report(self, tasks: str) -> list[str]:
        """The notes, with one on the failures. `tasks` is what they are called."""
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
    """`work` must pickle. Whatever a cluster or a lost process leaves undone is done here."""
    chunks = np.array_split(np.arange(len(tasks)), max(min(len(tasks), _MOST_CHUNKS), 1))
    jobs = [partial(_chunk, work, {int(at): tasks[at] for at in chunk}) for chunk in chunks]
    done: dict[int, tuple[Any, str | None]] = {}
    notes, workers, start = [], _workers(), time.monotonic()

    def record(outcomes: dict[int, tuple[Any, str | None]]) -> None:
        done.update(outcomes)
        if progress is not None:
            progress(len(done) / max(len(tasks), 1))

    def waiting() -> list[partial[Any]]:
        return [job for job in jobs if not job.args[1].keys() <= done.keys()]

    address = os.environ.get(SCHEDULER, "").strip()
    if not address:
        for job in jobs[:2]:
            record(job())
    long = (time.monotonic() - start) * len(waiting()) / 2 > WORTH_SHARING
    if address or (workers > 1 and long):
        shared = _shared(waiting(), address, workers)
        with contextlib.closing(shared):
            for outcomes in shared:
                record(outcomes)
        if waiting():
            notes.append(
                f"{'The cluster' if address else 'The other processes'} did not finish the work, "
                "so the rest was done in this process. The results are the same."
                + f" Check {SCHEDULER}, and that the cluster extra is installed."
                * bool(address)
            )
    for job in waiting():
        record(job())
    failures = {at: reason for at, (_, reason) in sorted(done.items()) if reason is not None}
    return Batch([done[at][0] for at in range(len(tasks))], failures, notes)


def _workers() -> int:
    text = os.environ.get(WORKERS, "").strip()
    if text and not (text.isdecimal() and int(text)):
        raise DataError(f"{WORKERS} must be a whole number of 1 or more, not {text!r}. Correct it.")
    return int(text or min(joblib.cpu_count(), _MOST_WORKERS))


def _chunk(work: Callable[[Any], Any], tasks: dict[int, Any]) -> dict[int, tuple[Any, str | None]]:
    outcomes: dict[int, tuple[Any, str | None]] = {}
    for at, task in tasks.items():
        Deadline(None).check()
        try:
            outcomes[at] = work(task), None
        except (PortfolioError, ArithmeticError, np.linalg.LinAlgError) as error:
            outcomes[at] = None, str(error)
    return outcomes


def _shared(jobs: list[partial[Any]], address: str, workers: int) -> Generator[Any, None, None]:
    """The jobs' results as they come, for as long as the processes or the cluster hold out.

    A job carries its own data, so Dask can run it again when it loses a worker. If joblib is left
    early it kills its processes, which other visitors share. So a thread always hears it out, and
    jobs that are no longer wanted end by themselves.
    """
    results: queue.SimpleQueue[Any] = queue.SimpleQueue()
    ended, deadline = threading.Event(), Deadline(None)
    flags: list[Any] = []

    def collect() -> None:
        with contextlib.suppress(Exception), _backend(address, workers) as flag:
            flags.append(flag)
            wanted = takewhile(lambda _: not ended.is_set(), jobs)
            parallel = joblib.Parallel(return_as="generator_unordered", batch_size=1)
            for outcomes in parallel(joblib.delayed(_until)(flag, job) for job in wanted):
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
            with contextlib.suppress(Exception):  # A cluster that has gone needs no telling.
                flag.set()


class _Unwanted(BaseException):
    """Ends a job from inside whatever solve it is in."""


def _until(flag: Any, job: Callable[[], dict[int, Any]]) -> dict[int, Any]:
    """Run a job in a worker, and give it up if the flag is set."""

    def poll() -> None:
        if flag.is_set():
            raise _Unwanted

    with contextlib.suppress(_Unwanted), stoppable(poll):
        return job()
    return {}


@dataclass(frozen=True)
class _FileFlag:
    """An event that other processes on this machine can see. It is set once its file has gone."""

    path: Path

    def set(self) -> None:
        self.path.unlink(missing_ok=True)

    def is_set(self) -> bool:
        return not self.path.exists()


@contextlib.contextmanager
def _backend(address: str, workers: int) -> Iterator[Any]:
    """Configure joblib for this thread, and give a flag that the workers can read."""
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
