"""Choosing how means and covariance are estimated, and seeing what that gives."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.data.history import History
from portfolio.figures.estimates import means_figure, risk_split_figure
from portfolio.risk import covariance_measures
from portfolio.ui.compute import factor_model, market
from portfolio.ui.widgets.asset_editor import asset_editor_popover
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.parts import synced
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace import estimation as names
from portfolio.workspace.estimation import Estimation
from portfolio.workspace.state import Workspace


def _bound(estimation: Estimation, field: str) -> dict[str, Any]:
    """Widget arguments that tie it to a field, which the sidebar then sees in the same run."""
    key = synced(f"estimate_{field}", getattr(estimation, field))
    return {"key": key, "on_change": lambda: setattr(estimation, field, st.session_state[key])}


def _half_life(estimation: Estimation, field: str) -> None:
    hint = "A period this long ago counts for half as much as the latest."
    st.number_input(
        "Half-life, years",
        0.01,
        1000.0,
        step=1.0,
        format="%g",
        help=hint,
        **_bound(estimation, field),
    )


def _draw_controls(workspace: Workspace) -> None:
    estimation, (left, right) = workspace.estimation, st.columns(2, gap="medium")
    with left:
        st.selectbox("Expected returns", names.MEANS, **_bound(estimation, "mean"))
        if estimation.mean == names.RECENT:
            _half_life(estimation, "mean_half_life")
        elif estimation.mean == names.TYPED:
            asset_editor_popover(
                "Type the returns", workspace.assets, {"Return a year": estimation.typed}
            )
        st.caption(names.MEANS[estimation.mean])
    with right:
        st.selectbox("Covariance", names.COVARIANCES, **_bound(estimation, "covariance"))
        if estimation.covariance == names.RECENT:
            _half_life(estimation, "covariance_half_life")
        elif estimation.covariance == names.COMPONENTS:
            st.number_input(
                "Components",
                1,
                100,
                None,
                placeholder="Up to 5",
                **_bound(estimation, "components"),
            )
        st.caption(names.COVARIANCES[estimation.covariance])


def estimates_view(workspace: Workspace, history: History) -> None:
    _draw_controls(workspace)
    known, per_year, returns = market(workspace), history.periods_per_year, history.returns
    table = pd.DataFrame(
        {
            "Historical return": returns.mean() * per_year,
            "Estimated return": known.mean * per_year,
            "Historical volatility": returns.std() * np.sqrt(per_year),
            "Estimated volatility": np.sqrt(known.covariance(ddof=1).diagonal() * per_year),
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
            lambda: pd.DataFrame(known.covariance(ddof=1), returns.columns, returns.columns),
            "covariance.csv",
        )
