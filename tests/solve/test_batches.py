"""Batches in other processes, and on a Dask cluster on loopback."""

import contextlib
import os
import signal
import socket

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import portfolio as pf
from portfolio import batches
from tests.support.cases import INDUSTRIES

RECIPE = pf.Recipe("minimize_risk", pf.CVaR(), (), {"target_return": 0.012})


def walk(**more):
    return pf.backtest(INDUSTRIES, RECIPE, window=60, every=6, **more)


def assert_as_local(found, local):
    pd.testing.assert_frame_equal(found.weights, local.weights, atol=1e-12, rtol=0)
    pd.testing.assert_series_equal(found.failures, local.failures)
    assert len(found.failures)


def process(_):
    return os.getpid()


def test_long_batches_go_to_other_processes_and_short_ones_do_not(monkeypatch):
    local = walk()
    monkeypatch.setenv(batches.WORKERS, "2")
    assert {*batches.run_batch(process, range(9)).results} == {os.getpid()}
    monkeypatch.setattr(batches, "WORTH_SHARING", 0)
    assert {*batches.run_batch(process, range(9)).results} - {os.getpid()}
    shares = []
    assert_as_local(walk(progress=shares.append), local)
    assert (shares, shares[-1]) == (sorted(shares), 1)
    monkeypatch.setenv(batches.WORKERS, "many")
    with pytest.raises(pf.DataError, match="whole number"):
        walk()


def test_a_cluster_gives_the_local_result_also_when_it_loses_a_worker(monkeypatch):
    local = walk()
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster:
        with Client(cluster, set_as_default=False) as client:
            workers = [*client.run(os.getpid).values()]
        monkeypatch.setenv(batches.SCHEDULER, cluster.scheduler_address)
        assert {*batches.run_batch(process, range(20)).results} <= {*workers}
        assert_as_local(walk(), local)
        lost = []

        def lose_one(done):
            if done > 0.3 and not lost:
                lost.append(done)
                os.kill(workers[0], signal.SIGKILL)

        found = walk(progress=lose_one)
        assert lost[0] < 0.6
        assert_as_local(found, local)
        assert found.notes == local.notes


def test_a_cluster_that_does_not_answer_is_reported_and_the_work_is_done_here(monkeypatch):
    with contextlib.closing(socket.socket()) as silent:
        silent.bind(("127.0.0.1", 0))
        monkeypatch.setenv(batches.SCHEDULER, f"tcp://127.0.0.1:{silent.getsockname()[1]}")
        batch = batches.run_batch(process, range(3))
    assert batch.results == [os.getpid()] * 3
    assert "The cluster did not finish the work" in batch.notes[0]
