"""The portfolio for an endowment, and the fund's value on bootstrapped histories."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.figures.common import style
from portfolio.figures.common.charts import lines_figure
from portfolio.figures.long_horizon import fund_figure
from portfolio.models.long_horizon.endowment import endowment_portfolio, simulate_fund
from portfolio.results.special import EndowmentPortfolio
from portfolio.results.units import Units, format_percent
from portfolio.risk.deviation import Variance
from portfolio.text import percent
from portfolio.ui.compute import solve
from portfolio.ui.panels.allocation import allocation_panel, allocation_table, limits_table
from portfolio.ui.panels.refusals import accepted_by
from portfolio.ui.run_times.special_cases import endowment_seconds
from portfolio.ui.running import run_cached
from portfolio.ui.screens.long_horizon.decay_rates import (
    SpendingPolicy,
    draw_ranking,
    draw_spending_grid,
)
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import Columns, draw_tabs
from portfolio.ui.widgets.messages import show_headline, show_notes
from portfolio.workspace.settings.pages import long_horizon as settings
from portfolio.workspace.state import Workspace


def draw_endowment(workspace: Workspace, columns: Columns) -> None:
    policy = SpendingPolicy(
        inputs.number(settings.SPENDING_RATE, columns[0]),
        inputs.number(settings.GROWTH_OBJECTIVE, columns[1]),
    )
    years = inputs.number(settings.YEARS, columns[2])
    workspace = accepted_by(workspace, endowment_portfolio)
    units = workspace.units
    rates = policy.per_period(units)
    best = solve(workspace, endowment_portfolio, Variance(), endowment_seconds(workspace), **rates)
    if best is None:
        return
    periods = max(round(years * units.periods_per_year), 1)
    simulation = run_cached(workspace, simulate_fund, best.returns, **rates, periods=periods)
    left, right = st.columns([5, 3])
    with left:
        figure = fund_figure(
            simulation, workspace.capital, workspace.currency, units.periods_per_year, 385
        )
        show_chart(figure, "fund_fan", "The fund on resampled histories")
    with right:
        allocation_panel(workspace, best, f"Endowment spending {percent(policy.withdrawal)}")
    show_headline(*_headline(best, simulation, years, units))
    show_notes([*best.notes, *_data_cautions(workspace)])
    panels: dict[str, Callable[..., None]] = {
        settings.SHORTFALL_TAB: lambda *_: _draw_shortfall(simulation, units),
        settings.RANKING_TAB: partial(draw_ranking, policy=policy),
        settings.SPENDING_TAB: lambda *_: draw_spending_grid(workspace, policy),
        settings.ALLOCATION_TAB: allocation_table,
        settings.LIMITS_TAB: limits_table,
    }
    draw_tabs(settings.ENDOWMENT_TAB, panels, workspace, best)


def _headline(
    best: EndowmentPortfolio, simulation: pd.DataFrame, years: int, units: Units
) -> list[str]:
    year, shortfall = units.periods_per_year, simulation["shortfall"]
    early = shortfall.index[np.abs(shortfall.index - shortfall.index[-1] / 3).argmin()]
    sentences = [
        f"The fund misses its objective on {_format_share(shortfall.at[early])} of resampled "
        f"paths after {early / year:.3g} years, and on {_format_share(shortfall.iloc[-1])} after "
        f"{years}."
    ]
    if 0 < best.decay_rate < math.inf:
        sentences.append(
            f"In the long run that probability halves every {best.half_life / year:,.1f} years."
        )
    growth = format_percent(units.annual(best.fund_growth))
    sentences.append(f"After spending, its expected compound growth is {growth} a year.")
    if (max_spending := 1 - (1 - best.max_withdrawal) ** year) > 0:
        sentences.append(
            f"No portfolio can sustain spending of more than {format_percent(max_spending)}."
        )
    else:
        sentences.append("No portfolio reaches that growth, even with no spending.")
    return sentences


def _format_share(share: float) -> str:
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def _data_cautions(workspace: Workspace) -> list[str]:
    cautions = []
    if workspace.periods < 20 * workspace.units.periods_per_year:
        cautions.append("Less than 20 years of data are too few for the long run.")
    if workspace.history and workspace.history.prices is not None:
        cautions.append(
            "Prices without dividends understate growth, so check that these include them."
        )
    return cautions


def _draw_shortfall(simulation: pd.DataFrame, units: Units) -> None:
    table = (
        simulation[["shortfall", "bound"]]
        .set_axis(["Resampled", "The decay rate's bound"], axis=1)
        .set_axis(simulation.index / units.periods_per_year)
    )
    figure = lines_figure(
        table.iloc[1:],
        style.axis("Years from now"),
        style.percent_axis("Shortfall probability", rangemode="tozero"),
    )
    show_chart(figure, "shortfall", "The probability of a shortfall by horizon")
    st.caption(
        "The bound is loose, and tells only how fast the probability falls. Both curves assume "
        "that periods are independent."
    )
