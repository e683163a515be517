"""Everything that one visitor has set. It lives in their session, and holds on every page."""

import contextlib
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pandas as pd

from portfolio.data.account.account import Account
from portfolio.data.account.matching import MatchedAccount
from portfolio.data.examples import example_account, example_asset_table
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
from portfolio.text import listing, money
from portfolio.workspace import asset_table
from portfolio.workspace.account import CURRENT_PORTFOLIO, MADE_UP, AccountEntry
from portfolio.workspace.benchmark.choice import INDEX_TABLE, BenchmarkChoice
from portfolio.workspace.benchmark.named import NamedBenchmark
from portfolio.workspace.benchmark.resolve import resolve
from portfolio.workspace.dataset import Dataset, assets_of
from portfolio.workspace.estimation import Estimation
from portfolio.workspace.mandate import Mandate
from portfolio.workspace.provenance import Provenance, provenance_of, staleness, starts_from
from portfolio.workspace.settings.estimates import HISTORICAL
from portfolio.workspace.settings.kinds import Values
from portfolio.workspace.settings.sidebar import CAPITAL, CASH_RATE, CURRENCY
from portfolio.workspace.valuation import Valuation

_DEFAULT_CASH_RATE = 0.02


@dataclass(frozen=True, eq=False)
class Kept:
    """A portfolio that the user kept, with what is needed to read its figures later."""

    name: str
    portfolio: Portfolio
    data_name: str
    units: Units
    #: The currency that an order list was made in. Other portfolios have no amounts of their own.
    currency: str | None = None
    #: It is None for a portfolio that is made afresh on the data in use, such as the account.
    provenance: Provenance | None = None


