"""The dialog of limits. `workspace.settings.limits` declares and arranges them."""

import contextlib
from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.errors import PortfolioError
from portfolio.limits.bounds import GroupLimit
from portfolio.text import listing, percent
from portfolio.ui import session
from portfolio.ui.compute import check_linear_limits
from portfolio.ui.panels import measures
from portfolio.ui.panels.account import start_name
from portfolio.ui.widgets import dialogs, inputs
from portfolio.ui.widgets.asset_editor import asset_editor
from portfolio.ui.widgets.messages import escape_markdown, hold_error, show_error, show_held_error
from portfolio.workspace.asset_table import GROUPINGS, groups_by, labels
from portfolio.workspace.dataset import assets_of
from portfolio.workspace.mandate import Mandate
from portfolio.workspace.settings import limits as settings
from portfolio.workspace.settings.kinds import Choices, Flag, Percent, Setting
from portfolio.workspace.settings.measures import BY_ID, CAPPED_FIELDS, field_names
from portfolio.workspace.state import Workspace

DIALOG = "limits"
#: The dialog's columns, each with its sections. A section that is not listed joins the first.
_LATER_COLUMNS = ((settings.CARDINALITY, settings.SINGLE_ASSETS), (settings.GROUPS,))


def assets_to_limit(workspace: Workspace) -> pd.Index:
    try:
        return workspace.assets
    except PortfolioError:  # The choices on the Data page leave too little.
        return assets_of(workspace.data.whole)


def draw_dialog(workspace: Workspace) -> None:
    if dialogs.is_shown(DIALOG):
        _dialog(workspace)


@st.dialog("Limits", width="large", on_dismiss=dialogs.close)
def _dialog(workspace: Workspace) -> None:
    workspace.apply_settings(session.values())
    assets = assets_to_limit(workspace)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        _draw_verdict(workspace)
        dialogs.draw_done("close_limits")
    first, *later = st.columns(3, gap="medium")
    columns = {
        title: box for box, titles in zip(later, _LATER_COLUMNS, strict=True) for title in titles
    }
    for title, section in settings.SECTIONS.items():
        with columns.get(title, first).container(border=True, gap="xsmall"):
            st.markdown(f"**{title}**")
            for setting in section:
                _draw_setting(setting, assets)
            if title in _ENDINGS:
                _ENDINGS[title](workspace, assets)
    session.save_now()


def _draw_verdict(workspace: Workspace) -> None:
    """Say at once if the limits conflict, since the page behind the dialog waits for Done."""
    try:
        check_linear_limits(workspace)
    except PortfolioError as error:
        show_error(error)
    else:
        st.markdown(
            "These limits hold on every page. A field that is left empty sets none.",
            width="stretch",
        )


def _draw_setting(setting: Setting[Any], assets: pd.Index) -> None:
    if setting.shown_if and inputs.value_of(setting.shown_if[0]) != setting.shown_if[1]:
        return
    if isinstance(setting, Flag):
        inputs.toggle(setting)
    elif isinstance(setting, Choices) and setting.options is None:
        inputs.select_assets(setting, assets)
    else:
        inputs.draw(setting)


def _draw_single_assets(workspace: Workspace, assets: pd.Index) -> None:
    mandate = workspace.mandate
    st.caption("A floor or a cap entered here replaces the general one for that asset.")
    columns = {"Floor": mandate.floors, "Cap": mandate.caps}
    asset_editor("Floors and caps", assets, columns, -1000, 1000, "stretch")


