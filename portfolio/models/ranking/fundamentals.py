"""Screen securities by ranking them on fundamentals (Kandasamy 2008, chapter 8)."""

import datetime as dt
from collections.abc import Hashable, Iterable
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from portfolio.arguments import names_of, whole
from portfolio.data.fundamentals.columns import ticker_key
from portfolio.data.fundamentals.ratios import (
    DERIVED,
    DRAWDOWN,
    MOMENTUM,
    PRICE_FACTORS,
    SHARPE,
    VOLATILITY,
    label,
    phrase,
    plausibility_warnings,
    with_ratios,
)
from portfolio.data.fundamentals.table import Fundamentals, checked_fundamentals, known_on
from portfolio.errors import DataError
from portfolio.public import public
from portfolio.results.ranking import Ranking, RankingFactor
from portfolio.text import listing

Factors: TypeAlias = (
    Literal["thesis", "thesis_roe", "greenblatt", "prices"] | Iterable[RankingFactor]
)
#: Each preset has a title and its columns. The two "thesis" presets are Kandasamy's (2008).
PRESETS = {
    "thesis": ("Thesis", ("pe", "roa", "dividend_yield")),
    "thesis_roe": ("Thesis with ROE", ("pe", "roe", "dividend_yield")),
    "greenblatt": ("Greenblatt", ("earnings_yield", "return_on_capital")),
    "prices": ("Price factors", (MOMENTUM, SHARPE, VOLATILITY, DRAWDOWN)),
}


@public
def rank_securities(
    fundamentals: Fundamentals,
    factors: Factors = "thesis",
    *,
    top: int = 10,
    as_of: str | dt.date | None = None,
    complete_only: bool = False,
    priced: Iterable[Hashable] | None = None,
    pinned: Iterable[str] = (),
    dropped: Iterable[str] = (),
) -> Ranking:
    """Rank securities on several factors, and select the best.

    Each factor gives a rank, and the weighted sum of the ranks is the score. Equal values share
    their average rank, and missing values take the worst ranks. Equal scores keep the order of the
    rows.

    Args:
        fundamentals: The companies' figures, as `Fundamentals`, or the result of `price_factors`.
        factors: A list of `RankingFactor`, or a preset. "thesis" is Kandasamy's (2008) P/E, return
            on assets and dividend yield. "thesis_roe" has return on equity in place of return on
            assets. "greenblatt" uses the columns earnings_yield and return_on_capital. "prices"
            is the momentum, Sharpe ratio, volatility and maximum drawdown of `price_factors`.
        top: The number of securities to select.
        as_of: Use only the figures that were public on this date. None uses the latest.
        complete_only: Whether to exclude a security that lacks any factor. Otherwise it is excluded
            only if it lacks more than half of them.
        priced: The assets that have prices, such as `history.returns.columns`. All others are
            excluded. None excludes nothing.
        pinned: Tickers to select, whatever their rank.
        dropped: Tickers to pass over, whatever their rank.

    Returns:
        A `Ranking`, whose `short_list` holds the selected tickers.

    Example:
        >>> import portfolio as pf
        >>> dow = pf.load_example_fundamentals("dow")
        >>> ranks = [pf.RankingFactor(name, highest_first=False) for name in dow.table.columns[1:]]
        >>> pf.rank_securities(dow, ranks, top=3).short_list
        ['MO', 'AA', 'HD']
    """
    rows, excluded = known_on(checked_fundamentals(fundamentals), as_of)
    if rows.empty:
        raise DataError("All the figures are too old for that date. Choose an earlier one.")
    ratios = with_ratios(rows)
    chosen = _checked_factors(factors, ratios)
    values = ratios[[factor.column for factor in chosen]].copy()
    flags = {f"no {phrase(name)}": values[name].isna() for name in values}
    if "dividend_yield" in values:
        flags["yield assumed 0"] = flags.pop("no dividend yield")
        values["dividend_yield"] = values["dividend_yield"].fillna(0.0)
    for name, remarks in plausibility_warnings(rows, ratios).items():
        flags |= remarks if name in values else {}
    assets = None if priced is None else {ticker_key(name): name for name in names_of(priced)}
    excluded |= _ineligible(rows, values, complete_only, assets)
    if (values := values.drop(index=[*excluded], errors="ignore")).empty:
        ticker, reason = next(iter(excluded.items()))
        raise DataError(
            f"No security can be ranked. {ticker}, for one: {reason} Choose other factors, or load "
            "figures and prices for the same securities."
        )
    table = _rank_table(values, chosen)
    selected, notes = _short_list(table, whole("top", top, 1), pinned, dropped)
    table.insert(2, "selected", table.index.isin(selected))
    for name in rows.columns.intersection(["name", "sector"])[::-1]:
        table.insert(3, name, rows[name])
    if assets is not None:
        table["asset"] = [assets[ticker_key(ticker)] for ticker in table.index]
    marks = pd.DataFrame(flags).loc[table.index]
    table["flags"] = ["; ".join(marks.columns[row]) for row in marks.to_numpy()]
    if "pe" in table:
        table["pe"] = (1 / table["pe"]).mask(table["pe"] <= 0, np.inf)
    if "roe" in table:
        notes.append("Return on equity rewards debt, and return on assets does not.")
    return Ranking(
        table=table,
        excluded=pd.Series(excluded, dtype=str, name="reason").rename_axis("ticker"),
        factors=chosen,
        as_of=rows["as_of"].max() if "as_of" in rows else None,
        notes=tuple(notes),
        _earnings_yield=ratios["pe"][table.index],
    )


