"""The rarer controls of the Credit risk view, and the problem that they describe."""

from typing import Any, cast

import pandas as pd
import streamlit as st

from portfolio.limits.base import Limit
from portfolio.limits.bounds import GroupLimit, WeightBounds
from portfolio.models.bonds.credit import CreditModel, Loss
from portfolio.ui.screens.bonds.credit_study import CreditProblem
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.inputs import value_of
from portfolio.workspace.settings.kinds import Numeric
from portfolio.workspace.settings.pages import bonds as settings

_ROWS: tuple[tuple[Numeric[Any], ...], ...] = (
    (settings.MIN_SPREAD, settings.BOND_CAP),
    (settings.SECTOR_CAP, settings.RATING_CAP),
    (settings.MAX_CHANGE,),
    (settings.CONFIDENCE, settings.HORIZON),
    (settings.RISK_FREE_RATE, settings.LIQUIDITY_SPREAD),
    (settings.RATE_VOLATILITY, settings.SPREAD_VOLATILITY),
    (settings.WITHIN_SECTOR, settings.BETWEEN_SECTORS),
    (settings.PATHS, settings.SEED),
)


def draw_limits_and_model() -> None:
    for row in _ROWS:
        for setting, column in zip(row, st.columns(2), strict=False):
            inputs.number(setting, column)


def build_problem(bonds: pd.DataFrame) -> CreditProblem:
    """Return the problem for these bonds, as the controls stand."""
    model = CreditModel(
        rate=value_of(settings.RISK_FREE_RATE),
        liquidity_spread=value_of(settings.LIQUIDITY_SPREAD),
        rate_volatility=value_of(settings.RATE_VOLATILITY),
        spread_volatility=value_of(settings.SPREAD_VOLATILITY),
        within_sector=value_of(settings.WITHIN_SECTOR),
        between_sectors=value_of(settings.BETWEEN_SECTORS),
        horizon=value_of(settings.HORIZON),
    )
    return CreditProblem(
        bonds,
        model,
        paths=value_of(settings.PATHS),
        seed=value_of(settings.SEED),
        loss=cast(Loss, settings.LOSSES[value_of(settings.LOSS)]),
        confidence=value_of(settings.CONFIDENCE),
        limits=_limits(bonds),
    )


def _limits(bonds: pd.DataFrame) -> list[Limit]:
    if (bond_cap := value_of(settings.BOND_CAP)) is None:
        bond_cap = max(0.15, 2 / len(bonds))
    limits: list[Limit] = [WeightBounds(upper=bond_cap)]
    if (change := value_of(settings.MAX_CHANGE)) is not None:
        current = bonds.set_index("bond")["weight"]
        limits.append(WeightBounds(current - change, current + change))
    for column, setting in ("sector", settings.SECTOR_CAP), ("rating", settings.RATING_CAP):
        if (cap := value_of(setting)) is not None:
            groups = bonds.groupby(column, sort=False)["bond"]
            limits += [GroupLimit(name, members, upper=cap) for name, members in groups]
    return limits
