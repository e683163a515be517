"""Tables as CSV, in fractions and at full precision."""

import pandas as pd

from portfolio.results.frontier import Frontier, Points
from portfolio.results.portfolio import cash_label


def to_csv(table: pd.DataFrame) -> bytes:
    """UTF-8 with a byte-order mark, which spreadsheets need in order to see accents."""
    safe = table.rename(index=_as_text, columns=_as_text)
    for place, kind in enumerate(safe.dtypes):
        if kind.kind == "O":
            safe.isetitem(place, safe.iloc[:, place].map(_as_text))
    return safe.to_csv().encode("utf-8-sig")


def _as_text(name: object) -> object:
    """An apostrophe keeps a spreadsheet from running a name such as =1+1."""
    runs = isinstance(name, str) and name.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{name}" if runs else name


def frontier_table(frontier: Frontier, periods_per_year: float) -> pd.DataFrame:
    """One row a point: its return, its risk in the measure's own units, and its weights."""
    figures = {
        "position": frontier.position,
        "expected_return": frontier.expected_return,
        "expected_return_a_year": frontier.expected_return * periods_per_year,
        "risk": frontier.risk,
        "status": [portfolio.status for portfolio in frontier.portfolios],
    }
    return points_table(pd.DataFrame(figures), frontier)


def points_table(figures: pd.DataFrame, points: Points) -> pd.DataFrame:
    """Some figures for each point, followed by its weights."""
    weights = points.weights.copy()
    if points.cash.any():
        weights[cash_label(weights.columns)] = points.cash
    return pd.concat([figures, weights], axis=1)
