"""Time the app in Chromium on its default example: start-up, response, and ten users at once."""

import itertools
import json
import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.measuring import peak_megabytes
from benchmarks.server import APP, QUIET, chromium, serving

ROOT = Path(__file__).parent.parent
CHART, VISITORS, MOVES = ".js-plotly-plot", 10, 15
_IDLE = '[data-test-script-state="notRunning"]'
#: This script measures the seconds from the next key press until the first chart is redrawn.
_WATCH = """() => {
    const plot = () => document.querySelector(".js-plotly-plot");
    const state = () => JSON.stringify([plot()?.data, plot()?.layout?.meta]), before = state();
    window.waited = null;
    document.addEventListener("keydown", () => {
        const start = performance.now();
        const look = () => plot()?._fullData && state() != before
            ? window.waited = (performance.now() - start) / 1000 : requestAnimationFrame(look);
        look();
    }, {once: true, capture: true});
}"""


def open_page(browser: Browser, address: str) -> Page:
    page = browser.new_context(viewport={"width": 1366, "height": 768}).new_page()
    page.set_default_timeout(120_000)
    page.goto(address)
    page.locator(CHART).first.wait_for()
    return page


def move_slider(page: Page, key: str = "ArrowRight") -> None:
    page.evaluate(_WATCH)
    page.get_by_role("slider").first.press(key)


def redraw_seconds(page: Page) -> float:
    seconds = page.wait_for_function("window.waited", polling=50).json_value()
    page.wait_for_selector(_IDLE)
    return float(seconds)


def median_response(page: Page) -> float:
    """Return the median seconds to redraw, moving each time to a position not yet solved."""
    seconds = []
    for _ in range(MOVES):
        page.wait_for_timeout(500)
        move_slider(page)
        seconds.append(redraw_seconds(page))
    return statistics.median(seconds)


def compare_with_bare_app(browser: Browser, address: str, route: str) -> None:
    page = open_page(browser, f"{address}/{route}")
    ours = median_response(page)
    figures = page.locator(CHART).evaluate_all(
        "all => all.map(({data, layout}) => ({data, layout}))"
    )
    page.close()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "figures.json").write_text(json.dumps(figures))
        os.environ["FIGURES"] = str(Path(folder, "figures.json"))
        with serving([*APP[:-1], "benchmarks/bare_app.py"], ROOT) as (bare, _):
            theirs = median_response(page := open_page(browser, bare))
            page.close()
    print(f"| {route} | {ours:.2f} | {theirs:.2f} | {theirs / ours:.0%} |", flush=True)


def load_test(browser: Browser, address: str, process: int) -> bool:
    """Have all visitors move a slider at once, wait for their charts, and repeat for a minute."""
    memory_before, routes = peak_megabytes(process), itertools.cycle(("frontier", "updr"))
    pages = [open_page(browser, f"{address}/{next(routes)}") for _ in range(VISITORS)]
    start, seconds, errors, peaks = time.monotonic(), list[float](), 0, {}
    while (elapsed := time.monotonic() - start) < 60:
        for page in pages:
            move_slider(page, "ArrowLeft" if len(seconds) // VISITORS // 40 % 2 else "ArrowRight")
        seconds += map(redraw_seconds, pages)
        failed = '[data-testid="stException"], [data-testid="stAlertContentError"]'
        errors += sum(page.locator(failed).count() for page in pages)
        peaks[elapsed >= 30] = peak_megabytes(process)
    print("\n| Visitors | Moves | Median seconds | Errors | MB before | At 30 s | At 60 s |")
    print("|---" * 7 + "|")
    figures = (
        f"{statistics.median(seconds):.1f} | {errors} | {memory_before:.0f} | {peaks[False]:.0f}"
    )
    print(f"| {VISITORS} | {len(seconds)} | {figures} | {peaks[True]:.0f} |")
    return not errors and peaks[True] < min(1024, 1.2 * peaks[False])


def main() -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium(), args=QUIET)
        start = time.perf_counter()
        with serving(APP, ROOT) as (address, process):
            page = open_page(browser, address)
            print(
                f"From the start to the first chart: {time.perf_counter() - start:.1f} seconds.\n"
            )
            page.close()
            print("| Page | Seconds | Streamlit alone | Its share |\n" + "|---" * 4 + "|")
            for route in "frontier", "updr":
                compare_with_bare_app(browser, address, route)
            passed = load_test(browser, address, process)
    sys.exit(not passed)


if __name__ == "__main__":
    main()
