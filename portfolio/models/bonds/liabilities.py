"""Cash-flow matching and immunisation (Satchell and Scowcroft 2003, sections 1.4.4 and 1.4.5)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from portfolio.arguments import Floats, number, whole
from portfolio.display import Summarised, Summary
from portfolio.errors import DataError, InfeasibleError, SolverError
from portfolio.limits.holdings import HELD_THRESHOLD
from portfolio.models.bonds.flows import CashFlows
from portfolio.public import public
from portfolio.solve.programs.bonds import cheapest_dedication, matching_weights
from portfolio.text import counted, listing

_SHAPES = ("duration", "slope", "curvature")


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Dedication(Summarised):
    """A dedicated (cash-flow matched) portfolio: bonds and cash that pay a set of liabilities.

    `dedicate_bonds` returns it. Amounts are in the money of the liabilities.

    Attributes:
        holdings: One row for each bond, with the `face` value to buy, its `cost` and its `weight`.
        receipts: What each bond has paid by each liability's date since the previous one, with the
            interest earned meanwhile.
        schedule: One row for each of those dates, with the `receipts`, the `liabilities` and the
            `balance` that is left.
        cash: The cash to set aside today.
        cost: The cost of the bonds and that cash together.
        present_value: The present value of the liabilities on the curve.
        notes: Sentences on anything that a reader should know.

    Example:
        >>> import portfolio as pf
        >>> tables = [pf.load_example_table(kind) for kind in ("bonds", "liabilities")]
        >>> pf.dedicate_bonds(*tables).schedule.columns.tolist()
        ['receipts', 'liabilities', 'balance']
    """

    holdings: pd.DataFrame
    receipts: pd.DataFrame
    schedule: pd.DataFrame
    cash: float
    cost: float
    present_value: float
    notes: tuple[str, ...]

    def _summary(self) -> Summary:
        figures = {
            "Cost": self.cost,
            "Of which cash": self.cash,
            "Present value of the liabilities": self.present_value,
        }
        return Summary("Dedicated portfolio", figures, _bought(self.holdings), self.notes)


@public
def dedicate_bonds(
    bonds: pd.DataFrame,
    liabilities: pd.DataFrame,
    *,
    reinvestment_rate: float = 0.0,
    borrowing_rate: float | None = None,
    curve: pd.DataFrame | float | None = None,
    cash_flows: pd.DataFrame | None = None,
) -> Dedication:
    """Find the cheapest bonds and cash that pay each liability when it is due.

    This is cash-flow matching, also called dedication.

    Args:
        bonds: A table with the columns bond, maturity (in years), coupon and price (per 100 of face
            value, with accrued interest), and optionally frequency. See
            `load_example_table("bonds")`.
        liabilities: A table with the columns year (from now) and amount (in money).
        reinvestment_rate: The rate that spare cash earns, as a fraction a year, compounded yearly.
        borrowing_rate: The rate at which a shortfall is borrowed, in the same units. All loans are
            repaid by the last liability's date. None allows no borrowing.
        curve: Continuously compounded zero rates, as a table with the columns year and rate, or as
            one rate. It affects only the present value. None uses the bonds' mean yield.
        cash_flows: A table with the columns bond, year and amount, which replaces the coupons and
            the redemption of the bonds that it names. None keeps them all.

    Returns:
        A `Dedication`.

    Example:
        >>> import portfolio as pf
        >>> tables = [pf.load_example_table(kind) for kind in ("bonds", "liabilities")]
        >>> round(pf.dedicate_bonds(*tables, reinvestment_rate=0.02).cost, -3)
        708000.0
    """
    flows = CashFlows.of(bonds, liabilities, cash_flows)
    rate = number("reinvestment_rate", reinvestment_rate)
    loan_rate = rate if borrowing_rate is None else number("borrowing_rate", borrowing_rate)
    if not -0.5 < rate <= loan_rate < 1:
        raise DataError(
            "The borrowing rate cannot be below the reinvestment rate, and both must be from -50% "
            "to 100%. Correct them."
        )
    dates = flows.times[flows.is_due]
    owed = flows.liabilities[flows.is_due]
    waits = dates - flows.times[:, None]
    # Each payment is carried forward, with interest, to the next date of a liability.
    is_next_date = np.arange(dates.size) == dates.searchsorted(flows.times)[:, None]
    carry = is_next_date * (1 + rate) ** waits.clip(0)
    paid = flows.payments @ carry
    spans = np.diff(dates, prepend=0.0)
    saving_growth = (1 + rate) ** spans
    loan_growth = (1 + loan_rate) ** spans
    units, cash = cheapest_dedication(
        flows.prices, paid, owed, saving_growth, None if borrowing_rate is None else loan_growth
    )
    receipts = pd.DataFrame((units[:, None] * paid).T, pd.Index(dates, name="year"), flows.names)
    balances = [cash]
    for on_savings, on_loans, net in zip(
        saving_growth, loan_growth, units @ paid - owed, strict=True
    ):
        balances.append(balances[-1] * (on_savings if balances[-1] > 0 else on_loans) + net)
    if (balances[-1] if borrowing_rate is not None else min(balances)) < -1e-6 * owed.max():
        raise SolverError(
            "The cover that was found leaves a liability unpaid. Check the table's sizes."
        )
    notes = []
    if np.log1p(rate) > flows.yields.max():
        notes.append(
            "Cash earns more than any bond yields, so holding cash wins. Lower the reinvestment "
            "rate."
        )
    return Dedication(
        holdings=flows.holdings(units),
        receipts=receipts,
        schedule=pd.DataFrame(
            {"receipts": receipts.sum(axis=1), "liabilities": owed, "balance": balances[1:]}
        ),
        cash=float(cash),
        cost=float(cash + units @ flows.prices),
        present_value=float(flows.liabilities @ np.exp(-flows.rates(curve) * flows.times)),
        notes=tuple(notes),
    )


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Immunization(Summarised):
    """An immunised portfolio: bonds whose value moves with that of some liabilities.

    `immunize_bonds` returns it. Amounts are in the money of the liabilities.

    Attributes:
        holdings: One row for each bond, with its `face`, `cost`, `weight` (by present value),
            `duration`, `convexity` and `yield`.
        match: The duration, the convexity and any further exposures, of the `assets` and of the
            `liabilities`.
        flows: One row for each time in years, with the payments of the `assets` and the
            `liabilities`, and the zero `rate`.
        cost: The cost of the bonds at their prices.
        present_value: The present value of the liabilities on the curve.
        notes: Sentences on anything that a reader should know.

    Example:
        >>> import portfolio as pf
        >>> tables = [pf.load_example_table(kind) for kind in ("bonds", "liabilities")]
        >>> hedge = pf.immunize_bonds(*tables)
        >>> abs(hedge.surplus(shift=0.01)) < 1e-4 * hedge.present_value
        True
    """

    holdings: pd.DataFrame
    match: pd.DataFrame
    flows: pd.DataFrame
    cost: float
    present_value: float
    notes: tuple[str, ...]

    def surplus(self, shift: float = 0.0, twist: float = 0.0) -> float:
        """Return the assets less the liabilities in money, repriced after rates move at once.

        Args:
            shift: A parallel move in all zero rates, such as 0.01 for one percentage point.
            twist: A further move for each ten years beyond the liabilities' duration.
        """
        years = self.flows.index.to_numpy()
        pivot = self.match.at["duration", "liabilities"]
        rates = (
            self.flows["rate"]
            + number("shift", shift)
            + number("twist", twist) * (years - pivot) / 10
        )
        return float((self.flows["assets"] - self.flows["liabilities"]) @ np.exp(-rates * years))

    def _summary(self) -> Summary:
        figures = {
            "Cost": self.cost,
            "Present value of the liabilities": self.present_value,
            "Duration of the bonds": self.match.at["duration", "assets"],
            "Duration of the liabilities": self.match.at["duration", "liabilities"],
        }
        return Summary("Immunised portfolio", figures, _bought(self.holdings), self.notes)


@public
def immunize_bonds(
    bonds: pd.DataFrame,
    liabilities: pd.DataFrame,
    *,
    curve: pd.DataFrame | float | None = None,
    factors: int | pd.DataFrame = 1,
    convexity: bool = True,
    objective: Literal["match", "yield"] = "match",
    nearest: bool = False,
    cash_flows: pd.DataFrame | None = None,
) -> Immunization:
    """Find bonds that immunise liabilities, by matching their present value and duration.

    Args:
        bonds: A table with the columns bond, maturity (in years), coupon and price (per 100 of face
            value, with accrued interest), and optionally frequency. See
            `load_example_table("bonds")`.
        liabilities: A table with the columns year (from now) and amount (in money).
        curve: Continuously compounded zero rates, as a table with the columns year and rate, or as
            one rate. None uses the bonds' mean yield.
        factors: How many of the curve's level, slope and curvature to match, from 1 to 3, where the
            level is duration. Or a table of further shapes to match beside the level, such as
            principal components, with years as its index.
        convexity: Whether the bonds must have at least the liabilities' convexity.
        objective: "match" follows the liabilities' timing most closely, and "yield" takes the
            highest yield.
        nearest: Whether to return the nearest match, with a note, if there is no exact one.
        cash_flows: A table with the columns bond, year and amount, which replaces the coupons and
            the redemption of the bonds that it names. None keeps them all.

    Returns:
        An `Immunization`.

    Raises:
        InfeasibleError: The bonds cannot match the exposures, and `nearest` is False.

    Example:
        >>> import portfolio as pf
        >>> tables = [pf.load_example_table(kind) for kind in ("bonds", "liabilities")]
        >>> pf.immunize_bonds(*tables).match.loc["duration"].round(2).to_dict()
        {'assets': 4.77, 'liabilities': 4.77}
    """
    flows = CashFlows.of(bonds, liabilities, cash_flows)
    if objective not in ("match", "yield"):
        raise DataError("objective must be 'match' or 'yield'.")
    times, rates = flows.times, flows.rates(curve)
    discounted = np.vstack([flows.payments, flows.liabilities]) * np.exp(-rates * times)
    values = discounted.sum(axis=1)
    shares = discounted / values[:, None]
    shapes = _shapes(times, factors)
    exposures = pd.DataFrame(
        {name: shares @ (times * shape) for name, shape in (shapes | {"convexity": times}).items()}
    )
    mismatches = (
        ((exposures - exposures.iloc[-1]) / exposures.abs().max().clip(lower=1e-12)).iloc[:-1].T
    )
    convexity_excess = mismatches.loc[["convexity"]].to_numpy() * convexity
    timing_gaps = np.cumsum(shares[:-1] - shares[-1], axis=1)[:, :-1] * np.sqrt(np.diff(times))
    yields = flows.yields if objective == "yield" or times.size < 2 else None
    weights, misses = matching_weights(
        mismatches.iloc[:-1].to_numpy(), convexity_excess, timing_gaps.T, yields
    )
    match = pd.DataFrame(
        {"assets": weights @ exposures.iloc[:-1], "liabilities": exposures.iloc[-1]}
    )
    notes = []
    if objective == "yield":
        notes.append(
            "Seeking yield favours very short with very long bonds, which suffer when the curve "
            "twists."
        )
    if missed := [*match.index[misses > 1e-7]]:
        notes.append(_mismatch_message(missed, match, exposures["duration"].iloc[:-1]))
        if not nearest:
            raise InfeasibleError(notes[-1], conflict=tuple(map(str, missed)))
    units = weights * values[-1] / values[:-1]
    figures = {
        "weight": weights,
        **{n: exposures[n].to_numpy()[:-1] for n in ("duration", "convexity")},
    }
    return Immunization(
        holdings=flows.holdings(units).assign(**figures, **{"yield": flows.yields}),
        match=match,
        flows=pd.DataFrame(
            {"assets": units @ flows.payments, "liabilities": flows.liabilities, "rate": rates},
            pd.Index(times, name="year"),
        ),
        cost=float(units @ flows.prices),
        present_value=float(values[-1]),
        notes=tuple(notes),
    )


def _shapes(times: Floats, factors: object) -> dict[str, Floats]:
    """Return each factor's move in rates at each time. Slope and curvature are per ten years."""
    if not isinstance(factors, pd.DataFrame):
        return {
            name: (times / 10) ** power
            for power, name in enumerate(_SHAPES[: whole("factors", factors, 1, 3)])
        }
    table = factors.sort_index()
    if (
        table.empty
        or table.index.dtype.kind not in "fiu"
        or not np.isfinite(table.apply(pd.to_numeric, errors="coerce")).all(axis=None)
    ):
        raise DataError("The factors need years as their index, and a number in every cell.")
    custom = {
        f"factor {name}": np.interp(times, table.index, shape.astype(float))
        for name, shape in table.items()
    }
    return {_SHAPES[0]: np.ones(times.size), **custom}


def _mismatch_message(missed: list[str], match: pd.DataFrame, durations: pd.Series) -> str:
    held, owed = match.loc[missed[0]]
    if not durations.min() <= match.at["duration", "liabilities"] <= durations.max():
        return (
            f"The liabilities' duration is {owed:.2f} years, and the bonds' run from "
            f"{durations.min():.2f} to {durations.max():.2f}. Add a "
            f"{'longer' if owed > held else 'shorter'} bond."
        )
    return (
        f"These {counted(len(durations), 'bond')} cannot match {listing(missed)} as well: the "
        f"nearest {missed[0]} is {held:.3f}, against {owed:.3f}. Add shorter and longer bonds, or "
        f"match less."
    )


def _bought(holdings: pd.DataFrame) -> pd.DataFrame:
    return holdings[holdings["weight"] > HELD_THRESHOLD]
