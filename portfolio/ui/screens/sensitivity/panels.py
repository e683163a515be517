"""The sensitivity page's choices: which portfolio, and which of the returns to shift."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.analysis.sensitivity.derivatives import semivariance_derivatives
from portfolio.analysis.sensitivity.sweep import HELD, Sweep, sweep_returns
from portfolio.figures.sensitivity import MOST_PERIODS, derivatives_figure
from portfolio.results.portfolio import Portfolio
from portfolio.results.recipe import Recipe
from portfolio.results.units import format_percent
from portfolio.risk.deviation import Semivariance
from portfolio.text import counted, listing, percent
from portfolio.ui.panels import script
from portfolio.ui.run_times.optimisers import recipe_seconds, time_limit
from portfolio.ui.running import when_wanted
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import escape_markdown, show_notes
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.state import Workspace

WORST, BEST = "Smallest holding's worst period", "Smallest holding's best period"
CELL, ASSET, PERIOD = "One cell", "One asset", "One period"


@dataclass(frozen=True)
class Cells:
    """What is shifted. None stands for every asset, or every period."""

    asset: Hashable | None
    row: int | None
    words: str


def solve_base(workspace: Workspace, recipe: Recipe) -> Portfolio | None:
    seconds = recipe_seconds(workspace, recipe)
    return when_wanted(
        workspace,
        repr(("base", recipe)),
        seconds,
        "Each solve of this portfolio",
        lambda _: recipe.solve(workspace.source),
    )


def period_labels(workspace: Workspace) -> list[str]:
    dates, per_year = workspace.source.index, workspace.units.periods_per_year  # type: ignore[union-attr]
    if not isinstance(dates, pd.DatetimeIndex):
        return [f"Row {row}" for row in range(1, len(dates) + 1)]
    labels = dates.strftime("%Y" if per_year <= 1 else "%b %Y" if per_year <= 12 else "%d %b %Y")
    return [*(labels if labels.is_unique else dates.strftime("%d %b %Y"))]


def draw_cells(returns: pd.DataFrame, base: Portfolio, labels: list[str], kind: str) -> Cells:
    """The menus for an asset and a period, which a preset fills in itself."""
    held = base.weights.abs()[lambda weights: weights > HELD]
    asset = held.idxmin() if len(held) else returns.columns[0]
    row = int(returns[asset].argmax() if kind == BEST else returns[asset].argmin())
    state, preset = st.session_state, kind in (WORST, BEST)
    if preset or state.get("swept_asset") not in returns.columns:
        state["swept_asset"] = asset
    if preset or state.get("swept_period") not in labels:
        state["swept_period"] = labels[row]

    def leave_preset() -> None:
        state["swept_kind"] = CELL if preset else kind

    left, right = st.columns([4, 3])
    shared = {"on_change": leave_preset, **KEEP}
    asset = left.selectbox(
        "Asset", [*returns], key="swept_asset", disabled=kind == PERIOD, **shared
    )
    label = right.selectbox("Period", labels, key="swept_period", disabled=kind == ASSET, **shared)
    if kind == ASSET:
        return Cells(asset, None, f"every return of {asset}")
    row = labels.index(label)
    if kind == PERIOD:
        return Cells(None, row, f"every return in {label}")
    return Cells(asset, row, f"the return of {asset} in {label}")


def solve_sweep(
    workspace: Workspace,
    recipe: Recipe,
    cells: Cells,
    span: float | None,
    count: int,
    tolerance: float,
) -> Sweep | None:
    returns = workspace.source
    assert isinstance(returns, pd.DataFrame)
    if span is None and cells.row is None:
        # A whole standard deviation on every return would swamp the picture.
        span = 2 * float(returns[cells.asset].std()) / np.sqrt(len(returns)) or None
    period = None if cells.row is None else returns.index[cells.row]
    asked: dict[str, Any] = {"asset": cells.asset, "period": period, "span": span, "shifts": count}
    asked |= {"tolerance": tolerance, "time_limit": time_limit(Semivariance())}
    script.offer_call(workspace.data, sweep_returns, recipe, **asked)
    seconds = min(1.5 * count * recipe_seconds(workspace, recipe), asked["time_limit"])
    return when_wanted(
        workspace,
        repr(("sweep", recipe, asked)),
        seconds,
        "The sweep",
        lambda progress: sweep_returns(returns, recipe, **asked, progress=progress),
    )


def read_aloud(sweep: Sweep, cells: Cells, tolerance: float) -> None:
    table, (low, high) = sweep.table, sweep.stable_range
    span = f"{percent(float(f'{low:.2g}'))} to +{percent(float(f'{high:.2g}'))}"
    if (low, high) == (table.index[0], table.index[-1]):
        reach = f"anywhere in this range, from {span}"
    else:
        reach = f"by anything from {span}"
    first = (
        f"Less than {percent(tolerance)} of the money moves if {cells.words} is shifted {reach}."
    )
    sentences = [f"Over the whole sweep, at most {format_percent(table['moved'].max())} moves."]
    for event, words in ("enters", "Entering (▲)"), ("leaves", "Leaving (▼)"):
        if len(assets := sweep.changes["asset"][sweep.changes["event"] == event].unique()):
            sentences.append(f"{words}: {listing(assets, 4)}.")
    st.markdown(f"**{escape_markdown(first)}** {escape_markdown(' '.join(sentences))}")
    if len(gaps := table[table["moved"].isna()]):
        nearest = min(gaps.index, key=abs)
        cause = f"{counted(len(gaps), 'shift')} left no portfolio, and the chart has a gap there."
        show_notes([f"{cause} At {percent(nearest)}: {gaps.at[nearest, 'reason']}"])


def map_panel(workspace: Workspace, recipe: Recipe, sweep: Sweep) -> None:
    returns, labels = workspace.source, period_labels(workspace)
    assert isinstance(returns, pd.DataFrame)
    seconds = 0.05 + 1.2e-5 * returns.size * (3 if recipe.model == "two_risk_portfolio" else 1)
    if sweep.table.at[0.0, "semivariance"] < 1e-14:
        st.markdown("This portfolio has no semivariance, and so no derivative.")
        return
    derivatives = when_wanted(
        workspace,
        repr(("derivatives", recipe)),
        seconds,
        "The map",
        lambda _: semivariance_derivatives(returns, recipe),
    )
    if derivatives is None:
        return

    def pick() -> None:
        state = st.session_state
        for point in state["derivatives"]["selection"]["points"]:
            row, column = point["customdata"]
            state.update(
                swept_kind=CELL, swept_period=labels[row], swept_asset=returns.columns[column]
            )

    # In percent of the semivariance, for one percentage point on the return.
    relative = derivatives / sweep.table.at[0.0, "semivariance"]
    figure = derivatives_figure(relative, labels, "Semivariance, %")
    show_chart(figure, "derivatives", "The derivative of semivariance by each return", pick)
    some = f"the {MOST_PERIODS} periods" if len(labels) > MOST_PERIODS else "the periods"
    st.caption(
        "By how many percent the semivariance changes if one return is one point higher, for "
        f"{some} and the assets that matter most. It holds while the same limits bind. Click a "
        "cell to sweep it."
    )
    download_table("Every derivative", lambda: derivatives, "derivatives.csv")


def changes_panel(workspace: Workspace, recipe: Recipe, sweep: Sweep) -> None:
    if sweep.changes.empty:
        st.markdown("No asset enters or leaves within this range.")
        return
    frame = sweep.changes.assign(asset=sweep.changes["asset"].map(str))
    frame["event"] = frame["event"].str.capitalize()
    show_table(frame.rename(columns=str.capitalize), percent=["Shift"], decimals=3)
    st.caption(f"Going away from a shift of zero. An asset is held above {percent(HELD)}.")


def table_panel(workspace: Workspace, recipe: Recipe, sweep: Sweep) -> None:
    table, units, measure = sweep.table, workspace.units, sweep.base.measure
    figures = {
        "Shift": table.index.to_series(),
        "Money moved": table["moved"],
        "Expected return a year": units.annual(table["expected_return"]),
        f"1-{units.period} semideviation": table["semivariance"] ** 0.5,
        units.risk_label(measure): table["risk"].map(lambda risk: units.risk(measure, risk)),
    }
    show_table(pd.DataFrame({**figures, "Status": table["status"].str.capitalize()}), figures, 3)
    whole = pd.concat([table, sweep.weights, sweep.cash], axis=1)
    download_table("Sweep with weights", lambda: whole, "sweep.csv")