@dataclass(frozen=True)
class Current:
    """The portfolio that a page last showed. `options` tells if the sidebar has changed since."""

    name: str
    portfolio: Portfolio
    data_name: str
    units: Units
    options: str
    provenance: Provenance | None = None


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
    account_entry: AccountEntry | None = None
    #: The sidebar's capital. An account that has amounts of its own decides `capital` instead.
    typed_capital: float = 100_000.0
    #: The sidebar's currency, which an account that states its own overrides.
    typed_currency: str = "USD"
    benchmark_choice: BenchmarkChoice = field(default_factory=BenchmarkChoice)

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
        build = partial(asset_table.by_asset, rows := self.asset_rows, self.data.columns)
        return self.data.cache.get(f"asset table {id(rows)}", build).copy()

    @property
    def price_currencies(self) -> pd.Series:
        """The currency of each loaded series after any conversion, or None. Pence are GBX."""
        return self.data.price_currencies(self.asset_table["currency"])

    @property
    def account(self) -> Account | None:
        return None if self.account_entry is None else self.account_entry.account

    @property
    def _valuation(self) -> Valuation:
        foreign = None if self.currency == self.typed_currency else self.account
        return Valuation(self.data, self.asset_table, self.currency, foreign)

    @property
    def latest_prices(self) -> pd.DataFrame | None:
        """The last `price` and `date` of each asset in use, unless it is in another currency."""
        latest = self._valuation.latest_prices
        return None if latest is None else latest[latest.index.isin(self.assets)]

    @property
    def prices_in_doubt(self) -> list[Hashable]:
        return self._valuation.prices_in_doubt

    @property
    def matches(self) -> MatchedAccount | None:
        """How the account's symbols match the assets in use, even if none of them does."""
        return self._matches_among(self.assets) if self.account_entry else None

    def _matches_among(self, assets: pd.Index) -> MatchedAccount:
        entry, rows = self.account_entry, self.asset_rows
        assert entry is not None
        # The cache holds on to the function, and so to the objects whose ids are in the key.
        money = self.currency, self.typed_currency, self.typed_capital
        key = f"account {id(entry), id(rows), money, hash((*assets,))}"
        return self.data.cache.get(key, lambda rows=rows: self.match(entry, assets))  # type: ignore[misc]

    def match(self, entry: AccountEntry, assets: pd.Index | None = None) -> MatchedAccount:
        assets = self.assets if assets is None else assets
        return self._valuation.match(entry, assets, self.typed_capital)

    @property
    def held(self) -> MatchedAccount | None:
        """The account as a portfolio of the assets in use, or None if it cannot be one."""
        matches = self.matches
        if matches is None or matches.capital <= 0:
            return None
        return matches if matches.weights.any() or matches.untouched.empty else None

    @property
    def has_start_weights(self) -> bool:
        """Whether trading starts from something that the user entered."""
        return self.held is not None or bool(self.mandate.holdings)

    @property
    def start_weights(self) -> dict[Hashable, float]:
        """The weights that turnover is measured from, which are equal if nothing is held."""
        return self._mandate.held(self.assets)

    @property
    def _mandate(self) -> Mandate:
        held = self.held
        return replace(self.mandate, holdings=held.weights.to_dict()) if held else self.mandate

    @property
    def benchmark(self) -> NamedBenchmark:
        """The benchmark of every page. It raises DataError if the data cannot give it."""
        choice, table = self.benchmark_choice, self.by_page.get(INDEX_TABLE)
        upload = self.by_page.get("file_benchmark")
        name = f"Index from {listing(upload.files)}" if upload else "Your index"
        build = partial(resolve, choice, self.data, table, name)
        return self.data.cache.get(f"benchmark {choice!r} {id(table)} {name}", build)

    @property
    def usable_benchmark(self) -> NamedBenchmark | None:
        """The benchmark for a page that can do without it. The sidebar says why there is none."""
        try:
            return self.benchmark
        except PortfolioError:
            return None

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
        if self.history is None:
            return None
        return self.estimation.estimates(self.history, self.period_rate, lambda: self.benchmark)

    @property
    def has_historical_means(self) -> bool:
        return self.history is not None and self.estimation.mean == HISTORICAL

    @property
    def cash_returns(self) -> pd.Series | float:
        """What cash earned in each period: the data's cash column, unless a rate was typed."""
        if self.typed_cash_rate is None and self.history and self.history.cash is not None:
            return self.history.cash
        return self.period_rate

    @property
    def limits(self) -> tuple[Limit, ...]:
        return self._mandate.limits(self.assets, self.units, self.bands)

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

    def money(self, amount: float, decimals: int = 0) -> str:
        """Write an amount in the workspace's currency."""
        return money(amount, self.currency, decimals)

    def capital_of(self, portfolio: Portfolio) -> float:
        """Return the capital, except for an order list, which has its own account's size."""
        return portfolio.capital if isinstance(portfolio, OrderList) else self.capital

    def currency_of(self, kept: Kept) -> str:
        """Return the currency of a kept portfolio's amounts. An order list keeps its own."""
        return kept.currency or self.currency

    def apply_settings(self, values: Values) -> None:
        """Take the money and the limits from the settings, except what the account decides."""
        self.typed_capital, self.typed_cash_rate = CAPITAL.read(values), CASH_RATE.read(values)
        self.typed_currency = CURRENCY.read(values)
        self.currency = (self.account.currency if self.account else None) or self.typed_currency
        self.mandate.apply_settings(values, self.bands)
        self.capital = self.typed_capital
        with contextlib.suppress(PortfolioError):  # The choices of data may leave too little.
            if held := self.held:
                self.capital = held.capital

    def load_example(self, name: str) -> None:
        """Use an example's data, and its made-up account unless the user has entered one."""
        self.data = Dataset.of_example(name)
        if self.account_entry is None or self.account_entry.is_made_up:
            account = example_account(name)
            self.account_entry = (
                None if account is None else AccountEntry(MADE_UP, account, confirmed=True)
            )

    def unmatched_limits(self, assets: pd.Index) -> list[str]:
        """Return a sentence for each limit that names assets which the data lacks."""
        try:
            return self._mandate.unmatched(assets)
        except PortfolioError:
            return self.mandate.unmatched(assets)

    def keep(self, name: str, portfolio: Portfolio) -> str:
        """Keep a portfolio, and return the name that it got."""
        name = self.unused_name(name)
        currency = self.currency if isinstance(portfolio, OrderList) else None
        provenance = self.provenance_of(portfolio)
        self.kept.append(Kept(name, portfolio, self.data.name, self.units, currency, provenance))
        return name

    def kept_name_of(self, portfolio: Portfolio) -> str | None:
        """Return the name under which this same portfolio was last kept, if it was."""
        for kept in reversed(self.kept):
            own = kept.portfolio
            # Another request can give the same weights today, and other ones in a backtest.
            is_alike = own.risk == portfolio.risk and own.weights.equals(portfolio.weights)
            if is_alike and repr(own.recipe) == repr(portfolio.recipe):
                return kept.name
        return None

    def provenance_of(self, portfolio: Portfolio) -> Provenance:
        """Return the provenance of a portfolio that was just solved on the data in use."""
        held = self.held if portfolio.recipe.start_weights else None
        has_own_rate = self.typed_cash_rate is None and self.history is not None
        cash = self.history.cash if self.history and has_own_rate else None
        return provenance_of(portfolio, self.data, cash, held, self.usable_benchmark)

    def staleness(self, kept: Kept | Current) -> str | None:
        """Return words such as "out of date: data to 31 Mar 2017", or None if it is up to date."""
        if words := staleness(kept.portfolio, kept.provenance, self.data):
            return words
        with contextlib.suppress(PortfolioError):
            traded = kept.provenance and kept.provenance.from_account
            # Another selection of assets changes the account's weights, but not what it holds.
            held = traded and self.held and self._matches_among(kept.portfolio.weights.index)
            if held and not starts_from(kept.portfolio, held):
                return "out of date: earlier holdings"
        return None

    def label_of(self, kept: Kept | Current, name: str | None = None) -> str:
        """Return a portfolio's name, or `name`, as every screen and export shows it."""
        words = self.staleness(kept)
        return f"{name or kept.name} ({words})" if words else name or kept.name

    def unused_name(self, name: str, reserved: Iterable[str] = ()) -> str:
        """Return the name, with a number after it if it is reserved or a kept portfolio has it."""
        taken, unused, number = (
            {*reserved, CURRENT_PORTFOLIO, *(kept.name for kept in self.kept)},
            name,
            1,
        )
        while unused in taken:
            number += 1
            unused = f"{name} ({number})"
        return unused
