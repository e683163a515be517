"""The mix for an endowment, what spending costs, and funds ranked by the same score."""

import math
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from portfolio.figures.common import style
from portfolio.figures.common.charts import lines_figure, rows_figure
from portfolio.figures.long_horizon import fund_figure
from portfolio.models.long_horizon.endowment import (
    endowment_portfolio,
    shortfall_decay,
    simulate_fund,
)
from portfolio.results.special import EndowmentPortfolio
from portfolio.results.units import Units, format_percent
from portfolio.risk.deviation import Variance
from portfolio.text import listing, percent
from portfolio.ui.compute import apart, slowly, solve
from portfolio.ui.panels.allocation import allocation_panel, allocation_table, limits_table
from portfolio.ui.panels.refusals import accepted_by
from portfolio.ui.run_times.optimisers import expected_seconds
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.messages import show_headline, show_notes
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.tables import show_table
from portfolio.workspace.state import Workspace


def _spending(units: Units, withdrawal: float, growth: float) -> dict[str, Any]:
    return {
        "withdrawal": 1 - (1 - withdrawal) ** (1 / units.periods_per_year),
        "growth": units.per_period(growth),
    }


def _chance(share: float) -> str:
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def _seconds(workspace: Workspace) -> float:
    return 0.03 + expected_seconds(workspace, Variance()) + 1e-7 * len(workspace.assets) ** 3


def draw_endowment(workspace: Workspace, boxes: Any) -> None:
    with boxes[0]:
        withdrawal = parts.share("Spend a year", "endowment_withdrawal", 5.0, 0, 90, 0.5)
    with boxes[1]:
        growth = parts.share(
            "And still grow",
            "endowment_growth",
            0.0,
            -20,
            50,
            0.5,
            "A year. Put inflation here to keep the fund's real value.",
        )
    years = boxes[2].number_input("Years to show", 1, 100, 30, 5, key="endowment_years", **KEEP)
    workspace = accepted_by(workspace, endowment_portfolio)
    units, spending = workspace.units, _spending(workspace.units, withdrawal, growth)
    if (
        best := solve(workspace, endowment_portfolio, Variance(), _seconds(workspace), **spending)
    ) is None:
        return
    fan = apart(
        workspace,
        0,
        "",
        simulate_fund,
        best.returns,
        **spending,
        periods=max(round(years * units.periods_per_year), 1),
    )
    assert fan is not None
    left, right = st.columns([5, 3])
    with left:
        show_chart(
            fund_figure(fan, workspace.capital, units.periods_per_year, 385),
            "fund_fan",
            "The fund on resampled histories",
        )
    with right:
        allocation_panel(workspace, best, f"Endowment spending {percent(withdrawal)}")
    early = fan.index[np.abs(fan.index - fan.index[-1] / 3).argmin()]
    halves = (
        f"In the long run that chance halves every "
        f"{best.half_life / units.periods_per_year:,.1f} years."
    )
    most = 1 - (1 - best.max_withdrawal) ** units.periods_per_year
    show_headline(
        f"The fund misses its objective on {_chance(fan.at[early, 'shortfall'])} of resampled "
        f"paths after {early / units.periods_per_year:.3g} years, and on "
        f"{_chance(fan['shortfall'].iloc[-1])} after {years}.",
        *[halves] * (0 < best.decay_rate < math.inf),
        f"It is expected to grow by {format_percent(units.annual(best.fund_growth))} a year after "
        "spending.",
        f"No mix can keep up spending of more than {format_percent(most)}."
        if most > 0
        else "No mix reaches that growth, even with no spending.",
    )
    cautions = {
        "Less than 20 years of data are too few for the long run.": workspace.periods
        < 20 * units.periods_per_year,
        (
            "Prices without dividends understate growth, so check that these include them."
        ): workspace.history and workspace.history.prices is not None,
    }
    show_notes([*best.notes, *(note for note, applies in cautions.items() if applies)])
    panels: dict[str, Callable[..., None]] = {
        "Chance of a shortfall": partial(_chance_panel, fan=fan),
        "Funds ranked": partial(_ranking_panel, spending=spending),
    }
    panels |= {
        "What spending costs": partial(_grid_panel, withdrawal=withdrawal, growth=growth),
        "Allocation": allocation_table,
        "Limits": limits_table,
    }
    parts.tabs("long_horizon_tab", panels, workspace, best)


