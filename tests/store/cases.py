"""Workspaces to store, and a view of the database that does not go through the store."""

import contextlib
import datetime as dt
import sqlite3
from functools import lru_cache

import numpy as np
import pandas as pd
import psycopg
import pytest

import portfolio as pf
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.saved import SavedWorkspace
from portfolio.workspace.state import Workspace

ANN, BOB = "key-of-ann", "key-of-bob"
only_sqlite = pytest.mark.parametrize("url", ["sqlite"], indirect=True)
only_postgresql = pytest.mark.parametrize("url", ["postgresql"], indirect=True)


class Clock:
    def __init__(self):
        self.now = dt.datetime(2026, 3, 2, 9, tzinfo=dt.UTC)

    def __call__(self):
        return self.now

    def advance(self, **time):
        self.now += dt.timedelta(**time)


@lru_cache(maxsize=32)
def dataset(seed=0, periods=60):
    """The returns of five assets, which take 40 bytes a period and hardly compress."""
    values = np.random.default_rng(seed).normal(0, 0.01, (periods, 5))
    returns = pd.DataFrame(values, pd.date_range("1990-01-01", periods=periods), [*"ABCDE"])
    return Dataset(f"Data {seed}", pf.History(returns, 365).select())


def work(capital=1000, seed=0, periods=60):
    workspace, settings = Workspace(dataset(seed, periods)), {"capital": float(capital)}
    workspace.apply_settings(settings)
    return SavedWorkspace(workspace, settings)


def capital(store, entry, revision=None):
    return store.load(ANN, entry.id, revision).saved.capital


def save(store, entry, saved, encoder=None):
    return store.save(ANN, entry.id, saved, entry.revision, encoder)


def connect(url):
    if url.startswith("sqlite"):
        return contextlib.closing(sqlite3.connect(url.partition("///")[2], isolation_level=None))
    return psycopg.connect(url, autocommit=True)


def sql(url, statement):
    with connect(url) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


def assert_no_part_is_lost_or_left_over(url):
    listed = "SELECT owner, parts FROM desk_versions JOIN desk_workspaces ON workspace = id"
    needed = {(owner, name) for owner, names in sql(url, listed) for name in names.split()}
    assert {*sql(url, "SELECT owner, name FROM desk_parts")} == needed


def damage_latest(url, entry):
    latest = f"workspace = '{entry.id}' AND revision = {entry.revision}"
    document = f"SELECT document FROM desk_versions WHERE {latest}"
    sql(url, f"UPDATE desk_parts SET content = substr(content, 1, 9) WHERE name = ({document})")
