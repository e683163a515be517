"""Many independent solves, through joblib: on this machine's cores, or on a Dask cluster.

Two settings of the environment belong to the operator. FRONTIER_DESK_WORKERS caps the local
processes, and FRONTIER_DESK_SCHEDULER is the address of a Dask scheduler.
"""

import contextlib
import os
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

import joblib
import numpy as np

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
        try:
            outcomes[at] = work(task), None
        except (PortfolioError, ArithmeticError, np.linalg.LinAlgError) as error:
            outcomes[at] = None, str(error)
    return outcomes


def _shared(jobs: list[partial[Any]], address: str, workers: int) -> Generator[Any, None, None]:
    """The jobs' results as they come, for as long as the processes or the cluster hold out.

    A job carries its own data, so Dask can run it again when it loses a worker.
    """
    with contextlib.suppress(Exception), _backend(address, workers):
        parallel = joblib.Parallel(return_as="generator_unordered", batch_size=1)
        yield from parallel(joblib.delayed(job)() for job in jobs)


@contextlib.contextmanager
def _backend(address: str, workers: int) -> Iterator[None]:
    if not address:
        with joblib.parallel_config("loky", n_jobs=workers, inner_max_num_threads=1):
            yield
        return
    from distributed import Client

    with Client(address, timeout=5, set_as_default=False) as client:
        client.wait_for_workers(1, timeout=10)
        with joblib.parallel_config("dask", client=client, n_jobs=-1):
            yield
