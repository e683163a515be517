"""The mean-variance frontier with unlimited short sales (Engels 2004, chapter 2)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg

from portfolio.arguments import Floats, number, positive
from portfolio.display import Summarised, Summary, format_weight
from portfolio.errors import UndefinedError
from portfolio.public import public
from portfolio.results.portfolio import cash_label
from portfolio.text import counted


class Line(NamedTuple):
    """The line of efficient portfolios start + t * step, for a risk tolerance t >= 0.

    The risk aversion at t is 1 / t. The mean there is mean + t * slope^2, and the variance is
    variance + t^2 * slope^2.
    """

    start: Floats
    step: Floats
    mean: float
    variance: float
    slope: float

    @classmethod
    def of(cls, mean: Floats, covariance: Floats, cash_rate: float | None = None) -> "Line | None":
        """Find the line, or return None if the covariance is singular. Cash is the last weight."""
        volatilities = np.sqrt(covariance.diagonal())
        if volatilities.min() <= 1e-8 * volatilities.max():
            return None
        if np.linalg.eigvalsh(covariance / np.outer(volatilities, volatilities))[0] < 1e-10:
            return None
        factor = linalg.cho_factor(covariance)
        if cash_rate is None:
            inverse = linalg.cho_solve(factor, np.ones(mean.size))
            start, variance = inverse / inverse.sum(), 1 / inverse.sum()
            rate = float(start @ mean)
        else:
            start, variance, rate = np.append(np.zeros(mean.size), 1.0), 0.0, cash_rate
        means_differ = np.abs(mean - rate).max() > 1e-12 * volatilities.max()
        excess = mean - rate if means_differ else np.zeros(mean.size)
        step = linalg.cho_solve(factor, excess)
        slope = math.sqrt(max(excess @ step, 0.0))
        step = step if cash_rate is None else np.append(step, -step.sum())
        return cls(start, step, rate, variance, slope)

    def weights(self, t: float) -> Floats:
        return self.start + t * self.step


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ClosedFormFrontier(Summarised):
    """The mean-variance frontier in closed form, fully invested and with no limit on any weight.

    All figures are per period. The formulas are those of Engels (2004), chapter 2.

    Attributes:
        least_return: The expected return of the global minimum-variance portfolio.
        least_variance: The variance of that portfolio.
        slope: The slope of the frontier's asymptote, in return per unit of standard deviation.
        constants: Engels's a = mu'S^-1 mu, b = 1'S^-1 mu, c = 1'S^-1 1 and d = ac - b^2, where mu
            is the vector of means and S the covariance.

    Example:
        >>> import portfolio as pf
        >>> frontier = pf.closed_form_frontier(pf.load_example("markowitz").returns)
        >>> round(frontier.least_return, 3), round(frontier.variance(0.15), 3)
        (0.038, 0.019)
    """

    least_return: float
    least_variance: float
    slope: float
    _line: Line
    _assets: pd.Index

    @property
    def constants(self) -> dict[str, float]:
        """The constants a, b, c and d of Engels (2004), by name."""
        c, mean, square = 1 / self.least_variance, self.least_return, self.slope**2
        return {"a": square + c * mean**2, "b": c * mean, "c": c, "d": c * square}

    def _risk_tolerance_at(self, expected_return: float) -> float:
        distance = number("expected_return", expected_return) - self.least_return
        if not self.slope and abs(distance) > 1e-12:
            raise UndefinedError("All assets have one mean, so the frontier is a single point.")
        return distance and distance / (self.slope**2 or 1)

    def weights(self, expected_return: float) -> pd.Series:
        """Return the minimum-variance weights that have exactly this expected return.

        Args:
            expected_return: A fraction per period. Below `least_return` the portfolio is
                inefficient.
        """
        return pd.Series(
            self._line.weights(self._risk_tolerance_at(expected_return)),
            self._assets,
            name="weight",
        )

    def variance(self, expected_return: float) -> float:
        """Return the least variance at exactly this expected return.

        Args:
            expected_return: A fraction per period.
        """
        tolerance = self._risk_tolerance_at(expected_return)
        return float(self.least_variance + (tolerance * self.slope) ** 2)

    def market_slope(self, cash_rate: float) -> float:
        """Return the slope of the capital market line, which is the highest Sharpe ratio.

        Args:
            cash_rate: The rate for lending and borrowing, as a fraction per period.
        """
        excess = self.least_return - number("cash_rate", cash_rate)
        return math.sqrt(self.slope**2 + excess**2 / self.least_variance)

    def landmarks(self, cash_rate: float = 0.0, risk_aversion: float = 2.0) -> pd.DataFrame:
        """Tabulate the frontier's notable portfolios.

        Args:
            cash_rate: The rate for lending and borrowing, as a fraction per period.
            risk_aversion: The aversion in the utility, return - risk_aversion / 2 * variance.

        Returns:
            A table whose columns are expected_return, variance, gross_exposure and the weights,
            with cash last. The rows are least_variance; tangency, which has the highest Sharpe
            ratio at a rate of zero; market, which has it at the cash rate; utility; and
            utility_with_cash. The second and third are left out unless their rate is below
            `least_return`, since otherwise no portfolio attains the highest ratio.
        """
        line, rate = self._line, number("cash_rate", cash_rate)
        aversion = positive("risk_aversion", risk_aversion)
        tolerances = {"least_variance": 0.0}
        for name, intercept in ("tangency", 0.0), ("market", rate):
            tolerances |= (
                {name: line.variance / (line.mean - intercept)} if intercept < line.mean else {}
            )
        rows = {}
        for name, t in {**tolerances, "utility": 1 / aversion}.items():
            figures = line.mean + t * line.slope**2, line.variance + (t * line.slope) ** 2
            rows[name] = [*figures, np.abs(line.weights(t)).sum(), *line.weights(t), 0.0]
        weights, premium = (
            self._tangency_direction(rate) / aversion,
            self.market_slope(rate) ** 2 / aversion,
        )
        figures = rate + premium, premium / aversion
        rows["utility_with_cash"] = [*figures, np.abs(weights).sum(), *weights, 1 - weights.sum()]
        columns = [
            "expected_return",
            "variance",
            "gross_exposure",
            *self._assets,
            cash_label(self._assets),
        ]
        return pd.DataFrame([*rows.values()], pd.Index([*rows], name="landmark"), columns)

    def _tangency_direction(self, rate: float) -> Floats:
        """Return S^-1 (mu - rate)."""
        line = self._line
        return line.step + line.start * (line.mean - rate) / line.variance

    def derivatives(
        self, cash_rate: float = 0.0, risk_aversion: float = 2.0, capital: float = 1.0
    ) -> pd.DataFrame:
        """Differentiate the money in each asset of each landmark by three parameters.

        The parameters are capital, absolute_aversion and cash_rate. The second is risk_aversion /
        capital, and is held fixed when the capital moves (Engels 2004, section 2.6).

        Args:
            cash_rate: The rate for lending and borrowing, as a fraction per period.
            risk_aversion: The aversion in the utility, return - risk_aversion / 2 * variance.
            capital: The value of the portfolio, in money.

        Returns:
            A table with a row for each landmark and parameter, and a column for each asset.
        """
        line, landmarks = self._line, self.landmarks(cash_rate, risk_aversion)
        absolute, zeros = risk_aversion / positive("capital", capital), 0 * line.start
        rows = {
            name: [landmarks.loc[name].to_numpy()[3:-1], zeros, zeros]
            for name in landmarks.index[:-2]
        }
        if "market" in rows:
            rows["market"][2] = capital * line.step * line.variance / (line.mean - cash_rate) ** 2
        rows["utility"] = [line.start, -line.step / absolute**2, zeros]
        by_rate = -line.start / line.variance / absolute
        rows["utility_with_cash"] = [
            zeros,
            -self._tangency_direction(cash_rate) / absolute**2,
            by_rate,
        ]
        parameters = ["capital", "absolute_aversion", "cash_rate"]
        index = pd.MultiIndex.from_product([rows, parameters], names=["landmark", "parameter"])
        return pd.DataFrame(np.vstack([*rows.values()]), index, self._assets)

    def _summary(self) -> Summary:
        weights = self.weights(self.least_return).sort_values(ascending=False, kind="stable")
        return Summary(
            f"ClosedFormFrontier of {counted(len(weights), 'asset')}",
            {
                "Return per period at the least variance": self.least_return,
                "Least variance per period": self.least_variance,
                "Slope of the asymptote": self.slope,
            },
            weights.map(format_weight).to_frame("weight at the least variance"),
        )
