"""Valuation and profitability ratios from a table's figures, and flags for suspect values."""

import numpy as np
import pandas as pd

from portfolio.data.fundamentals.columns import DATES, FIGURES, RATIOS, TEXTS
from portfolio.text import capitalised

#: Each ratio's name on the screen, and the columns that give it.
DERIVED = {
    "pe": ("P/E", "pe, or eps with price"),
    "roa": ("Return on assets", "roa, or net_income with total_assets"),
    "roe": ("Return on equity", "roe, or eps with book_value_per_share"),
    "dividend_yield": ("Dividend yield", "dividend_yield, or dividends_per_share with price"),
}
MOMENTUM, VOLATILITY, SHARPE = "momentum_12_1", "trailing_volatility", "trailing_sharpe"
DRAWDOWN, RISK = "trailing_max_drawdown", "trailing_risk"
#: The columns that `price_factors` gives, each with its name inside a sentence.
PRICE_FACTORS = {
    MOMENTUM: "momentum",
    SHARPE: "Sharpe ratio",
    VOLATILITY: "volatility",
    DRAWDOWN: "maximum drawdown",
    RISK: "risk",
}
LOWEST_IS_BEST = ("pe", VOLATILITY, DRAWDOWN, RISK)


def label(column: str) -> str:
    if column in PRICE_FACTORS:
        return capitalised(PRICE_FACTORS[column])
    if column in DERIVED:
        return DERIVED[column][0]
    known = column.replace("_", " ").capitalize().replace("Eps", "EPS")
    return known if column in FIGURES else column


def phrase(column: str) -> str:
    """Return a column's label in the form that it takes inside a sentence."""
    name = PRICE_FACTORS.get(column) or label(column)
    return name.lower() if column in FIGURES and name[1:].islower() else name


def is_ratio(column: str) -> bool:
    """Say whether `with_ratios` gives this column as a fraction."""
    return column in (*RATIOS, "pe", MOMENTUM, VOLATILITY, DRAWDOWN, RISK)


def with_ratios(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the numeric columns with the four ratios filled in. "pe" holds the earnings yield."""
    reported = rows.reindex(columns=FIGURES).astype(float)
    price, eps = reported["price"].where(reported["price"] > 0), reported["eps"]
    earnings = (eps / price).fillna(1 / reported["pe"].where(reported["pe"] != 0))
    ratios = {
        # A loss with no price cannot be sized, but still ranks below every profit.
        "pe": earnings.mask(eps <= 0, -earnings.abs().fillna(0.0)),
        "roa": _ratio(reported["roa"], reported["net_income"], reported["total_assets"]),
        "roe": _ratio(reported["roe"], eps, reported["book_value_per_share"]),
        "dividend_yield": reported["dividend_yield"].fillna(
            reported["dividends_per_share"] / price
        ),
    }
    figures = rows.drop(columns=[*TEXTS, *DATES], errors="ignore").assign(**ratios)
    return figures.where(np.isfinite(figures))


def _ratio(reported: pd.Series, numerator: pd.Series, denominator: pd.Series) -> pd.Series:
    """Fill in a ratio, except over a negative base, where a loss would look like a profit."""
    return reported.fillna(numerator / denominator).mask(denominator <= 0)


def plausibility_warnings(
    rows: pd.DataFrame, ratios: pd.DataFrame
) -> dict[str, dict[str, pd.Series]]:
    """Return, for each ratio, its warnings and the rows to which each applies."""
    reported = rows.reindex(columns=FIGURES).astype(float)
    pe_agreement = reported["pe"].where(reported["pe"] != 0) * reported["eps"] / reported["price"]
    return {
        "pe": {
            "loss": ratios["pe"] <= 0,
            "P/E below 1": ratios["pe"] > 1,
            "P/E over 10% from price / EPS": (pe_agreement - 1).abs() > 0.1,
        },
        "dividend_yield": {"yield over 20%": ratios["dividend_yield"] > 0.2},
    }
