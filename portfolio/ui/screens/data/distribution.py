"""Whether the returns look normal, and which tail fits their losses best."""

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.analysis.distribution import DistributionCheck, check_distribution, fit_tails
from portfolio.data.history import History
from portfolio.errors import PortfolioError
from portfolio.figures.estimates import distances_figure, quantiles_figure
from portfolio.ui.running import when_wanted
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import escape_markdown, show_notes
from portfolio.ui.widgets.tables import show_table
from portfolio.workspace.state import Workspace


def distribution_view(workspace: Workspace, history: History) -> None:
    returns = history.returns
    series = {
        "Equal weights": returns.mean(axis=1),
        **{str(name): returns[name] for name in returns},
    }
    series |= _mixes(workspace, returns) | {
        f"Kept: {k.name}": k.portfolio.returns
        for k in workspace.kept
        if k.portfolio.returns is not None
    }
    left, right = st.columns(2)
    name = left.selectbox("Returns of", series, key="distribution_of")
    freedom = right.number_input(
        "Student-t's degrees of freedom", 2.1, 200.0, None, 1.0, "%g", placeholder="Fitted"
    )
    try:
        fit = fit_tails(series[name], degrees_of_freedom=freedom)
    except PortfolioError as error:
        show_notes([str(error)])
    else:
        show_chart(quantiles_figure(fit), "quantiles", "The returns against four distributions")
        st.markdown(
            f"**For the worst 5% of {workspace.units.period}s, the {fit.best} tail fits best.** "
            "Points on the line match a family. Points below it, on the left, are losses deeper "
            "than that family expects."
        )
    periods, assets = returns.shape
    seconds = 1e-10 * periods * assets * (min(assets**2, periods) + 10 * assets)
    try:
        check = when_wanted(
            workspace, "distribution", seconds, "The tests", lambda _: check_distribution(returns)
        )
    except PortfolioError as error:
        show_notes([str(error)])
        return
    if check:
        st.markdown(
            "For all the assets together:\n"
            + "".join(f"\n- {escape_markdown(text)}" for text in check.findings)
        )
        with st.expander("The tests in numbers"):
            _draw_numbers(check)


def _mixes(workspace: Workspace, returns: pd.DataFrame) -> dict[str, pd.Series]:
    """Under an elliptical law, all of these have one shape (Tse 1999, section 3.2)."""
    if returns.shape[1] < 2:
        return {}

    def compute() -> dict[str, pd.Series]:
        first = np.linalg.eigh(np.cov(returns.T))[1][:, -1]
        draws = np.random.default_rng(0).dirichlet(np.ones(first.size), 3)
        mixes = {"First principal component": np.copysign(1, first.sum()) * first}
        mixes |= {f"Random portfolio {at}": draw for at, draw in enumerate(draws, 1)}
        return {name: returns @ weights for name, weights in mixes.items()}

    return workspace.remember("distribution_mixes", compute)


def _draw_numbers(check: DistributionCheck) -> None:
    def show(table: pd.DataFrame, first: str) -> None:
        headed = table.rename(columns=lambda name: name.replace("_", "-").capitalize())
        show_table(headed.reset_index(names=first), percent=["P-value"])

    if check.mardia is not None and check.distances is not None:
        show(check.mardia.rename(index=lambda name: f"Mardia's {name}"), "Test")
        show_chart(distances_figure(check.distances), "distances", "Distances against chi-square")
    show(check.von_neumann, "Von Neumann's test")
    st.caption(
        "A p-value below 1% counts as a finding. The tests advise and never block a model. "
        "Sources: Kaynar (2006), appendices A and B; Engels (2004), chapter 4."
    )
