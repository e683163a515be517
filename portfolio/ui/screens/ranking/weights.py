"""The controls for the factors and their weights."""

from collections.abc import Collection

import streamlit as st

from portfolio.data.fundamentals.ratios import (
    DRAWDOWN,
    MOMENTUM,
    PRICE_FACTORS,
    RISK,
    SHARPE,
    VOLATILITY,
    label,
)
from portfolio.models.ranking.fundamentals import PRESETS
from portfolio.results.ranking import RankingFactor
from portfolio.risk.base import MomentMeasure, RiskMeasure
from portfolio.ui.panels import measures
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.messages import escape_markdown
from portfolio.workspace.fundamentals import DOW
from portfolio.workspace.settings.measures import BY_ID
from portfolio.workspace.settings.pages import ranking as settings
from portfolio.workspace.state import Workspace

_WIDTH, _FULL_WIDTH = 165, 346
_HELP = {
    MOMENTUM: "The return over the last 12 months, less the last month. Higher is better.",
    SHARPE: "The average return above cash, for each unit of volatility. Higher is better.",
    VOLATILITY: "The standard deviation of returns, a year. Lower is better.",
    DRAWDOWN: "The largest fall from a peak. Lower is better.",
    RISK: "Give it weight, and then choose any risk measure, such as CVaR. Lower is better.",
}


def _draw_sliders(name: str, defaults: dict[str, float]) -> list[RankingFactor]:
    weights = {
        column: inputs.slider(
            settings.FACTOR_WEIGHT.of(f"{name}_{column}"),
            label="Another risk" if column == RISK else label(column),
            default=default,
            help=_HELP.get(column),
            width=_WIDTH,
        )
        for column, default in defaults.items()
    }
    return [RankingFactor(column, weight=weight) for column, weight in weights.items() if weight]


def draw_price_factors(
    pool: Workspace, name: str, usable: Collection[str], default: float
) -> tuple[list[RankingFactor], RiskMeasure | None]:
    """Draw a slider for each usable price factor, and return those with weight and any measure."""
    defaults = {column: default for column in PRICE_FACTORS if column in usable} | {RISK: 0.0}
    factors = _draw_sliders(name, defaults)
    if RISK not in [factor.column for factor in factors]:
        return factors, None
    ids = [id for id, kind in BY_ID.items() if pool.history or issubclass(kind, MomentMeasure)]
    chosen = inputs.select(settings.FACTOR_MEASURE.of(len(ids)), options=ids, width=_FULL_WIDTH)
    return factors, measures.build(BY_ID[chosen], pool)


def draw_preset(name: str, usable: list[str]) -> str:
    fitting = [id for id, key in settings.PRESETS.items() if {*PRESETS[key][1]} <= {*usable}]
    default = [*fitting, settings.OWN_FACTORS][0]
    preset: str = inputs.select(
        settings.FACTORS.of(f"{name}_{fitting}"), default=default, width=200
    )
    return preset


def draw_fundamental_factors(name: str, preset: str, usable: list[str]) -> list[RankingFactor]:
    if preset in settings.PRESETS:
        return _draw_sliders(name, dict.fromkeys(PRESETS[settings.PRESETS[preset]][1], 1.0))
    ratios = [column for column in ("pe", "roa", "roe", "dividend_yield") if column in usable]
    setting, default = settings.COLUMNS.of(name), (ratios or usable)[:3]
    with st.container(width=_FULL_WIDTH):
        columns = inputs.multiselect(setting, options=usable, default=default, format_func=label)
        return [_draw_own_factor(name, column) for column in columns]


def _draw_own_factor(name: str, column: str) -> RankingFactor:
    # The Dow's figures are ranks, of which the lowest is best.
    is_low_better = name == DOW or not RankingFactor(column).highest_first
    suffix, (left, right) = f"{name}_{column}", st.columns([3, 2])
    direction = inputs.select(
        settings.DIRECTION.of(suffix),
        left,
        label=escape_markdown(label(column)),
        default=settings.LOWEST_FIRST if is_low_better else settings.HIGHEST_FIRST,
    )
    weight = inputs.number(settings.WEIGHT.of(suffix), right)
    return RankingFactor(column, direction == settings.HIGHEST_FIRST, weight)
