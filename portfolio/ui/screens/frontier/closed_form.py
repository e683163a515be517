"""The frontier with unlimited short sales, and how its landmarks move with one parameter."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.errors import UndefinedError
from portfolio.estimates.market import Data
from portfolio.figures.allocation import fold_small_weights
from portfolio.figures.closed_form import LANDMARKS, closed_form_figure, parameter_figure
from portfolio.figures.common import style
from portfolio.figures.common.style import asset_colours
from portfolio.limits.base import LimitKind, without
from portfolio.models.baselines import closed_form_frontier
from portfolio.models.objectives import maximize_utility
from portfolio.results.closed_form import ClosedFormFrontier
from portfolio.results.portfolio import Portfolio
from portfolio.results.units import RETURN_AXIS, format_percent
from portfolio.risk.deviation import Variance
from portfolio.ui.compute import market
from portfolio.ui.panels.account import mark_current
from portfolio.ui.run_times.optimisers import expected_seconds
from portfolio.ui.running import Wait, run_cached
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import show_notes
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.settings.pages import frontier as settings
from portfolio.workspace.state import Workspace

_STEPS = 31


def closed_form_panel(workspace: Workspace, chosen: Portfolio) -> None:
    estimates, units, rate = workspace.estimates, workspace.units, workspace.period_rate
    try:
        frontier = run_cached(
            workspace, closed_form_frontier, workspace.source, estimates=estimates
        )
    except UndefinedError as error:
        show_notes([str(error)])
        return
    left, right = st.columns([1, 4], vertical_alignment="bottom")
    aversion = inputs.number(settings.CLOSED_AVERSION, left)
    right.caption(
        "Variance, in closed form and with no limit on any weight. The sidebar's limits are not "
        "applied here."
    )
    figure = closed_form_figure(
        frontier, market(workspace), rate, aversion, units, asset_colours(workspace.data.columns)
    )
    figure = mark_current(workspace, figure, Variance(ddof=1))
    show_chart(figure, "closed_form", "The frontier with unlimited short sales, and its landmarks")
    marks = frontier.landmarks(rate, aversion)
    missing = [name for key, (name, *_) in LANDMARKS.items() if key not in marks.index]
    show_notes(
        f"{name}: undefined, as that rate is not below the least-variance return of "
        f"{format_percent(units.annual(frontier.least_return))} a year. Lower it, or set limits on "
        "the weights."
        for name in missing
    )
    _draw_table(workspace, marks)
    _draw_sweep(workspace, frontier, aversion)


def _draw_table(workspace: Workspace, marks: pd.DataFrame) -> None:
    year = workspace.units.periods_per_year
    table = marks.rename(index=lambda key: LANDMARKS[key][0]).T
    table.iloc[0], table.iloc[1] = year * table.iloc[0], np.sqrt(year * table.iloc[1])
    names = [RETURN_AXIS, "Volatility a year", "Gross exposure", *map(str, table.index[3:])]
    if inputs.toggle(settings.CLOSED_MONEY):
        money = (workspace.capital * table[3:]).set_axis(names[3:]).rename_axis("Asset")
        show_table(money.reset_index(), whole=table.columns, money=table.columns)
    else:
        show_table(table.set_axis(names).rename_axis(" ").reset_index(), table.columns, 1)
    download_table("Landmarks", lambda: marks, "landmarks.csv")


def _draw_sweep(workspace: Workspace, frontier: ClosedFormFrontier, aversion: float) -> None:
    left, middle, right = st.columns([3, 2, 3], vertical_alignment="bottom")
    parameter = inputs.select(settings.CLOSED_SWEEP, left)
    label = settings.CLOSED_SWEEP.label_of(parameter)
    with_cash = parameter == settings.BY_RATE or inputs.checkbox(settings.CLOSED_CASH, middle)
    limited = inputs.checkbox(settings.CLOSED_LIMITED, right)
    rate, year, (_, b, c, _) = (
        workspace.period_rate,
        workspace.units.periods_per_year,
        frontier.constants.values(),
    )
    axis: dict[str, Any] = {"title": {"text": label}}
    marks = {}
    if parameter == settings.BY_AVERSION:
        places = np.geomspace(aversion / 2, max(5 * aversion, min(1.2 * b, 50 * aversion)), _STEPS)
        pairs, marks = (
            [(rate, x) for x in places],
            {"Market": b - c * rate} | ({} if with_cash else {"Tangency": b}),
        )
    elif parameter == settings.BY_RATE:
        places, axis = (
            year * rate + np.linspace(-0.04, 0.04, _STEPS),
            style.percent_axis("Cash rate a year"),
        )
        pairs = [(x / year, aversion) for x in places]
    else:
        places = workspace.capital * np.geomspace(0.25, 4, _STEPS)
        axis = style.money_axis(label, workspace.currency)
        pairs = [(rate, aversion * x / workspace.capital) for x in places]
    weights = (
        _under_limits(workspace, pairs, with_cash)
        if limited
        else _unconstrained(frontier, pairs, with_cash)
    )
    if weights is None:
        return
    table = fold_small_weights(
        pd.DataFrame(weights[:, :-1], columns=workspace.assets), weights[:, -1]
    ).set_axis(places)
    show_chart(
        parameter_figure(
            table, axis, {} if limited else marks, asset_colours(workspace.data.columns)
        ),
        "closed_weights",
        f"Weights against {label.lower()}",
    )
    if parameter == settings.BY_CAPITAL:
        st.caption(
            "With the aversion fixed in money, as in Engels (2004), more capital means a more "
            "cautious mix. Elsewhere it is fixed for each unit of capital, and capital changes no "
            "weight."
        )
    download_table(
        "Derivatives of the amounts",
        lambda: frontier.derivatives(rate, aversion, workspace.capital),
        "derivatives.csv",
        currency=workspace.currency,
    )


def _unconstrained(
    frontier: ClosedFormFrontier, pairs: list[tuple[float, float]], with_cash: bool
) -> np.ndarray:
    return np.array(
        [frontier.landmarks(*pair).to_numpy()[-1 if with_cash else -2, 3:] for pair in pairs]
    )


def _under_limits(
    workspace: Workspace, pairs: list[tuple[float, float]], with_cash: bool
) -> np.ndarray | None:
    options = workspace.options()
    if not with_cash:
        options["limits"] = without(options["limits"], LimitKind.CASH)

    wait = Wait(_STEPS * expected_seconds(workspace, Variance()), "The sweep")
    return run_cached(
        workspace, _max_utilities, workspace.source, pairs, with_cash, options, wait=wait
    )


def _max_utilities(
    data: Data, pairs: list[tuple[float, float]], with_cash: bool, options: dict[str, Any]
) -> np.ndarray:
    """Return a row of weights, cash last, for each pair of a cash rate and a risk aversion."""
    rows = []
    for rate, aversion in pairs:
        arguments: dict[str, Any] = options | {"cash_rate": rate if with_cash else None}
        best = maximize_utility(data, Variance(), risk_aversion=aversion, **arguments)
        rows.append([*best.weights, best.cash])
    return np.array(rows)