def _chance_panel(workspace: Workspace, best: EndowmentPortfolio, fan: pd.DataFrame) -> None:
    table = (
        fan[["shortfall", "bound"]]
        .set_axis(["Resampled", "The decay rate's bound"], axis=1)
        .set_axis(fan.index / workspace.units.periods_per_year)
    )
    figure = lines_figure(
        table.iloc[1:],
        style.axis("Years from now"),
        style.percent_axis("Chance of being short", rangemode="tozero"),
    )
    show_chart(figure, "shortfall", "The chance of a shortfall by horizon")
    st.caption(
        "The bound is loose, and tells only how fast the chance falls. Both take periods as "
        "independent."
    )


def _yearly(table: pd.DataFrame, units: Units) -> pd.DataFrame:
    year, finite = units.periods_per_year, table.replace(math.inf, math.nan)
    words = table["decay_rate"].map({0.0: "Falls behind", math.inf: "Never fell short"})
    columns = {
        "Decay a year": year * finite["decay_rate"],
        "Half-life, years": (finite["half_life"] / year).where(words.isna()),
    }
    return pd.DataFrame(
        columns | {"Growth a year": year * table["fund_growth"], "Remark": words}
    ).dropna(axis=1, how="all")


def _show(table: pd.DataFrame, *shares: str) -> None:
    show_table(table, table.columns.intersection(["Decay a year", "Growth a year", *shares]))


def _ranking_panel(
    workspace: Workspace, best: EndowmentPortfolio, spending: dict[str, float]
) -> None:
    assert workspace.history is not None
    returns = workspace.history.returns
    kept = {
        f"Kept: {k.name}": k.portfolio.returns
        for k in workspace.kept
        if k.portfolio.returns is not None and k.portfolio.returns.index.equals(returns.index)
    }
    funds = pd.concat([pd.DataFrame({"This mix": best.returns, **kept}), returns], axis=1)
    table = _yearly(
        shortfall_decay(funds.loc[:, ~funds.columns.duplicated()], **spending), workspace.units
    ).rename(index=str)
    left, right = st.columns(2, gap="medium")
    with left:
        rates = table.reindex(columns=["Decay a year"]).fillna(0.0)
        show_chart(
            rows_figure(rates, "Decay of the chance of a shortfall, a year", 420),
            "decay",
            "Funds by their decay rate",
        )
    with right:
        _show(table.reset_index(names="Fund"))


def _grid(
    returns: pd.DataFrame,
    cells: list[tuple[float, float]],
    units: Units,
    progress: Callable[[float], object],
    **options: Any,
) -> pd.DataFrame:
    rows = []
    for done, cell in enumerate(cells, 1):
        best = endowment_portfolio(returns, **_spending(units, *cell), **options)
        held = best.allocation()["weight"].loc[lambda weights: weights > 0.005]
        rows.append(
            {name: getattr(best, name) for name in ("decay_rate", "half_life", "fund_growth")}
            | {"mix": listing([f"{name} {weight:.0%}" for name, weight in held.items()], 3)}
        )
        progress(done / len(cells))
    table = pd.DataFrame(rows)
    return pd.concat(
        [pd.DataFrame(cells, columns=["Spend", "Objective"]), _yearly(table, units)], axis=1
    ).assign(Mix=table["mix"])


def _grid_panel(
    workspace: Workspace, best: EndowmentPortfolio, withdrawal: float, growth: float
) -> None:
    spends = sorted({max(withdrawal + step, 0.0) for step in (-0.01, 0, 0.01)})
    cells = [*product(spends, [growth + step for step in (0, 0.01, 0.02, 0.03)])]
    if (
        table := slowly(
            workspace,
            len(cells) * _seconds(workspace),
            "The grid",
            _grid,
            cells,
            workspace.units,
            **workspace.options(),
        )
    ) is not None:
        _show(table, "Spend", "Objective")
        st.caption(
            "Only the sum of spending and growth matters, very nearly, and not how they make it up."
        )
