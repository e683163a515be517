"""The portfolio's place under the frontier, and the two ways to reach the frontier from it."""

from collections.abc import Callable

import streamlit as st

from portfolio.errors import InfeasibleError, PortfolioError
from portfolio.figures.common.style import asset_colours
from portfolio.figures.frontier import LESS_RISK, MORE_RETURN, Scene, frontier_figure
from portfolio.models.frontier import efficient_frontier
from portfolio.models.objectives import maximize_return, minimize_risk
from portfolio.results.portfolio import Portfolio
from portfolio.results.units import format_percent
from portfolio.text import listing
from portfolio.ui.compute import benchmark_point, current_portfolio, solve
from portfolio.ui.panels.allocation import keep
from portfolio.ui.screens.account.subject import Subject
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import escape_markdown, show_error
from portfolio.workspace.account import CURRENT_PORTFOLIO
from portfolio.workspace.settings.limits import HOLD_CASH

#: A gain of less than this share of the portfolio's own figure is rounding.
_NEGLIGIBLE = 1e-4


def draw_improvements(subject: Subject) -> None:
    st.subheader("What could be better", anchor=False)
    try:
        _draw_improvements(subject)
    except PortfolioError as error:
        show_error(error)


def _draw_improvements(subject: Subject) -> None:
    workspace, own = subject.workspace, subject.portfolio
    if (frontier := solve(workspace, efficient_frontier, own.measure, points=21)) is None:
        return
    found = {
        LESS_RISK: _better(subject, minimize_risk, target_return=own.expected_return),
        MORE_RETURN: _better(subject, maximize_return, max_risk=own.risk),
    }
    scene = Scene(
        frontier,
        own.measure,
        None,
        None if subject.name == CURRENT_PORTFOLIO else own,
        {name: better for name, better in found.items() if better},
        benchmark=benchmark_point(workspace),
        discrete=workspace.mandate.has_cardinality,
        current=current_portfolio(workspace, own.measure),
    )
    left, right = st.columns([5, 4], gap="medium")
    with left:
        figure = frontier_figure(scene, workspace.units, asset_colours(workspace.data.columns))
        show_chart(figure, "account_frontier", "The portfolio under the efficient frontier")
    with right:
        for name, better in found.items():
            with st.container(border=True, gap="xsmall"):
                st.markdown(f"**{name}**")
                _draw_improvement(subject, name, better)
        if own.cash > 1e-6 and workspace.mandate.cash is None and not all(found.values()):
            st.caption(
                f"It holds {format_percent(own.cash)} in cash, and the frontier may hold none."
            )
            st.button("Allow cash", on_click=inputs.assign, args=(HOLD_CASH, True))
    st.caption(
        "Both keep the sidebar's limits. They rest on the data that chose them, so expect a "
        "smaller gain in future, and backtest them first."
    )


def _better(subject: Subject, model: Callable[..., Portfolio], **goal: float) -> Portfolio | None:
    """Return the model's portfolio, if it is as good on both figures and better on one."""
    own = subject.portfolio
    try:
        found = solve(subject.workspace, model, own.measure, **goal)
    except InfeasibleError:
        return None
    if found is None:
        return None
    if model is minimize_risk:
        return found if own.risk - found.risk > _NEGLIGIBLE * abs(own.risk) else None
    gain = found.expected_return - own.expected_return
    return found if gain > _NEGLIGIBLE * abs(own.expected_return) else None


def _draw_improvement(subject: Subject, name: str, better: Portfolio | None) -> None:
    workspace, own, units = subject.workspace, subject.portfolio, subject.workspace.units
    if better is None:
        st.markdown("No portfolio within the sidebar's limits offers that.")
        return
    risks = [format_percent(units.risk(own.measure, each.risk)) for each in (own, better)]
    means = [format_percent(units.annual(each.expected_return)) for each in (own, better)]
    label = units.risk_label(own.measure)
    risk, mean = (
        f"stays at {old}" if old == new else f"goes from {old} to {new}"
        for old, new in (risks, means)
    )
    changes = better.weights - own.weights
    more, less = (listing(side[side > 0.005].nlargest(3).index) for side in (changes, -changes))
    moves = [f"{word} {assets}" for word, assets in (("more", more), ("less", less)) if assets]
    st.markdown(
        escape_markdown(
            f"{label} {risk}, and the expected return a year {mean}. That takes "
            f"{better.turnover_from(own):.0%} turnover{': ' if moves else ''}{'; '.join(moves)}."
        )
    )
    # The name gives the target, which stays fixed when the portfolio is solved on newer prices.
    kept_name = f"Most return at {own.measure.name} {risks[0]}"
    if name == LESS_RISK:
        kept_name = f"Least {own.measure.name} for {means[0]} a year"
    st.button(
        "Keep this portfolio",
        icon=":material/bookmark:",
        key=f"keep_{name}",
        on_click=keep,
        args=(workspace, kept_name, better),
    )
