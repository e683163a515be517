"""Shared dates and periods a year. Right values come from the prices and the calendar."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.analysis.ranking.two_step import Prices
from portfolio.data.history import from_origin
from portfolio.results.units import Units

WEEKS = {"west": "Mon Tue Wed Thu Fri", "gulf": "Sun Mon Tue Wed Thu", "coin": "1111111"}
DAYS = pd.bdate_range("2018-12-31", "2022-12-30", name="Date")
TRADING = DAYS.delete(slice(13, None, 29))


def file(table, name="data.csv"):
    stream = io.BytesIO(table.rename_axis("Date").to_csv().encode())
    stream.name = name
    return stream


def read(table, **keywords):
    return pf.read_history(file(table), **keywords)


def walk(dates, seed=0):
    steps = np.random.default_rng(seed).normal(6e-4, 0.008, len(dates))
    return pd.Series(100 * np.exp(steps.cumsum()), dates)


def last_of_each(series, code):
    return series.groupby(series.index.to_period(code)).tail(1)


def side_by_side(**columns):
    return pd.concat(columns, axis=1, sort=True)


def returns_of(prices):
    own = {name: column.dropna().pct_change().iloc[1:] for name, column in prices.items()}
    return side_by_side(**own)


def yearly_growth(prices):
    years = (prices.index[-1] - prices.index[0]).days / 365.25
    return (prices.iloc[-1] / prices.iloc[0]) ** (1 / years) - 1


def assert_agrees_with_calendar(history, prices, tolerance=0.031):
    rates = history.statistics()["compound_return"]
    np.testing.assert_allclose(np.log1p(rates), np.log1p(yearly_growth(prices)), rtol=tolerance)


def random_market(rng):
    """Markets with their own weeks and holidays, late listings, and a fund priced less often."""
    start = pd.Timestamp("2005-01-01") + pd.Timedelta(days=int(rng.integers(4000)))
    days = pd.date_range(start, periods=rng.integers(1500, 2200))
    columns = {}
    slow = rng.choice(["", "", "W", "M", "Q", "alternate"])
    weeks = ["west", "west", "coin", *([] if slow else ["gulf"])]
    fund = walk(pd.bdate_range(days[0], days[-1]), rng.integers(1e6))
    if slow:
        fund = fund.iloc[::2] if slow == "alternate" else last_of_each(fund, slow).iloc[:-1]
        columns["Fund"] = fund.iloc[rng.integers(3) :]
    for name in "ABC":
        dates = pd.bdate_range(days[0], days[-1], freq="C", weekmask=WEEKS[rng.choice(weeks)])
        dates = dates[rng.random(len(dates)) > rng.choice([0, 0.03, 0.1])]
        late, early = rng.integers(10, 200, 2) * (rng.random(2) < 0.3)
        columns[name] = walk(dates[late : len(dates) - early], rng.integers(1e6))
    return side_by_side(**columns)


@pytest.mark.parametrize("seed", range(30))
def test_prices_and_their_returns_grow_alike_and_as_the_calendar_says(seed):
    rng = np.random.default_rng(seed)
    prices = random_market(rng)
    both = read(prices), read(returns_of(prices))
    for _ in range(3):
        names = [*rng.choice(prices.columns, rng.integers(1, prices.shape[1] + 1), replace=False)]
        shared = prices[names].dropna()
        start = shared.index[rng.integers(3, len(shared) // 3 + 3)]
        for window in {}, {"start": start}:
            for history in (each.select(names, **window) for each in both):
                first = shared.index.get_loc(history.returns.index[0])
                assert (shared.index[first] == start) if window else (first <= 2)
                # Only the prices show where the very first return began.
                first = max(first, 2)
                used = shared.iloc[first - 1 :]
                later = history.returns.loc[used.index[1] :]
                pd.testing.assert_index_equal(
                    later.index, used.index[1:], exact=False, check_names=False
                )
                np.testing.assert_allclose(later, used.pct_change().iloc[1:], atol=1e-12)
                if window:
                    assert_agrees_with_calendar(history, used, 0.04)


MIXED = side_by_side(
    A=walk(TRADING, 1), B=walk(TRADING, 2), Fund=last_of_each(walk(TRADING, 3), "M")
)
FORMS = pytest.mark.parametrize(
    "form", [lambda prices: prices, returns_of], ids=["prices", "returns"]
)


@FORMS
def test_leaving_out_a_monthly_column_gives_back_the_days(form):
    history = read(form(MIXED))
    assert history.periods_per_year == 12
    np.testing.assert_allclose(history.returns, MIXED.dropna().pct_change()[1:], atol=1e-12)
    assert history.notes[0].startswith("Fund is priced less often")
    daily = history.select(["A", "B"])
    assert (daily.periods_per_year, len(daily.returns), daily.notes) == (252, len(TRADING) - 1, ())
    assert daily.resample("weekly").periods_per_year == 52
    assert history.resample("monthly").select(["A"]).periods_per_year == 12
    with pytest.raises(pf.DataError, match="Choose 'quarterly' or 'yearly'"):
        history.resample("weekly")


@FORMS
@pytest.mark.parametrize("fund_form", [lambda prices: prices, returns_of])
@pytest.mark.parametrize("how", ["start", "end"])
def test_joined_files_meet_by_month_and_part_again(form, fund_form, how):
    fund = MIXED[["Fund"]].dropna()
    fund = fund.set_axis(fund.index.to_period("M").to_timestamp(how=how).normalize())
    history = pf.read_history([file(form(MIXED[["A"]]), "a.csv"), file(fund_form(fund), "b.csv")])
    expected = MIXED[["A", "Fund"]].dropna().pct_change().iloc[1 if form is fund_form else 2 :]
    np.testing.assert_allclose(history.returns.tail(len(expected)), expected, atol=1e-12)
    assert history.periods_per_year == 12
    assert history.coverage()["periods_lost"].idxmax() == "Fund"
    daily = history.select(["A"])
    assert daily.periods_per_year == 252
    np.testing.assert_allclose(daily.returns["A"].tail(900), MIXED["A"].pct_change().tail(900))


def test_a_month_that_a_daily_file_covers_in_part_is_not_matched():
    returns = returns_of(MIXED)
    daily, fund = returns.loc["2019-03-15":"2022-10-14", ["A"]], returns[["Fund"]].dropna()
    months = pf.read_history([file(daily, "a.csv"), file(fund, "b.csv")]).returns.index
    assert [f"{month:%Y-%m}" for month in months[[0, -1]]] == ["2019-04", "2022-09"]


@FORMS
@pytest.mark.parametrize("role", ["benchmark", "cash", "factors"])
def test_a_finer_column_that_serves_is_compounded(form, role):
    history = read(form(MIXED)).designate(**{role: ["A"] if role == "factors" else "A"})
    served = getattr(history.select(["Fund"]), role).squeeze()
    np.testing.assert_allclose(served, MIXED.dropna()["A"].pct_change()[1:], atol=1e-12)


def test_a_monthly_benchmark_sets_the_frequency_only_while_it_serves():
    history = read(MIXED).designate(benchmark="Fund").select(["A"])
    assert (history.periods_per_year, history.designate().periods_per_year) == (12, 252)


def test_a_daily_yield_beside_monthly_returns_earns_its_rate():
    history = read(returns_of(MIXED).assign(DGS10=3.0))
    assert history.cash.mean() * history.periods_per_year == pytest.approx(0.03, rel=0.01)


@FORMS
def test_thinned_dates_are_counted_with_a_note(form):
    gulf = pd.bdate_range(DAYS[0], DAYS[-1], freq="C", weekmask=WEEKS["gulf"])
    prices = side_by_side(
        A=walk(DAYS), Gulf=walk(gulf, 1), Coin=walk(pd.date_range(*DAYS[[0, -1]]))
    )
    history = read(form(prices))
    assert history.periods_per_year == 209  # Four days a week.
    assert any("209 periods a year" in note for note in history.notes)
    assert history.select(start="2022-10-01").periods_per_year == pytest.approx(209, abs=1)
    assert history.select(["Coin"]).periods_per_year == 365
    assert history.select(["Coin"], start="2022-12-26").periods_per_year == 365
    assert history.resample("monthly").periods_per_year == 12


@pytest.mark.parametrize(("holidays", "count"), [(0, 261), (2, 252), (16, 252), (18, 243)])
def test_the_conventional_count_stands_within_three_percent(holidays, count):
    dates = DAYS.delete(np.linspace(5, len(DAYS) - 5, 4 * holidays).astype(int))
    history = read(walk(dates).to_frame("A"))
    assert (history.periods_per_year, len(history.notes)) == (count, count != 252)


@pytest.mark.parametrize(("code", "count"), [("W", 52), ("M", 12), ("Q", 4)])
@pytest.mark.parametrize("whole_rows", [False, True])
def test_an_isolated_gap_in_slow_returns_is_an_unknown_period(code, count, whole_rows):
    returns = returns_of(
        side_by_side(A=last_of_each(MIXED["A"], code), B=last_of_each(MIXED["B"], code))
    )
    returns.iloc[[3, 7, 8], 0] = np.nan
    history = read(returns.dropna() if whole_rows else returns)
    np.testing.assert_allclose(history.returns, returns.dropna(), atol=1e-15)
    assert history.periods_per_year == count


def test_a_missing_month_is_not_compounded_into_the_next_beside_daily_returns():
    returns = returns_of(MIXED)
    expected = MIXED.dropna().pct_change()[1:]
    returns.loc[expected.index[10], "Fund"] = np.nan
    history = read(returns)
    np.testing.assert_allclose(history.returns, expected.drop(expected.index[10]), atol=1e-12)
    assert history.periods_per_year == 12
    assert any("unknown" in note for note in history.notes)


@pytest.mark.parametrize("whole_row", [False, True])
def test_a_missing_month_spoils_the_quarter_of_a_quarterly_fund(whole_row):
    prices = side_by_side(A=last_of_each(MIXED["A"], "M"), Fund=last_of_each(MIXED["B"], "Q"))
    returns, expected = returns_of(prices), prices.dropna().pct_change()[1:]
    returns.loc["2020-05", "A"] = np.nan
    history = read(returns.dropna(how="all") if whole_row else returns.assign(C=0.01))
    history = history.select(["A", "Fund"])
    np.testing.assert_allclose(history.returns, expected.drop("2020-06-30"), atol=1e-12)
    assert history.periods_per_year == 4


def test_a_fund_that_was_once_priced_quarterly_loses_no_return():
    monthly = last_of_each(MIXED["B"], "M")
    fund = monthly[(monthly.index.year > 2020) | (monthly.index.month % 3 == 0)]
    prices = side_by_side(A=last_of_each(MIXED["A"], "M"), Fund=fund)
    history = read(returns_of(prices))
    np.testing.assert_allclose(history.returns, prices.dropna().pct_change()[1:], atol=1e-12)
    assert_agrees_with_calendar(history, prices.dropna())
    assert history.select(start="2021-01-01").periods_per_year == 12


def test_a_missing_year_of_daily_returns_is_unknown_and_no_holiday():
    returns = returns_of(MIXED[["A", "B"]])
    returns.loc["2020", "A"] = np.nan
    history = read(returns)
    np.testing.assert_allclose(history.returns, returns.dropna(), atol=1e-15)
    assert history.periods_per_year == 252


@FORMS
def test_rows_with_no_dates_are_aligned_too(form):
    monthly = last_of_each(MIXED["A"], "M").reset_index(drop=True)
    prices = side_by_side(A=monthly, Fund=(monthly**0.5).iloc[::3])
    text = form(prices).to_csv(index=False)
    history = pf.read_history(io.StringIO(text), periods_per_year=12)
    np.testing.assert_allclose(history.returns, prices.dropna().pct_change()[1:], atol=1e-12)
    assert (history.periods_per_year, history.select(["A"]).periods_per_year) == (4, 12)


def test_a_stated_frequency_holds_for_the_rows_that_it_describes():
    weekdays = read(walk(DAYS).to_frame("A"), periods_per_year=252)
    assert weekdays.select(start="2020-01-01").periods_per_year == 252
    assert weekdays.resample("monthly").periods_per_year == 12
    assert read(MIXED, periods_per_year=250).select(["A"]).periods_per_year == 250
    daily = read(MIXED, periods_per_year=12).select(["A"])
    assert daily.periods_per_year == 252
    assert "was given as 12" in daily.notes[0]
    wrong = read(MIXED[["A"]], periods_per_year=12)
    assert wrong.periods_per_year == 12
    assert "do not agree" in wrong.notes[0]


def test_an_older_workspace_keeps_a_frequency_that_was_not_the_guess():
    for given, expected in (None, 261), (250, 250):
        origin = read(walk(DAYS).to_frame("A"), periods_per_year=given)._source
        assert from_origin(replace(origin, stated=None)).periods_per_year == expected


@pytest.mark.parametrize("given", [252, 12])
def test_a_history_built_by_hand_measures_each_asset_over_its_own_dates(given):
    prices = MIXED.assign(B=MIXED["B"].loc["2021":])
    history = pf.History(returns_of(prices), given)
    rates = history.statistics()["compound_return"]
    for name, column in prices.items():
        assert rates[name] == pytest.approx(yearly_growth(column.dropna()), rel=0.01)
    assert_agrees_with_calendar(history.select(), prices.dropna().loc["2021-01-15":], 0.15)


def test_a_history_built_by_hand_is_put_in_order_and_loses_its_time_zone():
    returns = returns_of(MIXED[["A", "B"]])
    history = pf.History(returns.tz_localize("Asia/Tokyo").sample(frac=1, random_state=0), 252)
    assert history.returns.equals(returns)
    assert len(history.select(start="2022-12-01").returns) == len(returns.loc["2022-12"])
    labelled = returns.set_axis(returns.index.strftime("%d/%m/%Y"))
    assert pf.History(labelled[::-1], 252).select(["A"]).returns.equals(labelled[["A"]])
    with pytest.raises(pf.DataError, match="1 Jan 2019 is in more than one row"):
        pf.History(pd.concat([returns, returns[:5]]), 252)
    with pytest.raises(pf.DataError, match="no date"):
        pf.History(returns.set_axis([pd.NaT, *returns.index[1:]]), 252)


def test_a_history_built_by_hand_says_when_its_frequency_does_not_fit():
    history = pf.History(returns_of(MIXED[["A"]]), 12)
    assert history.notes == history.select().notes
    assert "the dates come to 252" in history.notes[0]


@FORMS
def test_an_estimation_window_of_a_ranking_has_the_rows_of_the_history(form):
    history, date = read(form(MIXED)), pd.Timestamp("2022-06-30")
    for chosen, count in (history, 24), (history.select(["A", "B"]), 504):
        prices = Prices(chosen)
        returns = prices.returns(["A"], prices.window(date, 2)[0], date)
        np.testing.assert_allclose(
            returns, chosen.returns.loc[:date, ["A"]].tail(count), atol=1e-12
        )


@pytest.mark.parametrize(
    ("count", "name"),
    [
        (201, "day"),
        (243, "day"),
        (365, "day"),
        (126, "period"),
        (50.3, "week"),
        (11.5, "month"),
        (8.5, "period"),
    ],
)
def test_a_period_keeps_its_name_when_some_are_missing(count, name):
    assert Units(count).period == name
    assert Units(count).lengths["year"] == round(count)
