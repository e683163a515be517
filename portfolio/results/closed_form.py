"""The frontier of variance with unlimited short sales, in closed form (Engels 2004, chapter 2)."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg

from portfolio.arguments import Floats, number, positive
from portfolio.errors import UndefinedError
from portfolio.results.portfolio import cash_label


class Line(NamedTuple):
    """The efficient portfolios start + t * step, for t >= 0. The risk aversion there is 1 / t.

    Their mean is mean + t * slope^2, and their variance is variance + t^2 * slope^2.
    """

    start: Floats
    step: Floats
    mean: float
    variance: float
    slope: float

    @classmethod
    def of(cls, mean: Floats, covariance: Floats, cash_rate: float | None = None) -> "Line | None":
        """None if the covariance is singular. With cash, the weights have that last."""
        spreads = np.sqrt(covariance.diagonal())
        if spreads.min() <= 1e-8 * spreads.max():
            return None
        if np.linalg.eigvalsh(covariance / np.outer(spreads, spreads))[0] < 1e-10:
            return None
        factor = linalg.cho_factor(covariance)
        if cash_rate is None:
            inverse = linalg.cho_solve(factor, np.ones(mean.size))
            start, variance = inverse / inverse.sum(), 1 / inverse.sum()
            rate = float(start @ mean)
        else:
            start, variance, rate = np.append(np.zeros(mean.size), 1.0), 0.0, cash_rate
        excess = (mean - rate) * (np.abs(mean - rate).max() > 1e-12 * spreads.max())
        step = linalg.cho_solve(factor, excess)
        slope = math.sqrt(max(excess @ step, 0.0))
        step = step if cash_rate is None else np.append(step, -step.sum())
        return cls(start, step, rate, variance, slope)

    def weights(self, t: float) -> Floats:
        return self.start + t * self.step


@dataclass(frozen=True, eq=False, kw_only=True)
class ClosedFormFrontier:
    """Fully invested portfolios with no limit on any weight.

    Attributes:
        constants: The source's a = mu'S^-1 mu, b = 1'S^-1 mu, c = 1'S^-1 1 and d = ac - b^2.
        least_return, least_variance: Of the least-variance portfolio.
        slope: Of the asymptote, in return for each unit of standard deviation.
    """

    least_return: float
    least_variance: float
    slope: float
    _line: Line = field(repr=False)
    _assets: pd.Index = field(repr=False)

    @property
    def constants(self) -> dict[str, float]:
        c, mean, square = 1 / self.least_variance, self.least_return, self.slope**2
        return {"a": square + c * mean**2, "b": c * mean, "c": c, "d": c * square}

    def _t_at(self, expected_return: float) -> float:
        distance = number("expected_return", expected_return) - self.least_return
        if not self.slope and abs(distance) > 1e-12:
            raise UndefinedError("All assets have one mean, so the frontier is a single point.")
        return distance and distance / (self.slope**2 or 1)

    def weights(self, expected_return: float) -> pd.Series:
        """The least-variance weights with exactly this mean. Below `least_return`, inefficient."""
        return pd.Series(
            self._line.weights(self._t_at(expected_return)), self._assets, name="weight"
        )

    def variance(self, expected_return: float) -> float:
        return self.least_variance + (self._t_at(expected_return) * self.slope) ** 2

    def market_slope(self, cash_rate: float) -> float:
        """The capital market line's: the best ratio that cash and borrowing allow."""
        excess = self.least_return - number("cash_rate", cash_rate)
        return math.sqrt(self.slope**2 + excess**2 / self.least_variance)

    def landmarks(self, cash_rate: float = 0.0, risk_aversion: float = 2.0) -> pd.DataFrame:
        """One row each: expected_return, variance, gross exposure, and the weights with cash last.

        The rows are least_variance; tangency, from a return of zero; market, from the cash rate;
        utility; and utility_with_cash. The second and third are left out unless their rate is
        below `least_return`, as no best ratio is then attained.
        """
        line, rate = self._line, number("cash_rate", cash_rate)
        aversion = positive("risk_aversion", risk_aversion)
        places = {"least_variance": 0.0}
        for name, start in ("tangency", 0.0), ("market", rate):
            places |= {name: line.variance / (line.mean - start)} if start < line.mean else {}
        rows = {}
        for name, t in {**places, "utility": 1 / aversion}.items():
            figures = line.mean + t * line.slope**2, line.variance + (t * line.slope) ** 2
            rows[name] = [*figures, np.abs(line.weights(t)).sum(), *line.weights(t), 0.0]
        held, gain = self._excess(rate) / aversion, self.market_slope(rate) ** 2 / aversion
        figures = rate + gain, gain / aversion
        rows["utility_with_cash"] = [*figures, np.abs(held).sum(), *held, 1 - held.sum()]
        columns = [
            "expected_return",
            "variance",
            "gross_exposure",
            *self._assets,
            cash_label(self._assets),
        ]
        return pd.DataFrame([*rows.values()], pd.Index([*rows], name="landmark"), columns)

    def _excess(self, rate: float) -> Floats:
        """S^-1 (mu - rate)."""
        line = self._line
        return line.step + line.start * (line.mean - rate) / line.variance

    def derivatives(
        self, cash_rate: float = 0.0, risk_aversion: float = 2.0, capital: float = 1.0
    ) -> pd.DataFrame:
        """By landmark and parameter, the derivative of the amount of money in each asset.

        The parameters are capital, absolute_aversion and cash_rate. The second is risk_aversion /
        capital, and is held fixed when the capital moves (Engels 2004, section 2.6).
        """
        line, marks = self._line, self.landmarks(cash_rate, risk_aversion)
        absolute, zeros = risk_aversion / positive("capital", capital), 0 * line.start
        rows = {name: [marks.loc[name].to_numpy()[3:-1], zeros, zeros] for name in marks.index[:-2]}
        if "market" in rows:
            rows["market"][2] = capital * line.step * line.variance / (line.mean - cash_rate) ** 2
        rows["utility"] = [line.start, -line.step / absolute**2, zeros]
        by_rate = -line.start / line.variance / absolute
        rows["utility_with_cash"] = [zeros, -self._excess(cash_rate) / absolute**2, by_rate]
        parameters = ["capital", "absolute_aversion", "cash_rate"]
        index = pd.MultiIndex.from_product([rows, parameters], names=["landmark", "parameter"])
        return pd.DataFrame(np.vstack([*rows.values()]), index, self._assets)
