"""Time the two-risk grid and the sweep against plain cvxpy."""

import sys

import numpy as np
import pandas as pd

import portfolio as pf
from benchmarks.cvxpy_baseline import CvxpyBaseline
from benchmarks.frontiers import MEASURES
from benchmarks.markets import daily_returns
from benchmarks.measuring import report_speedup, time_alternately

SIZES = ((20, 2520), (100, 1260))
REQUIRED_SPEEDUP = {"CVaR": 20, "absolute deviation": 5, "CDaR": 5, "UPDR": 5}
SEMIVARIANCE = pf.Semivariance()


def grid(name: str, returns: pd.DataFrame) -> bool:
    """Time the two-risk grid.

    The baseline is given the five targets below the highest return, and does not break ties at the
    lowest cap.
    """
    measure, values = MEASURES[name], returns.to_numpy()
    table = pf.two_risk_frontier(returns, measure).table
    targets = sorted(table["target_return"].unique())[:-1]
    cap = table["max_risk"][table["target_return"] == targets[1]].median()
    trial = CvxpyBaseline(values, name)
    fastest = {
        kind: trial.fastest(kind, targets, cap) for kind in ("risk", "semivariance", "capped")
    }

    def theirs() -> list[np.ndarray]:
        baseline, solutions = CvxpyBaseline(values, name), []
        for target in targets:
            ends = [
                baseline.solve(kind, fastest[kind], target) for kind in ("risk", "semivariance")
            ]
            low, high = (measure.value(values @ weights) for weights in ends)
            if (table["target_return"] == target).sum() > 1:
                caps = np.linspace(low, high, 4)[1:3]
                solutions += [
                    ends[0],
                    *(
                        baseline.solve("capped", fastest["capped"], target, max_risk)
                        for max_risk in caps
                    ),
                ]
            solutions.append(ends[1])
        return solutions

    seconds, (ours, weights) = time_alternately(
        lambda: pf.two_risk_frontier(returns, measure).table, theirs
    )
    risks = [SEMIVARIANCE.evaluate(values @ held) for held in weights]
    difference = np.abs(risks / ours["semivariance"].to_numpy()[:-1] - 1).max()
    size, solvers = "{1} x {0:,}".format(*returns.shape), ", ".join(fastest.values())
    return report_speedup([name, size, solvers], seconds, REQUIRED_SPEEDUP[name], difference)


def sweep(model: str, whole_asset: bool, returns: pd.DataFrame) -> bool:
    """Time a sensitivity sweep.

    Only the product also locates each asset's entry and exit, and the ends of the stable range.
    """
    two_risks, values = model != "CVaR", returns.to_numpy()
    solve = pf.two_risk_portfolio if two_risks else pf.frontier_portfolio
    base = solve(returns, pf.CVaR(), position=0.4)
    asset = base.weights[base.weights > 1e-4].idxmin()
    row = None if whole_asset else returns[asset].idxmin()
    span = 2 * returns[asset].sem() if whole_asset else None
    cells = np.zeros(values.shape)
    cells[slice(None) if row is None else row, asset] = 1.0
    kind, target = "capped" if two_risks else "risk", base.expected_return
    solver = CvxpyBaseline(values, "CVaR").fastest(kind, [0.999 * target, target], base.risk)

    def ours() -> pd.DataFrame:
        return pf.sweep_returns(returns, base.recipe, asset=asset, period=row, span=span).table

    shifts = ours().index

    def theirs() -> list[np.ndarray]:
        baseline = CvxpyBaseline(values, "CVaR", cells)
        return [baseline.solve(kind, solver, target, base.risk, shift) for shift in shifts]

    seconds, (table, weights) = time_alternately(ours, theirs)
    measure, column = (SEMIVARIANCE, "semivariance") if two_risks else (pf.CVaR(), "risk")
    risks = [
        measure.evaluate((values + shift * cells) @ w)
        for shift, w in zip(shifts, weights, strict=True)
    ]
    solved = table[column].notna().to_numpy()
    difference = np.abs(np.array(risks)[solved] / table[column].to_numpy()[solved] - 1).max()
    label = f"{model}, one {'asset' if whole_asset else 'cell'}"
    return report_speedup(
        [label, "{1} x {0:,}".format(*returns.shape), solver], seconds, 5, difference
    )


def main() -> None:
    markets = [pd.DataFrame(daily_returns(*size)) for size in SIZES]
    figures = "| Seconds | cvxpy | Ratio | Mark | Apart |\n" + "|---" * 8 + "|"
    print(f"| Second measure | Size | Solvers {figures}")
    passed = [grid(name, returns) for name in REQUIRED_SPEEDUP for returns in markets]
    print(f"\n| Sweep | Size | Solver {figures}")
    for model in "CVaR", "Two risks":
        passed += [sweep(model, whole, returns) for whole in (False, True) for returns in markets]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
