"""Time the store's saves against a slider's response, and weigh a hundred small changes.

The store is a temporary SQLite file, or else the database whose URL is the argument.
"""

import io
import secrets
import statistics
import sys
import tempfile
import time

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright

import portfolio as pf
from benchmarks.markets import daily_returns
from benchmarks.pages import ROOT, median_responses
from benchmarks.server import APP, QUIET, chromium, serving
from portfolio.store import Encoder, Store
from portfolio.workspace.dataset import Dataset, Upload
from portfolio.workspace.saved import SavedWorkspace
from portfolio.workspace.state import Current, Workspace

MOVES, KEPT, LARGEST_SHARE = 100, 20, 0.1


def slider_seconds() -> float:
    """Return the frontier page's response on the default example, with nothing being saved."""
    with sync_playwright() as playwright, serving(APP, ROOT, "off") as (address, _):
        browser = playwright.chromium.launch(executable_path=chromium(), args=QUIET)
        return median_responses(browser, f"{address}/frontier")[0]


def uploaded(assets: int, periods: int) -> Dataset:
    prices = pd.DataFrame(
        100 * np.cumprod(1 + daily_returns(assets, periods), axis=0),
        pd.bdate_range("2010-01-04", periods=periods, name="Date"),
        [f"STOCK{number}" for number in range(assets)],
    )
    file = prices.to_csv(float_format="%.4f").encode()
    history = pf.read_history(io.BytesIO(file))
    return Dataset("prices.csv", history, upload=Upload({"prices.csv": file}))


def measure(store: Store, title: str, data: Dataset, slider: float) -> bool:
    """Print a row for moves that each show another portfolio, and return whether it passes."""
    workspace, owner, encoder = Workspace(data), secrets.token_hex(), Encoder()
    frontier = pf.efficient_frontier(workspace.source, pf.Variance(), points=MOVES)
    for portfolio in frontier.portfolios[:: MOVES // KEPT]:
        workspace.keep("Kept", portfolio)
    start = time.perf_counter()
    entry = store.create(owner, title, SavedWorkspace(workspace), encoder)
    first, size = time.perf_counter() - start, store.used_megabytes(owner)
    changed: list[float] = []
    unchanged: list[float] = []
    for move, portfolio in enumerate(frontier.portfolios):
        workspace.current = Current("Shown", portfolio, data.name, workspace.units, "")
        saved = SavedWorkspace(workspace, {"capital": 1000.0 + move})
        for seconds in changed, unchanged:
            start = time.perf_counter()
            entry = store.save(owner, entry.id, saved, entry.revision, encoder)
            seconds.append(time.perf_counter() - start)
    growth = store.used_megabytes(owner) - size
    store.delete_for_good(owner, entry.id)
    means = [statistics.mean(changed), statistics.mean(unchanged)]
    passed = (share := sum(means) / slider) < LARGEST_SHARE and growth < size
    times = " | ".join(f"{1000 * seconds:.0f}" for seconds in (first, *means))
    print(f"| {title} | {times} | {share:.1%} | {size:.2f} | {growth:.2f} |", flush=True)
    return passed


def main() -> None:
    print(f"A slider responds in {(slider := slider_seconds()):.2f} seconds.\n")
    print("| Data | First save, ms | Changed, ms | Unchanged, ms | Share | MB | MB added |")
    print("|---" * 7 + "|")
    cases = {"Example": Dataset.of_example("industries"), "500 x 2,520": uploaded(500, 2520)}
    with tempfile.TemporaryDirectory() as folder:
        store = Store(sys.argv[1] if sys.argv[1:] else f"sqlite:///{folder}/store.db")
        passed = [measure(store, title, data, slider) for title, data in cases.items()]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
