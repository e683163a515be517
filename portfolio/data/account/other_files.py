"""Recognising the tables that are mistaken for holdings: transactions, and histories of prices."""

import re

import numpy as np

from portfolio.data.account import vocabulary
from portfolio.data.account.profile import Column
from portfolio.data.account.suggestion import Suggestion
from portfolio.data.account.vocabulary import key

_REMEDY = "Export the positions or holdings from your broker instead."
_TITLE = re.compile(r"(?im)^(transactions?|trades|realized gains?.*|closed positions|open orders)$")


def why_not_holdings(found: Suggestion, title: str) -> str | None:
    """Return the cause and a remedy if a table lists something else than what is held."""
    dates = [column for column in found.columns if column.is_dates and column.variety > 1]
    if _TITLE.search(title.rpartition("\n")[2]):
        return f"The title says that this lists transactions, and not what is held. {_REMEDY}"
    for column in found.columns:
        if vocabulary.TRANSACTION_HEADING.fullmatch(key(column.heading)) or _trades(column, found):
            return (
                f'The column "{column.heading}" shows that this lists transactions, and not what '
                f"is held. {_REMEDY}"
            )
    if not dates or found.has_lots:
        return None
    sure = found.has_amounts and (not found.doubts or "shares" not in found.inferred)
    if (
        found.columns[0] is dates[0]
        and not (sure and "asset" in found.chosen)
        and "bought" not in found.chosen
    ):
        return (
            "This is a history of prices or returns, with a row for each date, and not a list of "
            f"holdings. Load it as market data, with read_history. {_REMEDY}"
        )
    if name := _asset_at_two_prices(found, dates[0]):
        return (
            f"{name} has different prices on different dates, so this lists transactions or a "
            f"history, and not what is held. {_REMEDY}"
        )
    return None


def _trades(column: Column, found: Suggestion) -> bool:
    """Say whether a column names trades. Purchases alone may be lots, and "Hold" is a rating."""
    if not column.is_text or column.meanings.keys() & {"asset", "name"}:
        return False
    words = [key(cell) for cell in column.sample]
    if "hold" in words or vocabulary.OTHER in column.meanings:
        return False
    purchases = sum(bool(vocabulary.PURCHASE.match(word)) for word in words)
    others = sum(bool(vocabulary.TRANSACTION.match(word)) for word in words)
    is_dated = any(each.is_dates or "bought" in each.meanings for each in found.columns)
    return is_dated and 2 * (purchases + others) > len(words) and bool(others or not found.has_lots)


def _asset_at_two_prices(found: Suggestion, dates: Column) -> str | None:
    figure = found.chosen.get("price") or found.chosen.get("value")
    if "asset" not in found.chosen or figure is None:
        return None
    prices = figure.values
    if "price" not in found.chosen and "shares" in found.chosen:
        with np.errstate(all="ignore"):
            prices = prices / found.chosen["shares"].values
    seen: dict[str, tuple[str, float]] = {}
    for name, date, price in zip(found.chosen["asset"].cells, dates.cells, prices, strict=True):
        if name and np.isfinite(price):
            first_date, first = seen.setdefault(name, (date, price))
            if date != first_date and abs(price - first) > 0.002 * abs(first):
                return name[:30]
    return None
