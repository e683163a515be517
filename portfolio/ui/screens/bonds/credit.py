"""What a book of bonds can lose to rates, spreads and defaults, and the weights that lose less."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.figures.common import style
from portfolio.figures.common.charts import lines_figure, rows_figure
from portfolio.figures.higher_moments import outlines_figure
from portfolio.limits.base import Limit
from portfolio.limits.bounds import GroupLimit, WeightBounds
from portfolio.models.bonds.credit import CreditModel, default_probability, simulate_credit
from portfolio.models.bonds.credit_portfolio import (
    CreditPortfolio,
    credit_frontier,
    credit_portfolio,
)
from portfolio.results.units import format_percent
from portfolio.text import percent
from portfolio.ui.compute import apart
from portfolio.ui.screens.bonds.liabilities import APART
from portfolio.ui.widgets import parts
from portfolio.ui.widgets.charts import show_chart
from portfolio.ui.widgets.layout import more_settings
from portfolio.ui.widgets.messages import show_headline, show_notes
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.table_editor import Sheet
from portfolio.ui.widgets.tables import download_table, show_table
from portfolio.workspace.state import Workspace

_LOSSES = {"Total loss": "total", "Credit loss": "credit"}
_METHODS = {"CVaR": False, "VaR, by a local search": True}
NOW, BEST = "Current", "Optimised"


@dataclass(frozen=True, eq=False)
class _Study:
    """All that the page shows, on fresh paths. The simulation itself is too large to keep."""

    best: CreditPortfolio
    bonds: pd.DataFrame
    losses: pd.DataFrame
    reports: dict[str, pd.DataFrame]
    contributions: pd.DataFrame


def _study(
    bonds: pd.DataFrame,
    simulated: dict[str, Any],
    progress: Callable[[float], object],
    **asked: Any,
) -> _Study:
    simulation = simulate_credit(bonds, **simulated)
    best = credit_portfolio(simulation, **asked, progress=progress)
    fresh = simulation.again(seed=simulation.seed + 1)
    calm = fresh.again(defaults=False)
    held, loss, confidence = (
        {NOW: fresh.bonds["weight"], BEST: best.weights},
        asked["loss"],
        asked["confidence"],
    )
    return _Study(
        best,
        fresh.bonds,
        pd.DataFrame({name: fresh.losses(weights)[loss] for name, weights in held.items()}),
        {
            name: pd.concat(
                [
                    fresh.report(weights, confidence),
                    calm.report(weights, confidence)[:1].set_axis(["market only"]),
                ]
            )
            for name, weights in held.items()
        },
        pd.DataFrame(
            {name: fresh.contributions(weights, confidence, loss) for name, weights in held.items()}
        ),
    )


def _frontier(
    bonds: pd.DataFrame,
    simulated: dict[str, Any],
    progress: Callable[[float], object],
    **asked: Any,
) -> pd.DataFrame:
    return credit_frontier(
        simulate_credit(bonds, **simulated), points=7, **asked, progress=progress
    )


def _draw_model() -> tuple[dict[str, Any], float]:
    """The arguments of the simulation, and the confidence."""
    left, right = st.columns(2)
    with left:
        confidence = parts.share("Confidence", "credit_confidence", 99.0, 50, 99.99, 0.5)
        model = {"rate": parts.share("Riskless rate", "credit_rate", 4.0, -10, 50, 0.5)}
        model["rate_volatility"] = parts.share(
            "Its volatility", "credit_rate_swing", 1.0, 0, 20, 0.25, "In points a year."
        )
        model["within_sector"] = parts.number(
            "Correlation in a sector", "credit_within", 0.7, 0, 0.99, 0.05
        )
        paths = st.number_input("Paths", 1000, 200_000, 20_000, 10_000, key="credit_paths", **KEEP)
    with right:
        model["horizon"] = parts.number("Horizon, years", "credit_horizon", 1.0, 0.25, 5, 0.25)
        model["liquidity_spread"] = parts.share(
            "Liquidity spread", "credit_liquidity", 0.0, 0, 20, 0.1
        )
        model["spread_volatility"] = parts.share(
            "Spreads' volatility", "credit_spread_swing", 50.0, 0, 300, 10
        )
        model["between_sectors"] = parts.number(
            "And between sectors", "credit_between", 0.15, 0, 0.99, 0.05
        )
        seed = st.number_input("Seed", 0, 10**9, key="credit_seed", **KEEP)
    return {"model": model, "paths": paths, "seed": seed}, confidence


def _draw_limits() -> tuple[float | None, Callable[[pd.DataFrame], list[Limit]]]:
    """The floor on the spread, and the limits for a table of bonds."""
    left, right = st.columns(2)
    with left:
        floor = parts.optional_share(
            "Spread at least", "credit_spread", 0, 100, "Left empty, it is today's."
        )
        caps = {
            "sector": parts.optional_share(
                "Each sector at most", "credit_sector", 0, 100, "Of the whole."
            )
        }
        move = parts.optional_share("Each weight within", "credit_move", 0, 100, "Of today's.")
    with right:
        cap = parts.optional_share(
            "Each bond at most",
            "credit_cap",
            0,
            100,
            "Left empty, it is 15, or twice an equal share if that is more.",
        )
        caps["rating"] = parts.optional_share(
            "Each rating at most", "credit_rating", 0, 100, "Of the whole."
        )

    def limits(bonds: pd.DataFrame) -> list[Limit]:
        held = bonds.set_index("bond")["weight"]
        found: list[Limit] = [WeightBounds(upper=max(0.15, 2 / len(bonds)) if cap is None else cap)]
        found += [] if move is None else [WeightBounds(held - move, held + move)]
        for column, most in caps.items():
            groups = bonds.groupby(column, sort=False)["bond"] if most is not None else ()
            found += [GroupLimit(name, members, upper=most) for name, members in groups]
        return found

    return floor, limits


def draw_credit(workspace: Workspace, boxes: Any) -> None:
    title = boxes[0].selectbox("Cut the", _LOSSES, key="credit_loss", **KEEP)
    search = _METHODS[boxes[1].selectbox("By its", _METHODS, key="credit_method", **KEEP)]
    sheet, loss = Sheet(workspace, "credit"), _LOSSES[title]
    with more_settings(boxes[3]):
        (floor, limits), (simulated, confidence) = _draw_limits(), _draw_model()
    sheet.popover(boxes[2], "Bonds")
    bonds, simulated["model"] = sheet.table, CreditModel(**simulated["model"])
    asked = {"loss": loss, "confidence": confidence, "limits": limits(bonds), "time_limit": 120}
    cells = simulated["paths"] * len(bonds)
    seconds = cells * (
        1e-6 * simulated["model"].horizon + 3e-6 * (loss == "credit") + 3e-6 * search
    )
    if (
        study := apart(
            workspace,
            seconds,
            "The simulation",
            _study,
            bonds,
            simulated,
            **asked,
            min_spread=floor,
            search_var=search,
        )
    ) is None:
        return
    now, best = (study.reports[name].loc[loss] for name in (NOW, BEST))
    weights = pd.DataFrame({NOW: study.bonds["weight"], BEST: study.best.weights})
    left, right = st.columns([3, 2], gap="medium")
    with left:
        marks = [
            (now["reserve"], f"Current {percent(confidence)}"),
            (best["reserve"], f"Optimised {percent(confidence)}"),
            (0.0, "Mean"),
        ]
        show_chart(
            outlines_figure(
                dict(study.losses.items()), f"{title}, above its mean", marks, True, 370
            ),
            "credit_losses",
            "The losses of both portfolios",
        )
    with right:
        show_chart(
            rows_figure(weights, "Weight", 370, weights[BEST] - weights[NOW]),
            "credit_weights",
            "The weights of both portfolios",
        )
    spread = study.bonds["weight"] @ study.bonds["spread"]
    paid = (
        f"stays at {format_percent(spread)}"
        if format_percent(spread) == format_percent(study.best.spread)
        else f"goes from {format_percent(spread)} to {format_percent(study.best.spread)}"
    )
    show_headline(
        f"The reserve for the {title.lower()} goes from {format_percent(now['reserve'])} to "
        f"{format_percent(best['reserve'])}, and its CVaR from {format_percent(now['cvar'])} to "
        f"{format_percent(best['cvar'])}.",
        f"The spread {paid}. Risks are on fresh "
        f"paths, and not on those that chose the weights. {APART}",
    )
    cautious = (
        "With no default rates or jump shares, all of a spread pays for default. That is the "
        "cautious case."
    )
    unknown = bonds[["default_rate", "jump_share"]].isna().all(axis=None)
    show_notes(
        [
            *study.best.notes,
            *["These bonds are made up. Enter or upload your own."] * (not sheet.is_own),
            *[cautious] * int(unknown),
            *sheet.notes,
        ]
    )

    def frontier_panel() -> None:
        if (
            table := apart(
                workspace, 3 * seconds, "The frontier", _frontier, bonds, simulated, **asked
            )
        ) is not None:
            curve = table.set_index("reserve")[["spread"]].set_axis(["Least CVaR"], axis=1)
            today = style.dots([now["reserve"]], [spread], NOW, style.PINK, "square")
            axes = (
                style.percent_axis(f"Reserve for the {title.lower()}"),
                style.percent_axis("Spread"),
            )
            show_chart(
                lines_figure(
                    curve, *axes, chosen=(best["reserve"], study.best.spread), more=[today]
                ),
                "credit_frontier",
                "Spread against reserve",
            )

    panels = {
        "Reserves": lambda: _reserves_panel(study),
        "Groups and bonds": lambda: _groups_panel(study, weights),
    }
    parts.tabs(
        "credit_tab",
        panels | {"Spread against reserve": frontier_panel, "Chance of default": _calculator},
    )


def _reserves_panel(study: _Study) -> None:
    names = {"mean": "Mean loss", "reserve": "Reserve", "low": "From", "high": "To", "cvar": "CVaR"}
    table = pd.concat(study.reports, names=["Portfolio", "Loss"]).rename(columns=names)
    show_table(table.rename(index=str.capitalize, level="Loss").reset_index(), names.values())
    st.caption(
        "A reserve is the loss at the edge of the tail, above the mean, and is shown with its 95% "
        "bootstrap range. The reserves neither add nor subtract."
    )


def _groups_panel(study: _Study, weights: pd.DataFrame) -> None:
    groups = pd.concat(
        [weights.groupby(study.bonds[column], sort=False).sum() for column in ("sector", "rating")]
    )
    left, right = st.columns(2, gap="medium")
    with left:
        show_chart(
            rows_figure(groups, "Weight", 400),
            "credit_groups",
            "The weights by sector and by rating",
        )
    with right:
        show_chart(
            rows_figure(study.contributions, "Contribution to CVaR", 400),
            "credit_parts",
            "Each bond's mean loss in the tail",
        )
    download_table(
        "Weights and contributions",
        lambda: weights.join(study.contributions.add_suffix(" CVaR")),
        "credit_weights.csv",
    )


def _calculator() -> None:
    with st.container(horizontal=True):
        spread = parts.share("Credit spread", "implied_spread", 1.0, 0, 100, 0.25)
        recovery = parts.share("Recovery", "implied_recovery", 46.9, 0, 99, 5)
        years = parts.number("Years", "implied_years", 1.0, 0.1, 50, 1)
    show_headline(
        f"The market implies a chance of default of "
        f"{percent(default_probability(spread, recovery, years))}.",
        "At a fixed spread, a higher recovery implies a higher chance, since each default then "
        "costs less.",
    )
