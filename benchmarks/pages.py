"""Time the app against a bare Streamlit page: start-up, response, and ten visitors at once."""

import json
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Sequence
from itertools import cycle, islice, product
from pathlib import Path
from typing import NamedTuple

from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.measuring import peak_megabytes
from benchmarks.server import APP, QUIET, chromium, serving

ROOT = Path(__file__).parent.parent
COMMAND = (sys.executable, "-m", "frontier_desk")
BARE = (*APP[:-1], "benchmarks/bare_app.py")
ROUTES = ("frontier", "updr")
CHART, VISITORS, MOVES, ROUNDS, STARTS = ".js-plotly-plot", 10, 21, 12, 5
_FAILED = '[data-testid="stException"], [data-testid="stAlertContentError"]'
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
#: Playwright presses keys one page after another, so the pages press their own at one moment.
_PRESS_AT = """(slider, moment) => setTimeout(() => {
    slider.focus();
    for (const type of ["keydown", "keyup"])
        slider.dispatchEvent(new KeyboardEvent(type, {key: "ArrowRight", bubbles: true}));
}, moment - Date.now())"""
_SLIDER = "Along the frontier"


def open_page(browser: Browser, address: str) -> Page:
    page = browser.new_context(viewport={"width": 1366, "height": 768}).new_page()
    page.set_default_timeout(120_000)
    page.goto(address)
    page.locator(CHART).first.wait_for()
    return page


def move_slider(page: Page, key: str = "ArrowRight") -> None:
    page.evaluate(_WATCH)
    page.get_by_role("slider", name=_SLIDER).press(key)


def redraw_seconds(page: Page) -> float:
    seconds = page.wait_for_function("window.waited", polling=50).json_value()
    page.wait_for_selector(_IDLE)
    return float(seconds)


def median_responses(browser: Browser, *addresses: str) -> list[float]:
    """Return each page's median seconds to redraw. They take turns, since speed drifts.

    Each move is to a position that has not been solved, and the workspace is saved after it.
    """
    seconds = {open_page(browser, address): list[float]() for address in addresses}
    for _, page in product(range(MOVES), seconds):
        page.wait_for_timeout(500)
        move_slider(page)
        seconds[page].append(redraw_seconds(page))
    for page in seconds:
        page.context.close()
    return [*map(statistics.median, seconds.values())]


def seconds_to_first_chart(browser: Browser, command: Sequence[str], route: str) -> float:
    start = time.perf_counter()
    with serving(command, ROOT) as (address, _):
        page = open_page(browser, f"{address}/{route}")
        seconds = time.perf_counter() - start
        page.context.close()
    return seconds


def record_figures(browser: Browser, address: str, route: str, folder: Path) -> None:
    """Write a page's charts where the bare app finds them."""
    page = open_page(browser, f"{address}/{route}")
    page.wait_for_selector(_IDLE)
    page.wait_for_timeout(1000)
    script = "all => all.map(({data, layout}) => ({data, layout}))"
    figures = page.locator(CHART).evaluate_all(script)
    (folder / f"{route or 'start'}.json").write_text(json.dumps(figures))
    page.context.close()


class Load(NamedTuple):
    median_seconds: float
    errors: int
    #: The server's peak memory halfway through, and at the end.
    megabytes: tuple[float, float]


def load_test(browser: Browser, addresses: Sequence[str], process: int) -> Load:
    """Have all visitors move a slider at once and wait for their charts, again and again."""
    pages = [open_page(browser, each) for each in islice(cycle(addresses), VISITORS)]
    seconds, errors, peaks = list[float](), 0, []
    for _ in range(ROUNDS):
        moment = 1000 * time.time() + 1000
        for page in pages:
            page.evaluate(_WATCH)
            page.get_by_role("slider", name=_SLIDER).evaluate(_PRESS_AT, moment)
        seconds += map(redraw_seconds, pages)
        errors += sum(page.locator(_FAILED).count() for page in pages)
        peaks.append(peak_megabytes(process))
    for page in pages:
        page.context.close()
    return Load(statistics.median(seconds), errors, (peaks[ROUNDS // 2], peaks[-1]))


def report(case: str, ours: float, bare: float, most: float) -> bool:
    print(f"| {case} | {ours:.2f} | {bare:.2f} | {ours / bare:.2f} | {most} |", flush=True)
    return ours / bare <= most


def measure(browser: Browser, folder: Path) -> bool:
    passes = []
    print("| Case | Seconds | Streamlit alone | Ratio | At most |\n" + "|---" * 5 + "|")
    with serving(APP, ROOT) as (ours, process), serving(BARE, ROOT) as (bare, bare_process):
        for route in "", *ROUTES:
            record_figures(browser, ours, route, folder)
        for route in ROUTES:
            own, alone = median_responses(browser, f"{ours}/{route}", f"{bare}/?page={route}")
            passes.append(report(f"A slider on {route}", own, alone, 1.2))
        load = load_test(browser, [f"{ours}/{route}" for route in ROUTES], process)
        bare_load = load_test(browser, [f"{bare}/?page={r}" for r in ROUTES], bare_process)
    passes.append(
        report(f"{VISITORS} visitors", load.median_seconds, bare_load.median_seconds, 1.5)
    )
    starts = [
        [seconds_to_first_chart(browser, command, "") for command in (COMMAND, BARE)]
        for _ in range(STARTS)
    ]
    ours_start, bare_start = map(statistics.median, zip(*starts, strict=True))
    passes.append(report("From the command to the first chart", ours_start, bare_start, 1.5))
    halfway, last = load.megabytes
    print(f"\nThe visitors met {load.errors} errors, and took {halfway:.0f} then {last:.0f} MB.")
    return all(passes) and not load.errors and last < min(1024, 1.2 * halfway)


def main() -> None:
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        os.environ["FIGURES"] = folder
        browser = playwright.chromium.launch(executable_path=chromium(), args=QUIET)
        passed = measure(browser, Path(folder))
    sys.exit(not passed)


if __name__ == "__main__":
    main()
