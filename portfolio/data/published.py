"""Published tables that the lessons show. `bundled/published/README.md` lists their sources."""

from pathlib import Path

import pandas as pd

from portfolio.data.moments import Moments

FOLDER = Path(__file__).parent / "bundled" / "published"
#: Engels (2004) counts this many trading days in a year.
DAYS = 250


def kandasamy_table(number: str) -> pd.DataFrame:
    """Load a table of Kandasamy (2008) by its number, such as "3.1"."""
    return pd.read_csv(FOLDER / "kandasamy" / f"table_{number.replace('.', '_')}.csv")


def engels_table(name: str) -> pd.DataFrame:
    """Load a table of Engels (2004) by its file name."""
    return pd.read_csv(FOLDER / "engels" / f"{name}.csv", index_col=0)


def engels_moments(periods_per_year: int) -> Moments:
    """Scale the yearly moments of Engels (2004), which have more digits than the daily ones."""
    mean, covariance = engels_table("means")["mean_yearly"], engels_table("cov_yearly")
    return Moments(mean / periods_per_year, covariance / periods_per_year)


def engels_printed(case: str) -> pd.Series:
    """Load a case's figures from Engels (2004) as text, which keeps their printed digits."""
    table = pd.read_csv(FOLDER / "engels" / "expected.csv", dtype=str, index_col=[0, 1])
    return table["printed"][case]


def satchell_table(name: str) -> pd.DataFrame:
    """Load a table of Satchell and Scowcroft (2003) as text, which keeps its printed digits."""
    return pd.read_csv(FOLDER / "satchell" / f"{name}.csv", dtype=str)


def satchell_managers(number: str) -> pd.DataFrame:
    """Load one of Tables 3.1 to 3.4 of Satchell and Scowcroft (2003) as a table of managers.

    The printed results stay in their own columns.
    """
    table = satchell_table("tables_3_1_to_3_4_te_budget").query("table == @number")
    return table.reset_index(drop=True).assign(
        manager=lambda rows: rows["sleeve"].replace("AA", "Asset allocation"),
        weight=lambda rows: rows["weight_pct"].astype(float) / 100,
        information_ratio=lambda rows: rows["ir"].astype(float),
        max_tracking_error=lambda rows: rows["max_te_pct"].astype(float) / 100,
    )
