"""Risk budgets, which split tracking error among managers (Satchell and Scowcroft 2003, 3.2)."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from portfolio.arguments import Floats, fraction, number, positive
from portfolio.data.forms.catalogue import MANAGERS
from portfolio.display import Summarised, Summary
from portfolio.errors import DataError, InfeasibleError
from portfolio.models.benchmark.assemble import first_crossing
from portfolio.public import public
from portfolio.solve.programs.benchmark.budgets import least_risks
from portfolio.text import percent


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class TrackingBudget(Summarised):
    """A risk budget: the tracking error that each manager of a fund should take.

    `tracking_budget` returns it. Figures are fractions for the same period as the managers' table,
    which is usually a year.

    Attributes:
        table: One row for each manager. `ideal` is the tracking error with no bounds and no
            correlation, `tracking_error` is the one allotted, and `capped` says whether it is at
            its cap. `value_share` and `risk_share` are the manager's shares of the fund's value
            added and active variance.
        value_added: The fund's expected active return.
        tracking_error: The fund's tracking error.
        ceiling: The most value that the managers can add within their caps.
        information_ratio: The value added divided by the tracking error.

    Example:
        >>> import portfolio as pf
        >>> budget = pf.tracking_budget(pf.load_example_table("managers"), value_added=0.01)
        >>> round(budget.information_ratio, 2)
        0.96
    """

    table: pd.DataFrame
    value_added: float
    tracking_error: float
    ceiling: float

    @property
    def information_ratio(self) -> float:
        return self.value_added / self.tracking_error if self.tracking_error else math.nan

    def _summary(self) -> Summary:
        figures = {
            "Value added": self.value_added,
            "Tracking error": self.tracking_error,
            "Information ratio": self.information_ratio,
            "Most value within the caps": self.ceiling,
        }
        return Summary("Tracking-error budget", figures, self.table)


@public
def tracking_budget(
    managers: pd.DataFrame,
    *,
    value_added: float | None = None,
    max_tracking_error: float | None = None,
    correlation: float = 0.0,
) -> TrackingBudget:
    """Allocate a fund's tracking error among its managers, by their information ratios.

    It finds the least tracking error for a given value added, or the most value added for a given
    tracking error. A manager with no skill is told to track the index. Give exactly one of
    `value_added` and `max_tracking_error`.

    Args:
        managers: A table with the columns manager, weight and information_ratio, and optionally
            min_tracking_error and max_tracking_error. See `load_example_table("managers")`.
        value_added: The active return to reach, as a fraction for the table's period, usually a
            year.
        max_tracking_error: The cap on the fund's tracking error, as a fraction for the same period.
        correlation: The correlation between any two managers' active returns, from 0 to 1.

    Returns:
        A `TrackingBudget`.

    Raises:
        InfeasibleError: The managers cannot add that much value within their caps, or their floors
            alone exceed `max_tracking_error`.

    Example:
        >>> import portfolio as pf
        >>> budget = pf.tracking_budget(pf.load_example_table("managers"), max_tracking_error=0.01)
        >>> round(budget.value_added, 4), round(budget.tracking_error, 4)
        (0.0097, 0.01)
    """
    table = MANAGERS.checked(managers)
    correlation = fraction("correlation", correlation)
    floors = table["min_tracking_error"].fillna(0.0)
    caps = table["max_tracking_error"].fillna(np.inf)
    MANAGERS.fault(table, floors > caps, "has its floor above its cap. Lower the floor.")
    if (value_added is None) == (max_tracking_error is None):
        raise DataError("Give either value_added or max_tracking_error.")
    weights = table["weight"].to_numpy()
    funded = table["weight"].to_numpy() > 0
    information_ratios = table["information_ratio"].to_numpy() * funded
    lower = weights * floors.to_numpy()
    upper = weights * caps.where(funded, 0.0).to_numpy()
    ceiling = float(information_ratios @ np.where(information_ratios > 0, upper, lower))

    def fund_tracking_error(active_risks: Floats) -> float:
        return math.sqrt(
            (1 - correlation) * active_risks @ active_risks + correlation * active_risks.sum() ** 2
        )

    def allocation_for(value: float) -> Floats:
        return least_risks(information_ratios, lower, upper, correlation, value)

    if max_tracking_error is None:
        if (value := positive("value_added", value_added)) > ceiling * (1 + 1e-12):
            raise InfeasibleError(
                f"Within their caps the managers can add at most {percent(ceiling, math.floor)}. "
                "Lower the target, or raise the caps of those with skill.",
                reachable=(float(information_ratios @ lower), ceiling),
            )
    elif (cap := positive("max_tracking_error", max_tracking_error)) < fund_tracking_error(lower):
        least = fund_tracking_error(lower)
        raise InfeasibleError(
            f"The floors alone give a tracking error of {percent(least, math.ceil)}. Allow that "
            "much, or lower the floors.",
            reachable=(least, math.inf),
        )
    else:
        bracket = np.array(
            [information_ratios @ lower, min(ceiling, 2 * cap * np.abs(information_ratios).sum())]
        )
        crossing = first_crossing(
            lambda value: fund_tracking_error(allocation_for(value)) - cap, bracket
        )
        value = ceiling if crossing is None else crossing
    active_risks = allocation_for(value)
    positive_ratios = np.maximum(information_ratios, 0.0)
    contributions = active_risks * (
        (1 - correlation) * active_risks + correlation * active_risks.sum()
    )
    divisors = np.where(funded, weights, np.inf)
    columns = {
        "ideal": value * positive_ratios / (positive_ratios @ positive_ratios or 1.0) / divisors,
        "tracking_error": active_risks / divisors,
        "capped": (active_risks >= upper * (1 - 1e-6)) & (information_ratios > 0),
        "value_share": information_ratios
        * active_risks
        / (information_ratios @ active_risks or 1.0),
        "risk_share": contributions / (contributions.sum() or 1.0),
    }
    return TrackingBudget(
        table=pd.DataFrame(columns, pd.Index(table["manager"])),
        value_added=float(information_ratios @ active_risks),
        tracking_error=fund_tracking_error(active_risks),
        ceiling=ceiling,
    )


@public
def no_skill_tracking_error(
    bet: float, spread_volatility: float, weight: float, volatility: float
) -> float:
    """Estimate a manager's tracking error by a rule of thumb that needs no view on skill.

    The manager adds as much risk to the fund as the fund's own bet between two asset classes does.
    All volatilities are fractions for the same period, usually a year.

    Args:
        bet: The fund's active weight in one asset class against the other, as a fraction.
        spread_volatility: The volatility of the difference between the two classes' returns.
        weight: The manager's share of the fund.
        volatility: The volatility of the manager's asset class, which caps the result.

    Returns:
        The manager's tracking error, for the same period as the volatilities.

    Example:
        >>> import portfolio as pf
        >>> round(pf.no_skill_tracking_error(0.05, 0.16, weight=0.25, volatility=0.2), 4)
        0.032
    """
    risk = abs(number("bet", bet)) * positive("spread_volatility", spread_volatility)
    return min(risk / positive("weight", weight), positive("volatility", volatility))
