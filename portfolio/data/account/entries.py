"""The rows of a broker's table, before they are converted to one currency and added up."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

import pandas as pd

from portfolio.data.account.amounts import currency_in, currency_of, is_amount
from portfolio.data.account.profile import Column
from portfolio.data.account.suggestion import Suggestion
from portfolio.data.reading.layout.tables import normalised_name, tidy
from portfolio.data.reading.numbers import is_missing

NUMBERS = ("shares", "price", "value", "weight", "lot_size", "cost", "total_cost")
_TEXTS = ("asset", "name", "isin", "asset_class")


@dataclass(eq=False)
class Entry:
    """A position, a lot or an amount of cash. A figure that the file does not give is NaN.

    Attributes:
        quoted_in: The currency of the price, as a code or as a sign such as "$".
        valued_in: The currency of the value. None is the account's.
    """

    line: int
    asset: str = ""
    name: str = ""
    isin: str = ""
    asset_class: str = ""
    shares: float = math.nan
    price: float = math.nan
    value: float = math.nan
    weight: float = math.nan
    lot_size: float = math.nan
    cost: float = math.nan
    total_cost: float = math.nan
    bought: pd.Timestamp | None = None
    quoted_in: str | None = None
    valued_in: str | None = None

    @property
    def label(self) -> str:
        return self.asset or self.isin or self.name

    @property
    def key(self) -> str:
        """The symbol in a form that ignores how it was typed."""
        return normalised_name(self.asset)

    @property
    def worth(self) -> float:
        """The value as the file gives or implies it, in no particular currency."""
        return self.shares * self.price if math.isnan(self.value) else self.value


@dataclass(eq=False)
class Ledger:
    """What one table says of the account.

    Attributes:
        strays: Amounts that are not counted, but might be cash.
        gaps: What each total that the rows do not reach exceeds them by.
        guesses: Cash that might be a total instead.
        has_lots: Whether the positions have a cost and a date of purchase.
    """

    positions: list[Entry] = field(default_factory=list)
    cash: list[Entry] = field(default_factory=list)
    totals: list[Entry] = field(default_factory=list)
    strays: list[Entry] = field(default_factory=list)
    gaps: list[Entry] = field(default_factory=list)
    guesses: list[Entry] = field(default_factory=list)
    has_lots: bool = False
    columns: dict[str, str] = field(default_factory=dict)
    headings: tuple[str, ...] = ()
    currency: str | None = None

    def shares(self) -> dict[str, float]:
        """Add up the shares by each symbol's key."""
        shares: dict[str, float] = defaultdict(float)
        for entry in self.positions:
            shares[entry.key] += entry.shares
        return shares

    def amounts(self) -> list[Entry]:
        return [*self.positions, *self.cash, *self.strays, *self.gaps]


def entries_of(found: Suggestion, lines: list[int]) -> list[Entry]:
    """Copy each row's fields from the chosen columns, with the currencies that they state."""
    chosen = found.chosen
    figures = {name: chosen[name].values.tolist() for name in NUMBERS if name in chosen}
    for name in filter(chosen.__contains__, _TEXTS):
        figures[name] = ["" if _is_blank(cell) else tidy(cell) for cell in chosen[name].cells]
    for name, source in (("quoted_in", "price"), ("valued_in", "value")):
        if source in chosen:
            figures[name] = currencies_of(chosen[source], found.columns)
    entries = [
        Entry(line, **{name: cells[row] for name, cells in figures.items()})
        for row, line in enumerate(lines)
    ]
    if "currency" in chosen:
        for entry, cell in zip(entries, chosen["currency"].cells, strict=True):
            code = currency_of(cell) or (
                cell.upper() if len(cell) == 3 and cell.isalpha() else None
            )
            if len(entry.quoted_in or "") < 3:
                entry.quoted_in = code or entry.quoted_in
    for entry, side in zip(entries, chosen["side"].cells if "side" in chosen else (), strict=False):
        if side.lower() == "short":
            entry.shares, entry.value = -abs(entry.shares), -abs(entry.value)
    return entries


def _is_blank(cell: str) -> bool:
    """Say whether a cell of text stands for nothing. NA and NAN are symbols."""
    return is_missing(cell) and not (cell.isalpha() and cell.isupper())


def currencies_of(column: Column, columns: list[Column]) -> list[str | None]:
    """Return each amount's currency, from its cell, an unheaded cell beside it, or its heading."""
    position, stated = columns.index(column), currency_in(column.heading)
    beside = [
        other.cells
        for other in columns[max(position - 1, 0) : position + 2]
        if other.is_currencies and not stated and _go_together(column, other, columns)
    ]
    codes = [*map(currency_of, beside[-1])] if beside else [None] * len(column.cells)
    marks = column.marks
    if "USD" not in marks and {*marks} & {"CAD", "AUD", "NZD", "HKD", "SGD"}:
        marks = ["USD" if mark == "$" else mark for mark in marks]  # A bare $ beside C$ is not CAD.
    return [
        mark if len(mark or "") == 3 else code or stated or mark
        for mark, code in zip(marks, codes, strict=True)
    ]


def _go_together(amounts: Column, codes: Column, columns: list[Column]) -> bool:
    """Say whether codes belong to one column: they share its heading, or each has its own codes."""
    is_after = columns.index(codes) > columns.index(amounts)
    if amounts.heading.startswith("Column ") != codes.heading.startswith("Column "):
        return is_after == codes.heading.startswith("Column ")
    with_codes = [columns[i - 1] for i, each in enumerate(columns) if i and each.is_currencies]
    return is_after and sum(each.mostly(is_amount) for each in with_codes) > 1
