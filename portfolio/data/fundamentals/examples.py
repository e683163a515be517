"""The fundamentals that ship with the package."""

from pathlib import Path

import pandas as pd

from portfolio.data import fictional
from portfolio.data.fundamentals.table import Fundamentals
from portfolio.errors import DataError

_DOW = Path(__file__).parent.parent / "bundled" / "dow30_ranks_2006.csv"


def load_example_fundamentals(name: str = "fictional") -> Fundamentals:
    """Bundled fundamentals: "fictional", whose prices `load_example` has, or "dow".

    The second holds the Dow 30's ranks in 2006, from Kandasamy (2008), Table 8.1. The figures
    behind them are not published, so rank it on its three columns, lowest first.

    >>> load_example_fundamentals("dow").table.columns.tolist()
    ['ticker', 'P/E rank', 'ROA rank', 'Yield rank']
    """
    if name == "fictional":
        return Fundamentals(fictional.fundamentals(), notes=(fictional.WARNING,))
    if name == "dow":
        return Fundamentals(pd.read_csv(_DOW))
    raise DataError(f"There are no example fundamentals {name!r}. Choose 'fictional' or 'dow'.")
