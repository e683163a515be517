"""A made-up market with daily prices and yearly fundamentals, drawn from a fixed seed.

The fundamentals have no bearing on later returns, so any ranking that pays here does so by chance.
"""

import numpy as np
import pandas as pd
from pandas.tseries.holiday import USFederalHolidayCalendar

WARNING = "This market is fictional: its firms, prices and figures are all random draws."
_FIRMS = {
    "Consumer": "Acacia Alder Almond Aspen Balsa Banyan",
    "Energy": "Baobab Beech Birch Cedar Cherry Cypress",
    "Finance": "Ebony Ginkgo Hawthorn Hazel Hickory Holly",
    "Health": "Juniper Larch Laurel Linden Magnolia Maple",
    "Industry": "Myrtle Olive Poplar Redwood Rowan Sequoia",
    "Technology": "Spruce Sumac Sycamore Tamarind Walnut Willow",
}
_NAMES = [name for names in _FIRMS.values() for name in names.split()]
_DISPLAY_NAMES = [f"{name} (fictional)" for name in _NAMES]
_SECTORS = np.repeat([*_FIRMS], 6)


def prices() -> pd.DataFrame:
    """Simulate total-return closes from a market factor, sector factors and fat-tailed noise."""
    rng, count = np.random.default_rng(2008), len(_NAMES)
    days = pd.bdate_range("2011-12-30", "2024-12-31", name="date")
    days = days.difference(USFederalHolidayCalendar().holidays(days[0], days[-1]))
    market = rng.standard_t(5, (len(days), 1)) * 0.007 * rng.uniform(0.6, 1.4, count)
    sectors = np.repeat(rng.standard_t(5, (len(days), len(_FIRMS))) * 0.004, 6, axis=1)
    specific = rng.standard_t(5, (len(days), count)) * rng.uniform(0.005, 0.011, count)
    levels = rng.uniform(15, 90, count) * np.exp(
        np.cumsum(market + sectors + specific + 2.5e-4, axis=0)
    )
    return pd.DataFrame(levels, days.rename("date").as_unit("s"), [*map(str.upper, _NAMES)])


def asset_table() -> pd.DataFrame:
    facts = {"name": _DISPLAY_NAMES, "asset_class": "Shares", "sector": _SECTORS, "currency": "USD"}
    return pd.DataFrame({"asset": [*map(str.upper, _NAMES)], **facts})


def fundamentals() -> pd.DataFrame:
    """Simulate a snapshot at the end of each March, with a few losses, non-payers and blanks."""
    rng, count, closes = np.random.default_rng(2009), len(_NAMES), prices()
    earnings_yield, payout = rng.uniform(0.03, 0.08, count), rng.uniform(-0.15, 0.75, count).clip(0)
    shares = rng.uniform(50, 900, count)
    gearing = rng.uniform(0.4, 1.4, count) * np.where(_SECTORS == "Finance", 6, 1)
    snapshots = []
    for year in range(2016, 2025):
        past_closes = closes.loc[: f"{year}-03-31"]
        price, average_price = (
            past_closes.iloc[-1].to_numpy(),
            past_closes.iloc[-500:].mean().to_numpy(),
        )
        eps = average_price * (earnings_yield + rng.standard_t(3, count) * 0.017)
        assets = np.where(rng.random(count) < 0.03, np.nan, average_price * shares * gearing)
        figures = {
            "ticker": closes.columns,
            "as_of": f"{year}-03-31",
            "name": _DISPLAY_NAMES,
            "sector": _SECTORS,
            "price": price.round(2),
            "eps": eps.round(2),
            "net_income": (eps * shares).round(),
            "total_assets": assets.round(),
            "book_value_per_share": (average_price * np.minimum(gearing, 1.5) * 0.45).round(2),
            "dividends_per_share": (average_price * earnings_yield * payout).round(2),
        }
        snapshots.append(pd.DataFrame(figures))
    return pd.concat(snapshots, ignore_index=True)
