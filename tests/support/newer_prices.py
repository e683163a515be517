"""A workspace with last week's prices, for the tests of updating them."""

import io

import numpy as np
import pandas as pd

from portfolio.workspace.dataset import Dataset, Upload
from portfolio.workspace.saved import SavedWorkspace
from portfolio.workspace.state import Workspace
from portfolio.workspace.uploads import read_upload

#: The old data ends on Friday 17 May 2024, and one more week follows.
DAYS, OLD = pd.bdate_range("2024-01-01", periods=105, name="Date"), 100
_MOVES = np.random.default_rng(15).normal(0.0006, 0.01, (len(DAYS), 4))
PRICES = pd.DataFrame(100 * np.cumprod(1 + _MOVES, axis=0), DAYS, [*"ABCD"]).round(6)
RETURNS = PRICES.pct_change().iloc[1:]


def csv(table, name="new.csv", **form):
    stream = io.BytesIO(table.to_csv(**form).encode())
    stream.name = name
    return stream


def uploaded(*files, answers=None, **choices):
    files = files or [csv(PRICES[:OLD], "prices.csv")]
    upload = Upload({file.name: file.getvalue() for file in files}, answers or {})
    return Dataset(files[0].name, read_upload(upload), upload=upload, **choices)


def saved(*files, **choices):
    return SavedWorkspace(Workspace(uploaded(*files, **choices)))


def assert_returns(history, expected):
    assert [*history.returns.index] == [*expected.index]
    assert [*history.returns] == [*expected]
    np.testing.assert_allclose(history.returns, expected, rtol=0, atol=1e-12)
