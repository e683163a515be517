"""Time backtests against skfolio and a cone program, and measure how they scale with the dates.

`make bench` runs this on one thread and in one process.
"""

import multiprocessing
import sys
import tempfile
from pathlib import Path

import cvxpy as cp
import numpy as np
import pandas as pd

import portfolio as pf
from benchmarks import frontiers
from benchmarks.markets import daily_returns
from benchmarks.measuring import peak_megabytes, report_speedup, time_alternately
from portfolio.analysis.backtest.profile_map import DAILY_FLOORS

WINDOW, MONTH = 756, 21
#: The map has the size of the one in Tse (1999), section 3.4.
MAP_WINDOWS, MAP_DATES, MAP_ASSETS = [*range(252, 1513, 252), None], 505, 11
SAMPLED_DATES = 5


def walk_forward() -> bool:
    """Time a backtest that minimises CVaR each month on three years of daily returns."""
    returns = daily_returns(20, WINDOW + 120 * MONTH)
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "returns.npy"), returns)
        job = {"data": str(path), "window": WINDOW, "every": MONTH}
        ours = frontiers.run(job, "product", "", 1, 600)
        candidates = [frontiers.run(job, "skfolio", name, 1, 600) for name in ("CLARABEL", "HIGHS")]
        if ours is None or not any(candidates):
            raise SystemExit("A walk-forward run failed.")
        rival = min(filter(None, candidates), key=lambda run: run.seconds)
        runs = frontiers.median_runs(job, [ours, rival])
    risks = [
        [
            pf.CVaR().value(returns[month * MONTH :][:WINDOW] @ w)
            for month, w in enumerate(run.weights)
        ]
        for run in runs
    ]
    difference = np.abs(np.divide(risks[0], risks[1]) - 1).max()
    cells = ["Walk-forward CVaR", f"{len(ours.weights)}", f"skfolio, {rival.solver}"]
    return report_speedup(cells, [run.seconds for run in runs], 5, difference)


def _map(dates: int) -> tuple[pd.DataFrame, pf.ProfileMap]:
    returns = pd.DataFrame(daily_returns(20, 1512 + dates)[:, :MAP_ASSETS])
    return returns, pf.profile_map(returns, windows=MAP_WINDOWS, start=1512)


def profile() -> bool:
    """Time the profile map against a cone program in cvxpy.

    The program is built once, is given the tails' multipliers, and is timed on a sample of dates.
    """
    returns, profile_map = _map(MAP_DATES)
    values, weights = 100 * returns.to_numpy(), cp.Variable(MAP_ASSETS, nonneg=True)
    mean, floor = cp.Parameter(MAP_ASSETS), cp.Parameter()
    scaled_factor = cp.Parameter((MAP_ASSETS, MAP_ASSETS))
    constraints = [cp.sum(weights) <= 1, cp.norm(scaled_factor @ weights) <= mean @ weights - floor]
    program = cp.Problem(cp.Maximize(mean @ weights), constraints)
    dates = np.linspace(1512, len(values) - 1, SAMPLED_DATES).astype(int)

    def theirs() -> list[float]:
        realised = []
        for date in dates:
            multipliers = profile_map.multipliers.loc[date].to_numpy().reshape(len(MAP_WINDOWS), -1)
            for window, window_multipliers in zip(MAP_WINDOWS, multipliers, strict=True):
                past = values[date - (window or date) : date]
                mean.value, factor = past.mean(axis=0), np.linalg.cholesky(np.cov(past.T)).T
                for multiplier in window_multipliers:
                    scaled_factor.value = multiplier * factor
                    for level in sorted(DAILY_FLOORS, reverse=True):
                        floor.value = 100 * level
                        program.solve(solver=cp.CLARABEL)
                        realised.append(float(values[date] @ weights.value) / 100)
        return realised

    (ours, sample), (_, realised) = time_alternately(lambda: _map(MAP_DATES), theirs)
    expected = profile_map.returns.loc[dates].to_numpy().ravel()
    difference = np.abs(realised - expected).max() / np.abs(expected).max()
    cells = ["Profile map", f"{profile_map.returns.size:,}", "cvxpy, CLARABEL"]
    return report_speedup(cells, [ours, sample * MAP_DATES / SAMPLED_DATES], 15, difference)


def _growth(test: str) -> tuple[list[float], float]:
    """Return the median seconds for 505 and for 5,050 daily dates, and the peak memory."""

    def run(dates: int) -> None:
        if test == "Profile map":
            _map(dates)
        else:
            returns = pd.DataFrame(daily_returns(20, WINDOW + dates))
            pf.backtest(returns, pf.Recipe("minimize_risk", pf.CVaR()), window=WINDOW)

    run(20)
    seconds, _ = time_alternately(lambda: run(MAP_DATES), lambda: run(10 * MAP_DATES))
    return seconds, peak_megabytes()


def main() -> None:
    print("| Test | Solves | Rival | Seconds | Its seconds | Ratio | Mark | Apart |")
    print("|---" * 8 + "|")
    passed = [walk_forward(), profile()]
    print("\n| Daily rebalancing | 505 dates, seconds | 5,050 dates | Ratio | Peak MB |")
    print("|---" * 5 + "|")
    for test in "Walk-forward CVaR", "Profile map":
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            (short, long), megabytes = pool.apply(_growth, (test,))
        passed.append(long <= 12 * short and megabytes < 1024)
        ratio = f"{long / short:.1f}{'' if passed[-1] else ' MISSED'}"
        print(f"| {test} | {short:.2f} | {long:.1f} | {ratio} | {megabytes:.0f} |", flush=True)
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
