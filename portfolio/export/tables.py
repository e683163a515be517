"""Write tables as CSV, in fractions and at full precision."""

import pandas as pd

from portfolio.results.frontier import Frontier, Points
from portfolio.results.portfolio import cash_label


def to_csv(table: pd.DataFrame) -> bytes:
    """Encode a table as UTF-8 with a byte-order mark, which spreadsheets need to read accents."""
    safe = table.rename(index=_escape_formula, columns=_escape_formula)
    for position, dtype in enumerate(safe.dtypes):
        if dtype.kind == "O":
            safe.isetitem(position, safe.iloc[:, position].map(_escape_formula))
    return safe.to_csv().encode("utf-8-sig")


def _escape_formula(name: object) -> object:
    """Prefix an apostrophe to a name such as =1+1, so that a spreadsheet does not evaluate it."""
    is_formula = isinstance(name, str) and name.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{name}" if is_formula else name


def frontier_table(frontier: Frontier, periods_per_year: float) -> pd.DataFrame:
    """Return a row for each point: its return, its risk in the measure's units, and its weights."""
    figures = {
        "position": frontier.position,
        "expected_return": frontier.expected_return,
        "expected_return_a_year": frontier.expected_return * periods_per_year,
        "risk": frontier.risk,
        "status": [portfolio.status for portfolio in frontier.portfolios],
    }
    return points_table(pd.DataFrame(figures), frontier)


def points_table(figures: pd.DataFrame, points: Points) -> pd.DataFrame:
    """Append each point's weights and any cash to a table that has a row for each point."""
    weights = points.weights.copy()
    if points.cash.any():
        weights[cash_label(weights.columns)] = points.cash
    return pd.concat([figures, weights], axis=1)
