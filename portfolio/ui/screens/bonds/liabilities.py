"""Paying a schedule of liabilities with bonds, or moving with it."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.errors import InfeasibleError
from portfolio.figures.common import style
from portfolio.figures.common.charts import columns_figure, lines_figure, rows_figure
from portfolio.models.bonds.liabilities import dedicate_bonds, immunize_bonds
from portfolio.results.units import format_percent
from portfolio.text import listing
from portfolio.ui.compute import apart
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import show_error, show_headline, show_notes
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.table_editor import Sheet
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.state import Workspace

APART = "The data and the sidebar play no part here."
_MATCHES = {
    "Duration and convexity": (1, True),
    "Duration alone": (1, False),
    "Level and slope": (2, False),
    "Level, slope and curvature": (3, False),
}
_AIMS = {"Follow the payments": "match", "The highest yield": "yield"}
_YEARS, _MOST_NAMED = style.axis("Years from now"), 8


def _money(title: str) -> dict[str, Any]:
    return style.axis(title, tickformat=",.6~r", hoverformat=",.2f")


def _draw_tables(
    workspace: Workspace, boxes: Any
) -> tuple[list[pd.DataFrame], dict[str, Any], list[str]]:
    """The bonds and the liabilities, the arguments that go with them, and notes."""
    bonds, owed = Sheet(workspace, "bonds"), Sheet(workspace, "liabilities")
    curve = Sheet(workspace, "curve", list if bonds.is_own else None)
    flows = Sheet(workspace, "cash_flows", list)
    with (
        boxes[-2].popover("Bonds", icon=":material/edit:", width="stretch"),
        st.container(width=720),
    ):
        for tab, sheet in zip(
            st.tabs(["Bonds", "Zero rates", "Irregular payments"]),
            (bonds, curve, flows),
            strict=True,
        ):
            with tab:
                sheet.draw(most_rows=5)
    for sheet in bonds, curve, flows:
        sheet.draw_problem()
    owed.popover(boxes[-1], "Liabilities")
    made_up = [
        sheet.form.name for sheet in (bonds, owed, curve) if not sheet.is_own and not sheet.is_empty
    ]
    notes = [f"The {listing(made_up)} are made up. Enter or upload your own."] * bool(made_up)
    notes += ["With no zero rates, the bonds' mean yield serves for every date."] * curve.is_empty
    more = {
        name: None if sheet.is_empty else sheet.table
        for name, sheet in (("curve", curve), ("cash_flows", flows))
    }
    return (
        [bonds.table, owed.table],
        more,
        [*notes, *bonds.notes, *owed.notes, *curve.notes, *flows.notes],
    )


def _holdings_table(holdings: pd.DataFrame) -> None:
    table = (
        holdings[holdings["face"] > 0]
        .rename(index=str)
        .reset_index()
        .rename(columns=str.capitalize)
    )
    show_table(table, table.columns.intersection(["Weight", "Yield"]))
    download_table("Holdings", lambda: holdings, "bond_holdings.csv")


def draw_dedication(workspace: Workspace, boxes: Any) -> None:
    with boxes[0]:
        rate = parts.share("Spare cash earns", "bonds_reinvest", 2.0, -10, 50, 0.5)
    with boxes[1]:
        extra = parts.optional_share(
            "Borrow at a further", "bonds_borrow", 0, 40, "Left empty, nothing is borrowed."
        )
    tables, more, notes = _draw_tables(workspace, boxes)
    rates = {"reinvestment_rate": rate, "borrowing_rate": None if extra is None else rate + extra}
    if (
        plan := apart(
            workspace,
            1e-5 * len(tables[0]) * len(tables[1]),
            "The plan",
            dedicate_bonds,
            *tables,
            **rates,
            **more,
        )
    ) is None:
        return
    schedule, receipts = plan.schedule, plan.receipts.loc[:, plan.receipts.any()]
    receipts = (
        receipts
        if receipts.shape[1] <= _MOST_NAMED
        else receipts.sum(axis=1).to_frame("All the bonds")
    )
    left, right = st.columns([3, 2], gap="medium")
    with left:
        due = style.dots(
            schedule.index, schedule["liabilities"], "Liability", style.GREY, "diamond", 12
        )
        show_chart(
            columns_figure(
                receipts, _YEARS, _money("Money received"), stacked=True, more=[due], height=360
            ),
            "receipts",
            "The bonds' payments against the liabilities",
        )
    with right:
        balance = schedule[["balance"]].round(6).set_axis(["Balance"], axis=1)
        show_chart(
            columns_figure(balance, _YEARS, _money("Cash left after each payment"), height=360),
            "balance",
            "The running balance",
        )
    above = plan.cost / plan.present_value - 1
    show_headline(
        f"Paying every liability costs {plan.cost:,.2f} today, which is "
        f"{format_percent(abs(above))} {'above' if above >= 0 else 'below'} their present value of "
        f"{plan.present_value:,.2f}.",
        *[f"Of that, {plan.cash:,.2f} is held as cash."] * (plan.cash >= 0.005),
        APART,
    )
    show_notes([*plan.notes, *notes])
    left, right = st.columns(2, gap="medium")
    with left:
        _holdings_table(plan.holdings)
    with right:
        show_table((schedule.round(2) + 0.0).reset_index().rename(columns=str.capitalize))
        download_table("Schedule", lambda: schedule, "schedule.csv")


def draw_immunisation(workspace: Workspace, boxes: Any) -> None:
    factors, convexity = _MATCHES[boxes[0].selectbox("Match", _MATCHES, key="bonds_match", **KEEP)]
    aim = _AIMS[boxes[1].selectbox("And then", _AIMS, key="bonds_aim", **KEEP)]
    tables, asked, notes = _draw_tables(workspace, boxes)
    asked |= {"factors": factors, "convexity": convexity, "objective": aim}
    seconds, matched = 2e-5 * len(tables[0]) ** 2, True
    try:
        plan = apart(workspace, seconds, "The match", immunize_bonds, *tables, **asked)
    except InfeasibleError as error:
        show_error(f"{error} The nearest match is shown.")
        plan, matched = (
            apart(workspace, seconds, "The match", immunize_bonds, *tables, **asked, nearest=True),
            False,
        )
    if plan is None:
        return
    moves = np.linspace(-0.03, 0.03, 31)
    surplus = pd.DataFrame(
        {
            "All rates shift": [*map(plan.surplus, moves)],
            "The curve twists, for each ten years": [plan.surplus(twist=move) for move in moves],
        },
        moves,
    )
    left, right = st.columns([3, 2], gap="medium")
    with left:
        show_chart(
            lines_figure(
                surplus,
                style.percent_axis("Change in rates"),
                _money("Assets less liabilities"),
                height=360,
            ),
            "surplus",
            "The surplus when rates move",
        )
    with right:
        weights = plan.holdings[["weight"]][plan.holdings["weight"] > 0]
        show_chart(rows_figure(weights, "Weight", 360), "bond_weights", "The weight of each bond")
    held, owed = plan.match.loc["duration"]
    worst = (
        min(map(plan.surplus, (-0.02, -0.01, 0.01, 0.02))),
        min(plan.surplus(twist=move) for move in (-0.01, 0.01)),
    )
    show_headline(
        f"These bonds cost {plan.cost:,.2f} and have a duration of {held:.2f} years, against the "
        f"liabilities' {owed:.2f}.",
        f"After a shift of 1% or 2% either way the surplus is at least {worst[0]:,.2f}, and after "
        f"a twist of 1% at least {worst[1]:,.2f}.",
        f"The protection lasts only if the bonds are rebalanced as time passes. {APART}",
    )
    show_notes([*plan.notes[: None if matched else -1], *notes])
    left, right = st.columns([3, 2], gap="medium")
    with left:
        _holdings_table(plan.holdings)
    with right:
        show_table(
            plan.match.rename(index=str.capitalize, columns=str.capitalize).reset_index(
                names="Figure"
            )
        )
