"""The usual ratios, from whichever figures a table has, and what looks wrong in them."""

import numpy as np
import pandas as pd

from portfolio.data.fundamentals.columns import DATES, FIGURES, RATIOS, TEXTS

#: Each ratio's name on the screen, and the columns that give it.
DERIVED = {
    "pe": ("P/E", "pe, or eps with price"),
    "roa": ("Return on assets", "roa, or net_income with total_assets"),
    "roe": ("Return on equity", "roe, or eps with book_value_per_share"),
    "dividend_yield": ("Dividend yield", "dividend_yield, or dividends_per_share with price"),
}


def label(column: str) -> str:
    if column in DERIVED:
        return DERIVED[column][0]
    known = column.replace("_", " ").capitalize().replace("Eps", "EPS")
    return known if column in FIGURES else column


def phrase(column: str) -> str:
    """The label as it stands inside a sentence."""
    name = label(column)
    return name.lower() if column in FIGURES and name[1:].islower() else name


def is_ratio(column: str) -> bool:
    """Whether `with_ratios` gives this column as a fraction."""
    return column in RATIOS or column == "pe"


def with_ratios(rows: pd.DataFrame) -> pd.DataFrame:
    """The columns of numbers, with the four ratios filled in. Here "pe" is the earnings yield."""
    given = rows.reindex(columns=FIGURES).astype(float)
    price, eps = given["price"].where(given["price"] > 0), given["eps"]
    earnings = (eps / price).fillna(1 / given["pe"].where(given["pe"] != 0))
    ratios = {
        # A loss with no price cannot be sized, but still ranks below every profit.
        "pe": earnings.mask(eps <= 0, -earnings.abs().fillna(0.0)),
        "roa": _over(given["roa"], given["net_income"], given["total_assets"]),
        "roe": _over(given["roe"], eps, given["book_value_per_share"]),
        "dividend_yield": given["dividend_yield"].fillna(given["dividends_per_share"] / price),
    }
    figures = rows.drop(columns=[*TEXTS, *DATES], errors="ignore").assign(**ratios)
    return figures.where(np.isfinite(figures))


def _over(given: pd.Series, top: pd.Series, bottom: pd.Series) -> pd.Series:
    """A loss over a negative base would look like a profit, so such a ratio is missing."""
    return given.fillna(top / bottom).mask(bottom <= 0)


def suspicions(rows: pd.DataFrame, ratios: pd.DataFrame) -> dict[str, dict[str, pd.Series]]:
    """By ratio, each remark with the rows that it is true of."""
    given = rows.reindex(columns=FIGURES).astype(float)
    stated = given["pe"].where(given["pe"] != 0) * given["eps"] / given["price"]
    return {
        "pe": {
            "loss": ratios["pe"] <= 0,
            "P/E below 1": ratios["pe"] > 1,
            "P/E over 10% from price / EPS": (stated - 1).abs() > 0.1,
        },
        "dividend_yield": {"yield over 20%": ratios["dividend_yield"] > 0.2},
    }
