"""The cash flows of bonds and liabilities on one grid of times, which are in years."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from portfolio.arguments import Floats, number
from portfolio.data.forms.catalogue import BONDS, CASH_FLOWS, CURVE, LIABILITIES
from portfolio.errors import DataError

FACE = 100.0
_MAX_CELLS = 5_000_000


@dataclass(frozen=True, eq=False)
class CashFlows:
    """The payments of some bonds and the liabilities due, at the same times."""

    names: pd.Index
    prices: Floats
    #: These are all the times at which a bond pays or a liability is listed.
    times: Floats
    #: The payments have a row for each bond and a column for each time, per 100 of face value.
    payments: Floats
    liabilities: Floats
    #: This marks the times that appear in the table of liabilities.
    is_due: np.ndarray

    @classmethod
    def of(cls, bonds: object, liabilities: object, cash_flows: object = None) -> "CashFlows":
        """Check the tables and lay them out. Rows of `cash_flows` replace a bond's own payments."""
        table = BONDS.checked(bonds)
        due = LIABILITIES.checked(liabilities)
        if not due["amount"].any():
            raise DataError(
                "Every liability is zero, so there is nothing to pay. Enter the amounts."
            )
        payments = []
        for bond in table.fillna({"frequency": 1}).itertuples():
            years = (
                bond.maturity
                - np.arange(math.ceil(bond.maturity * bond.frequency - 1e-6)) / bond.frequency
            )
            payments += [(bond.bond, year, FACE * bond.coupon / bond.frequency) for year in years]
            payments.append((bond.bond, bond.maturity, FACE))
        flows = pd.DataFrame(payments, columns=["bond", "year", "amount"])
        if cash_flows is not None:
            custom = CASH_FLOWS.checked(cash_flows)
            CASH_FLOWS.fault(
                custom,
                ~custom["bond"].isin(table["bond"]),
                "names no bond of the table. Correct it.",
            )
            CASH_FLOWS.fault(
                custom,
                custom.groupby("bond")["amount"].transform("sum") == 0,
                "leaves its bond paying nothing. Enter its amounts.",
            )
            flows = pd.concat([flows[~flows["bond"].isin(custom["bond"])], custom])
        times = np.unique(np.append(flows["year"], due["year"]).round(6))
        names = pd.Index(table["bond"])
        if times.size * len(names) > _MAX_CELLS:
            raise DataError(
                "There are too many bonds and dates. Keep fewer, or round the maturities to months."
            )
        paid = np.zeros((len(names), times.size))
        due_columns = times.searchsorted(due["year"].round(6))
        np.add.at(
            paid,
            (names.get_indexer(flows["bond"]), times.searchsorted(flows["year"].round(6))),
            flows["amount"],
        )
        owed = np.bincount(due_columns, due["amount"], times.size).astype(float)
        return cls(
            names,
            table["price"].to_numpy(),
            times,
            paid,
            owed,
            np.isin(np.arange(times.size), due_columns),
        )

    @cached_property
    def yields(self) -> Floats:
        """Each bond's yield to maturity, compounded continuously and clipped to -100% and 100%."""

        def yield_of(paid: Floats, price: float) -> float:
            def excess(rate: float) -> float:
                return float(paid @ np.exp(-rate * self.times)) - price

            return -1.0 if excess(-1) <= 0 else 1.0 if excess(1) >= 0 else brentq(excess, -1, 1)

        return np.array([*map(yield_of, self.payments, self.prices)])

    def rates(self, curve: object) -> Floats:
        """Return the zero rate at each time. A table is interpolated, and flat beyond its ends."""
        if not isinstance(curve, pd.DataFrame):
            return np.full(
                self.times.size, self.yields.mean() if curve is None else number("curve", curve)
            )
        table = CURVE.checked(curve).sort_values("year")
        return np.interp(self.times, table["year"], table["rate"])

    def holdings(self, units: Floats) -> pd.DataFrame:
        cost = units * self.prices
        return pd.DataFrame(
            {"face": FACE * units, "cost": cost, "weight": cost / (cost.sum() or 1.0)}, self.names
        )
