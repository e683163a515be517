"""Row labels as dates, and a benchmark, cash or factor series on the assets' dates."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from portfolio.data.calendar.dates import as_dates, compound_onto

ENDS = pd.date_range("2023-11-30", periods=4, freq="ME")
DAYS = pd.bdate_range("2018-12-31", "2021-12-31").drop(["2019-04-19", "2020-12-25", "2021-05-31"])
LEVEL = pd.DataFrame(
    {"I": np.exp(np.random.default_rng(0).normal(0, 0.01, len(DAYS)).cumsum())}, DAYS
)
DAILY = LEVEL.pct_change()[1:]


def last_of_each(code):
    return LEVEL.groupby(DAYS.to_period(code)).tail(1)


@pytest.mark.parametrize(
    "labels",
    [
        ENDS,
        ENDS.tz_localize("Asia/Tokyo"),
        ENDS.to_period("M"),
        pd.Index(ENDS.date),
        pd.Index(ENDS.strftime("%Y%m%d").astype(int)),
        *(
            ENDS.strftime(form)
            for form in ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d %b %Y")
        ),
        ENDS.strftime("%Y-%m-%d 00:00:00+09:00"),
    ],
)
def test_labels_that_are_dates(labels):
    assert [*as_dates(labels)] == [*ENDS]


@pytest.mark.parametrize(
    "labels",
    [
        pd.RangeIndex(2000, 2010),
        pd.Index([1, 2, 3]),
        pd.Index([0.5, 1.5]),
        pd.Index(["Boom", "Bust"]),
        pd.Index(["Crash of 1987", "Crash of 2008"]),
        pd.Index([dt.date(2020, 1, 1), "Total"]),
        pd.Index([]),
    ],
)
def test_labels_that_are_not(labels):
    assert as_dates(labels) is None


def test_the_order_of_day_and_month_that_spaces_rows_evenly_wins():
    firsts = pd.date_range("2022-01-01", periods=24, freq="MS")
    for form in "%d/%m/%Y", "%m/%d/%Y":
        assert [*as_dates(firsts.strftime(form))] == [*firsts]


@pytest.mark.parametrize(
    ("fine", "coarse"), [("D", "W"), ("D", "M"), ("D", "Q"), ("D", "Y"), ("M", "Q"), ("M", "Y")]
)
def test_finer_returns_compound_to_the_ratio_of_the_levels(fine, coarse):
    expected = last_of_each(coarse).pct_change()[1:]
    found = compound_onto(last_of_each(fine).pct_change()[1:], expected.index)
    np.testing.assert_allclose(found, expected, atol=1e-12)


@pytest.mark.parametrize("fine", ["D", "M"])
@pytest.mark.parametrize(
    "relabel",
    [
        lambda months: months,
        lambda months: months.to_timestamp(),
        lambda months: months.to_timestamp(how="end").normalize(),
        lambda months: months.strftime("%Y-%m"),
        lambda months: months.strftime("%Y%m").astype(int),
    ],
)
def test_months_match_however_they_are_dated(fine, relabel):
    expected = last_of_each("M").pct_change()[1:]
    found = compound_onto(
        last_of_each(fine).pct_change()[1:], relabel(expected.index.to_period("M"))
    )
    np.testing.assert_allclose(found, expected, atol=1e-12)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("kept", [0.95, 0.5, 0.25])
def test_the_days_that_the_assets_lack_are_compounded(seed, kept):
    expected = LEVEL[np.random.default_rng(seed).random(len(DAYS)) < kept].pct_change()[1:]
    np.testing.assert_allclose(compound_onto(DAILY, expected.index)[1:], expected[1:], atol=1e-12)


def test_a_missing_month_of_the_assets_is_not_compounded_into_the_next():
    expected = last_of_each("M").pct_change()[1:].drop("2020-06-30")
    np.testing.assert_allclose(compound_onto(DAILY, expected.index), expected, atol=1e-12)


def test_a_period_that_is_not_wholly_covered_is_unknown():
    months = last_of_each("M").index[1:]
    part = DAILY.loc["2019-01-15":"2021-12-15"].drop(DAILY.loc["2020-06-03":"2020-06-25"].index)
    lacking = compound_onto(part, months)["I"].isna()
    assert [*months[lacking].strftime("%Y-%m")] == ["2019-01", "2020-06", "2021-12"]


def test_slower_returns_cannot_be_spread_over_faster_dates():
    for slow, fast in ("M", "D"), ("W", "D"), ("Q", "M"):
        found = compound_onto(last_of_each(slow).pct_change()[1:], last_of_each(fast).index[1:])
        assert found["I"].isna().all()


def test_each_week_falls_into_the_month_in_which_it_ends():
    weeks, months = last_of_each("W"), last_of_each("M").index[1:]
    expected = weeks.groupby(weeks.index.to_period("M")).last().pct_change()[1:]
    found = compound_onto(weeks.pct_change()[1:], months)
    np.testing.assert_allclose(found[1:], expected, atol=1e-12)


@pytest.mark.parametrize("how", ["start", "end"])
def test_weeks_match_however_they_are_dated(how):
    weeks = last_of_each("W").pct_change()[1:]
    relabelled = weeks.set_axis(weeks.index.to_period("W").to_timestamp(how=how))
    np.testing.assert_array_equal(compound_onto(relabelled, weeks.index), weeks)


def test_months_that_end_on_other_days_do_not_match():
    months = last_of_each("M").pct_change()[1:]
    middles = months.set_axis(months.index.to_period("M").to_timestamp() + pd.Timedelta(days=14))
    assert compound_onto(middles, months.index)["I"].isna().all()


def test_dates_that_were_once_quarterly_lose_no_return():
    months = last_of_each("M")
    expected = months[(months.index.year > 2020) | (months.index.month % 3 == 0)].pct_change()[1:]
    np.testing.assert_allclose(compound_onto(DAILY, expected.index)[1:], expected[1:], atol=1e-12)


def test_a_holiday_of_the_series_alone_is_not_filled_in():
    found = compound_onto(LEVEL.drop("2020-03-11").pct_change()[1:], DAILY.index)
    assert [*found.index[found["I"].isna()]] == [pd.Timestamp("2020-03-11")]


def test_a_holiday_of_one_factor_does_not_spoil_the_month():
    other = LEVEL["I"].drop("2020-03-11").pct_change()
    expected = last_of_each("M").pct_change()[1:]
    found = compound_onto(DAILY.assign(Other=other), expected.index)
    np.testing.assert_allclose(found, expected.assign(Other=expected["I"]), atol=1e-12)


def test_order_time_zones_and_undated_labels():
    expected = last_of_each("M").pct_change()[1:][::-1]
    found = compound_onto(DAILY.tz_localize("America/New_York")[::-1], expected.index)
    np.testing.assert_allclose(found, expected, atol=1e-12)
    undated = pd.DataFrame({"I": [0.1, 0.2]}, ["Boom", "Bust"])
    assert compound_onto(undated, pd.Index(["Bust", "Boom"]))["I"].tolist() == [0.2, 0.1]