def _draw_groups(workspace: Workspace, assets: pd.Index) -> None:
    mandate = workspace.mandate
    for group in mandate.groups:
        sides = [("at least", group.lower), ("at most", group.upper)]
        levels = listing(f"{side} {percent(level)}" for side, level in sides if level is not None)
        with st.container(gap="xxsmall"):
            st.markdown(f"**{escape_markdown(group.name)}**: {levels}")
            st.caption(escape_markdown(listing(group.assets)))
            st.button(
                "Remove",
                key=f"remove_group_{group.name}",
                on_click=mandate.groups.remove,
                args=(group,),
            )
    if len(mandate.groups) > 1:
        st.button("Remove all", key="remove_groups", on_click=mandate.groups.clear)
    table = workspace.asset_table.reindex(assets)
    if columns := [column for column in GROUPINGS if len(groups_by(table, column)) > 1]:
        with st.form("each_group"):
            inputs.select(settings.EACH_BY, options=columns)
            _draw_range(settings.EACH_LOWER, settings.EACH_UPPER)
            st.form_submit_button("Add the groups", on_click=_add_each_group, args=(mandate, table))
    else:
        st.caption("To limit every sector or class at once, fill in Assets on the Data page.")
    names = labels(table).get
    with st.form("group"):
        inputs.text(settings.GROUP_NAME)
        inputs.multiselect(settings.GROUP_ASSETS, options=assets, format_func=names)
        _draw_range(settings.GROUP_LOWER, settings.GROUP_UPPER)
        st.form_submit_button("Add the group", on_click=_add_group, args=(mandate,))
    show_held_error("group")


def _draw_range(*sides: Percent[None]) -> None:
    row = st.container(horizontal=True, wrap=False)
    for side in sides:
        inputs.number(side, row)


def _add_each_group(mandate: Mandate, table: pd.DataFrame) -> None:
    """Add a group for each value in the chosen column, in place of any group of that name."""
    lower, upper = inputs.value_of(settings.EACH_LOWER), inputs.value_of(settings.EACH_UPPER)
    if lower is None and upper is None:
        hold_error("group", "The groups need a floor or a cap.")
        return
    groups = groups_by(table, inputs.value_of(settings.EACH_BY))
    try:
        added = [GroupLimit(name, members, lower, upper) for name, members in groups.items()]
    except PortfolioError as error:
        hold_error("group", str(error))
        return
    mandate.groups = [*(group for group in mandate.groups if group.name not in groups), *added]
    if absent := table.index.difference([a for g in added for a in g.assets], sort=False).tolist():
        st.toast(escape_markdown(f"In no group, since the cell is blank: {listing(absent)}."))


def _add_group(mandate: Mandate) -> None:
    members = inputs.value_of(settings.GROUP_ASSETS)
    lower, upper = inputs.value_of(settings.GROUP_LOWER), inputs.value_of(settings.GROUP_UPPER)
    if not members or (lower is None and upper is None):
        hold_error("group", "A group needs at least one asset, and a floor or a cap.")
        return
    name = inputs.value_of(settings.GROUP_NAME).strip() or listing(members, most=2)
    others = [group for group in mandate.groups if group.name != name]
    mandate.groups = [*others, GroupLimit(name, members, lower, upper)]
    inputs.assign(settings.GROUP_ASSETS, [])
    for setting in settings.GROUP_NAME, settings.GROUP_LOWER, settings.GROUP_UPPER:
        inputs.assign(setting, setting.default)


def _draw_turnover_start(workspace: Workspace, assets: pd.Index) -> None:
    with contextlib.suppress(PortfolioError):
        st.caption(f"It is measured from {start_name(workspace)}.")


def _draw_risk_cap(workspace: Workspace, assets: pd.Index) -> None:
    if (id := inputs.value_of(settings.CAPPED)) is None:
        return
    measures.draw_controls(field_names([BY_ID[id]]), CAPPED_FIELDS)
    measure = measures.build(BY_ID[id], workspace, CAPPED_FIELDS)
    inputs.number(
        settings.RISK_CAP.of(id),
        min_value=0 if measure.squared else settings.RISK_CAP.low,
        help=workspace.units.risk_label(measure),
    )


#: What follows the settings of a section.
_ENDINGS: dict[str, Callable[[Workspace, pd.Index], None]] = {
    settings.SINGLE_ASSETS: _draw_single_assets,
    settings.GROUPS: _draw_groups,
    settings.TRADING: _draw_turnover_start,
    settings.RISK: _draw_risk_cap,
}
