"""Compare a slider's response in Chromium with and without saving, and weigh a hundred changes."""

import statistics
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.pages import CHART, ROOT, move_slider, open_page, redraw_seconds
from benchmarks.server import APP, QUIET, chromium, serving
from benchmarks.store import uploaded
from portfolio.risk.deviation import Variance
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.saved import SavedWorkspace
from portfolio.workspace.settings.measures import measure_id
from portfolio.workspace.settings.pages.frontier import MEASURE, POSITION
from portfolio.workspace.state import Workspace

CHANGES, TIMED, LARGEST_RATIO = 100, 30, 1.1


def open_file(browser: Browser, address: str, file: Path) -> Page:
    page = open_page(browser, f"{address}/frontier")
    page.get_by_text("File", exact=True).click()
    page.get_by_test_id("stPopoverBody").locator("input[type=file]").set_input_files(file)
    page.get_by_text(file.stem, exact=True).wait_for()
    run = page.get_by_role("button", name="Run")
    run.or_(page.locator(CHART)).first.wait_for()
    if run.count():
        run.click()
    page.get_by_role("button", name="Keep this portfolio").wait_for()
    return page


def respond(page: Page) -> float:
    move_slider(page)
    return redraw_seconds(page)


def measure(browser: Browser, title: str, saved: SavedWorkspace) -> bool:
    """Print a row, and return whether it passes. The servers take turns, since speed drifts."""
    with tempfile.TemporaryDirectory() as folder:
        saved.save(file := Path(folder, "Benchmark file.desk"))
        database = Path(folder, "store.db")
        with (
            serving(APP, ROOT, "off") as (plain, _),
            serving(APP, ROOT, f"sqlite:///{database}") as (saving, _),
        ):
            without, page = (open_file(browser, address, file) for address in (plain, saving))
            size = database.stat().st_size / 2**20
            seconds: dict[Page, list[float]] = {without: [], page: []}
            for move in range(TIMED):
                for each in (without, page) if move % 2 else (page, without):
                    each.wait_for_timeout(300)
                    seconds[each].append(respond(each))
            without.close()
            for _ in range(CHANGES - TIMED):
                respond(page)
            page.close()
            growth = database.stat().st_size / 2**20 - size
    before, after = map(statistics.median, seconds.values())
    ratio = statistics.median(b / a for a, b in zip(*seconds.values(), strict=True))
    figures = " | ".join(f"{figure:.2f}" for figure in (before, after, ratio, size, growth))
    print(f"| {title} | {figures} |", flush=True)
    return ratio < LARGEST_RATIO and 0 <= growth < size


def main() -> None:
    print("| Data | Seconds without saving | With | Ratio | MB at first | MB added |")
    print("|---" * 6 + "|")
    start = {POSITION.id: 0}
    cases = {
        "Example": SavedWorkspace(Workspace(Dataset.of_example("industries")), start),
        "500 x 2,520": SavedWorkspace(
            Workspace(uploaded(500, 2520)), start | {MEASURE.id: measure_id(Variance)}
        ),
    }
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium(), args=QUIET)
        passed = [measure(browser, title, saved) for title, saved in cases.items()]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
