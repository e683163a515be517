"""A portfolio, with figures that are recomputed from its weights."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from portfolio.arguments import Floats, positive
from portfolio.data.checks.returns import require_order
from portfolio.display import Summarised, Summary, format_weight
from portfolio.errors import DataError
from portfolio.limits.labels import limit_row_name
from portfolio.limits.rules import Use
from portfolio.public import public
from portfolio.results.recipe import Recipe
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Semivariance, Variance
from portfolio.risk.outcome import Outcome
from portfolio.text import capitalised, counted

#: A limit binds if its slack is below this, and is broken if it is exceeded by more than this.
BINDING_TOLERANCE = 1e-6


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Portfolio(Summarised):
    """A portfolio: its weights, its expected return and risk, and how it was found.

    Every model returns one. The figures are fractions per period, and are recomputed from the
    weights. A Portfolio can be passed wherever a function wants weights, a recipe or one series of
    returns.

    Attributes:
        weights: The share of the money in each asset, without cash. A short position is negative.
        cash: The share in cash, which is 1 - sum(weights). It is zero unless the call gave
            `cash_rate`.
        expected_return: The estimated arithmetic mean return per period.
        risk: The value of `measure`, which is in squared returns for variance and semivariance.
        measure: The recipe's risk measure, with any tail fitted to the data.
        returns: The return in each period, with the weights restored every period and the scenarios
            shifted to the estimated means. It is None if the model was given `Moments`.
        recipe: The call that gives this portfolio, which can be repeated on other data.
        status: "optimal" (checked), "best found" (not proved) or "given" (not optimised).
        gap: The optimality gap: how far the objective may be from its optimum, relative to its
            size.
        route: How the problem was solved. It is for information, and its wording may change.
        notes: Sentences on anything that a reader should know.
        limit_table: One row for each limit, with the level allowed, the actual level and whether
            the limit binds.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> best = pf.minimize_risk(returns, pf.CVaR(), target_return=0.1122)
        >>> best.status, best.weights[best.weights > 0].round(2).to_dict()
        ('optimal', {'Coca-Cola': 0.58, 'Firestone': 0.42})
    """

    weights: pd.Series
    cash: float
    expected_return: float
    risk: float
    measure: RiskMeasure
    returns: pd.Series | None
    recipe: Recipe
    status: str
    gap: float
    route: str
    notes: tuple[str, ...]
    #: This recipe has its target and cap as numbers, so that they stay fixed when the data changes.
    _pinned: Recipe
    _uses: tuple[Use, ...]
    _outcome: Outcome

    @property
    def limit_table(self) -> pd.DataFrame:
        """One row for each limit: allowed, actual, and a state of "binds", "slack" or "broken".

        A cap on a squared measure appears as its square root.
        """
        table = pd.DataFrame(list(self._uses), columns=list(Use._fields)).set_index("limit")
        table = table.rename(index=limit_row_name)
        slack = table.pop("room").to_numpy(dtype=float)
        return table.assign(
            state=np.select(
                [slack < -BINDING_TOLERANCE, slack <= BINDING_TOLERANCE],
                ["broken", "binds"],
                "slack",
            )
        )

    def _as_argument(self, name: str) -> object:
        if name in ("weights", "holdings", "benchmark_weights", "target_weights"):
            return self.weights
        if name == "series":
            if self.returns is None:
                raise DataError(
                    "This portfolio has no series of returns, because it was built from means and "
                    "covariances. Solve its recipe on a history of returns first."
                )
            return self.returns
        return self.recipe if name == "recipe" else self

    def score(self, measure: RiskMeasure) -> float:
        """Return the portfolio's risk under another measure, with the same estimates.

        Args:
            measure: Any risk measure, such as `CVaR(0.99)`.
        """
        if self.returns is not None and not measure.per_period:
            require_order(self.returns.index)
        return self._outcome.risk(measure)

    def allocation(self, capital: float = 1.0) -> pd.DataFrame:
        """Tabulate the weight and the amount in each asset, largest first, and then in cash.

        Args:
            capital: The value of the portfolio, in money.
        """
        weights = self.weights.sort_values(ascending=False, kind="stable")
        if self.cash:
            weights = pd.concat([weights, pd.Series({cash_label(self.weights.index): self.cash})])
        table = pd.DataFrame({"weight": weights, "amount": weights * positive("capital", capital)})
        return table.rename_axis("asset")

    def turnover_from(self, other: "Portfolio") -> float:
        """Return the one-way turnover of switching from another portfolio to this one.

        That is half the sum of the absolute changes in weight, including the change in cash.

        Args:
            other: The portfolio to switch from. Assets are matched by name.
        """
        changes = self.weights.sub(other.weights, fill_value=0.0)
        return float(changes.abs().sum() + abs(self.cash - other.cash)) / 2

    def _summary(self) -> Summary:
        held = self.weights[self.weights != 0].sort_values(ascending=False, kind="stable")
        return Summary(
            f"{type(self).__name__} from {self.recipe.model}, holding {len(held):,} of "
            f"{counted(len(self.weights), 'asset')}",
            {
                "Status": self.status,
                "Expected return per period": self.expected_return,
                **_risk_figures(self.measure, self.risk),
                "Cash": self.cash,
                **self._extra_figures(),
            },
            held.map(format_weight).to_frame("weight").rename_axis(None),
            self.notes,
        )

    def _extra_figures(self) -> dict[str, object]:
        """Return the figures that a subclass prints in addition."""
        return {}


def risk_name(measure: RiskMeasure) -> str:
    """Name what a measure's value is. The label of a squared measure names its square root."""
    if isinstance(measure, Variance | Semivariance):
        return measure.title.lower()
    return f"{measure.label}, squared" if measure.squared else measure.label


def risk_heading(measure: RiskMeasure) -> str:
    """Name a measure's value together with the span of time that it covers."""
    if not measure.per_period:
        span = "over the whole history"
    elif (horizon := getattr(measure, "horizon", 1)) != 1:
        span = f"over {horizon:g} periods"
    else:
        span = "per period"
    return f"Risk {span} ({risk_name(measure)})"


def _risk_figures(measure: RiskMeasure, risk: float) -> dict[str, float]:
    figures = {risk_heading(measure): risk}
    if measure.squared:
        figures[f"{capitalised(measure.label)} per period"] = measure.root(risk)
    return figures


def cash_label(assets: pd.Index) -> str:
    """Return a name for cash that no asset has."""
    label = "Cash"
    while label in assets:
        label += " (uninvested)"
    return label


def round_to_total(values: Floats, decimals: int) -> Floats:
    """Round by largest remainder, so that the parts add up to the rounded whole.

    >>> round_to_total(np.array([100 / 3, 100 / 3, 100 / 3]), 1).tolist()
    [33.4, 33.3, 33.3]
    """
    units = np.round(values * 10**decimals, 6)
    rounded = np.floor(units)
    missing = round(units.sum() - rounded.sum())
    rounded[np.argsort(rounded - units, kind="stable")[:missing]] += 1
    return np.asarray(rounded / 10**decimals)
