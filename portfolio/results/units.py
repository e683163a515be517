"""Conversion of the library's figures, which are per period, to the units that people read."""

import math
from dataclasses import dataclass

from portfolio.results.portfolio import Portfolio
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.text import percent

_PERIODS: dict[float, str] = {
    1: "year",
    2: "half-year",
    4: "quarter",
    12: "month",
    26: "fortnight",
    52: "week",
}
RETURN_AXIS = "Expected return a year"


def format_percent(fraction: float) -> str:
    """Write a fraction as a percentage, with a second decimal where it is small."""
    text = f"{fraction:,.2%}" if abs(fraction) < 0.09995 else f"{fraction:,.1%}"
    return text.replace("-0.00%", "0.00%")


def _on_estimates(sentence: str) -> str:
    """Qualify a sentence, since under other means the periods are no longer what happened."""
    return f"On these estimates, {sentence[0].lower()}{sentence[1:]}"


@dataclass(frozen=True)
class Units:
    """The frequency of the data, which annualises means, rates and volatility.

    The other measures stay per period, because no rule annualises them.
    """

    periods_per_year: float

    @property
    def period(self) -> str:
        """The name of one row's period, allowing for holidays and missing rows."""
        if 180 <= self.periods_per_year <= 366:
            return "day"
        near = (name for n, name in _PERIODS.items() if abs(self.periods_per_year / n - 1) < 0.07)
        return next(near, "period")

    def annual(self, rate: float) -> float:
        return rate * self.periods_per_year

    def per_period(self, annual_rate: float) -> float:
        return annual_rate / self.periods_per_year

    def yearly(self, deviation: float) -> float:
        """Annualise a standard deviation, such as a tracking error."""
        return deviation * math.sqrt(self.periods_per_year)

    def _annualising_factor(self, measure: RiskMeasure) -> float:
        return math.sqrt(self.periods_per_year) if isinstance(measure, Variance) else 1.0

    def risk(self, measure: RiskMeasure, value: float) -> float:
        """Convert a measure's value to the figure that the screen shows."""
        return measure.root(value) * self._annualising_factor(measure)

    def risk_value(self, measure: RiskMeasure, displayed: float) -> float:
        """Convert a figure on the screen back to the measure's value."""
        root = displayed / self._annualising_factor(measure)
        return root * abs(root) if measure.squared else root

    def risk_label(self, measure: RiskMeasure) -> str:
        if isinstance(measure, Variance):
            return "Volatility a year"
        horizon = getattr(measure, "horizon", 1)
        return f"{horizon:g}-{self.period} {measure.label}" if measure.per_period else measure.label

    def spans(self, horizon: float) -> str:
        """Name spans of this many periods, in the plural."""
        return f"{self.period}s" if horizon == 1 else f"{horizon:g}-{self.period} spans"

    @property
    def lengths(self) -> dict[str, int]:
        """The number of rows in each calendar period that has a whole number of them, or nearly."""
        rows = {name: self.periods_per_year / count for count, name in reversed(_PERIODS.items())}
        fits = {
            name: round(n) for name, n in rows.items() if n > 1.5 and abs(n / round(n) - 1) < 0.09
        }
        return {self.period: 1, **{name: n for name, n in fits.items() if name != "fortnight"}}

    def reading(self, portfolio: Portfolio, historical: bool = True) -> str:
        """Describe a portfolio's return and risk in plain words.

        `historical` says whether the expected returns are the historical means.
        """
        measure = portfolio.measure
        risk = self.risk(measure, portfolio.risk)
        confidence = getattr(measure, "confidence", 0.0)
        sentence = measure.explanation.reading.format(
            value=format_percent(abs(risk)),
            floor=format_percent(-risk),
            lost="lost" if risk >= 0 else "gained",
            loss="loss" if risk >= 0 else "gain",
            period=self.period,
            periods=self.spans(getattr(measure, "horizon", 1)),
            confidence=percent(confidence),
            tail=percent(1 - confidence),
            target=percent(getattr(measure, "target", 0.0)),
        )
        mean = format_percent(self.annual(portfolio.expected_return))
        opening = f"This portfolio's expected return is {mean} a year"
        if not historical:
            return f"{opening}. {_on_estimates(sentence)}"
        return f"{opening}, its historical average. {sentence}"
