"""Time rebalancing plans against their cvxpy route, and wealth plans against a frontier.

All times are CPU seconds on one thread. Each case runs in a fresh process, for its peak memory.
"""

import multiprocessing
import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
import pandas as pd

import portfolio as pf
from benchmarks.markets import daily_returns
from benchmarks.measuring import peak_megabytes
from portfolio.solve.programs.multi_period import rebalancing
from portfolio.solve.solution import UnverifiedError

REQUIRED_SPEEDUP = 15
MAX_MEGABYTES = 1024
#: Ten times the periods may take this many times as long.
MAX_GROWTH = 15
#: A wealth plan may take this many times as long as the frontier that it is compared with.
MAX_FRONTIERS = 2
#: The two routes' semivariances may be this far apart. cvxpy overshoots a target a little.
AGREEMENT = 1e-4
FRONTIER, WITH_CVAR, CAPPED = "Frontier", "One plan with CVaR", "Frontier under a cap on turnover"


class Timing(NamedTuple):
    seconds: float
    megabytes: float
    result: Any


def timed(call: Callable[[], Any], runs: int = 5) -> Timing:
    """Return the median time of a call, the process's peak memory and the last result."""
    samples = []
    for _ in range(runs):
        start = time.process_time()
        result = call()
        samples.append(time.process_time() - start)
    return Timing(statistics.median(samples), peak_megabytes(), result)


def rebalancing_plan(kind: str, assets: int, periods: int = 12, in_cvxpy: bool = False) -> Timing:
    """Time a plan over some months, with the default scenarios and costs."""
    returns = pd.DataFrame(daily_returns(assets, 2520))
    method = pf.Rebalancing(periods=periods, period_length=21)
    if kind == CAPPED:
        method = replace(method, holdings=dict.fromkeys(returns, 1 / assets), max_turnover=0.2)

    def semivariances() -> list[float]:
        if kind == WITH_CVAR:
            return [pf.multi_period_plan(returns, pf.CVaR(), method=method).semivariance]
        return [*pf.multi_period_frontier(returns, method=method).table["semivariance"]]

    if not in_cvxpy:
        return timed(semivariances)
    with mock.patch.object(rebalancing, "solve_fast", side_effect=UnverifiedError("it is off")):
        return timed(semivariances, runs=1)


def wealth_plan(periods: int, months: int) -> Timing:
    """Time a plan that saves the same amount each year towards a goal."""
    returns = pf.load_example("asset_classes").returns
    money = {"wealth": 100_000, "goal": 3_000_000, "cash_flows": 500 * months}

    def probability() -> float:
        plan = pf.wealth_plan(returns, pf.CVaR(), periods=periods, period_length=months, **money)  # type: ignore[arg-type]
        return plan.probability

    return timed(probability)


def large_frontier() -> Timing:
    returns = pd.DataFrame(daily_returns(500, 2520))
    return timed(lambda: len(pf.efficient_frontier(returns, pf.CVaR(), points=20)), runs=3)


def alone(case: Callable[..., Timing], *arguments: object) -> Timing:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(case, arguments)


def print_heading(*titles: str) -> None:
    print("\n|", " | ".join(titles), "|\n" + "|---" * len(titles) + "|")


def report(
    name: str, ours: Timing, other: Timing, ratio: float, mark: float, met: bool, *more: str
) -> bool:
    """Print a table row, and return whether it meets its mark and the limit on memory."""
    passed = met and ours.megabytes < MAX_MEGABYTES
    cells = [name, f"{ours.seconds:.2f}", f"{other.seconds:.2f}"]
    cells += [f"{ratio:.{0 if ratio > 20 else 1}f}{'' if passed else ' MISSED'}", f"{mark:.0f}"]
    print("|", " | ".join([*cells, f"{ours.megabytes:.0f}", *more]), "|", flush=True)
    return passed


def main() -> None:
    passed = []
    print_heading("Rebalancing plan", "Seconds", "cvxpy", "Ratio", "Mark", "Peak MB", "Apart")
    for kind in FRONTIER, WITH_CVAR, CAPPED:
        mark: float = REQUIRED_SPEEDUP
        for assets in (20,) if kind == CAPPED else (20, 200):
            fast, slow = (alone(rebalancing_plan, kind, assets, 12, off) for off in (False, True))
            ratio = slow.seconds / fast.seconds
            apart = np.abs(np.divide(fast.result, slow.result) - 1).max()
            name, met = f"{kind}, {assets} assets", ratio >= mark and apart < AGREEMENT
            passed.append(report(name, fast, slow, ratio, mark, met, f"{apart:.0e}"))
            mark = max(mark, ratio)  # The gain must be no smaller with more assets.
    print_heading("Time against another's", "Seconds", "The other", "Ratio", "At most", "Peak MB")
    yearly = alone(wealth_plan, 40, 12)
    long, short = (alone(wealth_plan, months, 1) for months in (480, 48))
    pairs = [
        ("Wealth plan of 40 years, against the frontier", yearly, alone(large_frontier)),
        ("Wealth plan, 40 years against 4", yearly, alone(wealth_plan, 4, 12)),
        ("Wealth plan, 480 months against 48", long, short),
    ]
    for kind in FRONTIER, WITH_CVAR:
        longer, shorter = (alone(rebalancing_plan, kind, 20, periods) for periods in (30, 3))
        pairs.append((f"{kind}, 30 months against 3", longer, shorter))
    for row, (name, ours, other) in enumerate(pairs):
        ratio, mark = ours.seconds / other.seconds, MAX_GROWTH if row else MAX_FRONTIERS
        passed.append(report(name, ours, other, ratio, mark, ratio <= mark))
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
