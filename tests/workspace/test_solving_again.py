"""Kept portfolios after an update, against direct calls on the new data."""

import datetime as dt
import io
from dataclasses import replace

import pandas as pd
import pytest

import portfolio as pf
from portfolio.workspace.account import AccountEntry
from portfolio.workspace.benchmark.choice import BenchmarkChoice
from portfolio.workspace.saved import SavedWorkspace
from portfolio.workspace.settings.benchmark import MIX
from portfolio.workspace.update import solving
from tests.support.cases import INDUSTRIES, NINE, ROOT
from tests.support.newer_prices import PRICES, RETURNS, csv, saved, uploaded
from tests.support.recipes import every_recipe

ASSETS = INDUSTRIES[["Energy", "Durables", *INDUSTRIES.columns.drop(["Energy", "Durables"])[:2]]]
NEW = ASSETS[-63:]
TABLE = NEW.assign(Index=NEW.mean(axis=1) * 1.2)


def recipes_on(returns):
    """The data's benchmark is the recipes' index, which has a name in a workspace."""
    with pytest.MonkeyPatch.context() as patch:
        mean = pd.DataFrame.mean
        patch.setattr(pd.DataFrame, "mean", lambda *a, **k: mean(*a, **k).rename("Index"))
        return every_recipe(returns)


def assert_same(one, other):
    pd.testing.assert_series_equal(one.weights, other.weights, atol=1e-6)
    assert one.risk == pytest.approx(other.risk, rel=1e-6)
    assert one.expected_return == pytest.approx(other.expected_return, rel=1e-6)


def as_if_released(space):
    kept = [replace(kept, provenance=None) for kept in space.workspace.kept]
    return SavedWorkspace.from_bytes(SavedWorkspace(replace(space.workspace, kept=kept)).to_bytes())


@pytest.mark.parametrize(
    ("before", "after"),
    [
        pytest.param(*pair, id=pair[0].model)
        for pair in zip(recipes_on(NEW[:-3]), recipes_on(NEW), strict=True)
    ],
)
def test_every_model_is_solved_as_a_direct_call_would(before, after):
    old = saved(csv(TABLE[:-3]), roles={"benchmark": "Index"})
    old.workspace.keep("Mine", first := before.solve(old.history.returns))
    old = as_if_released(old)
    assert old.out_of_date == []
    new, expected = old.update(csv(TABLE[-3:])), after.solve(NEW)
    assert new.out_of_date == [], new.notes
    assert_same(new.portfolios["Mine"], expected)
    assert_same(old.portfolios["Mine"], first)
    moves = (expected.weights - first.weights).abs().sum() + abs(expected.cash - first.cash)
    row = new.changes.loc["Mine"]
    assert row["turnover"] == pytest.approx(moves / 2, abs=1e-5)
    assert row["new_expected_return"] == pytest.approx(12 * expected.expected_return, rel=1e-5)


def test_every_model_survives_an_asset_that_went():
    old, gone = saved(csv(TABLE[:-3]), roles={"benchmark": "Index"}), NEW.columns[-1]
    for recipe in recipes_on(NEW[:-3]):
        old.workspace.keep(recipe.model, recipe.solve(old.history.returns))
    new = old.update(csv(TABLE.drop(columns=gone)))
    assert new.out_of_date == [], new.notes
    assert all(gone not in portfolio.weights for portfolio in new.portfolios.values())


@pytest.mark.parametrize("released", [False, True])
@pytest.mark.parametrize("typed", [None, 0.03])
def test_only_a_cash_rate_from_the_data_is_renewed(typed, released):
    table = RETURNS.assign(D=pd.Series(range(len(RETURNS)), RETURNS.index) * 1e-6)
    old = saved(csv(table[:99]), roles={"cash": "D"})
    old.workspace.typed_cash_rate = typed
    rate = old.workspace.period_rate
    old.workspace.keep("Mine", pf.maximize_ratio(old.history, pf.Variance(), risk_free_rate=rate))
    new = (as_if_released(old) if released else old).update(csv(table))
    used = new.portfolios["Mine"].recipe.settings["risk_free_rate"]
    assert used == pytest.approx(rate if typed else table["D"].mean())


