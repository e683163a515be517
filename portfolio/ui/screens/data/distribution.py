"""Whether the returns look normal, and which tail fits their losses best."""

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.analysis.distribution import DistributionCheck, check_distribution, fit_tails
from portfolio.data.history import History
from portfolio.errors import PortfolioError
from portfolio.figures.estimates import distances_figure, quantiles_figure
from portfolio.ui.panels.recipes import picker_labels, portfolios_by_id
from portfolio.ui.run_times.data import normality_test_seconds
from portfolio.ui.running import Wait, run_cached
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import escape_markdown, show_notes
from portfolio.ui.widgets.tables import show_table
from portfolio.workspace.settings.pages.data import DISTRIBUTION_FREEDOM, DISTRIBUTION_OF
from portfolio.workspace.state import Workspace


def distribution_view(workspace: Workspace, history: History) -> None:
    returns = history.returns
    series = {
        "Equal weights": returns.mean(axis=1),
        **{str(name): returns[name] for name in returns},
    }
    series |= run_cached(workspace, _test_portfolios, returns) | {
        id: portfolio.returns
        for id, portfolio in portfolios_by_id(workspace).items()
        if portfolio.returns is not None
    }
    left, right = st.columns(2)
    name = inputs.select(DISTRIBUTION_OF, left, series, format_func=picker_labels(workspace))
    freedom = inputs.number(DISTRIBUTION_FREEDOM, right)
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
    wait = Wait(normality_test_seconds(returns), "The tests")
    try:
        check = run_cached(workspace, check_distribution, returns, wait=wait)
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


def _test_portfolios(returns: pd.DataFrame) -> dict[str, pd.Series]:
    """Return portfolios that all have one shape under an elliptical law (Tse 1999, section 3.2)."""
    if returns.shape[1] < 2:
        return {}
    first = np.linalg.eigh(np.cov(returns.T))[1][:, -1]
    draws = np.random.default_rng(0).dirichlet(np.ones(first.size), 3)
    portfolios = {"First principal component": np.copysign(1, first.sum()) * first}
    portfolios |= {f"Random portfolio {at}": draw for at, draw in enumerate(draws, 1)}
    return {name: returns @ weights for name, weights in portfolios.items()}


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
