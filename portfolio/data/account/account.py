"""An account: positions, cash, a currency and any tax lots."""

from dataclasses import dataclass, field

import pandas as pd

from portfolio.data.question import Question, question_notes
from portfolio.display import Summarised, Summary
from portfolio.public import public
from portfolio.text import counted

POSITION_COLUMNS = ("shares", "price", "value")
DETAIL_COLUMNS = ("name", "isin", "asset_class", "weight", "lot_size")


@public
@dataclass(frozen=True, eq=False, repr=False)
class Account(Summarised):
    """Account of positions and cash, as `read_account` read it from a broker's files.

    Attributes:
        positions: A DataFrame by symbol, with `shares`, `price` and `value`. Prices and values are
            in the account's currency, and a figure that the file does not give is NaN.
        cash: The cash in money, including money-market sweeps and pending amounts.
        currency: The ISO code of the currency, such as "USD", or None if the file does not say.
        lots: The tax lots, with the columns of `load_example_table("lots")`, or None.
        notes: Sentences on what was ignored or assumed.
        questions: The guesses that the file does not settle, each a `Question`. Check them.
        columns: The heading that fed each field, in the form that `columns=` takes.
        headings: Every heading of the table of positions, whether or not it was used.
        details: What else is known of each position, as a DataFrame by symbol with `name`, `isin`,
            `asset_class`, `weight` (a fraction of the account) and `lot_size`. It may be None.

    Example:
        >>> import pandas as pd
        >>> import portfolio as pf
        >>> positions = pd.DataFrame({"shares": 10.0, "price": 60.0, "value": 600.0}, ["KO"])
        >>> pf.Account(positions, cash=400.0, currency="USD").cash
        400.0
    """

    positions: pd.DataFrame
    cash: float = 0.0
    currency: str | None = None
    lots: pd.DataFrame | None = None
    notes: tuple[str, ...] = field(default=(), kw_only=True)
    questions: tuple[Question, ...] = field(default=(), kw_only=True)
    columns: dict[str, str] = field(default_factory=dict, kw_only=True)
    headings: tuple[str, ...] = field(default=(), kw_only=True)
    details: pd.DataFrame | None = field(default=None, kw_only=True)

    def _summary(self) -> Summary:
        figures = {"cash": float(self.cash), "currency": self.currency or "not stated"}
        return Summary(
            f"Account of {counted(len(self.positions), 'position')}",
            figures,
            self.positions.dropna(axis=1, how="all"),
            [*question_notes(self.questions), *self.notes],
        )
