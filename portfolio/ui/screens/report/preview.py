"""A report on the screen."""

import streamlit as st

from portfolio.export.document import CAUTION, Heading, Report, Table
from portfolio.figures.common.offline import Chart
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import escape_markdown
from portfolio.ui.widgets.tables import show_table


def draw_preview(report: Report) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(escape_markdown(report.title), anchor=False)
        if report.logo:
            st.image(report.logo, width=110)
    st.caption(escape_markdown(report.byline))
    if report.notes:
        st.text(report.notes)
    for title, blocks in report.sections.items():
        for number, block in enumerate(blocks):
            if isinstance(block, Heading):
                st.markdown(f"**{title}: {escape_markdown(block)}**")
            elif isinstance(block, Chart):
                show_chart(block.figure, f"report_{title}_{number}", block.alt)
            elif not isinstance(block, Table):
                st.markdown(escape_markdown(block))
            elif block.printed:
                cents = block.money if block.cents else ()
                show_table(
                    block.frame,
                    block.percent,
                    money=block.money,
                    currency=block.currency,
                    cents=cents,
                )
    st.caption(CAUTION)
