import contextlib
import gc
import socket
import sys
from unittest import mock

import pytest
import requests
from streamlit.testing.v1 import local_script_runner

from portfolio.solve.optimiser import Optimiser
from tests.support.yahoo_stub import Transport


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
    """Otherwise the collector keeps walking the imported libraries and the collected tests."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def same_main_module(monkeypatch):
    """A headless app leaves its script as `__main__`, which a spawned process would run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture
def through_cvxpy():
    """A context in which the fast route is off, so that each measure's definition is solved."""

    @contextlib.contextmanager
    def context():
        with mock.patch.object(Optimiser, "_fast", None):
            yield

    return context


@pytest.fixture
def yahoo(monkeypatch, tmp_path_factory):
    """A function that sets what Yahoo has. Nothing can reach the network meanwhile."""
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
    monkeypatch.setattr("portfolio.data.yahoo._cache", {})
    yfinance.set_tz_cache_location(str(tmp_path_factory.getbasetemp() / "yfinance"))
    SingletonMeta._instances.pop(YfData, None)

    def stock(market):
        transport.market = market
        for symbol in market:
            yfinance.cache.get_tz_cache().store(symbol, None)
        return transport

    return stock