def _checked_factors(factors: object, ratios: pd.DataFrame) -> tuple[RankingFactor, ...]:
    if isinstance(factors, str) and factors in PRESETS:
        factors = [RankingFactor(column) for column in PRESETS[factors][1]]
    factor_list = names_of(factors)
    if not factor_list or not all(isinstance(factor, RankingFactor) for factor in factor_list):
        raise DataError(
            f"Choose at least one factor: {listing(map(repr, PRESETS), joiner='or')}, or a list "
            "such as [RankingFactor('roe')]."
        )
    usable, chosen = usable_columns(ratios), {}
    for factor in factor_list:
        column = factor.column
        if column not in usable:
            raise _missing_column_error(column, usable)
        if column in chosen:
            raise DataError(f"{label(column)} is a factor twice. Give it once, with more weight.")
        chosen[column] = factor
    return tuple(chosen.values())


def usable_columns(ratios: pd.DataFrame) -> list[str]:
    """List the columns that have a value, and whose name the ranking's table leaves free."""
    filled = [*ratios.columns[ratios.notna().any()]]
    reserved = {"rank", "score", "selected", "asset", "flags", *(f"rank_{name}" for name in filled)}
    return [name for name in filled if name not in reserved]


def _missing_column_error(column: str, usable: list[str]) -> DataError:
    if column in PRICE_FACTORS:
        return DataError(
            f"No security has a value for {phrase(column)}, which is a price factor. Choose other "
            "factors, or compute the price factors from a longer history or on a later date."
        )
    presets = [
        f"{title} ({key!r})" for key, (title, names) in PRESETS.items() if {*names} <= {*usable}
    ]
    needs = DERIVED[column][1] if column in DERIVED else column
    other = f"the preset {listing(presets, joiner='or')}, or " if presets else ""
    return DataError(
        f"No security has a value for {phrase(column)}. Add a column for {needs}. Or choose {other}"
        f"your own factors from {listing(usable, most=12)}."
    )


def _ineligible(
    rows: pd.DataFrame,
    values: pd.DataFrame,
    complete_only: bool,
    assets: dict[str, Hashable] | None,
) -> dict[str, str]:
    """Return, by ticker, the reason why a security cannot be ranked."""
    reasons = {}
    prices = rows.get("price", pd.Series(1.0, rows.index))
    for ticker, price, gaps in zip(rows.index, prices, values.isna().to_numpy(), strict=True):
        if price <= 0:
            reasons[ticker] = f"Its price is {price:g}."
        elif gaps.any() and (complete_only or 2 * gaps.sum() > gaps.size):
            reasons[ticker] = (
                f"It has no {listing(map(phrase, values.columns[gaps]), joiner='or')}."
            )
        elif assets is not None and ticker_key(ticker) not in assets:
            reasons[ticker] = "It has no prices over the estimation window."
    return reasons


def _rank_table(values: pd.DataFrame, factors: tuple[RankingFactor, ...]) -> pd.DataFrame:
    columns: dict[str, pd.Series] = {}
    score = pd.Series(0.0, values.index)
    for factor in factors:
        column = values[factor.column]
        # The column "pe" holds the earnings yield here, so its order is reversed.
        ascending = factor.highest_first == (factor.column == "pe")
        # Values are rounded to ten digits of the column's own size, so that units decide no tie.
        size = 10.0 ** np.ceil(np.log10(np.nan_to_num(column[column != 0].abs().median(), nan=1.0)))
        ranks = (column / size).round(10).rank(ascending=ascending, na_option="bottom")
        columns |= {factor.column: column, f"rank_{factor.column}": ranks}
        score += factor.weight * ranks
    table = pd.DataFrame({"score": score.round(9), **columns}).sort_values("score", kind="stable")
    table.insert(0, "rank", np.arange(1, len(table) + 1))
    return table


def _short_list(
    table: pd.DataFrame, top: int, pinned: Iterable[str], dropped: Iterable[str]
) -> tuple[list[str], list[str]]:
    """Return the selected tickers, and notes on pins and ties."""
    keys = {ticker_key(ticker): ticker for ticker in table.index}
    pins, drops = (
        {ticker_key(name): name for name in names_of(tickers)} for tickers in (pinned, dropped)
    )
    if both := [name for key, name in pins.items() if key in drops]:
        raise DataError(f"{listing(both)} cannot be both pinned and dropped. Choose one.")
    notes = []
    if absent := [name for key, name in pins.items() if key not in keys]:
        notes.append(f"Pinned, but not ranked and so not selected: {listing(absent)}.")
    kept = [ticker for key, ticker in keys.items() if key in pins]
    rest = [ticker for key, ticker in keys.items() if key not in pins and key not in drops]
    places_left = max(top - len(kept), 0)
    if 0 < places_left < len(rest):
        last = table.at[rest[places_left - 1], "score"]
        if tied := [ticker for ticker in rest[places_left:] if table.at[ticker, "score"] == last]:
            notes.append(
                f"Left out by a tie with {rest[places_left - 1]}, which comes first in the data: "
                f"{listing(tied)}."
            )
    return [*kept, *rest[:places_left]], notes
