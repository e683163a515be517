"""The search for ten holdings among 200 assets, against SCIP through cvxpy. Run by `make bench`."""

import multiprocessing
import statistics
import sys
import time
import warnings

import cvxpy as cp
import numpy as np
import pandas as pd

import portfolio as pf
from benchmarks.frontiers import market
from benchmarks.worker import peak_megabytes

ASSETS, NAMES, BUY_IN, SECONDS = 200, 10, 0.01, 10


def problem(seed: int) -> tuple[pd.DataFrame, float]:
    """The targets lie from 5% to 50% of the way up the continuous frontier."""
    returns = pd.DataFrame(market(ASSETS, 1260, seed))
    point = pf.frontier_portfolio(returns, pf.Variance(), position=0.05 * (seed + 1))
    return returns, point.expected_return


def search(seed: int) -> tuple[float, float, float]:
    """The median seconds, the variance and the peak memory."""
    (returns, target), times = problem(seed), []
    limits = [pf.HoldingsLimit(exactly=NAMES, buy_in=BUY_IN)]
    for _ in range(3):
        start = time.perf_counter()
        best = pf.minimize_risk(returns, pf.Variance(), limits=limits, target_return=target)
        times.append(time.perf_counter() - start)
    return statistics.median(times), best.risk, peak_megabytes()


def scip(seed: int) -> tuple[float, float, str]:
    """Seconds, the variance and how it ended. The weights of its names are solved for again."""
    returns, target = problem(seed)
    scale, start = returns.to_numpy().std(), time.perf_counter()
    root = np.linalg.cholesky(returns.cov() / scale**2).T
    weights, held = cp.Variable(ASSETS), cp.Variable(ASSETS, boolean=True)
    rows = [cp.sum(weights) == 1, returns.mean().to_numpy() / scale @ weights >= target / scale]
    rows += [weights >= BUY_IN * held, weights <= held, cp.sum(held) == NAMES]
    program = cp.Problem(cp.Minimize(cp.norm2(root @ weights)), rows)
    try:
        program.solve(solver=cp.SCIP, scip_params={"limits/time": SECONDS, "limits/gap": 1e-4})
    except cp.SolverError:
        return time.perf_counter() - start, np.inf, "none found"
    seconds, names = time.perf_counter() - start, returns.columns[np.asarray(held.value) > 0.5]
    limits = [pf.WeightBounds(BUY_IN)]
    variance = pf.minimize_risk(
        returns[names], pf.Variance(), limits=limits, target_return=target
    ).risk
    timed_out = (program.solver_stats.extra_stats or {})["scip_status"] == "timelimit"
    return seconds, variance, "time limit" if timed_out else "proved"


def main() -> None:
    warnings.simplefilter("ignore")
    print("| Seed | Seconds | MB | SCIP | Its end | Ratio | Variance against SCIP's |")
    print("|---" * 7 + "|")
    met = []
    for seed in range(10):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            ours, variance, megabytes = pool.apply(search, (seed,))
        theirs, rival, end = scip(seed)
        met.append(theirs >= 10 * ours and variance <= 1.001 * rival and megabytes < 1024)
        cells = (
            f"{seed} | {ours:.2f} | {megabytes:.0f} | {theirs:.1f} | {end} | {theirs / ours:.0f}"
        )
        print(
            f"| {cells} | {variance / rival - 1:+.2%}{'' if met[-1] else ' MISSED'} |", flush=True
        )
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
