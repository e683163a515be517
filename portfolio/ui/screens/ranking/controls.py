"""The controls of a stock screen: the factors, the pool and the length of the short list."""

from dataclasses import dataclass
from typing import Any

import streamlit as st

from portfolio.data.fundamentals.columns import ticker_key
from portfolio.data.fundamentals.ratios import label, with_ratios
from portfolio.data.fundamentals.table import Fundamentals
from portfolio.errors import DataError
from portfolio.models.ranking.fundamentals import PRESETS, usable_columns
from portfolio.results.ranking import RankingFactor
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.layout import Columns, more_settings
from portfolio.ui.widgets.messages import escape_markdown
from portfolio.workspace.dataset import Dataset, assets_of
from portfolio.workspace.fundamentals import DOW, Source
from portfolio.workspace.settings.pages import ranking as settings


@dataclass(frozen=True, eq=False)
class Screen:
    """A stock screen: the figures of the pool, and the arguments of `rank_securities`."""

    fundamentals: Fundamentals
    #: These arguments hold on any date, so the tests on the past use them too.
    rules: dict[str, Any]
    #: These arguments belong only to the ranking in view.
    today: dict[str, Any]


def draw_screen(source: Source, prices: Dataset, columns: Columns) -> Screen:
    """Draw the factors, the date, the length and the other settings, in one column each."""
    fundamentals, name = source.fundamentals, source.name
    usable = usable_columns(with_ratios(fundamentals.table))
    fitting = [id for id, key in settings.PRESETS.items() if {*PRESETS[key][1]} <= {*usable}]
    default = [*fitting, settings.OWN_FACTORS][0]
    preset = inputs.select(settings.FACTORS.of(f"{name}_{fitting}"), columns[0], default=default)
    days = [*fundamentals.dates[::-1].strftime("%Y-%m-%d")]
    latest = days[0] if days else None
    as_of = inputs.select(
        settings.AS_OF.of(name), columns[1], days, default=latest, disabled=not days
    )
    length = inputs.number(settings.LIST_LENGTH, columns[2])
    with more_settings(columns[3]):
        all_sectors = sorted({*fundamentals.table.get("sector", ())} - {""})
        tickers = sorted(fundamentals.table["ticker"].unique())
        sectors = inputs.multiselect(settings.SECTORS.of(name), options=all_sectors)
        securities = inputs.multiselect(settings.SECURITIES.of(name), options=tickers)
        today: dict[str, Any] = {
            "as_of": as_of,
            "pinned": inputs.multiselect(settings.PINNED.of(name), options=tickers),
            "dropped": inputs.multiselect(settings.DROPPED.of(name), options=tickers),
        }
        complete_only = inputs.checkbox(settings.COMPLETE_ONLY)
        assets = [*assets_of(prices.designated).difference(prices.without, sort=False)]
        if {*map(ticker_key, assets)} & {*map(ticker_key, tickers)}:
            priced_only = inputs.checkbox(settings.PRICED_ONLY.of(name), default=name != DOW)
            today["priced"] = assets if priced_only else None
    factors = settings.PRESETS.get(preset) or _draw_own_factors(source, usable)
    if securities or sectors:
        fundamentals = fundamentals.select(securities or None, sectors=sectors or None)
    rules = {"factors": factors, "top": length, "complete_only": complete_only}
    return Screen(fundamentals, rules, today)


def _draw_own_factors(source: Source, usable: list[str]) -> list[RankingFactor]:
    ratios = [name for name in ("pe", "roa", "roe", "dividend_yield") if name in usable]
    with st.popover("Choose factors and weights", icon=":material/tune:"):
        setting, default = settings.COLUMNS.of(source.name), (ratios or usable)[:3]
        columns = inputs.multiselect(setting, options=usable, default=default, format_func=label)
        factors = [_draw_factor(source, column) for column in columns]
    if not factors:
        raise DataError("No factor is chosen. Pick at least one under Choose factors and weights.")
    return factors


def _draw_factor(source: Source, column: str) -> RankingFactor:
    # The Dow's figures are ranks, of which the lowest is best.
    is_low_better = source.name == DOW or column == "pe"
    suffix, (left, right) = f"{source.name}_{column}", st.columns([3, 2])
    direction = inputs.select(
        settings.DIRECTION.of(suffix),
        left,
        label=escape_markdown(label(column)),
        default=settings.LOWEST_FIRST if is_low_better else settings.HIGHEST_FIRST,
    )
    weight = inputs.number(settings.WEIGHT.of(suffix), right)
    return RankingFactor(column, direction == settings.HIGHEST_FIRST, weight)
