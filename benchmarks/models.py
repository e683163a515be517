"""The two-risk grid and the sweep against plain cvxpy, and a plan's memory. Run by `make bench`."""

import multiprocessing
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import portfolio as pf
from benchmarks.frontiers import MEASURES, market
from benchmarks.plain import Plain
from benchmarks.worker import peak_megabytes

SIZES = ((20, 2520), (100, 1260))
SECOND = {"CVaR": 20, "absolute deviation": 5, "CDaR": 5, "UPDR": 5}
SEMI = pf.Semivariance()


def duel(ours: Callable[[], Any], theirs: Callable[[], Any]) -> tuple[list[float], list[Any]]:
    """Median seconds and last results. They take turns, since a machine's speed drifts."""
    times: list[list[float]] = [[], []]
    for _ in range(3):
        results = []
        for run, own in zip((ours, theirs), times, strict=True):
            start = time.perf_counter()
            results.append(run())
            own.append(time.perf_counter() - start)
    return [*map(statistics.median, times)], results


def report(cells: list[str], seconds: list[float], mark: float, apart: float) -> bool:
    ratio = seconds[1] / seconds[0]
    met = ratio >= mark and apart < 0.01
    figures = [f"{seconds[0]:.2f}", f"{seconds[1]:.1f}", f"{ratio:.0f}{'' if met else ' MISSED'}"]
    print("|", " | ".join([*cells, *figures, f"{mark:g}", f"{apart:.0e}"]), "|", flush=True)
    return met


def grid(name: str, returns: pd.DataFrame) -> bool:
    """The rival is handed the five targets below the top, and solves no tie at the least cap."""
    measure, values = MEASURES[name], returns.to_numpy()
    table = pf.two_risk_frontier(returns, measure).table
    targets = sorted(table["target_return"].unique())[:-1]
    cap = table["max_risk"][table["target_return"] == targets[1]].median()
    trial = Plain(values, name)
    best = {kind: trial.fastest(kind, targets, cap) for kind in ("risk", "squares", "capped")}

    def theirs() -> list[np.ndarray]:
        plain, found = Plain(values, name), []
        for target in targets:
            ends = [plain.solve(kind, best[kind], target) for kind in ("risk", "squares")]
            low, high = (measure.value(values @ weights) for weights in ends)
            if (table["target_return"] == target).sum() > 1:
                caps = np.linspace(low, high, 4)[1:3]
                found += [
                    ends[0],
                    *(plain.solve("capped", best["capped"], target, z) for z in caps),
                ]
            found.append(ends[1])
        return found

    seconds, (ours, weights) = duel(lambda: pf.two_risk_frontier(returns, measure).table, theirs)
    risks = [SEMI.evaluate(values @ held) for held in weights]
    apart = np.abs(risks / ours["semivariance"].to_numpy()[:-1] - 1).max()
    size, solvers = "{1} x {0:,}".format(*returns.shape), ", ".join(best.values())
    return report([name, size, solvers], seconds, SECOND[name], apart)


def sweep(model: str, whole_asset: bool, returns: pd.DataFrame) -> bool:
    """The product also places each entry, exit and end of the stable range. The rival does not."""
    two, values = model != "CVaR", returns.to_numpy()
    solve = pf.two_risk_portfolio if two else pf.frontier_portfolio
    base = solve(returns, pf.CVaR(), position=0.4)
    asset = base.weights[base.weights > 1e-4].idxmin()
    row = None if whole_asset else returns[asset].idxmin()
    span = 2 * returns[asset].sem() if whole_asset else None
    cells = np.zeros(values.shape)
    cells[slice(None) if row is None else row, asset] = 1.0
    kind, target = "capped" if two else "risk", base.expected_return
    solver = Plain(values, "CVaR").fastest(kind, [0.999 * target, target], base.risk)

    def ours() -> pd.DataFrame:
        return pf.sweep_returns(returns, base.recipe, asset=asset, period=row, span=span).table

    shifts = ours().index

    def theirs() -> list[np.ndarray]:
        plain = Plain(values, "CVaR", cells)
        return [plain.solve(kind, solver, target, base.risk, shift) for shift in shifts]

    seconds, (table, weights) = duel(ours, theirs)
    measure, column = (SEMI, "semivariance") if two else (pf.CVaR(), "risk")
    risks = [
        measure.evaluate((values + t * cells) @ w) for t, w in zip(shifts, weights, strict=True)
    ]
    solved = table[column].notna().to_numpy()
    apart = np.abs(np.array(risks)[solved] / table[column].to_numpy()[solved] - 1).max()
    what = f"{model}, one {'asset' if whole_asset else 'cell'}"
    return report([what, "{1} x {0:,}".format(*returns.shape), solver], seconds, 5, apart)


def plan(measure: pf.RiskMeasure | None) -> tuple[float, float, float]:
    """Seconds for the frontier and for one more point with its fan, and the peak memory."""
    returns = pd.DataFrame(market(20, 2520))
    holdings = dict.fromkeys(returns, 1 / 20)
    method = pf.Rebalancing(periods=12, period_length=21, holdings=holdings, max_turnover=0.2)
    start = time.perf_counter()
    frontier = pf.multi_period_frontier(returns, measure, method=method)
    middle = time.perf_counter()
    pf.simulate_wealth(frontier.at(0.5))
    return middle - start, time.perf_counter() - middle, peak_megabytes()


def main() -> None:
    markets = [pd.DataFrame(market(*size)) for size in SIZES]
    figures = "| Seconds | cvxpy | Ratio | Mark | Apart |\n" + "|---" * 8 + "|"
    print(f"| Second measure | Size | Solvers {figures}")
    met = [grid(name, returns) for name in SECOND for returns in markets]
    print(f"\n| Sweep | Size | Solver {figures}")
    for model in "CVaR", "Two risks":
        met += [sweep(model, whole, returns) for whole in (False, True) for returns in markets]
    print("\n| Plan | Frontier, seconds | One more point | Ratio | Peak MB |\n" + "|---" * 5 + "|")
    for name, measure in ("Semivariance", None), ("With CVaR", pf.CVaR()):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            whole, point, megabytes = pool.apply(plan, (measure,))
        met.append(megabytes < 1024)
        print(f"| {name} | {whole:.1f} | {point:.1f} | {whole / point:.0f} | {megabytes:.0f} |")
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
