"""A stock screen, and the figures that it ranks on a date."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from portfolio.analysis.ranking.price_factors import price_factors
from portfolio.data.fundamentals.table import Fundamentals, known_on
from portfolio.ui.running import run_cached
from portfolio.workspace.state import Workspace


@dataclass(frozen=True, eq=False)
class Screen:
    """The pool and its figures, with the arguments of `price_factors` and `rank_securities`."""

    #: The figures of the ranking in view.
    figures: Fundamentals
    #: The fundamentals of the pool, or None if only price factors have weight.
    fundamentals: Fundamentals | None
    #: The arguments of `price_factors`, or None if no price factor has weight.
    price_options: dict[str, Any] | None
    #: These arguments hold on any date, so the tests on the past use them too.
    rules: dict[str, Any]
    #: These arguments belong only to the ranking in view.
    today: dict[str, Any]
    #: The pool, on any date.
    tickers: list[str]
    #: The name of each factor's column on the screen.
    labels: dict[str, str]

    def on_dates(self, pool: Workspace, dates: Iterable[dt.date]) -> Fundamentals:
        """Return the figures for a test, where each date has only what was known by then."""
        return self._with_prices(pool, self.fundamentals, dates)

    def with_hindsight(self, pool: Workspace, date: dt.date) -> Fundamentals:
        """Return the first fundamentals, which came after the date, with its own price factors."""
        assert self.fundamentals is not None
        if self.price_options is None:
            return self.fundamentals
        rows, _ = known_on(self.fundamentals, next(iter(self.fundamentals.dates), None))
        backdated = Fundamentals(rows.reset_index().assign(as_of=pd.Timestamp(date)))
        figures = self._with_prices(pool, backdated, [date])
        # Without a date, the test labels its result as one that looks ahead.
        return replace(figures, table=figures.table.drop(columns="as_of"))

    def _with_prices(
        self, pool: Workspace, fundamentals: Fundamentals | None, dates: Iterable[dt.date]
    ) -> Fundamentals:
        if self.price_options is None:
            assert fundamentals is not None
            return fundamentals
        data, options = pool.data.in_use, self.price_options
        figures = run_cached(pool, price_factors, data, fundamentals, dates=[*dates], **options)
        return figures.select(self.tickers)
