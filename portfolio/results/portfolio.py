"""One portfolio, with figures that were recomputed from its weights."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from portfolio.arguments import Floats, positive
from portfolio.data.checks.returns import require_order
from portfolio.limits.rules import Use
from portfolio.results.recipe import Recipe
from portfolio.risk.base import RiskMeasure
from portfolio.risk.outcome import Outcome

#: A limit with less room than this binds, and one that is passed by more is broken.
BINDING_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False, kw_only=True)
class Portfolio:
    """Weights and what they give, per period and as fractions.

    Attributes:
        weights: By asset, without cash.
        cash: 1 - sum(weights). Zero unless the call gave `cash_rate`.
        expected_return: The arithmetic mean, as estimated.
        risk: The value of `measure`.
        measure: The recipe's, with any tail fitted to the data.
        returns: The return in each period, with the weights restored every period and the
            scenarios shifted to the estimated means. None if the model was given Moments.
        recipe: The call that gives this portfolio.
        status: "optimal" (checked), "best found" (not proved) or "given" (not optimised).
        gap: How far the objective may be from its optimum, relative to its size.
        route: How it was solved. For information; the wording may change.
        notes: Sentences on anything that a reader should know.
    """

    weights: pd.Series = field(repr=False)
    cash: float
    expected_return: float
    risk: float
    measure: RiskMeasure = field(repr=False)
    returns: pd.Series | None = field(repr=False)
    recipe: Recipe
    status: str
    gap: float
    route: str
    notes: tuple[str, ...]
    #: The recipe with its target and cap as numbers, so that they stay put when the data moves.
    _pinned: Recipe = field(repr=False)
    _uses: tuple[Use, ...] = field(repr=False)
    _outcome: Outcome = field(repr=False)

    @property
    def limit_table(self) -> pd.DataFrame:
        """One row a limit: allowed, actual, and a state of "binds", "slack" or "broken".

        A cap on a squared measure appears as its square root.
        """
        table = pd.DataFrame(list(self._uses), columns=list(Use._fields)).set_index("limit")
        room = table.pop("room").to_numpy(dtype=float)
        return table.assign(
            state=np.select(
                [room < -BINDING_TOLERANCE, room <= BINDING_TOLERANCE], ["broken", "binds"], "slack"
            )
        )

    def _as_argument(self, name: str) -> object:
        if name in ("weights", "holdings", "benchmark_weights"):
            return self.weights
        return self.recipe if name == "recipe" else self

    def score(self, measure: RiskMeasure) -> float:
        """The risk under another measure, with the same estimates."""
        if self.returns is not None and not measure.per_period:
            require_order(self.returns.index)
        return self._outcome.risk(measure)

    def allocation(self, capital: float = 1.0) -> pd.DataFrame:
        """The weight and the amount of money in each asset, largest first, and then in cash."""
        weights = self.weights.sort_values(ascending=False, kind="stable")
        if self.cash:
            weights = pd.concat([weights, pd.Series({cash_label(self.weights.index): self.cash})])
        table = pd.DataFrame({"weight": weights, "amount": weights * positive("capital", capital)})
        return table.rename_axis("asset")

    def turnover_from(self, other: "Portfolio") -> float:
        """The share of the money that is placed differently in another portfolio."""
        changes = self.weights.sub(other.weights, fill_value=0.0)
        return float(changes.abs().sum() + abs(self.cash - other.cash)) / 2


def cash_label(assets: pd.Index) -> str:
    """A name for cash that no asset has."""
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
