"""One default portfolio serves every page, and a stored choice keeps its meaning."""

import pytest

import portfolio as pf
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.other_accounts import made_up_account
from portfolio.workspace.state import Workspace
from tests.support import app_driver as ui
from tests.support.cases import engels_moments

DATA = Dataset.of_example("markowitz")


@pytest.mark.parametrize(
    ("data", "state"),
    [(DATA, {}), (Dataset("Moments", engels_moments("yearly")), {"measure": "Variance"})],
)
def test_the_report_opens_on_the_portfolio_that_the_frontier_does(data, state):
    frontier = ui.open_directly("frontier", data, **state).session_state["workspace"].current
    report = ui.open_directly("report", data, report_sections=["Allocation"])
    weights = 100 * frontier.portfolio.weights[frontier.portfolio.weights > 0]
    assert ui.table(report, "Asset")["Weight"].to_dict() == pytest.approx(
        weights.to_dict(), abs=0.01
    )


@pytest.mark.parametrize(
    ("stored", "measure"),
    [({}, pf.CVaR()), ({"traded_to": "Volatility, 40% along the frontier"}, pf.Variance())],
)
def test_a_stored_default_is_still_the_one_traded_to(stored, measure):
    workspace = Workspace(DATA)
    workspace.account_entry = made_up_account(workspace)
    orders = ui.chosen(ui.finished(ui.open_directly("trades", workspace=workspace, **stored)))
    expected = pf.frontier_portfolio(workspace.source, measure, position=0.4)
    assert orders.turnover_from(expected) < 0.01


def test_a_stored_default_is_still_the_one_backtested():
    former = "Semivariance, 40% along the frontier"
    assert ui.open_directly("backtest", DATA).selectbox(key="tested").value.startswith("CVaR")
    assert ui.open_directly("backtest", DATA, tested=former).selectbox(key="tested").value == former
