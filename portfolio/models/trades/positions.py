"""An account's holdings or tax lots, as arrays in the order of the data's assets."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from portfolio.arguments import Floats, as_timestamp, by_asset, positive
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.forms.catalogue import HOLDINGS, LOTS
from portfolio.errors import DataError
from portfolio.limits.costs import TaxRules
from portfolio.solve.programs.trades.tax_lots import TaxLots
from portfolio.text import listing

#: An asset with no price is traded by the cent, as if one share cost 1.
_CENT = 0.01


@dataclass(frozen=True, eq=False)
class Positions:
    """The shares, the price and the lot size of each asset of the data."""

    #: These are the rows whose asset is in the data, with their shares and prices filled in.
    table: pd.DataFrame
    shares: Floats
    prices: Floats
    priced: np.ndarray
    lot_sizes: Floats
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls, assets: pd.Index, holdings: object, prices: object, lot_size: float, as_lots: bool
    ) -> "Positions":
        """Check a table. A price or a lot size in it overrides `prices` and `lot_size`."""
        form, notes = LOTS if as_lots else HOLDINGS, []
        if holdings is None and not as_lots:
            holdings = pd.DataFrame({"asset": assets[:1], "value": 0.0})
        table = form.checked(holdings)
        if not (known := table["asset"].isin(assets)).all():
            rows = listing([form.place(table, row) for row in table.index[~known]])
            if not known.any():
                raise DataError(
                    f"The data has none of the {form.name}: {rows}. Load their prices, or correct "
                    f"the names."
                )
            notes.append(f"Left as they are and not counted, since the data lacks them: {rows}.")
        table = table[known]
        stated = table.groupby("asset", sort=False)[["price", "lot_size"]].first()
        conflicting = (table["price"] / table["asset"].map(stated["price"]) - 1).abs() > 1e-9
        form.fault(
            table, conflicting, "has another price than an earlier row. Give each asset one."
        )
        extra_prices = {} if prices is None else by_asset("prices", prices)
        extra_prices = {
            asset: positive(f"The price of {asset}", price) for asset, price in extra_prices.items()
        }
        price = (
            stated["price"]
            .reindex(assets)
            .fillna(pd.Series(extra_prices, dtype=float).reindex(assets))
        )
        table = table.assign(price=table["asset"].map(price).astype(float))
        value = table.get("value", np.nan * table["shares"])
        unpriced = table["price"].isna()
        form.fault(
            table,
            unpriced & value.isna() & (table["shares"] != 0),
            "has no price. Give its price, or its value.",
        )
        shares = (
            table["shares"].mask(unpriced).fillna(value / table["price"].fillna(1.0)).fillna(0.0)
        )
        table = table.assign(shares=shares, price=table["price"].fillna(1.0))
        sizes = stated["lot_size"].reindex(assets).fillna(positive("lot_size", lot_size))
        return cls(
            table,
            table.groupby("asset", sort=False)["shares"]
            .sum()
            .reindex(assets, fill_value=0.0)
            .to_numpy(),
            price.fillna(1.0).to_numpy(),
            price.notna().to_numpy(),
            sizes.where(price.notna(), _CENT).to_numpy(),
            tuple(notes),
        )

    @property
    def values(self) -> Floats:
        return self.shares * self.prices

    def lot_table(self, rules: TaxRules, today: str | dt.date | None) -> pd.DataFrame:
        """Return the lots with their cost, their tax rate and a flag for `recent` purchases."""
        if not isinstance(rules, TaxRules):
            raise DataError("taxes must be a TaxRules, as in TaxRules(long_rate=0.15).")
        lots, now = self.table, as_timestamp(today or dt.date.today())
        cost = lots["cost"].fillna(lots["total_cost"] / lots["shares"])
        age = (now - lots["bought"]).dt.days
        LOTS.fault(lots, cost.isna(), "has no cost. Give that of one share, or the total.")
        LOTS.fault(
            lots,
            age < 0,
            f"was bought after {format_date(now)}. Correct its date, or that of the trades.",
        )
        return lots.assign(
            cost=cost,
            rate=np.where(
                rules._is_long_term(lots["bought"], now), rules.long_rate, rules.short_rate
            ),
            recent=(age <= rules.wash_days) & bool(rules.wash_days),
        )


def tax_lots(assets: pd.Index, lot_table: pd.DataFrame, wealth: float) -> TaxLots:
    """Return the table of `Positions.lot_table` as arrays, with sizes as shares of `wealth`.

    Rows of one asset with the same date and the same cost are one purchase.
    """
    first_row = lot_table.groupby(["bought", "asset", "cost"], sort=False).ngroup().to_numpy()
    days = lot_table["bought"].rank(method="dense").to_numpy(dtype=np.intp)
    return TaxLots(
        owner=assets.get_indexer(lot_table["asset"]),
        sizes=(lot_table["shares"] * lot_table["price"] / wealth).to_numpy(),
        taxes=(lot_table["rate"] * (1 - lot_table["cost"] / lot_table["price"])).to_numpy(),
        at_a_loss=(lot_table["cost"] > lot_table["price"]).to_numpy(),
        purchase=days * len(lot_table) + first_row,
        recent=lot_table["recent"].to_numpy(),
    )


def sale_figures(lot_table: pd.DataFrame, lots: TaxLots, sold: Floats) -> pd.DataFrame:
    """Return each lot's shares sold, gain, tax rate, tax, and loss disallowed as a wash sale."""
    shares, washed = (
        (part / lots.sizes * lot_table["shares"]).round(8) for part in (sold, lots.washed(sold))
    )
    gain_per_share = lot_table["price"] - lot_table["cost"]
    return lot_table[["asset", "bought"]].assign(
        shares=shares,
        gain=shares * gain_per_share,
        rate=lot_table["rate"],
        tax=(shares - washed) * (lot_table["rate"] * gain_per_share) + 0.0,
        disallowed=washed * gain_per_share.abs(),
    )
