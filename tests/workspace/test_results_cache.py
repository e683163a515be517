"""Results are remembered by the content of a call."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.workspace.mandate import Mandate
from portfolio.workspace.results_cache import ResultsCache

LARGE = pd.DataFrame(np.random.default_rng(0).normal(size=(3000, 200)))


def key(*args, **kwargs):
    return ResultsCache().key(partial(pf.minimize_risk, *args, **kwargs))


def test_equal_values_give_one_key():
    def arguments():
        return LARGE.copy(), pf.CVaR(0.9), [pf.WeightBounds(0, {"A": 0.5})]

    assert key(*arguments(), a=1, b=2) == key(*arguments(), b=2, a=1)


def test_a_difference_that_repr_hides_gives_another_key():
    other = LARGE.copy()
    other.iloc[1500, 100] += 1e-15
    tables = [LARGE, other, LARGE.rename(columns={100: 900}), LARGE.rename(index={1500: -1})]
    estimators = [pf.SingleIndexCovariance(table[100]) for table in (LARGE, other)]
    assert len({*map(repr, tables[:2])}) == len({*map(repr, estimators)}) == 1
    values = [*tables, *estimators, pf.CVaR(), pf.CDaR(), 1, "1", None, [1], (1, 1)]
    assert len({key(value) for value in values}) == len(values)


def test_what_could_change_unseen_is_refused():
    offset = 1
    with pytest.raises(TypeError, match="closure"):
        ResultsCache().key(partial(lambda x: x + offset, 1))
    with pytest.raises(TypeError, match="can change"):
        key(Mandate())


def test_a_result_or_an_error_is_computed_once():
    cache, calls = ResultsCache(), []

    def fail():
        calls.append("error")
        raise pf.DataError("No.")

    for _ in range(2):
        cache.get("result", lambda: calls.append("result"))
        with pytest.raises(pf.DataError):
            cache.get("error", fail)
    assert calls == ["result", "error"]
