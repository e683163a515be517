"""Time one library in a process of its own, so that the peak memory is that library's alone.

The job is read as JSON from standard input, and the result is the last line of the output.
"""

import contextlib
import importlib
import json
import signal
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.measuring import peak_megabytes

_PACKAGES = {"skfolio": "skfolio", "PyPortfolioOpt": "pypfopt", "Riskfolio-Lib": "riskfolio"}


def _product(job: dict[str, Any], returns: pd.DataFrame) -> Callable[[], Any]:
    import portfolio as pf
    from benchmarks.frontiers import MEASURES, POINTS

    if "window" in job:
        recipe = pf.Recipe("minimize_risk", pf.CVaR())
        return lambda: (
            pf.backtest(returns, recipe, window=job["window"], every=job["every"]).weights
        )
    groups = [returns.columns[np.flatnonzero(members)].tolist() for members in job["groups"]]

    def run() -> Any:
        limits: list[pf.Limit] = [pf.WeightBounds(upper=job["cap"] if job["cap"] < 1 else None)]
        for number, assets in enumerate(groups):
            limits.append(pf.GroupLimit(f"G{number}", assets, upper=job["group_cap"]))
        measure = MEASURES[job["measure"]]
        frontier = pf.efficient_frontier(returns, measure, limits=limits, points=POINTS)
        assert len(frontier.risk) == len(frontier.expected_return) == POINTS
        return frontier.weights

    return run


def _rival(job: dict[str, Any], returns: pd.DataFrame) -> Callable[[], Any]:
    from benchmarks.rivals import RIVALS, Task, skfolio_walk

    importlib.import_module(_PACKAGES.get(job["library"], "cvxpy"))
    if "window" in job:
        return lambda: skfolio_walk(returns, job["window"], job["every"], job["solver"])
    groups = np.array(job["groups"], dtype=float)
    task = Task(returns, job["measure"], job["targets"], job["cap"], groups, job["group_cap"])
    return lambda: RIVALS[job["library"]](task, job["solver"])


def main() -> None:
    warnings.simplefilter("ignore")
    job = json.load(sys.stdin)
    returns = pd.DataFrame(np.load(job["data"])).rename(columns=lambda number: f"A{number}")
    prepare = _product if job["library"] == "product" else _rival
    # A small problem runs first, so that no library is charged for what it loads on first use.
    with contextlib.suppress(Exception):
        signal.setitimer(signal.ITIMER_REAL, 60)
        small = {**job, "cap": 1.0, "groups": [], "targets": [returns.iloc[:60, :5].mean().mean()]}
        small |= {"window": 30} if "window" in job else {}
        prepare(small, returns.iloc[:60, :5])()
    run, times = prepare(job, returns), []
    for _ in range(job["repeats"]):
        # The default action of the alarm ends the process, even inside a solver.
        signal.setitimer(signal.ITIMER_REAL, job["timeout"])
        start = time.perf_counter()
        weights = run()
        times.append(time.perf_counter() - start)
    signal.setitimer(signal.ITIMER_REAL, 0)
    result = {"seconds": statistics.median(times), "megabytes": peak_megabytes()}
    print(json.dumps({**result, "weights": np.asarray(weights, dtype=float).tolist()}))


if __name__ == "__main__":
    main()
