"""The Report page: choosing portfolios and sections, a preview, and the two downloads."""

from dataclasses import replace

import streamlit as st

from portfolio.data.examples import caveat_of
from portfolio.export.report import to_html
from portfolio.export.workbook import to_workbook
from portfolio.ui.panels.recipes import offered_portfolios, out_of_date_notes, picker_labels
from portfolio.ui.panels.refusals import breach_notes
from portfolio.ui.screens.report.cover import draw_cover
from portfolio.ui.screens.report.preview import draw_preview
from portfolio.ui.screens.report.sections import SECTIONS, section
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.messages import show_held_error, show_notes
from portfolio.ui.widgets.tables import download_file
from portfolio.workspace.settings.pages import report as settings
from portfolio.workspace.state import Workspace

TITLE = "Report"
PURPOSE = "What do you hand over? One file that opens offline and prints, and a workbook."


def draw(workspace: Workspace) -> None:
    offered = offered_portfolios(workspace)
    controls, paper = st.columns([2, 5], gap="medium")
    with controls:
        buttons = st.container(horizontal=True, gap="xsmall")
        portfolios = settings.PORTFOLIOS.of([*offered])
        look = {"format_func": picker_labels(workspace, offered), "wrap": True}
        names = inputs.multiselect(portfolios, None, offered, default=[*offered][:3], **look)
        wanted = inputs.multiselect(settings.SECTIONS, wrap=True)
        report = draw_cover(workspace)
        if not workspace.kept:
            st.caption("Press **Keep this portfolio** on any page to add more.")

    with paper:
        show_held_error("logo")
        if not (names and wanted):
            show_notes(["Choose at least one portfolio and one section."])
            return
        chosen = [offered[name] for name in names]
        show_notes([note for kept in chosen for note in breach_notes(workspace, kept)])
        sections = {
            settings.SECTIONS.label_of(id): section(workspace, id, chosen)
            for id in SECTIONS
            if id in wanted
        }
        caveats = dict.fromkeys(caveat_of(kept.data_name) for kept in chosen)
        stale = [note for kept in chosen for note in out_of_date_notes(workspace, kept)]
        notes = "\n".join(filter(None, [report.notes, *stale, *caveats]))
        report = replace(report, notes=notes, sections=sections)
        with st.container(border=True):
            draw_preview(report)
    with buttons:
        download_file("Report", lambda: to_html(report), "report.html", type="primary")
        download_file("Workbook", lambda: to_workbook(report), "report.xlsx")