def test_a_mix_as_benchmark_is_renewed_with_the_weights_that_it_had():
    old = saved()
    space, risk = old.workspace, pf.Variance()
    space.benchmark_choice = BenchmarkChoice(MIX, mix={"A": 0.6, "B": 0.4})
    estimates = pf.Estimates(covariance=pf.SingleIndexCovariance(space.benchmark.returns))
    space.keep("Mine", pf.minimize_risk(old.history, risk, estimates=estimates))
    space.benchmark_choice = BenchmarkChoice()
    index = pf.SingleIndexCovariance(0.6 * RETURNS["A"] + 0.4 * RETURNS["B"])
    expected = pf.minimize_risk(RETURNS, risk, estimates=pf.Estimates(covariance=index))
    assert_same(old.update(csv(PRICES)).portfolios["Mine"], expected)


def test_turnover_starts_from_today_s_account_only_if_it_started_from_the_account():
    old, shares = saved(), pd.Series({"A": 90, "B": 10})
    account = pf.read_account(io.StringIO("Symbol,Quantity\nA,90\nB,10"))
    old.workspace.account_entry = AccountEntry("Mine", account)

    def capped(returns, start):
        return pf.minimize_risk(returns, pf.Variance(), limits=[pf.TurnoverLimit(start, 0.1)])

    old.workspace.keep("Account", capped(old.history, old.workspace.held))
    old.workspace.keep("Typed", capped(old.history, {"C": 1.0}))
    new, values = old.update(csv(PRICES)), shares * PRICES.iloc[-1][["A", "B"]]
    assert_same(new.portfolios["Account"], capped(RETURNS, values / values.sum()))
    assert_same(new.portfolios["Typed"], capped(RETURNS, {"C": 1.0}))
    assert new.capital == pytest.approx(values.sum())


def test_each_keeps_its_own_assets_start_and_frequency():
    old = saved(only=("A", "C"), start=dt.date(2024, 2, 5), frequency="weekly")
    old.workspace.keep("Mine", pf.minimize_risk(old.history, pf.Variance()))
    old.workspace.data = uploaded()
    assert old.out_of_date == []
    weekly = PRICES[4::5].pct_change().loc["2024-02-05":, ["A", "C"]]
    for each in old, as_if_released(old):
        new = each.update(csv(PRICES))
        assert_same(new.portfolios["Mine"], pf.minimize_risk(weekly, pf.Variance()))


def test_what_cannot_be_solved_stays_as_it_was_with_the_reason(monkeypatch):
    old = saved()
    history, space = old.history, old.workspace
    best = pf.minimize_risk(history, pf.Variance(), target_return=history.returns.mean().max())
    space.keep("Out of reach", best)
    space.keep("Orders", pf.order_list(history, best, cash=1e4, prices=history.prices.iloc[-1]))
    space.keep("Other", pf.minimize_risk(NINE, pf.Variance()))
    space.kept[-1] = replace(space.kept[-1], provenance=None)
    space.keep("Slow", pf.minimize_risk(history, pf.CVaR()))
    space.kept[0].portfolio.recipe.settings["time_limit"] = 60
    monkeypatch.setattr(solving, "TIME_LIMIT", 1e-9)
    old = SavedWorkspace.from_bytes(old.to_bytes())
    fallen = PRICES[99:].mul([1, 0.95, 0.9, 0.85, 0.8, 0.75], axis=0)
    new = old.update(csv(fallen))
    assert new.out_of_date == [*old.portfolios]
    assert all(new.portfolios[name] is old.portfolios[name] for name in old.portfolios)
    reasons = ["return", "order list", "other data", "time limit"]
    assert all(map(str.__contains__, new.changes["outcome"], reasons)), new.changes["outcome"]


@pytest.mark.parametrize("released", [False, True])
def test_a_plain_upload_or_a_revised_price_makes_it_out_of_date(released):
    revised = PRICES[:100].copy()
    revised.iloc[50] *= 1.01
    for table in PRICES, revised:
        old = saved()
        old.workspace.keep("Mine", pf.minimize_risk(old.history, pf.Variance()))
        old.workspace.data = uploaded(csv(table))
        space = (as_if_released(old) if released else old).workspace
        assert space.label_of(space.kept[0]) == "Mine (out of date: data to 17 May 2024)"


@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/workspaces/*.desk")), ids=lambda p: p.stem)
def test_released_files_are_judged_from_what_they_hold(path):
    space = pf.open_workspace(path)
    for name, portfolio in space.portfolios.items():
        own, returns = portfolio.returns, space.history and space.history.returns
        if own is not None and own.index.equals(getattr(returns, "index", None)):
            is_loaded = {*portfolio.weights.index} <= {*space.workspace.data.columns}
            assert (name in space.out_of_date) == (not is_loaded)
    assert all(kept.provenance for kept in space.workspace.kept)
