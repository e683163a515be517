"""Backtests against skfolio and a cone program, and their growth with the dates.

Run by `make bench`, on one thread and one process.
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
from benchmarks.models import duel, report
from benchmarks.worker import peak_megabytes
from portfolio.analysis.backtest.profile_map import DAILY_FLOORS

WINDOW, MONTH = 756, 21
#: The size of the map in Tse (1999), section 3.4.
MAP_WINDOWS, MAP_DATES, MAP_ASSETS = [*range(252, 1513, 252), None], 505, 11
SAMPLED_DATES = 5


def walk_forward() -> bool:
    """Least CVaR each month, on three years of days."""
    returns = frontiers.market(20, WINDOW + 120 * MONTH)
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "returns.npy"), returns)
        job = {"data": str(path), "window": WINDOW, "every": MONTH}
        ours = frontiers.run(job, "product", "", 1, 600)
        tried = [frontiers.run(job, "skfolio", name, 1, 600) for name in ("CLARABEL", "HIGHS")]
        if ours is None or not any(tried):
            raise SystemExit("A walk-forward run failed.")
        rival = min(filter(None, tried), key=lambda run: run.seconds)
        runs = frontiers.duel(job, [ours, rival])
    risks = [
        [pf.CVaR().value(returns[at * MONTH :][:WINDOW] @ w) for at, w in enumerate(run.weights)]
        for run in runs
    ]
    apart = np.abs(np.divide(risks[0], risks[1]) - 1).max()
    cells = ["Walk-forward CVaR", f"{len(ours.weights)}", f"skfolio, {rival.solver}"]
    return report(cells, [run.seconds for run in runs], 5, apart)


def _map(dates: int) -> tuple[pd.DataFrame, pf.ProfileMap]:
    returns = pd.DataFrame(frontiers.market(20, 1512 + dates)[:, :MAP_ASSETS])
    return returns, pf.profile_map(returns, windows=MAP_WINDOWS, start=1512)


def profile() -> bool:
    """The rival is built once, handed the tails' multipliers, and timed on a sample of dates."""
    returns, found = _map(MAP_DATES)
    values, weights = 100 * returns.to_numpy(), cp.Variable(MAP_ASSETS, nonneg=True)
    mean, floor = cp.Parameter(MAP_ASSETS), cp.Parameter()
    root = cp.Parameter((MAP_ASSETS, MAP_ASSETS))
    rows = [cp.sum(weights) <= 1, cp.norm(root @ weights) <= mean @ weights - floor]
    program = cp.Problem(cp.Maximize(mean @ weights), rows)
    dates = np.linspace(1512, len(values) - 1, SAMPLED_DATES).astype(int)

    def theirs() -> list[float]:
        gains = []
        for date in dates:
            multipliers = found.multipliers.loc[date].to_numpy().reshape(len(MAP_WINDOWS), -1)
            for window, own in zip(MAP_WINDOWS, multipliers, strict=True):
                past = values[date - (window or date) : date]
                mean.value, factor = past.mean(axis=0), np.linalg.cholesky(np.cov(past.T)).T
                for multiplier in own:
                    root.value = multiplier * factor
                    for level in sorted(DAILY_FLOORS, reverse=True):
                        floor.value = 100 * level
                        program.solve(solver=cp.CLARABEL)
                        gains.append(float(values[date] @ weights.value) / 100)
        return gains

    (ours, sample), (_, gains) = duel(lambda: _map(MAP_DATES), theirs)
    expected = found.returns.loc[dates].to_numpy().ravel()
    apart = np.abs(gains - expected).max() / np.abs(expected).max()
    cells = ["Profile map", f"{found.returns.size:,}", "cvxpy, CLARABEL"]
    return report(cells, [ours, sample * MAP_DATES / SAMPLED_DATES], 15, apart)


def _growth(what: str) -> tuple[list[float], float]:
    """Median seconds at 505 and 5,050 daily dates, and the peak memory."""

    def run(dates: int) -> None:
        if what == "Profile map":
            _map(dates)
        else:
            returns = pd.DataFrame(frontiers.market(20, WINDOW + dates))
            pf.backtest(returns, pf.Recipe("minimize_risk", pf.CVaR()), window=WINDOW)

    run(20)
    return duel(lambda: run(MAP_DATES), lambda: run(10 * MAP_DATES))[0], peak_megabytes()


def main() -> None:
    print("| Test | Solves | Rival | Seconds | Its seconds | Ratio | Mark | Apart |")
    print("|---" * 8 + "|")
    met = [walk_forward(), profile()]
    print("\n| Daily rebalancing | 505 dates, seconds | 5,050 dates | Ratio | Peak MB |")
    print("|---" * 5 + "|")
    for what in "Walk-forward CVaR", "Profile map":
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            (short, long), megabytes = pool.apply(_growth, (what,))
        met.append(long <= 12 * short and megabytes < 1024)
        ratio = f"{long / short:.1f}{'' if met[-1] else ' MISSED'}"
        print(f"| {what} | {short:.2f} | {long:.1f} | {ratio} | {megabytes:.0f} |", flush=True)
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
