"""The histories that ship with the package. `bundled/NOTICES.md` has their licences."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from portfolio.data import fictional
from portfolio.data.account.account import Account
from portfolio.data.account.read import read_account
from portfolio.data.history import History, from_origin
from portfolio.data.origin import Origin
from portfolio.errors import DataError
from portfolio.public import public
from portfolio.text import listing

_FOLDER = Path(__file__).parent / "bundled"


@dataclass(frozen=True)
class Example:
    """A bundled history: its files, and the credit that the screen shows beside it."""

    title: str
    credit: str
    files: tuple[str, ...]
    periods_per_year: int
    start: str | None = None
    names: dict[str, str] = field(default_factory=dict)
    #: The columns that serve as benchmark, cash and factors.
    roles: dict[str, Any] = field(default_factory=dict)
    #: The file of its asset table.
    asset_table: str | None = None
    #: The file of a made-up account that holds its assets, laid out as a broker's export.
    account: str | None = None
    #: Columns that are loaded, but are no assets and have no role.
    reserved: tuple[str, ...] = ()
    #: What flatters or limits the data, to be shown wherever it is used.
    caveat: str = ""
    #: The fixed mix that is its benchmark in the app, if no column serves as one.
    benchmark_mix: dict[Hashable, float] = field(default_factory=dict)


EXAMPLES = {
    "industries": Example(
        "12 US industries",
        "Monthly total returns from Kenneth R. French's Data Library, by way of linearmodels.",
        ("us_industries_12_monthly_returns.csv", "us_factors_rf_monthly_returns.csv"),
        12,
        names={
            "NoDur": "Non-durables",
            "Durbl": "Durables",
            "Manuf": "Manufacturing",
            "Enrgy": "Energy",
            "Chems": "Chemicals",
            "BusEq": "Business equipment",
            "Telcm": "Telecoms",
            "Utils": "Utilities",
            "Hlth": "Health",
            "Money": "Finance",
            "Other": "Other industries",
            "MktRF": "Market less cash",
            "SMB": "Size",
            "HML": "Value",
            "Mom": "Momentum",
            "RF": "Treasury bills",
        },
        roles={
            "benchmark": "US market",
            "cash": "Treasury bills",
            "factors": ("Market less cash", "Size", "Value", "Momentum"),
        },
        asset_table="industries_assets.csv",
    ),
    "asset_classes": Example(
        "US shares, bonds and gold",
        "Monthly total returns. Shares and bills are from Kenneth R. French's Data Library, and "
        "Treasuries are computed from constant-maturity yields.",
        ("us_asset_classes_monthly_returns.csv",),
        12,
        roles={"cash": "Treasury bills"},
        asset_table="asset_classes_assets.csv",
        account="asset_classes_account.csv",
        reserved=("Inflation",),
        benchmark_mix={"US shares": 0.6, "10-year Treasuries": 0.4},
        caveat="Yields fell from about 9% in 1979 to 3% in 2018, which flatters bonds, and 2022 is "
        "not in the data.",
    ),
    "stocks": Example(
        "20 US stocks",
        "Daily adjusted closes from skfolio, not for investment, trading or commercial use. All "
        "20 survived to 2022, which flatters their returns.",
        ("us_stocks_20_daily_prices.csv.gz", "sp500_index_daily_prices.csv.gz"),
        252,
        start="2012-12-31",
        names={"SP500": "S&P 500 (no dividends)"},
        roles={"benchmark": "S&P 500 (no dividends)"},
        asset_table="stocks_assets.csv",
    ),
    "markowitz": Example(
        "Markowitz's nine securities",
        "Yearly total returns from Markowitz (1959), as printed in Kandasamy (2008).",
        ("markowitz9.csv",),
        1,
        asset_table="markowitz_assets.csv",
    ),
    "fictional": Example("A fictional market", fictional.WARNING, (), 252),
}


@public
def load_example(name: str = "industries") -> History:
    """Load one of the histories of returns that ship with the package.

    Args:
        name: "industries" is 12 US industries by month, with a benchmark, cash and factors.
            "asset_classes" is US shares, three Treasuries and gold by month, with bills as cash.
            "stocks" is 20 US stocks by day, with a benchmark. "markowitz" is the nine securities of
            Markowitz (1959) by year. "fictional" is a made-up market by day, which goes with the
            example fundamentals of that name.

    Returns:
        A `History`, whose `returns` are simple returns per period as fractions.

    Example:
        >>> import portfolio as pf
        >>> pf.load_example("markowitz").returns.shape
        (18, 9)
    """
    if name not in EXAMPLES:
        raise DataError(
            f"There is no example {name!r}. Choose {listing(map(repr, EXAMPLES), joiner='or')}."
        )
    example = EXAMPLES[name]
    if name == "fictional":
        return from_origin(Origin(fictional.prices(), True, 252, (fictional.WARNING,)))
    # These files are plain, so pandas reads them, which lets the app start sooner.
    tables = [pd.read_csv(_FOLDER / file, index_col=0) for file in example.files]
    table = pd.concat(tables, axis=1)
    if "RF" in table:
        table["US market"] = table["MktRF"] + table["RF"]
    dates = table.index.map("{}-12-31".format) if table.index.name == "year" else table.index
    table = table.set_axis(pd.DatetimeIndex(dates, name="date").as_unit("s")).loc[example.start :]
    origin = Origin(
        table.rename(columns=example.names),
        "prices" in example.files[0],
        example.periods_per_year,
        (example.caveat,) if example.caveat else (),
        **example.roles,
    )
    return from_origin(replace(origin, reserved=(*origin.role_columns, *example.reserved)))


@cache
def example_asset_table(name: str) -> pd.DataFrame | None:
    """Return the rows of an example's asset table, which the caller must not change."""
    if name == "fictional":
        return fictional.asset_table()
    file = EXAMPLES[name].asset_table
    return None if file is None else pd.read_csv(_FOLDER / file)


def caveat_of(data_name: str) -> str:
    """Return the caveat of the example that has this title or begins this name, or else ""."""
    return next((each.caveat for each in EXAMPLES.values() if data_name.startswith(each.title)), "")


def benchmark_mix_of(data_name: str) -> dict[Hashable, float]:
    """Return the benchmark's mix for the example that has this title or begins this name."""
    examples = (each for each in EXAMPLES.values() if data_name.startswith(each.title))
    return next((dict(each.benchmark_mix) for each in examples), {})


def example_account(name: str) -> Account | None:
    """Return an example's made-up account, if it has one."""
    file = EXAMPLES[name].account
    return None if file is None else read_account(_FOLDER / file)


def notices() -> str:
    """Return the licences of the examples, as Markdown."""
    return (_FOLDER / "NOTICES.md").read_text(encoding="utf-8")
