"""What a defaulted bond pays, from its firm's value (Satchell and Scowcroft 2003,
section 9.4.4)."""

import math

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import log_ndtr, ndtr, ndtri_exp

from portfolio.arguments import Floats


def firm_value(
    equity: float, volatility: float, debt: float, rate: float, years: float
) -> tuple[float, float]:
    """The firm's value and volatility, at which its equity is a call struck at the debt."""
    strike, root = debt * math.exp(-rate * years), math.sqrt(years)

    def delta(value: float, spread: float) -> float:
        return math.log(value / strike) / (spread * root) + spread * root / 2

    def value_at(spread: float) -> float:
        def excess(value: float) -> float:
            return (
                value * ndtr(d := delta(value, spread)) - strike * ndtr(d - spread * root) - equity
            )

        return brentq(excess, equity / 2, 2 * (equity + strike))

    def mismatch(spread: float) -> float:
        return (value := value_at(spread)) * spread * ndtr(
            delta(value, spread)
        ) - equity * volatility

    spread = brentq(mismatch, volatility * equity / (equity + strike) / 2, 2 * volatility)
    return value_at(spread), spread


def drawn_recoveries(firm: pd.DataFrame, rate: float, years: float, uniforms: Floats) -> Floats:
    """Path by bond of one firm. Each row's `firm_debt` is that of its class.

    What is left of the firm is cut by a haircut that brings the mean payout to that of the usual
    recoveries, and is shared in proportion to them, up to par.
    """
    classes, first = firm.drop_duplicates("seniority"), firm.iloc[0]
    faces, usual = classes["firm_debt"].to_numpy(), classes["recovery"].to_numpy()
    value, spread = firm_value(
        first["firm_equity"], first["equity_volatility"], faces.sum(), rate, years
    )
    width = spread * math.sqrt(years)
    edge = (math.log(faces.sum() / value) - (rate - spread**2 / 2) * years) / width
    # In logarithms, since default may lie very far out in the tail.
    draws = ndtri_exp(np.log(uniforms) + log_ndtr(edge))
    relative = np.exp(width * draws - width**2 / 2 - log_ndtr(edge - width) + log_ndtr(edge))
    knots = np.append(0.0, np.sort(1 / np.maximum(usual, 1e-9)))
    scale = np.interp(
        relative * (faces @ usual), np.minimum(np.outer(knots, usual), 1) @ faces, knots
    )
    return np.minimum(np.outer(scale, firm["recovery"]), 1.0)
