"""Measure time and memory. The rivals' environments import this too, without the product."""

import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any


def peak_megabytes(process: int | str = "self") -> float:
    """Return a process's peak resident memory. `getrusage` would count its parent's as well."""
    status = Path(f"/proc/{process}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1024


def time_alternately(
    ours: Callable[[], Any], theirs: Callable[[], Any]
) -> tuple[list[float], list[Any]]:
    """Return both functions' median seconds and last results.

    The two take turns, since a machine's speed drifts.
    """
    times: list[list[float]] = [[], []]
    for _ in range(3):
        results = []
        for run, samples in zip((ours, theirs), times, strict=True):
            start = time.perf_counter()
            results.append(run())
            samples.append(time.perf_counter() - start)
    return [*map(statistics.median, times)], results


def report_speedup(
    cells: list[str], seconds: list[float], required: float, difference: float
) -> bool:
    """Print a table row, and return whether the speed-up is enough and the results agree to 1%."""
    ratio = seconds[1] / seconds[0]
    passed = ratio >= required and difference < 0.01
    figures = [
        f"{seconds[0]:.2f}",
        f"{seconds[1]:.1f}",
        f"{ratio:.0f}{'' if passed else ' MISSED'}",
    ]
    print(
        "|", " | ".join([*cells, *figures, f"{required:g}", f"{difference:.0e}"]), "|", flush=True
    )
    return passed
