"""An account: positions, cash, a currency and any tax lots."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from portfolio.arguments import positive
from portfolio.data.account.matching import AS_CASH, MatchedAccount, match_account
from portfolio.data.history import History
from portfolio.data.moments import Moments
from portfolio.data.question import Question, question_notes
from portfolio.display import Summarised, Summary
from portfolio.errors import DataError
from portfolio.public import public
from portfolio.text import counted, listing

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

    def match(
        self,
        history: History | Moments,
        *,
        proxies: Mapping[Hashable, Hashable | None] | None = None,
        asset_table: pd.DataFrame | None = None,
        prices: Mapping[Hashable, float] | pd.Series | None = None,
        capital: float | None = None,
    ) -> MatchedAccount:
        """Match the symbols to the assets of a history, and work out the account's weights.

        A symbol matches by its ISIN, by its spelling (BRK.B, BRK-B or BRKB), without its exchange,
        or by its name. A position that matches nothing is held untouched, outside the weights.

        Args:
            history: The data. A DataFrame of returns or `Moments` will do.
            proxies: The asset that stands for a symbol, as in `{"VOO": "SPY"}`. "cash" counts the
                position as cash, and None holds it untouched.
            asset_table: The assets' names and ISINs, as `read_table(file, "assets").table`.
            prices: The price of each asset in the account's currency, for positions that have only
                shares. None means the history's latest prices.
            capital: The size of the account in money, if it has only weights.

        Returns:
            The matched account. `weights` is a Series by asset, and what it leaves of 1 is cash.
            `capital` is the money in those assets and in `cash`. `table` has a row for each symbol,
            with its `asset`, how it was matched, its `value` and its `share` of the whole account.
            `untouched` has the rows that matched nothing, and `notes` says what to check. The
            result can be passed wherever `weights` or `holdings` are wanted.

        Example:
            >>> import io
            >>> import portfolio as pf
            >>> file = io.StringIO("Symbol,Value\\nKO.US,600\\nZZZ,250\\nCash,400")
            >>> matched = pf.read_account(file).match(pf.load_example("stocks"))
            >>> float(matched.weights["KO"]), matched.capital, matched.untouched["share"].to_dict()
            (0.6, 1000.0, {'ZZZ': 0.2})
        """
        returns = history.returns if isinstance(history, History) else history
        if not isinstance(returns, pd.DataFrame | Moments):
            raise DataError(f"history must be a History, not a {type(history).__name__}.")
        assets = returns.mean.index if isinstance(returns, Moments) else returns.columns
        unknown = {*(proxies or {}).values()} - {*assets, AS_CASH, None}
        if unknown or (unknown := {*(proxies or {})} - {*self.positions.index}):
            raise DataError(
                f"proxies names {listing(sorted(map(str, unknown)))}. Give a symbol of the account "
                "as each key, and an asset of the data as its value."
            )
        if prices is None and isinstance(history, History):
            latest = history.latest_prices()
            prices = None if latest is None else latest["price"]
        known = pd.DataFrame(asset_table)
        return match_account(
            self,
            assets,
            pd.Series(prices, dtype=float),
            known.set_index("asset") if "asset" in known else known,
            proxies or {},
            None if capital is None else positive("capital", capital),
        )

    def _summary(self) -> Summary:
        figures = {"cash": float(self.cash), "currency": self.currency or "not stated"}
        return Summary(
            f"Account of {counted(len(self.positions), 'position')}",
            figures,
            self.positions.dropna(axis=1, how="all"),
            [*question_notes(self.questions), *self.notes],
        )
