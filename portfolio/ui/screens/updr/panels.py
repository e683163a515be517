"""What UPDR's bands did for one portfolio, and how it differs from CVaR's."""

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.figures.allocation import comparison_figure
from portfolio.figures.outcomes import band_name, contributions_figure
from portfolio.results.portfolio import Portfolio
from portfolio.results.units import RETURN_AXIS
from portfolio.risk.bands import Banded
from portfolio.risk.tail import CVaR
from portfolio.text import percent
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.state import Workspace


def distance_from_cvar(chosen: Portfolio, min_cvar: Portfolio) -> str:
    moved = chosen.turnover_from(min_cvar)
    higher = min_cvar.expected_return > chosen.expected_return + 1e-8
    other = (
        "the least-CVaR portfolio, which returns more"
        if higher
        else "CVaR's portfolio at the same return"
    )
    if moved < 0.0005:
        return f"These priorities move no money: it is {other}."
    return f"It is {moved:.1%} of turnover away from {other}."


def bands_panel(workspace: Workspace, portfolio: Portfolio, measure: Banded) -> None:
    returns = portfolio.returns
    assert returns is not None
    bands, period = measure.bands(returns), workspace.units.period
    frame = pd.DataFrame(
        {
            "Band": [band_name(band, len(bands)) for band in bands.index],
            "Returns from": -bands["loss_from"],
            "Down to": -bands["loss_to"].replace(np.inf, np.nan),
            "Priority": bands["priority"],
            f"{period.capitalize()}s": bands["periods"],
            "Contribution": bands["contribution"],
        }
    )
    left, right = st.columns([3, 2], gap="medium")
    with left:
        show_table(frame, percent=["Returns from", "Down to", "Priority", "Contribution"])
        share = bands["periods"].iloc[-1] / len(returns)
        st.caption(
            f"The contributions add up to the {measure.name}; a band that starts at a gain can "
            f"contribute less than zero. The tail holds {share:.1%} "
            f"of the {period}s, for a nominal {percent(1 - measure.confidence)}."
        )
        download_table("Bands", lambda: bands, "bands.csv")
    with right:
        show_chart(contributions_figure(bands), "contributions", "Each band's contribution")


def cvar_panel(
    workspace: Workspace, chosen: Portfolio, min_cvar: Portfolio, measure: Banded
) -> None:
    units, pair = workspace.units, {"UPDR portfolio": chosen, "CVaR portfolio": min_cvar}
    scored = (measure, CVaR(measure.confidence))
    figures = {
        name: [units.annual(p.expected_return), *(p.score(m) for m in scored)]
        for name, p in pair.items()
    }
    left, right = st.columns(2, gap="medium")
    with left:
        show_chart(comparison_figure(pair), "against_cvar", "The weights under UPDR and under CVaR")
    with right:
        labels = [RETURN_AXIS, *map(units.risk_label, scored)]
        show_table(pd.DataFrame({"Figure": labels, **figures}), percent=pair)
        st.caption(
            "Flatter priorities move further from CVaR. The nearer returns are to normal, the "
            "less any of these measures differ."
        )
