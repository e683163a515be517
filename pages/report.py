"""What do I hand over?"""

from dataclasses import replace
from typing import Any

import streamlit as st

from portfolio.export.report import to_html
from portfolio.export.workbook import to_workbook
from portfolio.ui.app.shell import open_page
from portfolio.ui.panels.recipes import offered_portfolios
from portfolio.ui.panels.refusals import breach_notes
from portfolio.ui.screens.data.reading import draw_problem
from portfolio.ui.screens.report.cover import draw_cover
from portfolio.ui.screens.report.preview import draw_preview
from portfolio.ui.screens.report.sections import SECTIONS, section
from portfolio.ui.widgets.layout import HaltError
from portfolio.ui.widgets.messages import show_notes
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.tables import download_file

workspace = open_page(
    "Report", "What do you hand over? One file that opens offline and prints, and a workbook."
)

offered = offered_portfolios(workspace)

controls, paper = st.columns([2, 5], gap="medium")
with controls:
    buttons = st.container(horizontal=True, gap="xsmall")
    shared: dict[str, Any] = {"wrap": True, **KEEP}
    names = st.multiselect(
        "Portfolios", offered, [*offered][:3], key=f"report_{[*offered]}", **shared
    )
    titles = st.multiselect("Sections", SECTIONS, [*SECTIONS], key="report_sections", **shared)
    report = draw_cover(workspace)
    if not workspace.kept:
        st.caption("Press **Keep this portfolio** on any page to add more.")

with paper:
    draw_problem()
    if not (names and titles):
        show_notes(["Choose at least one portfolio and one section."])
        raise HaltError
    chosen = [offered[name] for name in names]
    show_notes([note for kept in chosen for note in breach_notes(workspace, kept)])
    sections = {title: section(workspace, title, chosen) for title in SECTIONS if title in titles}
    report = replace(report, sections=sections)
    with st.container(border=True):
        draw_preview(report)
with buttons:
    download_file("Report", lambda: to_html(report), "report.html", type="primary")
    download_file("Workbook", lambda: to_workbook(report), "report.xlsx")
