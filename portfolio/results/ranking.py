"""Securities ranked on fundamentals or price factors, and the factors that rank them."""

from dataclasses import dataclass

import pandas as pd

from portfolio.arguments import positive, set_fields
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.fundamentals.ratios import LOWEST_IS_BEST
from portfolio.display import Summarised, Summary
from portfolio.errors import DataError
from portfolio.public import public
from portfolio.text import counted, listing


@public
@dataclass(frozen=True)
class RankingFactor:
    """A factor to rank securities on, such as the price-earnings ratio.

    Args:
        column: A column of numbers in the fundamentals, or one of "pe", "roa", "roe" and
            "dividend_yield". Those four are computed from other columns where necessary.
        highest_first: Whether a higher value is better. None means False for "pe" and for the
            volatility, maximum drawdown and risk of `price_factors`, and True for all others.
        weight: The positive number by which this factor's rank is multiplied in the score.

    Example:
        >>> import portfolio as pf
        >>> pf.RankingFactor("pe", weight=2)
        RankingFactor(column='pe', highest_first=False, weight=2.0)
    """

    column: str
    highest_first: bool | None = None
    weight: float = 1.0

    def __post_init__(self) -> None:
        if self.highest_first not in (None, True, False):
            raise DataError(f"highest_first must be True or False, not {self.highest_first!r}.")
        usual = self.column not in LOWEST_IS_BEST
        first = usual if self.highest_first is None else bool(self.highest_first)
        set_fields(
            self, highest_first=first, weight=positive(f"The weight of {self.column}", self.weight)
        )


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Ranking(Summarised):
    """A ranking of the eligible securities on some factors, best first.

    Attributes:
        table: One row for each ticker, with rank, score (the weighted sum of the factors' ranks,
            where lower is better), selected, each factor's value and its rank_<column>, and flags.
            It also has name and sector if the fundamentals do, and asset if `priced` was given. A
            firm that makes a loss has an infinite pe.
        excluded: The reason why each of the other tickers is not ranked.
        factors: The factors that were used.
        as_of: The date of the newest row that was used, or None if the rows have no dates.
        notes: Sentences on anything that a reader should know.
        short_list: The selected tickers, best first.
        points: What each factor contributes to each ticker's place, out of 100 in all. A first rank
            earns the factor's whole share of the weights, and a last rank nothing. The sums of the
            rows have the order of the ranking.

    Example:
        >>> import portfolio as pf
        >>> ranking = pf.rank_securities(pf.load_example_fundamentals("fictional"), top=3)
        >>> ranking.short_list
        ['ROWAN', 'BAOBAB', 'ALMOND']
    """

    table: pd.DataFrame
    excluded: pd.Series
    factors: tuple[RankingFactor, ...]
    as_of: pd.Timestamp | None
    notes: tuple[str, ...]
    #: Earnings over price can order the firms that make a loss, which P/E cannot.
    _earnings_yield: pd.Series

    @property
    def short_list(self) -> list[str]:
        """The selected tickers, best first."""
        return [*self.table.index[self.table["selected"]]]

    @property
    def points(self) -> pd.DataFrame:
        """What each factor contributes to each ticker's place, out of 100 in all."""
        weights = pd.Series({factor.column: factor.weight for factor in self.factors})
        ranks = self.table[[f"rank_{name}" for name in weights.index]].set_axis(
            weights.index, axis=1
        )
        return 100 * (1 - (ranks - 1) / max(len(ranks) - 1, 1)) * weights / weights.sum()

    def _summary(self) -> Summary:
        figures: dict[str, object] = {
            "Factors": listing(factor.column for factor in self.factors),
            "Short list": listing(self.short_list, most=10),
            "Excluded": len(self.excluded),
        }
        if self.as_of is not None:
            figures["As of"] = f"{format_date(self.as_of)}"
        columns = ["rank", "score", "selected", *(factor.column for factor in self.factors)]
        return Summary(
            f"Ranking of {counted(len(self.table), 'ticker')}",
            figures,
            self.table[[*dict.fromkeys(columns)]],
            self.notes,
        )
