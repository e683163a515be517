"""Loaded data prints what matters in a screenful, in a terminal and in a notebook."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.export.script import Source

MONTHS = pd.date_range("2024-01-31", periods=3, freq="ME")


def results(names):
    values = np.random.default_rng(0).normal(0, 0.02, (400, len(names)))
    returns = pd.DataFrame(values, pd.date_range("1990", periods=400, freq="ME"), names)
    holdings = pd.DataFrame({"asset": names, "shares": 10}).to_csv(index=False)
    return [
        pf.History(returns, 12),
        pf.Estimates().moments(returns),
        pf.SingleIndexCovariance().fit(returns),
        pf.Fundamentals(pd.DataFrame({"ticker": names, "pe": 12.0})),
        pf.read_table(io.StringIO(holdings), "holdings"),
    ]


def test_many_assets_fit_in_a_screenful():
    for result in results([f"A{number}" for number in range(300)]):
        lines = repr(result).splitlines()
        assert len(lines) < 30
        assert "300" in lines[0]
        assert "A299" in lines[-1]


def test_names_stay_text_in_a_notebook():
    for result in results(["<script>", "B"]):
        assert "&lt;script&gt;" in result._repr_html_()
        assert "<script>" not in result._repr_html_()


def test_a_history_shows_its_dates_roles_and_yearly_figures():
    returns = pd.DataFrame({"A": [0.0, 0.01, 0.02], "Index": [0.01, -0.01, 0.0]}, MONTHS)
    lines = repr(pf.History(returns, 12).designate(benchmark="Index")).splitlines()
    assert lines[:4] == [
        "History of 1 asset over 3 periods",
        "  dates: 31 Jan 2024 to 31 Mar 2024",
        "  periods a year: 12",
        "  benchmark: Index",
    ]
    assert lines[5].split() == ["A", "0.12", f"{0.01 * 12**0.5:.4g}"]


def test_an_open_question_is_shown_with_the_keyword_that_settles_it():
    text = "Date,A\n01/01/2024,100\n01/02/2024,102\n01/03/2024,101"
    assert "The reader assumed day_first=" in repr(pf.read_history(io.StringIO(text)))
    assert "The reader assumed" not in repr(pf.read_history(io.StringIO(text), day_first=True))


@pytest.mark.parametrize(
    ("returns", "shown"),
    [
        (pd.DataFrame({"A": [3.0, -4.0, -5.0]}, MONTHS), "look like percents"),
        (pd.DataFrame({"A": [0.01, np.nan, 0.02], "B": np.nan}, MONTHS), "2 assets"),
        (pd.DataFrame({"A": [0.01]}), "row 0 to row 0"),
        (pd.DataFrame({"A": ["up"]}), "1 asset"),
        (pd.DataFrame(), "no table of returns"),
        ([0.01, 0.02], "no table of returns"),
    ],
)
def test_a_history_that_no_model_would_take_still_prints(returns, shown):
    with warnings.catch_warnings(action="error"):
        assert shown in repr(pf.History(returns, 12))


def test_a_script_writes_moments_in_full():
    moments = pf.Moments({"A": 0.123456789, "B": 0.04}, [[0.04, 0.001], [0.001, 0.01]])
    copy = eval(Source().of({"moments": moments}), {"pf": pf})["moments"]
    assert copy.mean.equals(moments.mean)
    assert copy.covariance.equals(moments.covariance)
