"""The controls of a stock screen: the factors, the pool and the length of the short list."""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.analysis.ranking.price_factors import price_factors
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.fundamentals.columns import ticker_key
from portfolio.data.fundamentals.ratios import RISK, label, with_ratios
from portfolio.data.fundamentals.table import Fundamentals
from portfolio.errors import DataError
from portfolio.models.ranking.fundamentals import usable_columns
from portfolio.results.ranking import RankingFactor
from portfolio.text import capitalised
from portfolio.ui.panels import measures
from portfolio.ui.running import run_cached
from portfolio.ui.screens.ranking import universe, weights
from portfolio.ui.screens.ranking.screen import Screen
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.inputs import Box
from portfolio.ui.widgets.layout import more_settings
from portfolio.workspace.fundamentals import DOW, Source
from portfolio.workspace.settings.measures import field_names
from portfolio.workspace.settings.pages import ranking as settings
from portfolio.workspace.state import Workspace

#: This stands for a table's name in the settings of a ranking on prices alone.
_PRICES = "prices"


def draw_screen(source: Source | None, pool: Workspace, row: Box, panel: Box) -> Screen:
    """Draw the main controls in `row` and the weights in `panel`. No source means prices alone."""
    name, data = source.name if source else _PRICES, pool.data.in_use
    listed = source.fundamentals if source else _listed_assets(pool)
    usable = usable_columns(with_ratios(listed.table))
    has_prices = bool({*map(ticker_key, pool.assets)} & {*map(ticker_key, listed.table["ticker"])})
    with row:
        preset = weights.draw_preset(name, usable) if source else ""
        length = _draw_length(source, len(pool.assets))
        more = more_settings(st.container(width=160))
    options: dict[str, Any] = {
        "cash_rate": pool.cash_returns,
        "periods_per_year": pool.units.periods_per_year,
    }
    if has_prices and pool.history:
        options["years"] = inputs.number(settings.FACTOR_YEARS, more)
    window = f" :small[on the last {options['years']:g} years]" if "years" in options else ""
    panel.markdown(f"**Weight of each factor**{window}")
    with panel.container(horizontal=True):
        own = weights.draw_fundamental_factors(name, preset, usable) if source else []
        on_prices: list[RankingFactor] = []
        risk = None
        if has_prices:
            latest = run_cached(pool, price_factors, data, **options).table
            offered = [column for column in usable_columns(latest) if column not in usable]
            on_prices, risk = weights.draw_price_factors(pool, name, offered, float(not source))
    with more:
        measures.draw_controls(field_names([type(risk)] if risk else []))
        as_of = _draw_date(listed, name)
        chosen, today = _draw_pool(listed, name)
        complete_only = inputs.checkbox(settings.COMPLETE_ONLY)
        if source and has_prices and not universe.has_only_fetched_list(pool):
            priced_only = inputs.checkbox(settings.PRICED_ONLY.of(name), default=name != DOW)
            today["priced"] = [*pool.assets] if priced_only else None
    if not (factors := own + on_prices):
        raise DataError("No factor has any weight. Raise the weight of at least one.")
    labels = {factor.column: label(factor.column) for factor in factors}
    if risk:
        options["risk"], labels[RISK] = risk, capitalised(risk.label)
    figures, tickers = chosen, [*chosen.table["ticker"].unique()]
    if not on_prices:
        today["as_of"] = as_of
    elif source:
        # The latest fundamentals go with the latest prices, and earlier ones with their own date's.
        dates = [as_of] if as_of and pd.Timestamp(as_of) < listed.dates[-1].normalize() else None
        figures = run_cached(pool, price_factors, data, chosen, dates=dates, **options)
    else:
        figures = run_cached(pool, price_factors, data, **options)
        figures = _with_sectors(figures, listed).select(tickers)
    rules = {"factors": factors, "top": length, "complete_only": complete_only}
    price_options = options if on_prices else None
    return Screen(figures, chosen if own else None, price_options, rules, today, tickers, labels)


def _listed_assets(pool: Workspace) -> Fundamentals:
    """Return a table of the assets, with their sectors if the asset table has several."""
    table = pd.DataFrame({"ticker": [*map(str, pool.assets)]})
    if (sectors := pool.asset_table["sector"].reindex(pool.assets)).nunique() > 1:
        table["sector"] = sectors.to_numpy()
    return Fundamentals(table)


def _with_sectors(figures: Fundamentals, listed: Fundamentals) -> Fundamentals:
    if "sector" not in listed.table:
        return figures
    return replace(figures, table=figures.table.merge(listed.table, on="ticker"))


def _draw_length(source: Source | None, assets: int) -> int:
    if source:
        return inputs.number(settings.LIST_LENGTH, width=125)
    default = min(settings.LIST_LENGTH.default, max(assets // 2, 2), assets)
    return inputs.number(settings.PRICE_LIST_LENGTH.of(assets), default=default, width=125)


def _draw_date(listed: Fundamentals, name: str) -> str | None:
    if not (days := [*listed.dates[::-1].strftime("%Y-%m-%d")]):
        return None
    day: str = inputs.select(
        settings.AS_OF.of(name),
        options=days,
        default=days[0],
        format_func=lambda day: format_date(pd.Timestamp(day)),
    )
    return day


def _draw_pool(listed: Fundamentals, name: str) -> tuple[Fundamentals, dict[str, Any]]:
    """Return the securities that pass the filters, and the arguments `pinned` and `dropped`."""
    tickers, sectors = sorted(listed.table["ticker"].unique()), []
    if all_sectors := sorted({*listed.table.get("sector", ())} - {""}):
        sectors = inputs.multiselect(settings.SECTORS.of(name), options=all_sectors)
    securities = inputs.multiselect(settings.SECURITIES.of(name), options=tickers)
    today = {
        "pinned": inputs.multiselect(settings.PINNED.of(name), options=tickers),
        "dropped": inputs.multiselect(settings.DROPPED.of(name), options=tickers),
    }
    if securities or sectors:
        listed = listed.select(securities or None, sectors=sectors or None)
    return listed, today
