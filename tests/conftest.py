"""Fixtures that all tests share, and the division into quick and slow tests."""

import contextlib
import gc
import os
import socket
import sys
from fnmatch import fnmatchcase
from unittest import mock

import pytest
import requests
from streamlit.testing.v1 import local_script_runner

from portfolio.data.yahoo import _cache as yahoo_cache
from portfolio.solve.optimiser import Optimiser
from tests.support.yahoo_stub import Transport

# No test, and no process that one starts, may touch the user's own store.
os.environ["FRONTIER_DESK_STORE"] = "off"

#: `make test` leaves out the tests that have the `slow` marker or whose ids start with one of these
#: patterns. They drive a browser, a cluster or one page in depth, or try many combinations.
SLOW = (
    "tests/browser/",
    "tests/store/test_versions.py",
    "tests/store/test_workspaces.py::test_every_released_file",
    "tests/ui/test_autosave.py",
    "tests/ui/test_data_currencies.py",
    "tests/ui/test_one_benchmark.py",
    "tests/ui/test_scripts_and_links.py::test_the_address_of_a_page",
    "tests/workspace/test_edited_files.py::test_a_file_with_any_value",
    "tests/workspace/test_older_holdings.py::test_each_table",
    "tests/workspace/test_settings.py::test_a_released_file_keeps",
    "tests/workspace/test_update_prices.py::test_any_stretch",
    "tests/workspace/test_update_prices.py::test_updates_with_splits",
    "tests/analysis/test_lessons.py::test_the_page_counts",
    "tests/models/test_multi_period.py::test_free_trading",
    "tests/models/test_two_risks_published.py::test_the_two_risk_tables",
    "tests/solve/test_routes.py::test_fast_and_cvxpy_frontiers_agree",
    "tests/ui/test_*_page.py",
    "tests/ui/test_*_pages.py",
    "tests/ui/test_autosave.py::test_looking_at_every_page",
    "tests/ui/test_currency.py",
    "tests/ui/test_pages_under_limits.py",
    "tests/ui/test_scripts_and_links.py::test_the_script_",
    "tests/ui/test_scripts_and_links.py::test_a_mangled_link",
    "tests/export/test_report.py::test_each_page",
    "tests/export/test_report.py::test_names_that_look_like_markup",
    "tests/workspace/test_solving_again.py::test_every_model",
    "tests/workspace/test_update_prices.py::test_a_file_updated_with_itself",
    "tests/workspace/test_sharing.py::test_the_receiver_sees",
    "tests/workspace/test_saving.py::test_what_every_page_leaves_behind",
    "tests/analysis/test_lessons.py::test_a_lesson_opens_its_page",
    "tests/analysis/test_look_ahead.py",
    "tests/data/test_reader.py::test_input_past_a_limit",
    "tests/data/test_reader_properties.py",
    "tests/data/test_shared_dates.py::test_prices_and_their_returns_grow_alike",
    "tests/limits/test_limit_descriptions.py::test_a_limit_on_a_subset",
    "tests/limits/test_limits_and_models.py",
    "tests/models/test_benchmark.py::test_the_proven_tracker",
    "tests/models/test_multi_period.py::test_every_plan_keeps_the_limits",
    "tests/models/test_order_limits.py",
    "tests/models/test_stand_ins.py",
    "tests/models/test_two_risks.py::test_cuts_keep_any_cap",
    "tests/store/test_processes.py",
    "tests/store/test_outages.py",
    "tests/solve/test_batches.py",
    "tests/solve/test_cardinality.py::test_the_distance_of_port1",
    "tests/solve/test_cardinality_in_models.py",
)
#: These tests stay quick although SLOW matches them. They open each view and tab of every page on
#: the default example.
QUICK = ("tests/ui/test_every_page.py::*-industries]",)


def is_slow(test_id):
    def matches(patterns):
        return any(fnmatchcase(test_id, f"{pattern}*") for pattern in patterns)

    return matches(SLOW) and not matches(QUICK)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the slow tests before `-m` selects among them."""
    for item in items:
        if is_slow(item.nodeid):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True, scope="session")
def no_component_scan():
    """Each headless app would read every installed package in search of custom components."""
    with mock.patch("streamlit.components.v2.manifest_scanner.scan_component_manifests", list):
        yield


@pytest.fixture(autouse=True, scope="session")
def no_polling():
    """A headless app is asked a thousand times a second whether it is done, which slows it."""
    poll = local_script_runner.require_widgets_deltas

    def wait(runner, timeout):
        runner._script_thread.join(timeout)
        poll(runner, 1)

    with mock.patch.object(local_script_runner, "require_widgets_deltas", wait):
        yield


@pytest.fixture(autouse=True, scope="session")
def quick_collection():
    """Keep the garbage collector from scanning the libraries and the collected tests again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def same_main_module(monkeypatch):
    """A headless app leaves its script as `__main__`, which a spawned process would run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture
def through_cvxpy():
    """Return a context that turns the fast route off, so that cvxpy solves every problem."""

    @contextlib.contextmanager
    def context():
        with mock.patch.object(Optimiser, "_fast", None):
            yield

    return context


@pytest.fixture
def yahoo(monkeypatch, tmp_path_factory):
    """Return a function that sets the stand-in for Yahoo's data, and block the network."""
    import curl_cffi
    import yfinance
    from yfinance.data import SingletonMeta, YfData

    def refuse(*_, **__):
        pytest.fail("A test tried to use the network.")

    transport, session = Transport(), requests.Session()
    session.trust_env = False
    session.mount("https://", transport)
    session.mount("http://", transport)
    monkeypatch.setattr(socket.socket, "connect", refuse)
    monkeypatch.setattr(curl_cffi.Curl, "perform", refuse)
    monkeypatch.setattr(
        curl_cffi.requests.Session,
        "request",
        lambda self, method, url, params=None, **_: session.request(method, url, params=params),
    )
    yahoo_cache.clear()
    yfinance.set_tz_cache_location(str(tmp_path_factory.getbasetemp() / "yfinance"))
    SingletonMeta._instances.pop(YfData, None)

    def stock(market):
        transport.market = market
        for symbol in market:
            yfinance.cache.get_tz_cache().store(symbol, None)
        return transport

    return stock
