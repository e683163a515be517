"""The histories that ship with the package. `bundled/NOTICES.md` has their licences."""

from dataclasses import dataclass, field
from importlib.resources import files

from portfolio.data.history import History
from portfolio.data.read import read_history
from portfolio.errors import DataError
from portfolio.text import listing

_FOLDER = files("portfolio.data") / "bundled"


@dataclass(frozen=True)
class Example:
    """A bundled file, with the credit that the screen shows beside it."""

    title: str
    credit: str
    file: str
    start: str | None = None
    names: dict[str, str] = field(default_factory=dict)


EXAMPLES = {
    "industries": Example(
        "12 US industries",
        "Monthly total returns from Kenneth R. French's Data Library, by way of linearmodels.",
        "us_industries_12_monthly_returns.csv",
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
        },
    ),
    "stocks": Example(
        "20 US stocks",
        "Daily adjusted closes from skfolio, not for investment, trading or commercial use. All "
        "20 survived to 2022, which flatters their returns.",
        "us_stocks_20_daily_prices.csv.gz",
        start="2013-01-01",
    ),
    "markowitz": Example(
        "Markowitz's nine securities",
        "Yearly total returns from Markowitz (1959), as printed in Kandasamy (2008).",
        "markowitz9.csv",
    ),
}


def load_example(name: str = "industries") -> History:
    """A bundled history: "industries" (monthly), "stocks" (daily) or "markowitz" (yearly).

    >>> load_example("markowitz").returns.shape
    (18, 9)
    """
    if name not in EXAMPLES:
        raise DataError(
            f"There is no example {name!r}. Choose {listing(map(repr, EXAMPLES), joiner='or')}."
        )
    example = EXAMPLES[name]
    with (_FOLDER / example.file).open("rb") as file:
        history = read_history(file).select(start=example.start)
    return History(history.returns.rename(columns=example.names), history.periods_per_year)


def notices() -> str:
    """The licences of the examples, as Markdown."""
    return (_FOLDER / "NOTICES.md").read_text(encoding="utf-8")
