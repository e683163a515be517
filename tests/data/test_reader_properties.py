"""A table reads back the same from any form, and any bytes give a history or a DataError."""

import contextlib
import io

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from tests.support import writers
from tests.support.cases import INPUTS

SAMPLES = sorted(path for path in INPUTS.iterdir() if path.suffix in (".csv", ".txt"))


def assert_reads_back(history, returns, per_year):
    assert sorted(history.returns) == sorted(returns)
    assert [*history.returns.index] == [*returns.index]
    np.testing.assert_allclose(history.returns[returns.columns], returns, rtol=0, atol=1e-12)
    assert history.periods_per_year == per_year


def price_case(rng, layout):
    prices, per_year = writers.random_prices(rng, 1 if layout == "bars" else rng.integers(2, 6))
    rows = writers.lay_out(
        rng, prices[:: rng.choice([1, -1])] if layout in writers.LAYOUTS[:4] else prices, layout
    )
    if rng.random() < 0.4:
        rows = [["Prices for the 2024 review"], [], *rows, [], ["Source: made up"]]
    return prices, per_year, rows


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("layout", writers.LAYOUTS)
def test_prices_read_back_from_text(layout, seed):
    rng = np.random.default_rng([seed, len(layout)])
    prices, per_year, rows = price_case(rng, layout)
    history = pf.read_history(
        writers.packed(rng, writers.as_text(rng, rows), f"{prices.columns[0]}.csv")
    )
    assert_reads_back(history, prices.pct_change()[1:], per_year)
    assert {question.keyword for question in history.questions} <= {"one_asset"}


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
@pytest.mark.parametrize("layout", writers.LAYOUTS)
def test_prices_read_back_from_workbooks(layout, ending):
    rng = np.random.default_rng([len(ending), ord(ending[0]), len(layout)])
    prices, per_year, rows = price_case(rng, layout)
    content = writers.as_workbook({"Notes": [["Read me"]], "Data": rows}, ending)
    history = pf.read_history(writers.packed(rng, content, f"{prices.columns[0]}.{ending}"))
    assert_reads_back(history, prices.pct_change()[1:], per_year)


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize(
    ("factor", "decimals", "template"), [(1, 4, "{}"), (100, 2, "{}"), (100, 2, "{} %")]
)
def test_returns_read_back(seed, factor, decimals, template):
    rng = np.random.default_rng([seed, factor])
    prices, per_year = writers.random_prices(rng, rng.integers(1, 6))
    returns = prices.pct_change()[1:].round(4)
    rows = writers.lay_out(rng, factor * returns, rng.choice(["wide", "transposed"]))
    history = pf.read_history(io.BytesIO(writers.as_text(rng, rows, decimals, template)))
    assert_reads_back(history, returns, per_year)


@pytest.mark.parametrize("seed", range(60))
def test_assets_that_move_alike_are_not_taken_for_bars(seed):
    rng = np.random.default_rng(seed)
    periods, assets = rng.integers(10, 120), rng.integers(3, 12)
    moves = rng.normal(0, 0.01, (periods, 1)) + rng.normal(
        0, rng.choice([0.001, 0.01]), (periods, assets)
    )
    prices = pd.DataFrame(
        100 * np.exp(moves.cumsum(0)), pd.bdate_range("2020-01-06", periods=periods)
    )
    history = pf.read_history(io.StringIO(prices.add_prefix("Fund ").round(2).to_csv()))
    assert history.returns.shape == (periods - 1, assets)


def damaged(rng, content):
    content = bytearray(content)
    for _ in range(rng.integers(1, 6)):
        at, kind = rng.integers(len(content) + 1), rng.integers(5)
        if kind == 0:
            del content[at:]
        elif kind == 1:
            del content[at : at + rng.integers(1, 300)]
        elif kind == 2:
            content[at : at + 1] = rng.bytes(1)
        else:
            pieces = [
                b",",
                b";",
                b"\n",
                b'"',
                b"-",
                b"e308",
                b"%",
                b"0",
                b"\t",
                b"\r",
                b"2024",
                b"\nDate,A\n",
            ]
            content[at:at] = pieces[rng.integers(len(pieces))] * rng.integers(1, 4)
    return bytes(content)


def assert_history_or_refusal(content):
    with contextlib.suppress(pf.DataError):
        pf.read_moments(io.BytesIO(content))
    with contextlib.suppress(pf.DataError):
        returns = pf.read_history(io.BytesIO(content)).returns
        assert len(returns) >= 2
        assert np.isfinite(returns.to_numpy()).all()
        assert (returns >= -1).all(axis=None)
        assert returns.index.is_monotonic_increasing
        assert returns.index.is_unique
        assert returns.columns.is_unique


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.name)
def test_damaged_text_gives_a_history_or_a_data_error(path):
    rng = np.random.default_rng(len(path.read_bytes()))
    for _ in range(8):
        assert_history_or_refusal(damaged(rng, path.read_bytes()))


@pytest.mark.parametrize("seed", range(10))
def test_damaged_containers_and_noise_give_a_history_or_a_data_error(seed):
    rng = np.random.default_rng(seed)
    rows = price_case(rng, "wide")[2]
    book = writers.as_workbook({"Data": rows}, ["xlsx", "xls", "ods"][seed % 3])
    for content in book, writers.zipped({"a.csv": writers.as_text(rng, rows)}), rng.bytes(400):
        assert_history_or_refusal(damaged(rng, writers.packed(rng, content, "a.csv").getvalue()))
    assert_history_or_refusal(bytes(rng.choice([*b"0123456789,,,.\n\n-"], 600).tolist()))
