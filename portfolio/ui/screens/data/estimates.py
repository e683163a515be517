"""Choosing how means and covariance are estimated, and seeing what that gives."""

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.data.history import History
from portfolio.data.performance import volatility
from portfolio.figures.estimates import means_figure, risk_split_figure
from portfolio.risk import covariance_measures
from portfolio.ui.compute import factor_model, market
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.asset_editor import asset_editor_popover
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.estimation import Estimation
from portfolio.workspace.settings import estimates as settings
from portfolio.workspace.settings.pages.data import TAB
from portfolio.workspace.state import Workspace


def _draw_field(estimation: Estimation, field: str) -> None:
    """Draw the control for one field of the estimation, which the sidebar sees in the same run."""

    def store(value: object) -> None:
        setattr(estimation, field, value)
        inputs.assign(TAB, "Estimates")

    setting = settings.BY_FIELD[field]
    inputs.draw(setting, **inputs.bound(setting, getattr(estimation, field), store))


def draw_estimators(workspace: Workspace) -> None:
    """Draw the choice of estimators. A change opens the tab that shows its effect."""
    estimation, (left, right) = workspace.estimation, st.columns(2, gap="medium")
    with left:
        _draw_field(estimation, "mean")
        if estimation.mean == settings.RECENT:
            _draw_field(estimation, "mean_half_life")
        elif estimation.mean == settings.TYPED:
            columns = {"Return a year": estimation.typed}
            asset_editor_popover("Type the returns", workspace.assets, columns)
    with right:
        _draw_field(estimation, "covariance")
        if estimation.covariance == settings.RECENT:
            _draw_field(estimation, "covariance_half_life")
        elif estimation.covariance == settings.COMPONENTS:
            _draw_field(estimation, "components")


def estimates_view(workspace: Workspace, history: History) -> None:
    left, right = st.columns(2, gap="medium")
    left.caption(settings.MEANS[workspace.estimation.mean])
    right.caption(settings.COVARIANCES[workspace.estimation.covariance])
    estimated, per_year, returns = market(workspace), history.periods_per_year, history.returns
    table = pd.DataFrame(
        {
            "Historical return": returns.mean() * per_year,
            "Estimated return": estimated.mean * per_year,
            "Historical volatility": volatility(returns.to_numpy(), per_year),
            "Estimated volatility": np.sqrt(estimated.covariance(ddof=1).diagonal() * per_year),
        }
    ).rename_axis("Asset")
    show_chart(means_figure(table.iloc[:, :2]), "means", "Historical and estimated returns")
    st.markdown(
        "These estimates hold on every page. The means shift each asset's history, so they affect "
        f"every measure. **The covariance affects {covariance_measures()}**. The other "
        "measures read the periods themselves."
    )
    if model := factor_model(workspace):
        show_chart(risk_split_figure(model), "split", "Each asset's common and specific risk")
        st.markdown(
            f"The factors explain {model.r_squared.mean():.0%} of the average asset's variance. "
            "The rest is specific to it, and spreading the money wider removes that part."
        )
        exposures = model.exposures.rename(columns=lambda name: f"Exposure: {name}")
        exposures.insert(0, "R-squared", model.r_squared)
        show_table(exposures.reset_index(names="Asset"), ["R-squared"], decimals=0)
    show_table(table.reset_index(), percent=table.columns)
    with st.container(horizontal=True):
        download_table("Estimates", lambda: table, "estimates.csv")
        download_table(
            f"Covariance for one {workspace.units.period}",
            lambda: pd.DataFrame(estimated.covariance(ddof=1), returns.columns, returns.columns),
            "covariance.csv",
        )
