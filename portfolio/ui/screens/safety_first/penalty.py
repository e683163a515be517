"""The tab that explains the disutility rule's penalty, and checks it by simulation."""

import math

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.figures.allocation import comparison_figure
from portfolio.figures.safety_first import penalty_figure, sure_loss_figure
from portfolio.models.objectives import minimize_risk
from portfolio.results.portfolio import Portfolio
from portfolio.results.units import RETURN_AXIS, format_percent
from portfolio.risk.deviation import Variance
from portfolio.risk.disutility import Disutility
from portfolio.ui.running import run_cached
from portfolio.ui.screens.safety_first.request import Request
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.workspace.settings.pages import safety_first as settings


def penalty_panel(request: Request, chosen: Portfolio) -> None:
    penalty, workspace, horizon = request.disutility, request.workspace, request.var.horizon
    assert penalty is not None
    per_year = workspace.units.periods_per_year
    frontier = request.frontier(float(request.market.mean.max()))
    losses = pd.Series(
        [request.equivalent_loss(*point) for point in frontier], frontier[:, 1] * per_year / horizon
    )
    left, right = st.columns(2, gap="medium")
    with left:
        figure = penalty_figure(penalty, max(2 * chosen.risk, 0.02))
        show_chart(figure, "penalty", "The penalty of each loss")
    with right:
        deviation, mean = request.coordinates(chosen)
        optimum = mean * per_year / horizon, request.equivalent_loss(deviation, mean)
        figure = sure_loss_figure(losses[np.isfinite(losses)], optimum, RETURN_AXIS)
        show_chart(figure, "sure_loss", "The equivalent sure loss along the frontier")

    min_cvar, min_variance = (
        run_cached(workspace, minimize_risk, workspace.source, measure, **request.options)
        for measure in (request.cvar, Variance())
    )
    portfolios = {"Least penalty": chosen, "Least CVaR": min_cvar, "Least variance": min_variance}
    show_chart(comparison_figure(portfolios), "penalty_weights", "Three portfolios' weights")
    st.markdown(
        "Switching between this portfolio and the one of least CVaR takes "
        f"{format_percent(chosen.turnover_from(min_cvar))} turnover."
    )
    with st.expander("Check by simulation"):
        _draw_simulation(request, penalty, chosen)


def _draw_simulation(request: Request, penalty: Disutility, chosen: Portfolio) -> None:
    left, right = st.columns(2)
    draws = inputs.number(settings.PENALTY_DRAWS, left)
    seed = inputs.number(settings.PENALTY_SEED, right)
    cvar = request.cvar.on(request.market)
    moments = chosen.expected_return, math.sqrt(chosen.score(Variance()))
    simulated, error = penalty.simulate(cvar, *moments, draws, seed)
    st.markdown(
        f"The mean penalty is {penalty.cvar(cvar, *moments):.4g}. The draws give {simulated:.4g}, "
        f"with a standard error of {error:.2g}."
    )
