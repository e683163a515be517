"""What a limit says of itself, and what the pages and the docs make of that."""

import runpy

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.figures.compare import contributions_figure
from portfolio.limits.base import LimitKind
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.mandate import Mandate
from portfolio.workspace.state import Workspace
from tests.support.app_driver import change, finished, open_directly, words
from tests.support.cases import INDUSTRIES, ROOT, random_limits, random_returns

RETURNS = INDUSTRIES.iloc[-60:, :5]


@pytest.mark.parametrize("seed", range(25))
def test_a_limit_on_a_subset_is_the_whole_limit_with_the_other_assets_banned(seed):
    rng = np.random.default_rng(seed)
    returns = random_returns(rng, assets=7, periods=60)
    kwargs = random_limits(rng, returns)
    kept, gone = returns.columns[2:], returns.columns[:2]
    kwargs["limits"] = [
        limit for limit in kwargs["limits"] if not {*limit.required_assets} & {*gone}
    ] + [pf.HoldingsLimit(forced=[kept[0]], banned=[gone[0], kept[1]])]
    ban = pf.HoldingsLimit(banned=gone)

    def outcome(solve):
        try:
            return solve().risk
        except pf.InfeasibleError:
            return None

    recipe = pf.Recipe("minimize_risk", pf.Variance(), tuple(kwargs.pop("limits")), kwargs)
    whole = pf.Recipe(recipe.model, recipe.measure, (*recipe.limits, ban), kwargs)
    expected = outcome(lambda: whole.solve(returns))
    found = outcome(lambda: recipe.restricted_to(kept).solve(returns[kept]))
    assert found == (expected and pytest.approx(expected, rel=1e-6))


@pytest.mark.parametrize(
    ("limit", "label", "is_convex"),
    [
        (pf.TurnoverLimit({"A": 1}, 0.3), "the cap of 30% on turnover", True),
        (pf.GroupLimit("Banks", ["A"], upper=0.2), "the limit on Banks", True),
        (pf.HoldingsLimit(banned=["A", "B"]), "the ban on A and B", True),
        (pf.HoldingsLimit(forced=["A"]), "the requirement to hold A", True),
        (pf.HoldingsLimit(buy_in=0.05), "the minimum position of 5%", False),
        (
            pf.HoldingsLimit(3, banned=["A"]),
            "the limit of at most 3 holdings and the ban on A",
            False,
        ),
    ],
)
def test_a_limit_knows_its_label_and_whether_it_is_convex(limit, label, is_convex):
    assert (limit.label, limit.is_convex) == (label, is_convex)


@pytest.mark.parametrize("kind", [kind for kind in LimitKind if kind is not LimitKind.CUSTOM])
def test_a_mandate_sets_aside_one_kind_and_no_other(kind):
    first, second = RETURNS.columns[:2]
    mandate = Mandate(cap=0.5, cash=(0, 0.1), turnover=0.4, count=3, banned=(first,), short=0.1)
    mandate.gross, mandate.risk_cap = 1.2, (pf.CVaR(), 0.1)
    mandate.groups = [pf.GroupLimit("G", [second], upper=0.3)]

    def labels(mandate):
        workspace = Workspace(Dataset("Five", pf.History(RETURNS, 12)), mandate=mandate)
        return " ".join(f"{limit.label} {limit!r}" for limit in workspace.limits)

    marks = {
        LimitKind.WEIGHTS: "upper=0.5",
        LimitKind.GROUP: "on G",
        LimitKind.CASH: "on cash",
        LimitKind.GROSS_EXPOSURE: "gross exposure",
        LimitKind.TURNOVER: "turnover",
        LimitKind.RISK: "CVaR",
        LimitKind.NAMED_ASSETS: "the ban",
        LimitKind.CARDINALITY: "3 holdings",
    }
    left = labels(mandate.without(kind))
    # Without short sales there is no gross exposure to cap.
    gone = {kind, LimitKind.GROSS_EXPOSURE} if kind is LimitKind.WEIGHTS else {kind}
    assert {each for each, mark in marks.items() if mark not in left} == gone


def test_holdings_outside_the_data_count_as_sold_and_not_as_cash():
    first = RETURNS.columns[0]
    mandate = Mandate(holdings={first: 0.7, "Gone": 0.3}, turnover=0.3, cash=(0.0, 1.0))
    workspace = Workspace(Dataset("Five", pf.History(RETURNS, 12)), mandate=mandate)
    best = pf.minimize_risk(RETURNS, pf.Variance(), limits=workspace.limits, cash_rate=0.0)
    assert [best.weights[first], best.cash] == pytest.approx([0.7, 0.3])


def test_the_docs_table_is_the_one_that_the_declarations_give():
    page = (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")
    rewritten = runpy.run_path(str(ROOT / "docs" / "limits_table.py"))["rewritten"]
    assert rewritten(page) == page, "Run python docs/limits_table.py"
    assert rewritten(page.replace("kept | refused", "kept | kept")) == page


def test_chance_can_draw_without_a_ban():
    banned = RETURNS.columns[0]
    app = open_directly("compare", RETURNS, holdings_banned=[banned], compare_tab="Against chance")
    finished(change(app, "selectbox", "chance_without", f"the ban on {banned}"))
    assert f"Without the ban on {banned}" in app.get("plotly_chart")[-1].proto.spec


def test_the_plan_shows_the_sidebars_cap_on_turnover():
    app = open_directly("multi_period", RETURNS, turnover=5.0, plan_model="Rebalancing plan")
    assert app.number_input(key="plan_turnover").placeholder == "5 at first"


def test_a_ban_outside_the_short_list_breaks_no_test_out_of_sample():
    fiction, history = pf.load_example_fundamentals(), pf.load_example("fictional")
    listed = pf.ranking_holdout(fiction, history, "2022-06-30", recipes={}).ranking.short_list
    outside = next(asset for asset in history.returns if asset not in listed)
    ban = pf.HoldingsLimit(banned=[outside, listed[0]])
    recipes = {"Banned": pf.Recipe("minimize_risk", pf.Variance(), (ban,))}
    found = pf.ranking_holdout(fiction, history, "2022-06-30", recipes=recipes)
    expected = pf.minimize_risk(found.returns.drop(columns=listed[0]), pf.Variance())
    assert found.portfolios["Banned"].risk == pytest.approx(expected.risk)
    state = {"holdings_banned": [outside], "ranking_tab": "Out of sample"}
    app = finished(open_directly("ranking", Dataset.of_example("fictional"), **state))
    assert "Optimising it gave" in words(app)


def test_the_drawn_shares_of_risk_add_up_to_one():
    shares = pd.DataFrame(np.random.default_rng(0).dirichlet(np.ones(20), 2).T, columns=["a", "b"])
    for bars in contributions_figure(shares).data:
        assert sum(bars.x) == pytest.approx(1)
