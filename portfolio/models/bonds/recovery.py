"""Random recovery rates from the issuer's value (Satchell and Scowcroft 2003, section 9.4.4)."""

import math

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import log_ndtr, ndtr, ndtri_exp

from portfolio.arguments import Floats


def firm_value(
    equity: float, volatility: float, debt: float, rate: float, years: float
) -> tuple[float, float]:
    """Return the firm's value and volatility at which its equity is a call struck at the debt.

    This is Merton's structural model. `volatility` is that of the equity.
    """
    strike = debt * math.exp(-rate * years)
    root_years = math.sqrt(years)

    def d1(value: float, firm_volatility: float) -> float:
        return (
            math.log(value / strike) / (firm_volatility * root_years)
            + firm_volatility * root_years / 2
        )

    def value_at(firm_volatility: float) -> float:
        def excess(value: float) -> float:
            d = d1(value, firm_volatility)
            return value * ndtr(d) - strike * ndtr(d - firm_volatility * root_years) - equity

        return brentq(excess, equity / 2, 2 * (equity + strike))

    def mismatch(firm_volatility: float) -> float:
        value = value_at(firm_volatility)
        return value * firm_volatility * ndtr(d1(value, firm_volatility)) - equity * volatility

    firm_volatility = brentq(mismatch, volatility * equity / (equity + strike) / 2, 2 * volatility)
    return value_at(firm_volatility), firm_volatility


def drawn_recoveries(firm: pd.DataFrame, rate: float, years: float, uniforms: Floats) -> Floats:
    """Return the recovery rates of one firm's bonds, with a row for each uniform draw.

    Each row's `firm_debt` is the debt of its seniority class. The firm's value in default is scaled
    so that the mean payout equals that of the mean recovery rates. It is shared among the classes
    in proportion to those rates, up to par.
    """
    classes = firm.drop_duplicates("seniority")
    first = firm.iloc[0]
    faces = classes["firm_debt"].to_numpy()
    mean_recoveries = classes["recovery"].to_numpy()
    value, firm_volatility = firm_value(
        first["firm_equity"], first["equity_volatility"], faces.sum(), rate, years
    )
    deviation = firm_volatility * math.sqrt(years)
    default_point = (
        math.log(faces.sum() / value) - (rate - firm_volatility**2 / 2) * years
    ) / deviation
    # The draws are made in logarithms, since default may lie very far out in the tail.
    draws = ndtri_exp(np.log(uniforms) + log_ndtr(default_point))
    relative = np.exp(
        deviation * draws
        - deviation**2 / 2
        - log_ndtr(default_point - deviation)
        + log_ndtr(default_point)
    )
    knots = np.append(0.0, np.sort(1 / np.maximum(mean_recoveries, 1e-9)))
    scale = np.interp(
        relative * (faces @ mean_recoveries),
        np.minimum(np.outer(knots, mean_recoveries), 1) @ faces,
        knots,
    )
    return np.minimum(np.outer(scale, firm["recovery"]), 1.0)
