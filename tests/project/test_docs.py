"""The manual's examples run as printed, and its links and file paths lead somewhere."""

import doctest
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from tests.support.cases import ROOT

MANUAL = sorted((ROOT / "docs").glob("*.md"))
PAGES = [
    *sorted(ROOT.glob("*.md")),
    *MANUAL,
    *sorted((ROOT / "portfolio").rglob("*.md")),
    *sorted((ROOT / "tests").rglob("*.md")),
]
#: These pages are not about a part of the library. Every other page must have an example.
NEED_NO_EXAMPLE = {
    "architecture",
    "benchmarks",
    "glossary",
    "guide",
    "saved-work",
    "serving",
    "solvers",
    "validation",
    "workspace-file",
}
FENCED = re.compile(r"^```.*?^```", re.MULTILINE | re.DOTALL)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def text_of(page):
    return page.read_text(encoding="utf-8")


def run_examples(page):
    """Return the names that the page's examples define, having checked what they print."""
    test = doctest.DocTestParser().get_doctest(text_of(page), {}, page.name, str(page), 0)
    assert test.examples, f"{page.name} has no example."
    assert not any(example.options.get(doctest.SKIP) for example in test.examples)
    # pandas pads the lines of a table with spaces, which editors strip from a page.
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    report = []
    assert not runner.run(test, out=report.append, clear_globs=False).failed, "".join(report)
    return test.globs


def anchors(text):
    """Return the anchors that GitHub gives to the headings."""
    headings = re.findall(r"^#+ (.*)", FENCED.sub("", text), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    broken = []
    for link in re.findall(r"\]\(([^)\s]+)\)", FENCED.sub("", text_of(page))):
        if re.match(r"\w+:", link):
            continue
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(text_of(target))):
            broken.append(link)
    return broken


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    """The examples must work for someone who has the package but no clone."""
    monkeypatch.chdir(tmp_path)


@pytest.mark.usefixtures("empty_folder")
@pytest.mark.parametrize(
    "page",
    [
        page
        for page in (ROOT / "README.md", *MANUAL)
        if page.stem not in NEED_NO_EXAMPLE or ">>>" in text_of(page)
    ],
    ids=name_of,
)
def test_each_topic_page_has_examples_that_run_as_printed(page):
    run_examples(page)


@pytest.mark.usefixtures("empty_folder")
def test_the_tutorials_orders_buy_the_chosen_weights_with_the_money_in_the_account():
    names = run_examples(ROOT / "docs" / "tutorial.md")
    prices = pd.read_csv("example_prices.csv", index_col=0).iloc[-1]
    orders = pd.read_csv("orders.csv", index_col="asset")
    before = pd.Series({"AAPL": 300, "XOM": 200}).reindex(prices.index, fill_value=0)
    traded = orders["shares"] * orders["side"].map({"buy": 1, "sell": -1})
    after = before.add(traded, fill_value=0) * prices
    worth = before @ prices + 40_000
    assert 0 <= worth - after.sum() - orders["cost"].sum() < prices.max()
    # Rounding to whole shares may move a weight by about the price of one share.
    assert (after / worth - names["chosen"].weights).abs().max() < prices.max() / worth


@pytest.mark.parametrize(
    ("measure", "deviation"),
    [
        (pf.Variance(), lambda excess: excess.std(axis=0, ddof=1)),
        (pf.Shortfall(0.003, 2), lambda excess: np.sqrt((excess.clip(max=0) ** 2).mean(axis=0))),
    ],
    ids=["Sharpe", "Sortino"],
)
def test_the_ratios_that_the_manual_names_are_the_textbook_ones(measure, deviation):
    returns = pf.load_example("industries").returns[["Energy", "Health"]]
    grid = np.linspace(0, 1, 1001)
    excess = returns.to_numpy() @ np.array([grid, 1 - grid]) - 0.003
    expected = grid[np.argmax(excess.mean(axis=0) / deviation(excess))]
    best = pf.maximize_ratio(returns, measure, risk_free_rate=0.003)
    assert best.weights["Energy"] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_every_relative_link_and_anchor_resolves(page):
    assert not broken_links(page)


def test_a_missing_file_or_heading_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# Holdings, goals\n```sh\n# comment\n```\n"
        "[a](#holdings-goals) [b](page.md#comment) [c](gone.md) [d](https://example.com)"
    )
    assert broken_links(page) == ["page.md#comment", "gone.md"]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_every_path_from_the_projects_root_exists(page):
    paths = re.findall(r"`((?:portfolio|tests|docs|pages|benchmarks)/[\w./-]*)`", text_of(page))
    assert not [path for path in paths if not (ROOT / path).exists()]


def test_the_readme_links_to_every_page_of_the_manual():
    linked = re.findall(r"\]\((docs/[\w-]+\.md)\)", text_of(ROOT / "README.md"))
    assert {*linked} == {*map(name_of, MANUAL)}


def test_the_notices_credit_every_bundled_file_and_folder_of_tables():
    folder = Path(pf.__file__).parent / "data" / "bundled"
    names = [path.name for path in folder.glob("*.csv*")]
    names += [f"published/{path.parent.name}/" for path in folder.glob("published/*/*.csv")]
    notices = text_of(folder / "NOTICES.md")
    assert names
    assert not {name for name in names if f"`{name}`" not in notices}
