"""The fundamentals that ship with the package."""

from pathlib import Path

import pandas as pd

from portfolio.data import fictional
from portfolio.data.fundamentals.table import Fundamentals
from portfolio.errors import DataError
from portfolio.public import public

_DOW = Path(__file__).parent.parent / "bundled" / "dow30_ranks_2006.csv"


@public
def load_example_fundamentals(name: str = "fictional") -> Fundamentals:
    """Load one of the tables of company fundamentals that ship with the package.

    Args:
        name: "fictional" is made-up yearly figures, which go with `load_example("fictional")`.
            "dow" is the Dow 30's ranks in 2006, from Kandasamy (2008), Table 8.1. The figures
            behind those ranks are not published, so rank it on its three columns, lowest first.

    Returns:
        The `Fundamentals`, ready for `rank_securities`.

    Example:
        >>> import portfolio as pf
        >>> pf.load_example_fundamentals("dow").table.columns.tolist()
        ['ticker', 'P/E rank', 'ROA rank', 'Yield rank']
    """
    if name == "fictional":
        return Fundamentals(fictional.fundamentals(), notes=(fictional.WARNING,))
    if name == "dow":
        return Fundamentals(pd.read_csv(_DOW))
    raise DataError(f"There are no example fundamentals {name!r}. Choose 'fictional' or 'dow'.")
