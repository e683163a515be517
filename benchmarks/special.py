"""Time the default views of the special pages, and measure how the credit simulation scales."""

import logging
import multiprocessing
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest import mock

import pandas as pd
from streamlit.testing.v1 import AppTest

import portfolio as pf
from benchmarks.markets import daily_returns
from benchmarks.measuring import peak_megabytes
from portfolio.ui import running
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.state import Workspace

PAGES, PATHS = ("higher_moments", "long_horizon", "bonds", "overlay"), 20_000


def seconds(run: Callable[[], object]) -> float:
    start = time.perf_counter()
    run()
    return time.perf_counter() - start


def library_seconds(page: str, returns: pd.DataFrame) -> float:
    """Return the time that a page spends in the library when nothing is cached."""
    times, call_uncached = [], running._call

    def timed(*args: Any) -> Any:
        start = time.perf_counter()
        result = call_uncached(*args)
        times.append(time.perf_counter() - start)
        return result

    app = AppTest.from_file(Path(__file__).parent.parent / "app.py", default_timeout=60)
    app.session_state["workspace"] = Workspace(Dataset("Stocks", pf.History(returns, 252)))
    with mock.patch.object(running, "_call", timed):
        app.switch_page(f"pages/{page}.py").run()
    assert app.get("plotly_chart")
    assert not [*app.exception, *app.error]
    assert times, f"The page {page} ran no model through run_cached."
    return sum(times)


def credit() -> tuple[float, float, float]:
    """Return the median seconds for PATHS paths and for ten times as many, and the peak memory."""
    bonds = pf.load_example_table("credit")

    def run(paths: int) -> float:
        return seconds(lambda: pf.simulate_credit(bonds, paths=paths).report())

    pairs = [(run(PATHS), run(10 * PATHS)) for _ in range(5)]
    few, many = map(statistics.median, zip(*pairs, strict=True))
    return few, many, peak_megabytes()


def main() -> None:
    logging.disable(logging.WARNING)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        few, many, megabytes = pool.apply(credit)
    returns, passed = pd.DataFrame(daily_returns(20, 2520)), [many <= 12 * few and megabytes < 1024]
    print("| Page | Seconds | CVaR frontier | Ratio |\n" + "|---" * 4 + "|")
    for page in PAGES:
        pairs = [
            (
                library_seconds(page, returns),
                seconds(lambda: pf.efficient_frontier(returns, pf.CVaR(), points=20)),
            )
            for _ in range(7)
        ]
        ours, frontier = map(statistics.median, zip(*pairs, strict=True))
        passed.append(ours <= 10 * frontier)
        print(
            f"| {page} | {ours:.3f} | {frontier:.3f} | "
            f"{ours / frontier:.1f}{'' if passed[-1] else ' MISSED'} |"
        )
    print(
        f"\nCredit: {few:.2f} s, and {many:.2f} s for ten times the paths: {many / few:.1f} times, "
        f"in {megabytes:.0f} MB."
    )
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
