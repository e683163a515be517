"""Promises about the package as a whole."""

import doctest
import re
import subprocess
import sys

import portfolio as pf
from portfolio.ui.app.shell import MENU
from tests.support.cases import ROOT


def test_importing_the_library_loads_no_interface():
    code = "import sys, portfolio; print(*{'streamlit', 'plotly', 'yfinance'} & {*sys.modules})"
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, check=True)
    assert done.stdout.strip() == b""


def test_the_api_page_lists_every_public_name_and_its_examples_run():
    page = ROOT / "docs" / "api.md"
    assert not {*pf.__all__} - {*re.findall(r"`(\w+)", page.read_text(encoding="utf-8"))}
    for path in (
        page,
        ROOT / "README.md",
        *map(page.with_stem, ["plans", "backtests", "trading", "limits"]),
    ):
        outcome = doctest.testfile(str(path), module_relative=False, encoding="utf-8")
        assert outcome.attempted
        assert not outcome.failed


def test_every_page_is_in_the_menu():
    routes = {route for pages in MENU.values() for route, _, _ in pages}
    assert routes == {path.stem for path in (ROOT / "pages").glob("*.py")}


def test_the_map_of_the_sources_names_real_pages_and_functions():
    names = {*re.findall(r"`(/?\w+)`", (ROOT / "docs/models.md").read_text(encoding="utf-8"))}
    routes = {f"/{route}" for pages in MENU.values() for route, _, _ in pages}
    assert names - {*pf.__all__} == routes - {"/report"}


def test_every_link_in_the_docs_leads_somewhere():
    for page in ROOT / "README.md", *(ROOT / "docs").glob("*.md"):
        for path, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
            target = page.parent / (path or page.name)
            assert target.exists(), (page.name, path)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
                assert anchor in [re.sub(r"\W+", "-", text.lower()) for text in headings], page.name
