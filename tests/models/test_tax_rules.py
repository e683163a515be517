"""Wash sales and the holding period, against IRS Publication 550, chapter 4."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from tests.support.cases import FIXTURE

FREE, TODAY = pf.TradingCosts(0, 0), pd.Timestamp("2025-06-30")
USABLE = pf.TaxRules(losses_usable=True)


def lots_of(*rows, price=70.0):
    """Each row is the shares, the cost of one, and the days since the purchase."""
    table = pd.DataFrame(rows, columns=["shares", "cost", "age"])
    return table.assign(asset="A", price=price, bought=TODAY - pd.to_timedelta(table["age"], "D"))


def harvest(lots, today=TODAY, **asked):
    return pf.harvest_losses(FIXTURE, lots, today=today, costs=FREE, **asked).sort_index()


def sell(lots, shares, **asked):
    money = shares * lots["price"].iloc[0]
    asked = {"taxes": USABLE, "today": TODAY, "costs": FREE, **asked}
    return pf.order_list(FIXTURE, {"A": 1}, lots, withdrawal=money, **asked)


def test_less_stock_bought_than_sold():
    """100 shares cost 5,000 and fetch 4,000, after purchases of 50 and 25. 750 is disallowed."""
    lots = lots_of((100, 50, 105), (50, 40, 20), (25, 40, 12), price=40.0)
    (row,) = harvest(lots).itertuples()
    assert (row.loss, row.disallowed, row.washed) == (1000, 750, True)
    assert row.saving == pytest.approx(250 * 0.35)


@pytest.mark.parametrize(
    ("rows", "disallowed"),
    [
        ([(1000, 100, 900), (1, 70, 30)], [30]),
        ([(1000, 100, 900), (1, 70, 31)], [0]),
        ([(10, 100, 900), (500, 70, 0)], [300]),
        ([(1000, 100, 5)], [0]),
        ([(1000, 100, 900), (50, 90, 5)], [0, 0]),
        ([(100, 90, 400), (100, 100, 900), (150, 70, 5)], [50 * 20, 100 * 30]),
        ([(100, 100, 20), (30, 70, 25)], [30 * 30]),
    ],
)
def test_harvested_losses_are_disallowed_share_for_share(rows, disallowed):
    table = harvest(lots_of(*rows))
    assert [*table["disallowed"]] == pytest.approx(disallowed)
    assert [*table["washed"]] == [each > 0 for each in disallowed]


def test_the_rule_can_be_turned_off():
    lots = lots_of((10, 100, 900), (10, 70, 0))
    assert not harvest(lots, taxes=pf.TaxRules(wash_days=0))["washed"].any()


@pytest.mark.parametrize("rows", [[(100, 100, 5)], [(50, 100, 5), (50, 100, 5)]])
def test_the_rest_of_a_purchase_is_no_replacement(rows):
    assert sell(lots_of(*rows), 40).tax == pytest.approx(-40 * 30 * 0.35)


def test_orders_report_the_wash_sale():
    plan = sell(lots_of((1000, 100, 900), (100, 40, 5)), 300)
    assert plan.tax == pytest.approx(-200 * 30 * 0.2)
    assert "A loss of 3,000.00 on A is a wash sale" in " ".join(plan.notes)


def test_a_recent_lot_goes_first_if_that_saves_tax():
    plan = sell(lots_of((1000, 100, 900), (100, 75, 5)), 300)
    assert plan.tax == pytest.approx(-200 * 30 * 0.2 - 100 * 5 * 0.35)


@pytest.mark.parametrize("seed", range(25))
def test_the_tax_equals_a_ledger_of_single_shares(seed):
    rng = np.random.default_rng(seed)
    ages = rng.choice([0, 3, 12, 30, 31, 200, 500, 900], 5, replace=False)
    lots = lots_of(*zip(rng.integers(1, 30, 5), rng.integers(50, 110, 5), ages, strict=True))
    plan = sell(lots, int(rng.integers(1, lots["shares"].sum())))
    lots["sold"] = plan.lot_sales["shares"].reindex(range(1, 6), fill_value=0).round().to_numpy()
    oldest_first = [*lots.sort_values("bought").itertuples()]
    spare = [x.Index for x in oldest_first if x.age <= 30 for _ in range(int(x.shares - x.sold))]
    tax = 0.0
    for lot in (x for x in oldest_first for _ in range(int(x.sold))):
        if lot.cost > 70 and (others := [each for each in spare if each != lot.Index]):
            spare.remove(others[0])
        else:
            tax += (70 - lot.cost) * (0.2 if lot.age > 365 else 0.35)
    assert plan.tax == pytest.approx(tax, abs=0.006)


@pytest.mark.parametrize(("recent", "harvests"), [(1, True), (900, False)])
def test_orders_seek_a_credit_only_where_it_is_allowed(recent, harvests):
    """The account is on its target, so a sale can serve no other purpose."""
    lots = lots_of((500, 100, 900), (recent, 20, 5), (1000, 70, 900)).assign(asset=[*"AAB"])
    target = lots.groupby("asset")["shares"].sum() / lots["shares"].sum()
    plan = pf.order_list(FIXTURE, target, lots, taxes=USABLE, today=TODAY, risk_aversion=100)
    assert (plan.tax < -100, len(plan.orders) > 0) == (harvests, harvests)


@pytest.mark.parametrize(
    ("bought", "last_short_day"),
    [
        ("2022-03-01", "2023-03-01"),
        ("2023-03-01", "2024-03-01"),
        ("2024-02-05", "2025-02-05"),
        ("2024-02-28", "2025-02-28"),
        ("2024-02-29", "2025-02-28"),
        ("2023-02-28", "2024-02-29"),
        ("2023-12-31", "2024-12-31"),
        ("2023-06-15 00:01", "2024-06-15 23:59"),
        ("2023-06-15 23:30-05:00", "2024-06-15 00:30+09:00"),
        ("2023-06-15 00:30+09:00", "2024-06-15 23:30-05:00"),
    ],
)
def test_long_term_starts_after_one_calendar_year(bought, last_short_day):
    lots, day = (
        lots_of((10, 80, 0)).assign(bought=pd.Timestamp(bought)),
        pd.Timestamp(last_short_day),
    )
    for today, rate in (day, 0.35), (day + dt.timedelta(days=1), 0.2):
        assert harvest(lots, today)["saving"].sum() == pytest.approx(100 * rate)
        assert sell(lots, 5, today=today).lot_sales["rate"].tolist() == [rate]


def test_another_holding_period_is_counted_in_days():
    table = harvest(lots_of((10, 80, 180), (10, 80, 181)), taxes=pf.TaxRules(long_after_days=180))
    assert [*table["saving"]] == pytest.approx([35, 20])


INDEX = pd.Series(
    np.random.default_rng(0).normal(0.01, 0.04, 48), pd.date_range(end=TODAY, periods=48, freq="ME")
)


@pytest.mark.parametrize(
    "index",
    [
        INDEX,
        INDEX[::-1],
        INDEX.tz_localize("Asia/Tokyo"),
        INDEX.shift(16, freq="h"),
        INDEX.asfreq("D"),
        INDEX.mask(np.arange(48) == 2),
    ],
)
def test_the_benchmark_grows_from_the_purchase_in_any_layout(index):
    lots = lots_of((10, 80, 400))
    expected = 800 * (1 + INDEX[INDEX.index > lots.at[0, "bought"]]).prod()
    table = pf.after_tax_benchmark(lots, index, today=TODAY)
    assert table.at["benchmark", "value"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (100 * (1 + INDEX).cumprod(), "look like prices"),
        (100 * INDEX, "look like percents"),
        (pd.concat([INDEX, INDEX[-3:]]), "more than one row"),
        (INDEX.mask(np.arange(48) == 45), "no return for 30 Apr 2025"),
        (INDEX.drop(INDEX.index[45]), "no return for the period after 31 Mar 2025"),
        (INDEX[:20], "after the benchmark's history ends"),
        (INDEX.reset_index(drop=True), "returns by date"),
    ],
)
def test_a_benchmark_that_would_give_a_wrong_value_is_refused(index, message):
    with pytest.raises(pf.DataError, match=message):
        pf.after_tax_benchmark(lots_of((10, 80, 400)), index, today=TODAY)
