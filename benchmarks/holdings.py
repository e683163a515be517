"""Time the cardinality-constrained search against SCIP, for ten holdings among 200 assets."""

import multiprocessing
import statistics
import sys
import time
import warnings

import cvxpy as cp
import numpy as np
import pandas as pd

import portfolio as pf
from benchmarks.markets import daily_returns
from benchmarks.measuring import peak_megabytes

ASSETS, CARDINALITY, BUY_IN, SCIP_TIME_LIMIT = 200, 10, 0.01, 10


def problem(seed: int) -> tuple[pd.DataFrame, float]:
    """Return the data and a target return, from 5% to 50% of the way up the continuous frontier."""
    returns = pd.DataFrame(daily_returns(ASSETS, 1260, seed))
    point = pf.frontier_portfolio(returns, pf.Variance(), position=0.05 * (seed + 1))
    return returns, point.expected_return


def search(seed: int) -> tuple[float, float, float]:
    """Return the search's median seconds, the variance that it reaches and its peak memory."""
    (returns, target), times = problem(seed), []
    limits = [pf.HoldingsLimit(exactly=CARDINALITY, buy_in=BUY_IN)]
    for _ in range(3):
        start = time.perf_counter()
        best = pf.minimize_risk(returns, pf.Variance(), limits=limits, target_return=target)
        times.append(time.perf_counter() - start)
    return statistics.median(times), best.risk, peak_megabytes()


def scip(seed: int) -> tuple[float, float, str]:
    """Return SCIP's seconds, its variance and its status.

    The weights of the assets that it selects are optimised again before the variance is taken.
    """
    returns, target = problem(seed)
    scale, start = returns.to_numpy().std(), time.perf_counter()
    cholesky = np.linalg.cholesky(returns.cov() / scale**2).T
    weights, held = cp.Variable(ASSETS), cp.Variable(ASSETS, boolean=True)
    constraints = [
        cp.sum(weights) == 1,
        returns.mean().to_numpy() / scale @ weights >= target / scale,
    ]
    constraints += [weights >= BUY_IN * held, weights <= held, cp.sum(held) == CARDINALITY]
    program = cp.Problem(cp.Minimize(cp.norm2(cholesky @ weights)), constraints)
    try:
        program.solve(
            solver=cp.SCIP, scip_params={"limits/time": SCIP_TIME_LIMIT, "limits/gap": 1e-4}
        )
    except cp.SolverError:
        return time.perf_counter() - start, np.inf, "none found"
    seconds, assets = time.perf_counter() - start, returns.columns[np.asarray(held.value) > 0.5]
    limits = [pf.WeightBounds(BUY_IN)]
    variance = pf.minimize_risk(
        returns[assets], pf.Variance(), limits=limits, target_return=target
    ).risk
    timed_out = (program.solver_stats.extra_stats or {})["scip_status"] == "timelimit"
    return seconds, variance, "time limit" if timed_out else "proved"


def main() -> None:
    warnings.simplefilter("ignore")
    print("| Seed | Seconds | MB | SCIP | Its end | Ratio | Variance against SCIP's |")
    print("|---" * 7 + "|")
    passed = []
    for seed in range(10):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            seconds, variance, megabytes = pool.apply(search, (seed,))
        scip_seconds, scip_variance, status = scip(seed)
        passed.append(
            scip_seconds >= 10 * seconds and variance <= 1.001 * scip_variance and megabytes < 1024
        )
        flag = "" if passed[-1] else " MISSED"
        print(
            f"| {seed} | {seconds:.2f} | {megabytes:.0f} | {scip_seconds:.1f} | {status} | "
            f"{scip_seconds / seconds:.0f} | {variance / scip_variance - 1:+.2%}{flag} |",
            flush=True,
        )
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
