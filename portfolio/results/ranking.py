"""Securities in order of merit, and the factors that order them."""

from dataclasses import dataclass, field

import pandas as pd

from portfolio.arguments import positive, store
from portfolio.errors import DataError


@dataclass(frozen=True)
class RankingFactor:
    """A column of numbers to rank on, or one of "pe", "roa", "roe" and "dividend_yield".

    Those four are worked out from other columns where need be. If `highest_first` is not given, it
    is False for "pe" and True for all others.
    """

    column: str
    highest_first: bool | None = None
    weight: float = 1.0

    def __post_init__(self) -> None:
        if self.highest_first not in (None, True, False):
            raise DataError(f"highest_first must be True or False, not {self.highest_first!r}.")
        first = self.column != "pe" if self.highest_first is None else bool(self.highest_first)
        store(
            self, highest_first=first, weight=positive(f"The weight of {self.column}", self.weight)
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Ranking:
    """The eligible securities, best first.

    Attributes:
        table: By ticker: rank, score (the weighted sum of the factors' ranks, where lower is
            better), selected, each factor's value and its rank_<column>, and flags. Also name and
            sector if the fundamentals have them, and asset if `priced` was given. A firm that makes
            a loss has an infinite pe.
        excluded: By ticker, the reason why each of the others is not ranked.
        as_of: The date of the newest row that was used, if the rows have dates.
    """

    table: pd.DataFrame = field(repr=False)
    excluded: pd.Series = field(repr=False)
    factors: tuple[RankingFactor, ...]
    as_of: pd.Timestamp | None
    notes: tuple[str, ...]
    #: Earnings over price, which orders losses as P/E cannot.
    _earnings_yield: pd.Series = field(repr=False)

    @property
    def short_list(self) -> list[str]:
        """The selected tickers, best first."""
        return [*self.table.index[self.table["selected"]]]
