"""The sidebar's controls for limits. They write to the workspace's mandate."""

from typing import Any

import pandas as pd
import streamlit as st

from portfolio.limits.bounds import GroupLimit
from portfolio.risk.base import ConvexMeasure
from portfolio.text import listing, percent
from portfolio.ui import session
from portfolio.ui.panels import measures
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.asset_editor import asset_editor_popover
from portfolio.ui.widgets.messages import escape_markdown, show_error
from portfolio.ui.widgets.parts import KEEP
from portfolio.workspace.mandate import Mandate
from portfolio.workspace.settings.measures import CAPPED_FIELDS, build_measure
from portfolio.workspace.state import Workspace


def draw_limits(workspace: Workspace, assets: pd.Index) -> None:
    mandate = workspace.mandate
    mandate.cap = _share("Largest weight, %", "cap", None, help="In any one asset.")
    with st.container(gap="xsmall", key="advanced_limits"):
        with st.expander("Floors, short sales and cash"):
            _draw_positions(mandate)
        with st.expander("Single assets"):
            st.caption("A floor or a cap entered here replaces the general one for that asset.")
            asset_editor_popover(
                "Floors and caps", assets, {"Floor": mandate.floors, "Cap": mandate.caps}
            )
        with st.expander("Holdings"):
            _draw_holdings(mandate, assets)
        with st.expander("Groups"):
            _draw_groups(mandate, assets)
        with st.expander("Turnover"):
            _draw_turnover(mandate, assets)
        with st.expander("Cap on a risk"):
            _draw_risk_cap(workspace)
    if active := _active(mandate):
        st.caption(f"Also in force: {listing(active, most=len(active))}.")
    for note in mandate.unmatched(assets):
        st.warning(escape_markdown(note))


def _share(
    label: str, key: str, first: float | None, low: float = 0.0, **more: Any
) -> float | None:
    """A percentage, returned as a fraction. It may be left empty if it starts so."""
    typed = st.number_input(
        label,
        low,
        1000.0,
        first,
        1.0,
        "%g",
        key=key,
        placeholder="No limit",
        **more,
        **KEEP,
    )
    return None if typed is None else typed / 100


def _active(mandate: Mandate) -> list[str]:
    """The limits that are folded out of sight."""
    states = {
        "a floor": mandate.short is None and mandate.floor > 0,
        "short sales": mandate.short is not None,
        "cash": mandate.cash is not None,
        "single assets": bool(mandate.floors or mandate.caps),
        "holdings": bool(mandate.has_cardinality or mandate.forced or mandate.banned),
        "groups": bool(mandate.groups),
        "turnover": mandate.turnover is not None,
        "a cap on risk": mandate.risk_cap is not None,
    }
    return [name for name, active in states.items() if active]


def _draw_positions(mandate: Mandate) -> None:
    if st.toggle("Allow short sales", key="shorts", **KEEP):
        mandate.short = _share("Largest short position, %", "short", 30.0)
        hint = "Long plus short positions. 160 allows 130% long and 30% short."
        mandate.gross = _share("Gross exposure at most, %", "gross", 160.0, help=hint)
    else:
        hint = (
            "Every asset is then held at this weight or more. For zero or this, set a buy-in "
            "under Holdings."
        )
        mandate.short, mandate.floor = (
            None,
            _share("Smallest weight, %", "floor", 0.0, help=hint) or 0.0,
        )
    mandate.cash = None
    if st.toggle("Allow cash", key="hold_cash", **KEEP):
        hint = "Below zero allows borrowing at the cash rate."
        least = _share("Cash at least, %", "least_cash", 0.0, low=-500.0, help=hint)
        mandate.cash = least or 0.0, _share("Cash at most, %", "most_cash", 100.0) or 0.0


def _draw_holdings(mandate: Mandate, assets: pd.Index) -> None:
    mandate.count = st.number_input(
        "Number of holdings", 1, 2000, None, key="holdings_count", placeholder="Any", **KEEP
    )
    mandate.exact = st.toggle(
        "Exactly that many", key="holdings_exact", help="Otherwise at most.", **KEEP
    )
    hint = (
        "Each holding is zero or at least this. An exact number or a forced asset takes 1 "
        "unless you give another."
    )
    mandate.buy_in = parts.optional_share("Buy-in", "buy_in", 0, 100, hint)
    for name, label in ("forced", "Must hold"), ("banned", "Never hold"):
        parts.some_assets(label, f"holdings_{name}", assets)
        setattr(mandate, name, tuple(st.session_state[f"holdings_{name}"]))
    hint = "After the quick search, an integer solver gets the time limit to prove or beat it."
    mandate.prove = st.toggle("Try to prove each answer", key="holdings_prove", help=hint, **KEEP)


def _draw_groups(mandate: Mandate, assets: pd.Index) -> None:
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
    with st.form("group", border=False):
        st.text_input(
            "Name", key="group_name", max_chars=40, help="A name in use replaces that group."
        )
        st.multiselect("Assets", [*assets], key="group_assets")
        _share("At least, %", "group_lower", None, low=-1000.0)
        _share("At most, %", "group_upper", None, low=-1000.0)
        st.form_submit_button("Add the group", on_click=_add_group, args=(mandate,))
    if problem := st.session_state.pop("group_problem", None):
        show_error(problem)


def _add_group(mandate: Mandate) -> None:
    state = st.session_state
    members, levels = state["group_assets"], [state["group_lower"], state["group_upper"]]
    if not members or levels == [None, None]:
        state["group_problem"] = "A group needs at least one asset, and a floor or a cap."
        return
    name = state["group_name"].strip() or listing(members, most=2)
    group = GroupLimit(name, members, *(None if level is None else level / 100 for level in levels))
    mandate.groups = [*(other for other in mandate.groups if other.name != name), group]
    state.update(group_name="", group_assets=[], group_lower=None, group_upper=None)


def _draw_turnover(mandate: Mandate, assets: pd.Index) -> None:
    hint = "One way: the share of the money that leaves what you hold now."
    mandate.turnover = _share("Turnover at most, %", "turnover", None, help=hint)
    asset_editor_popover("Current holdings", assets, {"Held": mandate.holdings})
    total = sum(mandate.holdings.values())
    if mandate.holdings:
        st.caption(f"You hold {percent(total)} in assets and {percent(1 - total)} in cash.")
    else:
        st.caption("Enter what you hold now. Until then, equal weights are assumed.")


def _draw_risk_cap(workspace: Workspace) -> None:
    title = st.selectbox("Measure", measures.CONVEX, None, key="capped", placeholder="None", **KEEP)
    workspace.mandate.risk_cap = None
    if title is None:
        return
    kind = measures.BY_TITLE[title]
    measures.draw_controls(measures.field_names([kind]), CAPPED_FIELDS)
    measure = build_measure(kind, session.values(), workspace.bands, CAPPED_FIELDS)
    assert isinstance(measure, ConvexMeasure)
    low = 0.0 if measure.squared else -100.0
    cap = _share(
        "At most, %", f"risk_cap_{title}", None, low, help=workspace.units.risk_label(measure)
    )
    if cap is not None:
        workspace.mandate.risk_cap = measure, cap
