"""The package as a whole keeps its promises."""

import re
import subprocess
import sys

import portfolio as pf
from portfolio.ui.menu import PAGES
from tests.support.cases import ROOT


def test_importing_the_library_loads_no_interface():
    heavy = {"streamlit", "plotly", "yfinance", "sqlalchemy"}
    code = f"import sys, portfolio; print(*{heavy} & {{*sys.modules}})"
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, check=True)
    assert done.stdout.strip() == b""


def test_the_api_page_lists_every_public_name():
    page = ROOT / "docs" / "api.md"
    assert not {*pf.__all__} - {*re.findall(r"`(\w+)", page.read_text(encoding="utf-8"))}


def test_every_page_is_in_the_menu():
    routes = {*PAGES}
    assert routes == {path.stem for path in (ROOT / "pages").glob("*.py")}


def test_the_map_of_the_sources_names_real_pages_and_functions():
    names = {*re.findall(r"`(/?\w+)`", (ROOT / "docs/models.md").read_text(encoding="utf-8"))}
    routes = {f"/{route}" for route in PAGES}
    assert names - {*pf.__all__} == routes - {"/start", "/account", "/report"}
