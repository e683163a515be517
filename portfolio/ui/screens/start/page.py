"""The Start page: what the product is, three ways in, recent work, and every model's question."""

from collections.abc import Callable

import streamlit as st

from portfolio.errors import PortfolioError
from portfolio.figures.common.style import asset_colours
from portfolio.figures.frontier import Scene, frontier_figure
from portfolio.models.frontier import efficient_frontier
from portfolio.ui.compute import current_portfolio, default_measure, solve
from portfolio.ui.menu import MENU, PAGES, START
from portfolio.ui.panels.client_view import draw_risk_slider
from portfolio.ui.panels.data_sources import draw_own_prices
from portfolio.ui.panels.frontier import at_position
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import escape_markdown, show_error
from portfolio.workspace.settings.pages.frontier import POINTS, POSITION
from portfolio.workspace.state import Workspace

_TITLE = "Portfolios for the risk you care about"
_PURPOSE = (
    "Frontier Desk turns price histories into the best mix of assets for your own measure of risk "
    "and your limits, and takes it through to a backtest, orders and a client's report."
)


def draw(
    workspace: Workspace, begin_for_client: Callable[[], None], draw_recent: Callable[[], None]
) -> None:
    words, chart = st.columns(2, gap="large")
    with words:
        st.title(_TITLE, anchor=False)
        st.markdown(_PURPOSE)
        position = draw_risk_slider(POSITION)
        reading = st.empty()
    _draw_doors(workspace, begin_for_client)
    draw_recent()
    _draw_questions()
    with chart:
        try:
            reading.caption(escape_markdown(_draw_frontier(workspace, position)))
        except PortfolioError as error:
            show_error(error)


def _draw_frontier(workspace: Workspace, position: float) -> str:
    """Draw the frontier of the data in use, and return a sentence on the chosen point."""
    measure = default_measure(workspace)
    frontier = solve(workspace, efficient_frontier, measure, points=POINTS.default)
    if not frontier or not (chosen := at_position(workspace, frontier, position)):
        return ""
    current, has_gaps = current_portfolio(workspace, measure), workspace.mandate.has_cardinality
    scene = Scene(frontier, measure, None, chosen, current=current, discrete=has_gaps)
    figure = frontier_figure(scene, workspace.units, asset_colours(workspace.data.columns))
    show_chart(figure.update_layout(height=290), "start_chart", "The efficient frontier")
    reading = workspace.units.reading(chosen, workspace.has_historical_means)
    return " ".join([f"{workspace.data.name}.", reading, *frontier.notes[:1]])


def _draw_doors(workspace: Workspace, begin_for_client: Callable[[], None]) -> None:
    own, client, teaching = st.columns([4, 3, 3], border=True)
    with own.container(gap="xsmall"):
        st.subheader(":material/upload_file: Use my prices", anchor=False)
        if draw_own_prices(workspace):
            st.switch_page(PAGES["data"].file)
    with client:
        st.subheader(":material/handshake: Advise a client", anchor=False)
        st.markdown(
            "Start from shares, bonds and gold, with a made-up account that you can replace. "
            "Present the choices in money, and leave a report behind."
        )
        if st.button("Start with a client", type="primary"):
            begin_for_client()
    with teaching:
        st.subheader(":material/school: Teach a class", anchor=False)
        st.markdown(
            "Work through the published examples with live charts, and the formula beside each. "
            "Every lesson has a link that you can send."
        )
        if st.button("Open the lessons", type="primary"):
            st.switch_page(PAGES["lessons"].file)


def _draw_questions() -> None:
    st.subheader("What do you want to know?", anchor=False)
    pages = [page for pages in MENU.values() for page in pages if page is not START]
    half = (len(pages) + 1) // 2
    for column, listed in zip(st.columns(2), (pages[:half], pages[half:]), strict=True):
        box = column.container(gap="xxsmall")
        for page in listed:
            box.page_link(page.file, label=f"**{page.title}**: {page.question}", icon=page.symbol)
