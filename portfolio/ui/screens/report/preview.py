"""A report on the screen."""

import streamlit as st

from portfolio.export.document import CAUTION, Heading, Report, Table
from portfolio.figures.common.offline import Chart
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.parts import escape_markdown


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
                parts.chart(block.figure, f"report_{title}_{number}", block.alt)
            elif not isinstance(block, Table):
                st.markdown(escape_markdown(block))
            elif block.printed:
                parts.table(block.frame, block.percent)
    st.caption(CAUTION)
