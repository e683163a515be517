"""One portfolio under every measure, with its histogram and drawdowns."""

import pandas as pd
import streamlit as st

from portfolio.figures.outcomes import drawdown_figure, histogram_figure
from portfolio.models.objectives import evaluate_portfolio
from portfolio.results.portfolio import Portfolio
from portfolio.risk import MEASURES
from portfolio.risk.tail import CDaR
from portfolio.ui import measures, parts
from portfolio.ui.workspace import Workspace


def risk_panel(space: Workspace, portfolio: Portfolio) -> None:
    units, returns = space.units, portfolio.returns
    scored = [measures.build(kind, space) for kind in MEASURES]
    drawdown = next(measure for measure in scored if isinstance(measure, CDaR))
    left, right = st.columns(2, gap="medium")
    with left:
        figure = histogram_figure(returns, drawdown.confidence, units)
        parts.chart(figure, "histogram", "How often each return occurred")
    with right:
        parts.chart(
            drawdown_figure(returns, drawdown), "drawdowns", "Falls from the peak through time"
        )
    st.caption(
        f"The tail holds {drawdown.tail_periods(len(returns)):,.4g} of the {len(returns):,} "
        f"{units.period}s. In the table a loss is positive, and a negative risk is a gain."
    )
    columns = {
        "This portfolio": portfolio,
        "Equal weights": evaluate_portfolio(space.history.returns, drawdown),
    }
    scores = pd.DataFrame(
        {name: [units.risk(m, m.value(p.returns)) for m in scored] for name, p in columns.items()},
        index=pd.Index([units.risk_label(measure) for measure in scored], name="Measure"),
    )
    parts.table(scores.reset_index(), percent=columns)
    parts.download("Risk measures", lambda: scores, "risks.csv")
