"""The two_risks and sensitivity pages, run headless."""

from unittest import mock

import pytest

import portfolio as pf
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.results_cache import ResultsCache
from portfolio.workspace.settings import measures
from portfolio.workspace.settings.pages import sensitivity
from portfolio.workspace.state import Workspace
from tests.support.app_driver import (
    assert_same,
    change,
    chosen,
    finished,
    follow,
    go,
    open_directly,
    open_page,
    run,
    words,
)
from tests.support.cases import INDUSTRIES, NINE

CAPPED = [pf.WeightBounds(upper=0.3)]


@pytest.mark.parametrize("title", measures.SECOND)
@pytest.mark.parametrize("chance", [None, pf.Chance()])
def test_the_sliders_give_the_librarys_portfolio_under_the_sidebars_limits(title, chance):
    state = {"second": title, "with_chance": bool(chance), "cap": 30.0, "two_risks_level": 27}
    app = finished(open_directly("two_risks", NINE, **state))
    asked = {"position": 0.27, "balance": 1 / 3, "chance": chance, "limits": CAPPED}
    assert_same(chosen(app), pf.two_risk_portfolio(NINE, measures.BY_ID[title](), **asked))


def test_the_page_opens_on_cdar_and_an_older_link_keeps_cvar():
    asked = {"position": 0.4, "balance": 1 / 3}
    app = finished(follow("two_risks", {}))
    assert_same(chosen(app), pf.two_risk_portfolio(INDUSTRIES, pf.CDaR(), **asked))
    assert "".join(app.query_params["second"]) == measures.measure_id(pf.CDaR)
    older = finished(follow("two_risks", {"example": "markowitz"}))
    assert_same(chosen(older), pf.two_risk_portfolio(NINE, pf.CVaR(), **asked))


def test_typed_numbers_override_the_sliders_until_those_move():
    typed = {"two_risks_level_mean": 114.0, "two_risks_balance_CVaR": 18.77}
    app = open_directly("two_risks", NINE, second=measures.measure_id(pf.CVaR), **typed)
    assert chosen(app).score(pf.Semivariance()) == pytest.approx(0.012810, abs=1e-6)
    change(app, "number_input", "two_risks_balance_CVaR", 10.0)
    assert "so a cap of 10% cannot be met. Raise the cap" in app.error[0].value
    change(app, "number_input", "two_risks_level_mean", 300.0)
    assert "the most within the limits is 237.7%. Lower" in app.error[0].value
    assert len(app.get("plotly_chart")) == 1
    change(change(app, "slider", "two_risks_level", 60), "slider", "two_risks_balance", 100)
    assert chosen(app).recipe.settings["position"] == pytest.approx(0.6)


def test_a_floor_outside_the_permission_curve_gets_both_remedies():
    app = open_directly("two_risks", NINE, with_chance=True, ddof=False, two_risks_level_floor=15.0)
    assert "Lower the target to 11.3" in app.error[0].value
    assert "or the chance to 55." in app.error[0].value
    assert "Yours: outside" in app.get("plotly_chart")[0].proto.spec


def test_plain_mean_variance_is_checked_against_the_history_and_serves_given_moments():
    app = open_directly("two_risks", second="None: plain mean-variance", two_risks_level_floor=0.1)
    expected = pf.minimize_risk(INDUSTRIES, pf.Variance(), target_return=0.001, chance=pf.Chance())
    assert_same(chosen(app), expected)
    assert f"in the history, {(expected.returns >= 0.001).mean():.1%} of months did" in words(app)
    app.session_state["workspace"] = Workspace(Dataset("Given", pf.Estimates().moments(INDUSTRIES)))
    assert_same(chosen(run(app)), expected)
    app.session_state["plan_model"] = "Rebalancing plan"
    for page in "multi_period", "sensitivity":
        assert "oad a history" in go(app, page).error[0].value


def swept(app):
    """The sweep that the page shows, which is the last that it takes from the cache."""
    get, results = ResultsCache.get, []

    def noting(*arguments):
        results.append(get(*arguments))
        return results[-1]

    with mock.patch.object(ResultsCache, "get", noting):
        run(app)
    return [result for result in results if isinstance(result, pf.Sweep)][-1]


def test_the_current_portfolio_follows_the_sidebar_and_a_kept_one_keeps_its_limits():
    app = open_page("frontier", NINE)
    kept = chosen(app)
    assert_same(swept(go(app, "sensitivity")).base, kept)
    assert "Map of derivatives" not in [tab.label for tab in app.tabs]
    change(app, "number_input", "cap", 30.0)
    assert_same(
        swept(app).base, pf.frontier_portfolio(NINE, pf.CVaR(), position=0.4, limits=CAPPED)
    )
    change(app, "selectbox", "swept", "Kept: CVaR, 40% along the frontier")
    assert_same(swept(app).base, kept)
    assert "under its own limits" in words(app)


def test_each_kind_of_shift():
    app = open_page("sensitivity", NINE)
    smallest = swept(app).base.weights[lambda weights: weights > 0].idxmin()
    for kind, pick in (sensitivity.BEST_PERIOD, "idxmax"), (sensitivity.WORST_PERIOD, "idxmin"):
        date = getattr(NINE[smallest], pick)()
        assert f"{smallest} in {date:%b %Y}" in words(change(app, "selectbox", "swept_kind", kind))
        assert app.selectbox(key="swept_period").value == f"{date:%b %Y}"
    change(app, "selectbox", "swept_asset", "Borden")
    assert app.selectbox(key="swept_kind").value == sensitivity.ONE_CELL
    assert "every return of Borden" in words(
        change(app, "selectbox", "swept_kind", sensitivity.ONE_ASSET)
    )
    assert swept(app).table.index[-1] == pytest.approx(2 * NINE["Borden"].sem())
    assert "every return in Dec" in words(
        change(app, "selectbox", "swept_kind", sensitivity.ONE_PERIOD)
    )


def test_shifts_with_no_portfolio_leave_a_gap_and_a_reason():
    app = go(open_page("frontier", NINE[["AT&T", "US Steel"]], frontier_position=90), "sensitivity")
    change(
        change(app, "selectbox", "swept_asset", "US Steel"), "selectbox", "swept_kind", "One asset"
    )
    assert "left no portfolio, and the chart has a gap there" in words(app)
    assert not app.error
