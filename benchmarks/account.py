"""Time reading an account and computing its page's figures, against one CVaR frontier."""

import io
import statistics
import sys
import time
from collections.abc import Callable

import numpy as np
import pandas as pd

import portfolio as pf
from benchmarks.markets import daily_returns
from benchmarks.measuring import peak_megabytes

ASSETS, PERIODS, RUNS = 500, 2520, 7
MOST_RATIO, MOST_MEGABYTES = 2.0, 1024


def broker_file(symbols: pd.Index) -> str:
    rng = np.random.default_rng(0)
    shares, prices = rng.integers(1, 900, ASSETS), rng.uniform(5, 500, ASSETS).round(2)
    rows = [
        f'{symbol},{symbol} Works,{count},${price},"${count * price:,.2f}"'
        for symbol, count, price in zip(symbols, shares, prices, strict=True)
    ]
    header = ["Positions of a made-up account", "", "Symbol,Name,Quantity,Price,Market Value"]
    return "\n".join([*header, *rows, 'Cash,,,,"$25,000.00"'])


def page_figures(file: str, returns: pd.DataFrame, benchmark: pd.Series) -> None:
    """Compute the figures of every tab, though the page computes only those of the open one."""
    weights = pf.read_account(io.StringIO(file)).match(returns).weights
    pf.evaluate_portfolio(returns, pf.CVaR(), weights=weights, cash_rate=0.0)
    series = pd.DataFrame({"account": returns @ weights, "benchmark": benchmark})
    pf.performance(series, 252, benchmark=benchmark)
    pf.calendar_returns(series)
    pf.trailing_returns(series, 252)
    pf.rolling_returns(series, 252)
    pf.risk_contributions(returns, pf.CVaR(), weights=weights, cash_rate=0.0)
    pf.stress_test(returns, weights, shocks={"Fall": {returns.columns[0]: -0.2}})
    returns[weights.nlargest(40).index].corr()


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def main() -> None:
    dates = pd.bdate_range(end="2022-12-30", periods=PERIODS)
    returns = pd.DataFrame(daily_returns(ASSETS, PERIODS), dates).add_prefix("S")
    file, benchmark = broker_file(returns.columns), returns.mean(axis=1)
    runs = [
        (
            seconds(lambda: page_figures(file, returns, benchmark)),
            seconds(lambda: pf.efficient_frontier(returns, pf.CVaR(), points=20)),
        )
        for _ in range(RUNS)
    ]
    page, frontier = map(statistics.median, zip(*runs, strict=True))
    print("| The account, seconds | The frontier, seconds | Ratio | Peak MB |\n|---|---|---|---|")
    print(f"| {page:.2f} | {frontier:.2f} | {page / frontier:.2f} | {peak_megabytes():.0f} |")
    if page > MOST_RATIO * frontier or peak_megabytes() > MOST_MEGABYTES:
        sys.exit(f"The marks are a ratio of {MOST_RATIO:g} and {MOST_MEGABYTES} MB.")


if __name__ == "__main__":
    main()
