"""What a table's numbers are: prices or returns, percent or decimal."""

import numpy as np
import pandas as pd

from portfolio.data.log import Log

PRICES, RETURNS, GROSS_RETURNS = KINDS = "prices", "returns", "gross_returns"


def guess_kind(table: pd.DataFrame, has_percent_signs: bool, log: Log) -> str:
    """Judge by shares and medians, so that one bad cell cannot tip the guess."""
    values = table.to_numpy()
    present = values[~np.isnan(values)]
    if has_percent_signs or (table.lt(0).sum() / table.count()).median() >= 0.1:
        return log.decide("kind", RETURNS)
    steps = table.diff().abs().median()
    size = float(np.median(np.abs(present)))
    if (steps / table.abs().median()).median() > 0.3:
        if (present < 0).any():
            return log.decide("kind", RETURNS)
        options = {"Returns": RETURNS, "Prices": PRICES}
        if size > 30:
            options = dict(reversed(options.items()))
        return log.ask("kind", "No value is negative, but they jump about as returns do.", options)
    # A price wanders from its average, while a gross return keeps coming back to 1.
    wander = (table - table.median()).abs().median()
    near_one = table.median().between(0.9, 1.3).all() and not (values[0] == 1).all()
    if near_one and (steps / wander).median() > 0.8:
        options = {"Gross returns (1 + r)": GROSS_RETURNS, "Prices": PRICES}
        return log.ask("kind", "The values lie around 1: gross returns, or prices near 1.", options)
    if present.max() < 0.2:
        options = {"Prices": PRICES, "Returns": RETURNS}
        return log.ask("kind", "The values are small and steady: low prices, or returns.", options)
    return log.decide("kind", PRICES)


def guess_percent(table: pd.DataFrame, periods_per_year: float, log: Log) -> bool:
    """Whether returns without a percent sign are in percent."""
    # 1.48 median absolute deviations make one standard deviation of a normal variable.
    spread = 1.48 * float((table - table.median()).abs().median().median())
    volatility = max(
        spread * periods_per_year**0.5, abs(table.median().median()) * periods_per_year / 2
    )
    if volatility < 0.7:
        return log.decide("percent", False)
    if (table < -1).to_numpy().sum() > 1:
        if percent := log.decide("percent", True):
            log.notes.append(
                "The returns were read as percent; as decimals some would be below -100%."
            )
        return percent
    text = (
        f"The returns may be in percent. As decimals they would move by about {volatility:.0%} a "
        f"year, and as percent by {volatility / 100:.1%}."
    )
    return log.ask(
        "percent", text, {"Percent (1.5 is 1.5%)": True, "Decimals (0.015 is 1.5%)": False}
    )
