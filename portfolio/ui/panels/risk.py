"""One portfolio under every measure, with its histogram and drawdowns."""

import pandas as pd
import streamlit as st

from portfolio.figures.outcomes import drawdown_figure, histogram_figure
from portfolio.results.portfolio import Portfolio
from portfolio.risk import MEASURES
from portfolio.risk.base import MomentMeasure
from portfolio.risk.tail import CDaR
from portfolio.ui.compute import equal_weights, factor_model
from portfolio.ui.panels import measures
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.settings.estimates import HISTORICAL
from portfolio.workspace.state import Workspace


def risk_panel(workspace: Workspace, portfolio: Portfolio) -> None:
    units = workspace.units
    scored = [measures.build(kind, workspace) for kind in MEASURES]
    if portfolio.returns is None:
        scored = [measure for measure in scored if isinstance(measure, MomentMeasure)]
        st.caption("The other measures, the histogram and the drawdowns need a history of returns.")
    else:
        _draw_outcomes(workspace, portfolio.returns, next(m for m in scored if isinstance(m, CDaR)))
    columns = {
        "This portfolio": portfolio,
        "Equal weights": equal_weights(workspace, portfolio.measure),
    }
    scores = pd.DataFrame(
        {name: [units.risk(m, p.score(m)) for m in scored] for name, p in columns.items()},
        index=pd.Index([units.risk_label(measure) for measure in scored], name="Measure"),
    )
    show_table(scores.reset_index(), percent=columns)
    if model := factor_model(workspace):
        split = model.split(portfolio.weights)
        if split.sum() > 0:
            common = split["common"] / split.sum()
            st.markdown(
                f"Of its variance, {common:.0%} is common risk and {1 - common:.0%} is specific."
            )
    download_table("Risk measures", lambda: scores, "risks.csv")


def _draw_outcomes(workspace: Workspace, returns: pd.Series, drawdown: CDaR) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        figure = histogram_figure(returns, drawdown.confidence, workspace.units)
        show_chart(figure, "histogram", "How often each return occurred")
    with right:
        show_chart(drawdown_figure(returns, drawdown), "drawdowns", "Falls from the peak over time")
    shifted = workspace.estimation.mean != HISTORICAL
    st.caption(
        ("The returns are shifted to the estimated means. " if shifted else "")
        + f"The tail holds {drawdown.tail_periods(len(returns)):,.4g} of the {len(returns):,} "
        f"{workspace.units.period}s. In the table a loss is positive, and a negative risk is a "
        "gain."
    )
