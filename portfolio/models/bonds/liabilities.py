"""Bonds that pay liabilities, or move with them (Satchell and Scowcroft 2003, 1.4.4 and 1.4.5).

`bonds`, `liabilities` and `cash_flows` are tables of those kinds. `curve` is a table of zero rates,
or one rate for all times, or else the bonds' mean yield. All are compounded continuously.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from portfolio.arguments import Floats, number, whole
from portfolio.errors import DataError, InfeasibleError, SolverError
from portfolio.models.bonds.flows import Flows
from portfolio.solve.programs.bonds import cheapest_dedication, matching_weights
from portfolio.text import counted, listing

_SHAPES = ("duration", "slope", "curvature")


@dataclass(frozen=True, eq=False, kw_only=True)
class Dedication:
    """Bonds and cash that cover a schedule.

    Attributes:
        holdings: By bond: face, cost and weight.
        receipts: By date of a liability and by bond, with the interest that they earn until then.
        schedule: By the same dates: receipts, liabilities, and the balance that is left.
        cost: Of the bonds and the opening `cash` together.
    """

    holdings: pd.DataFrame = field(repr=False)
    receipts: pd.DataFrame = field(repr=False)
    schedule: pd.DataFrame = field(repr=False)
    cash: float
    cost: float
    present_value: float
    notes: tuple[str, ...]


def dedicate_bonds(
    bonds: pd.DataFrame,
    liabilities: pd.DataFrame,
    *,
    reinvestment_rate: float = 0.0,
    borrowing_rate: float | None = None,
    curve: pd.DataFrame | float | None = None,
    cash_flows: pd.DataFrame | None = None,
) -> Dedication:
    """The cheapest bonds and cash that pay each liability when it is due.

    The two rates compound yearly. Without `borrowing_rate` nothing is borrowed, and with it all
    is repaid by the last date listed. The curve only gives the present value.

    >>> import portfolio as pf
    >>> tables = [pf.load_example_table(kind) for kind in ("bonds", "liabilities")]
    >>> round(pf.dedicate_bonds(*tables, reinvestment_rate=0.02).cost, -3)
    708000.0
    """
    flows, rate = (
        Flows.of(bonds, liabilities, cash_flows),
        number("reinvestment_rate", reinvestment_rate),
    )
    dearer = rate if borrowing_rate is None else number("borrowing_rate", borrowing_rate)
    if not -0.5 < rate <= dearer < 1:
        raise DataError(
            "The borrowing rate cannot be below the reinvestment rate, and both must be from -50% "
            "to 100%. Correct them."
        )
    dates, owed = flows.times[flows.listed], flows.owed[flows.listed]
    waits = dates - flows.times[:, None]
    moved = (np.arange(dates.size) == dates.searchsorted(flows.times)[:, None]) * (
        1 + rate
    ) ** waits.clip(0)
    paid, spans = flows.paid @ moved, np.diff(dates, prepend=0.0)
    saving, borrowing = (1 + rate) ** spans, (1 + dearer) ** spans
    units, cash = cheapest_dedication(
        flows.prices, paid, owed, saving, None if borrowing_rate is None else borrowing
    )
    receipts, balances = (
        pd.DataFrame((units[:, None] * paid).T, pd.Index(dates, name="year"), flows.names),
        [cash],
    )
    for up, down, net in zip(saving, borrowing, units @ paid - owed, strict=True):
        balances.append(balances[-1] * (up if balances[-1] > 0 else down) + net)
    if (balances[-1] if borrowing_rate is not None else min(balances)) < -1e-6 * owed.max():
        raise SolverError(
            "The cover that was found leaves a liability unpaid. Check the table's sizes."
        )
    wins = (
        "Cash earns more than any bond yields, so holding cash wins. Lower the reinvestment rate."
    )
    return Dedication(
        holdings=flows.holdings(units),
        receipts=receipts,
        schedule=pd.DataFrame(
            {"receipts": receipts.sum(axis=1), "liabilities": owed, "balance": balances[1:]}
        ),
        cash=float(cash),
        cost=float(cash + units @ flows.prices),
        present_value=float(flows.owed @ np.exp(-flows.rates(curve) * flows.times)),
        notes=(wins,) * bool(np.log1p(rate) > flows.yields.max()),
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Immunization:
    """Bonds that move as a schedule does.

    Attributes:
        holdings: By bond: face, cost, weight (by present value), duration, convexity and yield.
        match: The assets' and the liabilities' duration, convexity and any further exposures.
        flows: By year: the assets' and the liabilities' payments, and the zero rate.
    """

    holdings: pd.DataFrame = field(repr=False)
    match: pd.DataFrame = field(repr=False)
    flows: pd.DataFrame = field(repr=False)
    cost: float
    present_value: float
    notes: tuple[str, ...]

    def surplus(self, shift: float = 0.0, twist: float = 0.0) -> float:
        """Assets less liabilities, repriced in full after rates move at once.

        A twist adds this much for each ten years beyond the liabilities' duration.
        """
        years, pivot = self.flows.index.to_numpy(), self.match.at["duration", "liabilities"]
        rates = (
            self.flows["rate"]
            + number("shift", shift)
            + number("twist", twist) * (years - pivot) / 10
        )
        return float((self.flows["assets"] - self.flows["liabilities"]) @ np.exp(-rates * years))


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
    """Bonds worth as much as the liabilities, that move as they do when rates change.

    Args:
        factors: How many of level, slope and curvature to match, where level is duration. Or
            further shapes beside level, as columns by year, such as principal components.
        convexity: The assets must have at least the liabilities'.
        objective: Follow the liabilities' timing most closely, or take the highest yield.
        nearest: If there is no match, give the nearest and do not raise InfeasibleError.
    """
    flows = Flows.of(bonds, liabilities, cash_flows)
    if objective not in ("match", "yield"):
        raise DataError("objective must be 'match' or 'yield'.")
    times, rates = flows.times, flows.rates(curve)
    discounted = np.vstack([flows.paid, flows.owed]) * np.exp(-rates * times)
    values = discounted.sum(axis=1)
    shares, shapes = discounted / values[:, None], _shapes(times, factors)
    exposures = pd.DataFrame(
        {name: shares @ (times * shape) for name, shape in (shapes | {"convexity": times}).items()}
    )
    apart = ((exposures - exposures.iloc[-1]) / exposures.abs().max().clip(lower=1e-12)).iloc[:-1].T
    above = apart.loc[["convexity"]].to_numpy() * convexity
    gaps = np.cumsum(shares[:-1] - shares[-1], axis=1)[:, :-1] * np.sqrt(np.diff(times))
    gains = flows.yields if objective == "yield" or times.size < 2 else None
    weights, misses = matching_weights(apart.iloc[:-1].to_numpy(), above, gaps.T, gains)
    match = pd.DataFrame(
        {"assets": weights @ exposures.iloc[:-1], "liabilities": exposures.iloc[-1]}
    )
    notes = [
        "Seeking yield favours very short with very long bonds, which suffer when the curve twists."
    ] * (objective == "yield")
    if missed := [*match.index[misses > 1e-7]]:
        notes.append(_mismatch(missed, match, exposures["duration"].iloc[:-1]))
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
            {"assets": units @ flows.paid, "liabilities": flows.owed, "rate": rates},
            pd.Index(times, name="year"),
        ),
        cost=float(units @ flows.prices),
        present_value=float(values[-1]),
        notes=tuple(notes),
    )


def _shapes(times: Floats, factors: object) -> dict[str, Floats]:
    """Slope and curvature are per ten years."""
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
    own = {
        f"factor {name}": np.interp(times, table.index, shape.astype(float))
        for name, shape in table.items()
    }
    return {_SHAPES[0]: np.ones(times.size), **own}


def _mismatch(missed: list[str], match: pd.DataFrame, durations: pd.Series) -> str:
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
