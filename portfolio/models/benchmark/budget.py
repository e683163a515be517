"""Sharing out tracking error among managers (Satchell and Scowcroft 2003, section 3.2)."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from portfolio.arguments import Floats, number, positive, share
from portfolio.data.forms.catalogue import MANAGERS
from portfolio.errors import DataError, InfeasibleError
from portfolio.models.benchmark.assemble import first_crossing
from portfolio.solve.programs.benchmark.budgets import least_risks
from portfolio.text import percent


@dataclass(frozen=True, eq=False, kw_only=True)
class TrackingBudget:
    """In the units of the table that was given, which are usually a year's.

    Attributes:
        table: By manager: ideal (the tracking error with no bounds and no correlation),
            tracking_error, capped, value_share and risk_share.
        ceiling: The most value that the managers can add within their caps.
    """

    table: pd.DataFrame = field(repr=False)
    value_added: float
    tracking_error: float
    ceiling: float

    @property
    def information_ratio(self) -> float:
        return self.value_added / self.tracking_error if self.tracking_error else math.nan


def tracking_budget(
    managers: pd.DataFrame,
    *,
    value_added: float | None = None,
    max_tracking_error: float | None = None,
    correlation: float = 0.0,
) -> TrackingBudget:
    """The least tracking error of the fund that adds a value, or the most value within one.

    `managers` is a table of that kind. One with no skill is indexed. `correlation` is that of any
    two managers' active returns.

    Raises:
        InfeasibleError: The value is above the ceiling, or the floors need more tracking error.
    """
    table, correlation = MANAGERS.checked(managers), share("correlation", correlation)
    floors, caps = (
        table["min_tracking_error"].fillna(0.0),
        table["max_tracking_error"].fillna(np.inf),
    )
    MANAGERS.fault(table, floors > caps, "has its floor above its cap. Lower the floor.")
    if (value_added is None) == (max_tracking_error is None):
        raise DataError("Give either value_added or max_tracking_error.")
    sizes, funded = table["weight"].to_numpy(), table["weight"].to_numpy() > 0
    ratios = table["information_ratio"].to_numpy() * funded
    lower, upper = sizes * floors.to_numpy(), sizes * caps.where(funded, 0.0).to_numpy()
    ceiling = float(ratios @ np.where(ratios > 0, upper, lower))

    def spread(parts: Floats) -> float:
        return math.sqrt((1 - correlation) * parts @ parts + correlation * parts.sum() ** 2)

    def at(value: float) -> Floats:
        return least_risks(ratios, lower, upper, correlation, value)

    if max_tracking_error is None:
        if (value := positive("value_added", value_added)) > ceiling * (1 + 1e-12):
            raise InfeasibleError(
                f"Within their caps the managers can add at most {percent(ceiling, math.floor)}. "
                "Lower the target, or raise the caps of those with skill.",
                reachable=(float(ratios @ lower), ceiling),
            )
    elif (cap := positive("max_tracking_error", max_tracking_error)) < spread(lower):
        raise InfeasibleError(
            f"The floors alone give a tracking error of {percent(spread(lower), math.ceil)}. Allow "
            "that much, or lower the floors.",
            reachable=(spread(lower), math.inf),
        )
    else:
        ends = np.array([ratios @ lower, min(ceiling, 2 * cap * np.abs(ratios).sum())])
        found = first_crossing(lambda value: spread(at(value)) - cap, ends)
        value = ceiling if found is None else found
    parts, useful = at(value), np.maximum(ratios, 0.0)
    risks = parts * ((1 - correlation) * parts + correlation * parts.sum())
    each = np.where(funded, sizes, np.inf)
    columns = {
        "ideal": value * useful / (useful @ useful or 1.0) / each,
        "tracking_error": parts / each,
        "capped": (parts >= upper * (1 - 1e-6)) & (ratios > 0),
        "value_share": ratios * parts / (ratios @ parts or 1.0),
        "risk_share": risks / (risks.sum() or 1.0),
    }
    return TrackingBudget(
        table=pd.DataFrame(columns, pd.Index(table["manager"])),
        value_added=float(ratios @ parts),
        tracking_error=spread(parts),
        ceiling=ceiling,
    )


def no_skill_tracking_error(
    bet: float, spread_volatility: float, weight: float, volatility: float
) -> float:
    """A rule of thumb: a manager takes as much risk as the fund's bet between two classes does.

    `spread_volatility` is that of one class's return less the other's. `weight` is the manager's
    share of the fund, and the result never passes the `volatility` of the manager's class.
    """
    risk = abs(number("bet", bet)) * positive("spread_volatility", spread_volatility)
    return min(risk / positive("weight", weight), positive("volatility", volatility))
