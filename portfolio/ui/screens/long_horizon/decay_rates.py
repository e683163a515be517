"""Tables of the decay rate of the shortfall probability, by fund and by spending policy."""

import math
from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from portfolio.figures.common.charts import rows_figure
from portfolio.models.long_horizon.endowment import endowment_portfolio, shortfall_decay
from portfolio.results.special import EndowmentPortfolio
from portfolio.results.units import Units
from portfolio.text import listing
from portfolio.ui.panels.recipes import picker_labels, portfolios_by_id
from portfolio.ui.run_times.special_cases import endowment_seconds
from portfolio.ui.running import Wait, run_cached
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.tables import show_table
from portfolio.workspace.state import Workspace

_DECAY, _GROWTH = "Decay rate a year", "Compound growth a year"
_POLICY_COLUMNS = ["Spending rate", "Growth objective"]


class SpendingPolicy(NamedTuple):
    """The share of the fund that is spent in a year, and the growth that should remain."""

    withdrawal: float
    growth: float

    def per_period(self, units: Units) -> dict[str, Any]:
        """Return both rates for one period of the data, as the models' keyword arguments."""
        return {
            "withdrawal": 1 - (1 - self.withdrawal) ** (1 / units.periods_per_year),
            "growth": units.per_period(self.growth),
        }


def draw_ranking(workspace: Workspace, best: EndowmentPortfolio, policy: SpendingPolicy) -> None:
    """Rank the endowment's portfolio, the kept portfolios and the assets by their decay rates."""
    assert workspace.history is not None
    returns, units = workspace.history.returns, workspace.units
    portfolios = {"This portfolio": best.returns}
    for id, portfolio in portfolios_by_id(workspace).items():
        if (series := portfolio.returns) is not None and series.index.equals(returns.index):
            portfolios[picker_labels(workspace)(id)] = series
    funds = pd.concat([pd.DataFrame(portfolios), returns], axis=1)
    ranking = shortfall_decay(funds.loc[:, ~funds.columns.duplicated()], **policy.per_period(units))
    table = _annualised(ranking, units).rename(index=str)
    left, right = st.columns(2, gap="medium")
    with left:
        rates = table.reindex(columns=[_DECAY]).fillna(0.0)
        figure = rows_figure(rates, "Decay rate of the shortfall probability, a year", 420)
        show_chart(figure, "decay", "Funds by their decay rate")
    with right:
        _show_rates(table.reset_index(names="Fund"))


def draw_spending_grid(workspace: Workspace, policy: SpendingPolicy) -> None:
    """Show the best portfolio for each of some policies that are near the chosen one."""
    withdrawals = sorted({max(policy.withdrawal + step, 0.0) for step in (-0.01, 0, 0.01)})
    objectives = [policy.growth + step for step in (0, 0.01, 0.02, 0.03)]
    policies = [SpendingPolicy(*pair) for pair in product(withdrawals, objectives)]
    table = run_cached(
        workspace,
        _solve_policies,
        workspace.source,
        policies,
        workspace.units,
        wait=Wait(len(policies) * endowment_seconds(workspace), "The grid"),
        **workspace.options(),
    )
    if table is not None:
        _show_rates(table)
        st.caption(
            "The result depends almost entirely on the sum of the spending rate and the growth "
            "objective."
        )


def _solve_policies(
    returns: pd.DataFrame,
    policies: list[SpendingPolicy],
    units: Units,
    progress: Callable[[float], object] = lambda done: None,
    **options: Any,
) -> pd.DataFrame:
    rows, holdings = [], []
    for done, policy in enumerate(policies, 1):
        best = endowment_portfolio(returns, **policy.per_period(units), **options)
        held = best.allocation()["weight"].loc[lambda weights: weights > 0.005]
        rows.append((best.decay_rate, best.half_life, best.fund_growth))
        holdings.append(listing([f"{name} {weight:.0%}" for name, weight in held.items()], 3))
        progress(done / len(policies))
    rates = pd.DataFrame(rows, columns=["decay_rate", "half_life", "fund_growth"])
    table = pd.DataFrame(policies, columns=_POLICY_COLUMNS).join(_annualised(rates, units))
    return table.assign(Portfolio=holdings)


def _annualised(rates: pd.DataFrame, units: Units) -> pd.DataFrame:
    """Return the yearly figures, with a remark where the decay rate is zero or infinite."""
    year, finite = units.periods_per_year, rates.replace(math.inf, math.nan)
    remarks = rates["decay_rate"].map({0.0: "Falls behind", math.inf: "Never fell short"})
    columns = {
        _DECAY: year * finite["decay_rate"],
        "Half-life, years": (finite["half_life"] / year).where(remarks.isna()),
        _GROWTH: year * rates["fund_growth"],
        "Remark": remarks,
    }
    return pd.DataFrame(columns).dropna(axis=1, how="all")


def _show_rates(table: pd.DataFrame) -> None:
    show_table(table, table.columns.intersection([_DECAY, _GROWTH, *_POLICY_COLUMNS]))
