"""Everything that one visitor has set. It lives in their session, and holds on every page."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import pandas as pd

from portfolio.data.examples import example_asset_table
from portfolio.data.history import History
from portfolio.data.moments import Moments
from portfolio.errors import PortfolioError
from portfolio.estimates.description import Estimates
from portfolio.limits.base import Limit
from portfolio.limits.bounds import CashBounds, WeightBounds
from portfolio.results.portfolio import Portfolio
from portfolio.results.trades import OrderList
from portfolio.results.units import Units
from portfolio.risk.updr import UPDR
from portfolio.workspace import asset_table
from portfolio.workspace.dataset import Dataset, assets_of
from portfolio.workspace.estimation import Estimation
from portfolio.workspace.mandate import Mandate
from portfolio.workspace.settings.kinds import Values
from portfolio.workspace.settings.sidebar import CAPITAL, CASH_RATE, CURRENCY

_Result = TypeVar("_Result")
_MOST_RESULTS = 80
_DEFAULT_CASH_RATE = 0.02


@dataclass(frozen=True, eq=False)
class Kept:
    """A portfolio that the user kept, with what is needed to read its figures later."""

    name: str
    portfolio: Portfolio
    data_name: str
    units: Units


@dataclass(frozen=True)
class Current:
    """The portfolio that a page last showed. `options` tells if the sidebar has changed since."""

    name: str
    portfolio: Portfolio
    data_name: str
    units: Units
    options: str


@dataclass
class Workspace:
    data: Dataset
    capital: float = 100_000.0
    #: A year's return on cash, if the user typed one.
    typed_cash_rate: float | None = None
    mandate: Mandate = field(default_factory=Mandate)
    estimation: Estimation = field(default_factory=Estimation)
    #: The priorities and boundaries that every UPDR uses.
    bands: UPDR = field(default_factory=UPDR)
    kept: list[Kept] = field(default_factory=list)
    current: Current | None = None
    #: What one page alone holds and no widget can, such as loaded fundamentals and typed views.
    by_page: dict[str, Any] = field(default_factory=dict)
    #: The ISO code of the currency that every amount is in.
    currency: str = "USD"

    @property
    def history(self) -> History | None:
        """The history in use, or None if means and covariances were given in its place."""
        data = self.data.in_use
        return data if isinstance(data, History) else None

    @property
    def source(self) -> pd.DataFrame | Moments:
        """What the models take as their first argument."""
        data = self.data.in_use
        return data.returns if isinstance(data, History) else data

    @property
    def assets(self) -> pd.Index:
        return assets_of(self.data.in_use)

    @property
    def asset_rows(self) -> pd.DataFrame | None:
        """The rows of the user's asset table, or else those of the example's."""
        if (own := self.by_page.get(asset_table.KEY)) is not None:
            return own.table
        return example_asset_table(self.data.example) if self.data.example else None

    @property
    def asset_table(self) -> pd.DataFrame:
        """What is known of each loaded series, whether or not it is in use as an asset."""
        return asset_table.by_asset(self.asset_rows, self.data.columns)

    @property
    def price_currencies(self) -> pd.Series:
        """The currency of each loaded series after any conversion, or None. Pence are GBX."""
        return self.data.price_currencies(self.asset_table["currency"])

    @property
    def periods(self) -> int:
        return len(self.history.returns) if self.history else 0

    @property
    def units(self) -> Units:
        return self.data.units

    @property
    def suggested_cash_rate(self) -> float:
        """The yearly rate that applies until one is typed: the cash column's average, if any."""
        if self.history is None or self.history.cash is None:
            return _DEFAULT_CASH_RATE
        return self.units.annual(float(self.history.cash.mean()))

    @property
    def period_rate(self) -> float:
        typed = self.typed_cash_rate
        return self.units.per_period(self.suggested_cash_rate if typed is None else typed)

    @property
    def estimates(self) -> Estimates | None:
        return self.estimation.estimates(self.history, self.period_rate) if self.history else None

    @property
    def cash_returns(self) -> pd.Series | float:
        """What cash earned in each period: the data's cash column, unless a rate was typed."""
        if self.typed_cash_rate is None and self.history and self.history.cash is not None:
            return self.history.cash
        return self.period_rate

    @property
    def limits(self) -> tuple[Limit, ...]:
        return self.mandate.limits(self.assets, self.units, self.bands)

    def options(self) -> dict[str, Any]:
        """Return the keyword arguments that every model gets."""
        return {
            "limits": self.limits,
            "cash_rate": None if self.mandate.cash is None else self.period_rate,
            "estimates": self.estimates,
        }

    def backtest_options(self) -> dict[str, Any]:
        """Return the keyword arguments for a backtest, where no window may see later cash rates."""
        rate, estimates = self.cash_returns, self.estimates
        return {
            "limits": self.limits,
            "cash_rate": None if self.mandate.cash is None else rate,
            "estimates": estimates and estimates.with_cash_rate(rate),
        }

    def unlimited(self) -> dict[str, Any]:
        """Return the keyword arguments with no limit on short sales or, with cash, on borrowing."""
        cash = () if self.mandate.cash is None else (CashBounds(None, None),)
        return self.options() | {"limits": (WeightBounds(None), *cash)}

    def remember(self, key: str, compute: Callable[[], _Result]) -> _Result:
        """The result, or the error, that `compute` gave for this key on the current data."""
        results = self.data.results
        if key not in results:
            try:
                results[key] = compute()
            except PortfolioError as error:
                # The library speaks of periods, and the screen of months or days.
                error.args = (str(error).replace(" a period", f" a {self.units.period}"),)
                results[key] = error
        result = results[key] = results.pop(key)
        while len(results) > _MOST_RESULTS:
            del results[next(iter(results))]
        if isinstance(result, PortfolioError):
            raise result.with_traceback(None)
        return result

    def capital_of(self, portfolio: Portfolio) -> float:
        """Return the capital, except for an order list, which has its own account's size."""
        return portfolio.capital if isinstance(portfolio, OrderList) else self.capital

    def apply_settings(self, values: Values) -> None:
        """Take the capital, the cash rate and the limits from the values of their settings."""
        self.capital, self.typed_cash_rate = CAPITAL.read(values), CASH_RATE.read(values)
        self.currency = CURRENCY.read(values)
        self.mandate.apply_settings(values, self.bands)

    def keep(self, name: str, portfolio: Portfolio) -> str:
        """Keep a portfolio, and return the name that it got."""
        name = self.unused_name(name)
        self.kept.append(Kept(name, portfolio, self.data.name, self.units))
        return name

    def unused_name(self, name: str, reserved: Iterable[str] = ()) -> str:
        """Return the name, with a number after it if it is reserved or a kept portfolio has it."""
        taken, unused, number = {*reserved, *(kept.name for kept in self.kept)}, name, 1
        while unused in taken:
            number += 1
            unused = f"{name} ({number})"
        return unused
